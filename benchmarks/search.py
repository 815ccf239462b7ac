"""The gaps of `alns`, on the benchmark or on fresh scenarios.

The targets are gaps to reference.csv, which stays fixed while best-known.csv improves.
"""

import argparse
import csv
import math
import sys
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import farmsim
import solvers
from farmsim._files.bundled import best_known_rows

SECONDS = {"small": 0.1, "farm": 1.0, "hard": 2.0, "makespan": 5.0, "large": 30.0}
SECONDS |= {"whole": 5.0, "parts": 5.0, "jobs": 10.0, "overbooked": 10.0}
TARGETS = {
    "small": "every run at the reference",
    "farm": "mean <= 0.05%",
    "hard": "mean <= 0.2%, none above 1%",
    "makespan": "mean <= 0.3%",
    "large": "mean <= 0%",
    "whole": "mean <= 0%",
    "parts": "see rivals.py",
    "jobs": "mean <= 2%, none above 5%",
    "overbooked": "mean <= 1%, none above 3%",
}
FRESH = {  # kind, sites, sprayers, tankers
    "small": [("paper", n, k, 1) for n in (17, 21, 24, 26) for k in (2, 3)],
    "farm": [("paper", n, k, 1) for n in (40, 50, 60) for k in (2, 3)],
    "hard": [("paper", 60, 5, 1), ("tight", 50, 4, 1), ("busy", 60, 4, 1)],
    "makespan": [("paper", 45, 4, 1), ("paper", 60, 3, 1)],
    "large": [("large", 300, 6, 2)],
    **{
        kind: [(kind, 36, 3, 1), (kind, 50, 6, 2), (kind, 90, 4, 2)]
        for kind in ("whole", "parts", "jobs", "overbooked")
    },
}
LONGER = 4
"""A fresh scenario's reference is the best of its runs and of one run this many times longer."""


class Case(NamedTuple):
    scenario: farmsim.Scenario
    reference: float | None
    best: float = math.inf


class Gaps(NamedTuple):
    """Each seed's gap in percent; infinite if its plan is not feasible."""

    to_reference: list[float]
    to_best: list[float]


def gap(value: float | None, base: float | None) -> float:
    """How far a value is above a base, in percent; infinite if either is lacking."""
    return math.inf if value is None or base is None else 100 * (value / base - 1)


def _set_of(row: dict[str, str]) -> str:
    papers_day = row["scenario"].startswith("I")
    return "makespan" if papers_day and row["objective"] == "makespan" else row["set"]


def benchmark_cases(name: str) -> list[Case]:
    """The rows of best-known.csv in a set. The paper's days under `makespan` are one too."""
    with Path(__file__).with_name("reference.csv").open(encoding="utf-8") as file:
        reference = {(r["scenario"], r["objective"]): r["value"] for r in csv.DictReader(file)}
    return [
        Case(
            replace(farmsim.load_scenario(row["scenario"]), objective=row["objective"]),  # type: ignore[arg-type]
            float(reference[row["scenario"], row["objective"]]),
            float(row[row["objective"]]) + float(row["skip_cost"]),
        )
        for row in best_known_rows()
        if name == _set_of(row)
    ]


def fresh_cases(name: str) -> list[Case]:
    """Scenarios of a set's kind on which the search was not tuned."""
    farms = (
        farmsim.generate(sites, sprayers, seed=100 + i, tankers=tankers, kind=kind)
        for i, (kind, sites, sprayers, tankers) in enumerate(FRESH[name])
    )
    return [
        Case(replace(farm, objective="makespan") if name == "makespan" else farm, None)
        for farm in farms
    ]


def _rounded_gaps(values: list[float], base: float) -> list[float]:
    return [round(gap(value, base), 4) + 0.0 for value in values]


def gaps(case: Case, seconds: float, seeds: int, keep: Path | None) -> Gaps:
    """Run every seed. A run that beats the best-known value counts as the best."""
    scenario = case.scenario
    runs = [solvers.solve(scenario, time_limit=seconds, seed=s, threads=2) for s in range(seeds)]
    values = [math.inf if run.value is None else run.value for run in runs]
    reference = case.reference
    if reference is None:
        long = solvers.solve(scenario, time_limit=max(2, LONGER * seconds), seed=seeds, threads=2)
        reference = min(*values, long.value or math.inf)
    elif keep and min(values) < case.best - 1e-5 and (plan := runs[values.index(min(values))].plan):
        farmsim.save_plan(plan, keep / f"{scenario.name}.{scenario.objective}.json")
    best = min(reference, case.best, *values)
    found = Gaps(_rounded_gaps(values, reference), _rounded_gaps(values, best))
    shown = " ".join(f"{each:.2f}" for each in found.to_reference)
    print(f"  {scenario.name}: {shown}", flush=True)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(SECONDS), help=", ".join(SECONDS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, help="instead of each set's own time")
    parser.add_argument("--fresh", action="store_true", help="use newly generated scenarios")
    parser.add_argument("--keep", type=Path, help="save plans that beat the best known here")
    arguments = parser.parse_args()
    lines = []
    for name in arguments.sets:
        seconds = arguments.seconds or SECONDS[name]
        cases = fresh_cases(name) if arguments.fresh else benchmark_cases(name)
        found = [gaps(case, seconds, arguments.seeds, arguments.keep) for case in cases]
        table = [one.to_reference for one in found]
        runs = [each for row in table for each in row]
        lines.append(
            f"| {name} | {seconds:g} s | {TARGETS[name]} | {fmean(runs):.2f}% | "
            f"{max(map(fmean, table)):.2f}% | {max(runs):.2f}% | "
            f"{sum(each <= 0 for each in runs)} of {len(runs)} | "
            f"{fmean(each for one in found for each in one.to_best):.2f}% |"
        )
    print(
        "| Set | Time | Target | Mean gap | Worst scenario | Worst run | "
        "Runs at or below the reference | Mean gap to the best known |"
    )
    print("|---" * 8 + "|", *lines, sep="\n")
    if sys.platform != "win32":
        import resource

        unit = 2**20 if sys.platform == "darwin" else 2**10
        print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit:.0f} MB")


if __name__ == "__main__":
    main()
