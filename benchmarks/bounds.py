"""The certified gaps of `--bound`, the cost of the reports' quick bound, and their validity.

python benchmarks/bounds.py whole fresh
python benchmarks/bounds.py jobs overbooked parts large scale valid
"""

import argparse
import sys
import time
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from statistics import fmean

import farmsim
import solvers
from farmsim._files.bundled import best_known_rows
from farmsim._solving.same_work import same_work_bound

SETS = ("whole", "jobs", "overbooked", "parts", "large")
FLEETS = ((24, 2, 1), (30, 4, 2), (44, 8, 3), (60, 4, 2), (100, 3, 1), (200, 10, 4))
"""The fields, sprayers and tankers of the `whole` set."""
WHOLE_TARGET = 0.10


def bundled(name: str) -> Iterable[farmsim.Scenario]:
    for row in best_known_rows():
        if row["set"] == name:
            day = farmsim.load_scenario(row["scenario"])
            yield replace(day, objective=row["objective"])  # type: ignore[arg-type]


def generated(fleets: Iterable[tuple[int, int, int]], seed: int) -> Iterable[farmsim.Scenario]:
    for i, (fields, sprayers, tankers) in enumerate(fleets):
        yield farmsim.generate(fields, sprayers, tankers=tankers, seed=seed + i, kind="whole")


def gaps(name: str, days: Iterable[farmsim.Scenario], args: argparse.Namespace) -> float:
    """Print a table, and return the mean gap. The quick bound is for the plan's own work."""
    print(f"\n{name}\n\n| Scenario | Plan | Bound | Gap | Seconds | Quick gap | Quick, s |")
    print("|---" * 7 + "|")
    found = []
    for day in days:
        run = solvers.solve(day, bound=True, time_limit=args.seconds, threads=args.threads)
        if run.outcome is None or run.gap is None:
            print(f"| {day.name} | no plan or no bound |")
            found.append(1.0)
            continue
        began = time.perf_counter()
        quick = same_work_bound(day, run.outcome) / getattr(run.metrics, day.objective)
        print(
            f"| {day.name} | {run.value:.1f} | {run.bound:.1f} | {run.gap:.1%} | "
            f"{run.seconds:.1f} | {1 - quick:.1%} | {time.perf_counter() - began:.2f} |",
            flush=True,
        )
        found.append(run.gap)
    print(f"\nMean gap {fmean(found):.1%}")
    return fmean(found)


def valid(count: int) -> bool:
    """Whether no plan of known value is below a bound."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    cases = import_module("bound_cases")
    sources = {
        "conformance lines": cases.conforming(),
        "best-known plans of up to 45 sites": (
            case for case in cases.best_known() if len(case[0].sites) <= 45
        ),
        "optima by enumeration": cases.enumerated(range(count)),
        "best plans on a grid": cases.gridded(range(count // 5)),
        "plans by alns": cases.searched(range(count)),
        "random plans": map(import_module("odd_plans").odd_day, range(count)),
    }
    false = 0
    for name, known in sources.items():
        pairs = [(cases.workload_bound(day, cases.above(value)), value) for day, value in known]
        below = sum(bound > value * (1 + 1e-9) + 1e-6 for bound, value in pairs)
        print(f"{len(pairs)} {name}: {below} below the bound", flush=True)
        false += below
    return not false


def run(part: str, args: argparse.Namespace) -> bool:
    """Whether a part meets its target, if it has one."""
    if part == "valid":
        return valid(args.tiny)
    days = bundled(part)
    if part == "fresh":
        days = generated(FLEETS, args.seed)
    elif part == "scale":
        days = generated([(1000, 40, 20), (5000, 200, 100)], args.seed)
    return gaps(part, days, args) <= WHOLE_TARGET or part not in ("whole", "fresh")


def main() -> None:
    parts = (*SETS, "fresh", "scale", "valid")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; default: whole fresh")
    parser.add_argument("--seconds", type=float, default=20, help="for the plan and the bound")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=500, help="of the first generated farm")
    parser.add_argument("--tiny", type=int, default=200, help="random days of each sort for valid")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    met = [run(part, args) for part in args.parts or ("whole", "fresh")]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
