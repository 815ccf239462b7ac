"""How long the command line takes to answer, and how well `alns` keeps a time limit."""

import json
import os
import subprocess
import sys
import tempfile
import time


def farmsim(*arguments: str, **environment: str) -> tuple[float, str]:
    """Run a command; return its wall time and its standard output."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "farmsim", *arguments]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode > 1:
        raise RuntimeError(done.stderr)
    return time.perf_counter() - began, done.stdout


def main() -> None:
    print("| What | Measured | Target |\n|---|---|---|")
    print(f"| `--help`, worst of 5 | {max(farmsim('--help')[0] for _ in range(5)):.2f} s | 0.5 s |")
    with tempfile.TemporaryDirectory() as cache:
        cold, _ = farmsim("solve", "I-15-S2-a", "--iterations", "1", NUMBA_CACHE_DIR=cache)
    print(f"| first `solve`, with the compile | {cold:.0f} s | 45 s |")
    farmsim("solve", "I-15-S2-a", "--iterations", "1")
    for name, limit in (("I-60-S3-a", 0.1), ("I-60-S3-a", 2), ("L-1000-S12-T4-a", 1)):
        wall, out = farmsim("solve", name, "--time-limit", str(limit), "--json")
        print(
            f"| {name}, limit {limit} s: search; whole command | "
            f"{json.loads(out)['seconds']:.2f} s; {wall:.2f} s | "
            f"{1.1 * limit + 0.2:.2f} s; {limit + 2:.2f} s |"
        )
    print(f"| I-60-S3-a, no limit | {farmsim('solve', 'I-60-S3-a')[0]:.1f} s | seconds |")


if __name__ == "__main__":
    main()
