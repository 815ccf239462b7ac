"""`alns` beside the OR-Tools model of peer_ortools.py, on our own sets, with one thread each.

Gaps are to the best value known or found, over each solver's own feasible runs.
"""

import argparse
import math
from concurrent.futures import Executor
from statistics import fmean

from search import Case, benchmark_cases, fresh_cases, gap
from side_by_side import ORTOOLS, two_workers, value_of

SETS = ("small", "farm", "hard", "makespan", "large", "parts", "whole")

Pair = tuple[float, ...]


def duels(pool: Executor, case: Case, arguments: argparse.Namespace) -> list[Pair]:
    """For each seed, the gaps of `alns` and of OR-Tools."""
    sides = ("alns", arguments.seconds), (ORTOOLS, arguments.seconds * arguments.factor)
    values = []
    for seed in range(arguments.seeds):
        jobs = [pool.submit(value_of, case.scenario, *side, seed, 1) for side in sides]
        values.append([job.result() for job in jobs])
    best = min(case.best, *map(min, values))
    pairs = [tuple(gap(v, best) if v < math.inf else v for v in pair) for pair in values]
    shown = ", ".join("{:.2f}% against {:.2f}%".format(*pair) for pair in pairs)
    print(f"  {case.scenario.name}: {shown.replace('inf%', 'no plan')}", flush=True)
    return pairs


def summary(pairs: list[Pair]) -> str:
    """The cells of a set's row."""
    cells = [str(len(pairs))]
    for side in (0, 1):
        gaps = [pair[side] for pair in pairs if pair[side] < math.inf]
        cells += [str(len(gaps)), f"{fmean(gaps):.2f}%" if gaps else ""]
    wins = sum(ours < theirs - 1e-4 for ours, theirs in pairs)
    losses = sum(theirs < ours - 1e-4 for ours, theirs in pairs)
    return " | ".join([*cells, f"{wins}, {len(pairs) - wins - losses}, {losses}"])


def spread(cases: list[Case], most: int | None) -> list[Case]:
    """At most `most` cases, from the middle of equal stretches of the set by size."""
    cases = sorted(cases, key=lambda case: len(case.scenario.sites))
    count = min(most or len(cases), len(cases))
    return [cases[(2 * i + 1) * len(cases) // (2 * count)] for i in range(count)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(SETS), help=", ".join(SETS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--factor", type=float, default=1, help="OR-Tools gets this times as long")
    parser.add_argument("--most", type=int, help="scenarios of each set (default: all)")
    parser.add_argument("--fresh", action="store_true", help="use newly generated scenarios")
    arguments = parser.parse_args()
    if others := set(arguments.sets).difference(SETS):
        parser.error(f"the model covers {', '.join(SETS)}, and not {', '.join(sorted(others))}")
    if arguments.seeds < 1:
        parser.error("--seeds must be 1 or more")
    rows = []
    with two_workers("alns", ORTOOLS) as pool:
        for name in arguments.sets:
            cases = fresh_cases(name) if arguments.fresh else benchmark_cases(name)
            chosen = spread(cases, arguments.most)
            pairs = [pair for case in chosen for pair in duels(pool, case, arguments)]
            rows.append(f"| {name} | {summary(pairs)} |")
    print(
        "| Set | Runs | alns: feasible | mean gap | OR-Tools: feasible | mean gap | "
        "alns wins, ties, loses |"
    )
    print("|---" * 7 + "|", *rows, sep="\n")


if __name__ == "__main__":
    main()
