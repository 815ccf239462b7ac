"""What noise costs a plan, how much each policy recovers, and how fast the tools are."""

import argparse
import time
from statistics import fmean
from typing import NamedTuple

from joblib import Parallel, delayed

from farmsim import Noise, load_plan, load_scenario
from farmsim._experiments.intervals import day_seed, mean_and_ci95
from farmsim._experiments.noisy import simulate_days
from farmsim._experiments.noisy_policies import PLAN_POLICIES
from farmsim._experiments.replan import replan
from farmsim._model.bundled import best_known_plan_path, best_known_rows
from farmsim._model.outcome import Metrics
from farmsim._model.solving import cores

NOISE = Noise(demand=0.2, travel=0.1)
TIMED = "I-60-S3-a"


class Row(NamedTuple):
    """The static plan's total without noise, and each policy's total and lateness day by day."""

    name: str
    planned: float
    totals: dict[str, list[float]]
    late: dict[str, float]


def measure(name: str, days: int, replan_days: int, seed: int) -> Row:
    """Run every policy on the same fresh days; `replan` gets only the first of them."""
    scenario = load_scenario(name)
    runs: dict[str, list[Metrics]] = {}
    for policy, prepare in PLAN_POLICIES.items():
        run = prepare(scenario, NOISE, seed, None)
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
        for policy in PLAN_POLICIES
    }
    late = {policy: fmean(row.late[policy] for row in rows) for policy in PLAN_POLICIES}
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


def compare_policies(rows: list[Row]) -> list[list[str]]:
    """Print the policies' tables, and return the rows of their targets."""
    mean, others = pooled(rows), [policy for policy in PLAN_POLICIES if policy != "static"]
    header = ["Scenario", "Planned", "`static`", *(f"`{policy}` saves" for policy in others)]
    lines = (
        [row.name, f"{row.planned:.1f}", interval(row.totals["static"])]
        + [interval(savings(row, policy)) for policy in others]
        + [recovered(row, "robust")]
        for row in (*rows, mean)
    )
    print_table([*header, "`robust` recovers"], *lines)
    print_table(
        ["Days with overtime", *(f"`{policy}`" for policy in mean.late)],
        [mean.name, *(f"{rate:.0%}" for rate in mean.late.values())],
    )
    return [
        ["`robust` recovers, of what noise adds", "50% or more", recovered(mean, "robust")],
        ["`reserve` recovers", "(baseline)", recovered(mean, "reserve")],
        ["`replan` saves on `static`", "above 0", interval(savings(mean, "replan"))],
    ]


def time_tools() -> list[list[str]]:
    """Time 1,000 days, and replans with a lost sprayer early and midway in the day."""
    scenario, plan = load_scenario(TIMED), load_plan(best_known_plan_path(TIMED, "total"))
    began = time.perf_counter()
    simulate_days(scenario, plan, NOISE, runs=1000)
    days = time.perf_counter() - began
    replan(scenario, plan, at=5, iterations=100)  # loads the compiled search
    search = max(replan(scenario, plan, at=at, lose_sprayers=[1]).result.seconds for at in (5, 50))
    return [
        ["1,000 noisy days at 60 sites", "under 5 s", f"{days:.2f} s"],
        ["A replan's search at 60 sites", "under 1 s", f"{search:.2f} s"],
    ]


def main() -> None:
    """Print the tables."""
    farm = sorted({row["scenario"] for row in best_known_rows() if row["set"] == "farm"})
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=farm, help="default: the farm set")
    parser.add_argument("--only", choices=["policies", "speed"])
    parser.add_argument("--days", type=int, default=1000)
    parser.add_argument("--replan-days", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=cores())
    args = parser.parse_args()
    targets = time_tools() if args.only != "policies" else []
    if args.only != "speed":
        sizes = args.days, args.replan_days, args.seed
        rows = Parallel(args.jobs)(delayed(measure)(name, *sizes) for name in args.scenarios)
        targets += compare_policies(rows)
    print_table(["Measure", "Target", "Measured"], *targets)


if __name__ == "__main__":
    main()
