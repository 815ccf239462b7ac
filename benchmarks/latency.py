"""How long the command line takes to answer, and how well `alns` keeps a time limit.

Each figure is of a whole process, from its start to its exit. With --other, a second installation
takes turns with this one, run by run.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

# A scenario, what it is, and its time limit.
WARM = (
    ("I-15-S2-a", "the paper's day", 0.1),
    ("I-60-S3-a", "the paper's day", 1.0),
    ("W-60-S4-T2-a", "a working day", 1.0),
    ("W-200-S10-T4-a", "a working day", 1.0),
    ("L-1000-S12-T4-a", "the paper's day", 1.0),
)


class Run(NamedTuple):
    """A command's seconds by the clock and on the processor, and its standard output."""

    wall: float
    cpu: float
    out: str

    @property
    def search(self) -> float:
        """The seconds that a solve says it searched for."""
        return float(re.findall(r"([\d.]+) s$", self.out, re.MULTILINE)[-1])


def farmsim(python: str, *arguments: str, **environment: str) -> Run | None:
    """Run a command in an installation; None if that refuses it, as it may a newer scenario."""
    command = [python, "-P", "-m", "farmsim", *arguments]
    began, before = time.perf_counter(), os.times()
    done = subprocess.run(command, env=os.environ | environment, capture_output=True)
    wall, after = time.perf_counter() - began, os.times()
    if done.returncode == 2 and python != sys.executable:
        return None
    if done.returncode and b"Not solved" not in done.stderr:
        raise RuntimeError(done.stderr.decode(errors="replace"))
    cpu = sum(after[2:4]) - sum(before[2:4])  # Windows does not count children.
    return Run(wall, cpu, done.stdout.decode(errors="replace").replace("\r", ""))


def in_turns(pythons: Sequence[str], repeats: int, *arguments: str) -> list[list[Run]]:
    """Each installation's runs of one command."""
    turns = [[farmsim(python, *arguments) for python in pythons] for _ in range(repeats)]
    return [[run for run in own if run] for own in zip(*turns, strict=True)]


def row(what: str, cells: Sequence[str]) -> None:
    print(f"| {what} | {' | '.join(cells)} |", flush=True)


def first_solve(pythons: Sequence[str]) -> None:
    """Time a solve on an empty cache, on all cores and on one."""
    for what, threads in (("", ""), (", on one core", "1")):
        cells = []
        for python in pythons:
            with tempfile.TemporaryDirectory() as cache:
                cores = {"OMP_NUM_THREADS": threads or str(os.cpu_count())}
                solve = ("solve", "I-15-S2-a", "--iterations", "1")
                run = farmsim(python, *solve, NUMBA_CACHE_DIR=cache, **cores)
            cells.append(f"{run.wall:.0f} s ({run.cpu:.0f} s of CPU)" if run else "refused")
        row(f"The first `solve`, with the compile{what}", cells)


def warm_solves(pythons: Sequence[str], repeats: int) -> None:
    """Time what a solve adds to its limit, and how long it says that it searched."""
    in_turns(pythons, 1, "solve", "I-15-S2-a", "--iterations", "1")
    for name, what, limit in WARM:
        cells = []
        for runs in in_turns(pythons, repeats, "solve", name, "--time-limit", str(limit)):
            if runs:
                added = [run.wall - limit for run in runs]
                search = median(run.search for run in runs)
                cells.append(f"{median(added):.2f} s (worst {max(added):.2f}); {search:.2f} s")
            else:
                cells.append("refused")
        row(f"{name}, {what}, limit {limit:g} s: added; the search", cells)


def start_on_the_processor(pythons: Sequence[str], repeats: int) -> None:
    """Count the CPU of a solve that stops at once, which other load on the machine sways less."""
    in_turns(pythons, 1, "solve", "I-15-S2-a", "--iterations", "1")
    for name, _, _ in WARM:
        tables = in_turns(pythons, repeats, "solve", name, "--iterations", "1", "--threads", "1")
        seconds = [[run.cpu for run in runs] for runs in tables]
        cells = [f"{median(each):.2f} s" if each else "refused" for each in seconds]
        row(f"{name}, one iteration: CPU", cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--other", type=Path, help="the Python of another installation")
    parser.add_argument("--repeats", type=int, default=5, help="runs of which to take the median")
    parser.add_argument(
        "--only", choices=("warm", "first", "cpu"), help="[default: warm and first]"
    )
    args = parser.parse_args()
    pythons = [sys.executable, *([str(args.other)] if args.other else [])]
    row("What", ["This", "Other"][: len(pythons)])
    print("|---" * (1 + len(pythons)) + "|")
    if args.only == "cpu":
        start_on_the_processor(pythons, args.repeats)
    if args.only in (None, "warm"):
        helps = in_turns(pythons, args.repeats, "--help")
        row("`--help`, the worst", [f"{max(run.wall for run in runs):.2f} s" for runs in helps])
        warm_solves(pythons, args.repeats)
        unlimited = in_turns(pythons, 1, "solve", "I-60-S3-a")
        row("I-60-S3-a, no limit", [f"{runs[0].wall:.1f} s" for runs in unlimited])
    if args.only in (None, "first"):
        first_solve(pythons)


if __name__ == "__main__":
    main()
