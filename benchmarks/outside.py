"""`alns` beside PyVRP on other people's routing sets, which are special cases of the working day.

docs/peers.md says what FOLDER holds. The two solvers run at the same moment, on one thread each.
"""

import argparse
from concurrent.futures import Executor
from fnmatch import fnmatch
from pathlib import Path
from statistics import fmean

import peer_pyvrp
from outside_sets import SETS, Set, best_known, disguised, load
from search import gap
from side_by_side import PYVRP, two_workers, value_of

import farmsim


def mean_values(
    pool: Executor, day: farmsim.Scenario, kind: Set, arguments: argparse.Namespace
) -> list[float]:
    """The mean of `alns`, then PyVRP's if it can express the day. Each pair starts together."""
    runs = []
    for seed in range(arguments.seeds):
        shown = disguised(day, seed) if arguments.shuffle else day
        sides = [(shown, "alns")]
        if peer_pyvrp.can_express(day):
            sides.append((peer_pyvrp.with_free_fleet(shown) if kind.free_fleet else shown, PYVRP))
        jobs = [pool.submit(value_of, *s, arguments.seconds, seed, kind.threads) for s in sides]
        runs.append([job.result() for job in jobs])
    return [fmean(values) for values in zip(*runs, strict=True)]


def _cells(gaps: list[float]) -> str:
    return " | ".join([f"{round(each, 2) + 0.0:.2f}%" for each in gaps] + [""] * (2 - len(gaps)))


def run_set(pool: Executor, name: str, arguments: argparse.Namespace) -> str | None:
    """Print a row for each instance, and return the set's row of the summary."""
    rows, kind = [], SETS[name]
    for instance, best in best_known(arguments.folder, name).items():
        if any(fnmatch(instance, pattern) for pattern in arguments.instances):
            values = mean_values(pool, load(arguments.folder, name, instance), kind, arguments)
            rows.append([gap(value, best) for value in values])
            print(f"| {name} | {instance} | {_cells(rows[-1])} |", flush=True)
    if not rows:
        return None
    means, worst = ([f(column) for column in zip(*rows, strict=True)] for f in (fmean, max))
    return f"| {name} | {len(rows)} | {kind.threads} | {_cells(means)} | {_cells(worst)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("sets", nargs="*", help=f"{', '.join(SETS)} (default: all that are there)")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--instances", nargs="+", default=["*"], help="names, or patterns with *")
    parser.add_argument("--shuffle", action="store_true", help="reorder and turn, anew each seed")
    arguments = parser.parse_args()
    if arguments.seeds < 1:
        parser.error("--seeds must be 1 or more")
    for name in arguments.sets:
        if name not in SETS or not best_known(arguments.folder, name):
            parser.error(f'{arguments.folder} has no set "{name}"; the sets are {", ".join(SETS)}')
    print("| Set | Instance | alns | PyVRP |\n|---|---|---|---|")
    with two_workers("alns") as pool:
        rows = [row for name in arguments.sets or SETS if (row := run_set(pool, name, arguments))]
    if not rows:
        parser.error(f"no instance was found under {arguments.folder}")
    print("\n| Set | Instances | Threads | alns: mean gap | PyVRP | alns: worst instance | PyVRP |")
    print("|---" * 7 + "|", *rows, sep="\n")


if __name__ == "__main__":
    main()
