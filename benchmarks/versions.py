"""`alns` beside the `alns` of another installed version, taking turns run by run.

The target is no worse a gap beyond noise, and candidates a second within 10%.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from statistics import fmean

from search import SECONDS, benchmark_cases, gap

_WORKER = """
import json, sys, solvers
for line in sys.stdin:
    run = solvers.solve(**json.loads(line), threads=2)
    print(json.dumps([run.value, run.stats["iterations"] / run.seconds]), flush=True)
"""


def _ask(worker: "subprocess.Popen[str]", **job: object) -> tuple[float | None, float]:
    assert worker.stdin and worker.stdout
    print(json.dumps(job), file=worker.stdin, flush=True)
    value, rate = json.loads(worker.stdout.readline())
    return value, rate


def compare_set(
    workers: list["subprocess.Popen[str]"], name: str, seeds: int, seconds: float
) -> None:
    """Print each version's gaps to the reference, and its candidates a second."""
    gaps: list[list[list[float]]] = [[], []]
    rates: list[list[float]] = [[], []]
    for case in benchmark_cases(name):
        job = {"scenario": case.scenario.name, "objective": case.scenario.objective}
        for own in gaps:
            own.append([])
        for seed in range(seeds):
            for side, worker in enumerate(workers):
                value, rate = _ask(worker, **job, time_limit=seconds, seed=seed)
                gaps[side][-1].append(gap(value, case.reference))
                rates[side].append(rate)
    for label, table, rate_list in zip(("this", "other"), gaps, rates, strict=True):
        runs = [each for row in table for each in row]
        print(
            f"| {name} | {label} | {fmean(runs):.2f}% | {max(map(fmean, table)):.2f}% | "
            f"{max(runs):.2f}% | {sum(each < 1e-4 for each in runs)} of {len(runs)} | "
            f"{fmean(rate_list) / 1e6:.2f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the interpreter of the other version")
    parser.add_argument("sets", nargs="+", help=", ".join(SECONDS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, help="instead of each set's own time")
    arguments = parser.parse_args()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    workers = [
        subprocess.Popen([python, "-c", _WORKER], text=True, cwd=tempfile.gettempdir(), **pipes)  # type: ignore[call-overload]
        for python in (sys.executable, arguments.python)
    ]
    print("| Set | Version | Mean gap | Worst scenario | Worst run | At the reference | M/s |")
    for name in arguments.sets:
        compare_set(workers, name, arguments.seeds, arguments.seconds or SECONDS[name])
    for worker in workers:
        worker.communicate()


if __name__ == "__main__":
    main()
