"""What noise costs a plan, how much each policy recovers, and what a reserve is worth."""

import argparse
import time
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from joblib import Parallel, delayed

from farmsim import Noise, load_plan, load_scenario
from farmsim._files.bundled import best_known_plan_path, best_known_rows
from farmsim._model.outcome import Metrics
from farmsim._solving.contract import cores
from farmsim._uncertainty.days import simulate_days
from farmsim._uncertainty.intervals import day_seed, mean_and_ci95
from farmsim._uncertainty.policies import PLAN_POLICIES
from solvers import solve

NOISE = Noise(demand=0.2, travel=0.1)
TIMED = "I-60-S3-a"
FIELDS = ["W-24-S2-a", "W-30-S4-T2-a", "W-60-S4-T2-a", "J-24-S2-a", "J-30-S4-T2-a", "J-60-S4-T2-a"]


class Row(NamedTuple):
    """The static plan's total without noise, and each policy's total and lateness day by day."""

    name: str
    planned: float
    totals: dict[str, list[float]]
    late: dict[str, float]


def measure(name: str, policies: list[str], days: int, replan_days: int, seed: int) -> Row:
    """Run the policies on the same fresh days; `replan` gets only the first of them."""
    scenario = load_scenario(name)
    runs: dict[str, list[Metrics]] = {}
    for policy in policies:
        run = PLAN_POLICIES[policy](scenario, NOISE, seed, None)
        count = min(days, replan_days) if policy == "replan" else days
        runs[policy] = [run(day_seed(seed, i)).metrics for i in range(count)]
    planned = PLAN_POLICIES["static"](scenario, Noise(), seed, None)(0).metrics.total
    totals = {policy: [day.total for day in each] for policy, each in runs.items()}
    late = {policy: fmean(day.overtime > 0 for day in each) for policy, each in runs.items()}
    return Row(name, planned, totals, late)


def pooled(rows: list[Row]) -> Row:
    """The mean over the scenarios, day by day."""
    totals = {
        policy: [fmean(day) for day in zip(*(row.totals[policy] for row in rows), strict=True)]
        for policy in rows[0].totals
    }
    late = {policy: fmean(row.late[policy] for row in rows) for policy in totals}
    return Row("**Mean**", fmean(row.planned for row in rows), totals, late)


def savings(row: Row, policy: str) -> list[float]:
    """What a policy saves on `static`, day by day."""
    return [a - b for a, b in zip(row.totals["static"], row.totals[policy], strict=False)]


def recovered(row: Row, policy: str) -> str:
    """The share of what noise adds that a policy saves, with the delta method's interval."""
    saved = savings(row, policy)
    added = [total - row.planned for total in row.totals["static"][: len(saved)]]
    share = fmean(saved) / fmean(added)
    _, spread = mean_and_ci95(s - share * a for s, a in zip(saved, added, strict=True))
    return f"{share:.0%} ± {spread / abs(fmean(added)):.0%}"


def interval(values: list[float]) -> str:
    """A mean and its 95% interval."""
    return "{:.1f} ± {:.1f}".format(*mean_and_ci95(values))


def print_table(*rows: list[str]) -> None:
    """Print markdown; the first row is the header."""
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print("| " + " | ".join(row) + " |")
    print()


def compare_policies(rows: list[Row]) -> None:
    """Print the policies' tables."""
    mean = pooled(rows)
    others = [policy for policy in mean.totals if policy != "static"]
    header = ["Scenario", "Planned", "`static`", *(f"`{policy}` saves" for policy in others)]
    lines = (
        [row.name, f"{row.planned:.1f}", interval(row.totals["static"])]
        + [interval(savings(row, policy)) for policy in others]
        for row in (*rows, mean)
    )
    print_table(header, *lines)
    print_table(
        ["Mean", *(f"`{policy}`" for policy in mean.late)],
        ["Recovers, of what noise adds", "", *(recovered(mean, policy) for policy in others)],
        ["Days with overtime", *(f"{rate:.0%}" for rate in mean.late.values())],
    )


def time_days() -> None:
    """Time 1,000 noisy days."""
    scenario, plan = load_scenario(TIMED), load_plan(best_known_plan_path(TIMED, "total"))
    began = time.perf_counter()
    simulate_days(scenario, plan, NOISE, runs=1000)
    print(f"1,000 days of {TIMED} take {time.perf_counter() - began:.1f} s.")


def compare_plans(names: list[str], args: argparse.Namespace) -> None:
    """Print each scenario's makespan as planned and on noisy days, for each way of planning."""
    rows = []
    for name in names:
        for noise in (None, args.noise) if args.only == "fields" else (None,):
            plan = solve(name, noise=noise, time_limit=args.time_limit, seed=args.seed).plan
            if plan is None:
                raise SystemExit(f"{name}: no plan was found")
            days = simulate_days(name, plan, args.noise, runs=args.days, seed=args.seed)
            planned, supplies = days.planned.metrics, ("refills", "fills")
            extra = sum(days.mean[key] - getattr(planned, key) for key in supplies)
            mean = f"{days.mean['makespan']:.1f} ± {days.ci95['makespan']:.1f}"
            rows.append(
                [
                    *(Path(name).stem, "`robust`" if noise else "`static`"),
                    *(f"{planned.makespan:.1f}", mean, f"{days.p90['makespan']:.1f}"),
                    *(f"{extra:+.1f}", f"{days.to_dict()['window_miss_rate']:.0%}"),
                ]
            )
    header = ["Scenario", "Plan", "Planned makespan", "Mean", "90th percentile"]
    print_table([*header, "Extra supplies", "Days with a window missed"], *rows)


def main() -> None:
    """Print the tables."""
    farm = sorted({row["scenario"] for row in best_known_rows() if row["set"] == "farm"})
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", help="names or files")
    parser.add_argument(
        "--only",
        choices=["policies", "speed", "fields", "plans"],
        help="fields: static against robust on whole fields; plans: static alone, as for one farm "
        "with and without a reserve",
    )
    parser.add_argument("--policies", default="reserve,robust,replan", help="besides static")
    parser.add_argument("--noise", default="demand=0.05", help="for fields and plans")
    parser.add_argument("--time-limit", type=float, default=5, help="for fields and plans")
    parser.add_argument("--days", type=int, default=1000)
    parser.add_argument("--replan-days", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=cores())
    args = parser.parse_args()
    if args.only in ("fields", "plans"):
        compare_plans(args.scenarios or FIELDS, args)
    if args.only in (None, "speed"):
        time_days()
    if args.only in (None, "policies"):
        policies = dict.fromkeys(["static", *args.policies.split(",")])
        sizes = list(policies), args.days, args.replan_days, args.seed
        runs = (delayed(measure)(name, *sizes) for name in args.scenarios or farm)
        compare_policies(Parallel(args.jobs)(runs))


if __name__ == "__main__":
    main()
