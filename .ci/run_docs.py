"""Run the `sh` and `python` blocks of the docs, page by page, as a reader would."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NEED_RL = ("tutorial-learning.md",)


def run_page(page: Path) -> bool:
    """Run a page's blocks in order in a new folder. Its Python blocks share their names."""
    if page.name in NEED_RL and not find_spec("sb3_contrib"):
        print(f"{page.name}: skipped without the rl extra; .ci/learning runs it")
        return True
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    steps = [
        code if kind == "python" else f"_run(['bash', '-ec', {code!r}], check=True)"
        for kind, code in BLOCK.findall(page.read_text(encoding="utf-8"))
    ]
    script = "\n".join(["from subprocess import run as _run", *steps])
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "examples", Path(folder, "examples"))
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", script],
            cwd=folder,
            env={**os.environ, "PATH": path, "MPLBACKEND": "Agg"},
            capture_output=True,
            text=True,
            timeout=600,
        )
    verdict = f"FAILED\n{done.stdout[-2000:]}\n{done.stderr[-4000:]}" if done.returncode else "ok"
    print(f"{page.name}: {len(steps)} blocks, {time.perf_counter() - began:.0f} s, {verdict}")
    return not done.returncode


if __name__ == "__main__":
    pages = [Path(name) for name in sys.argv[1:]] or [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    with ThreadPoolExecutor(2) as pool:
        sys.exit(not all(list(pool.map(run_page, sorted(pages)))))
