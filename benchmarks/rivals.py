"""`alns` side by side with the other solvers, and its growth with size."""

import argparse
import math
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from search import Case, benchmark_cases, gap

import farmsim
import solvers

TimedGap = tuple[float, float]


def against_paper(seeds: int) -> None:
    """Give `alns` a hundredth of the time of `alns-paper`: run by run, then spread evenly.

    The gaps are means over the runs in which both found a feasible plan.
    """
    print(
        "| Set | 1% of | alns-paper: time | feasible | gap | "
        "alns: time | feasible | gap | alns wins |"
    )
    print("|---" * 9 + "|")
    for name in ("farm", "hard"):
        jobs = [(case, seed) for case in benchmark_cases(name) for seed in range(seeds)]
        paper = [_timed_gap(case, "alns-paper", seed, None) for case, seed in jobs]
        times = [seconds for seconds, _ in paper]
        for rule, limits in (("each run", times), ("the mean run", [fmean(times)] * len(jobs))):
            runs = [
                (theirs, _timed_gap(case, "alns", seed, limit / 100))
                for (case, seed), theirs, limit in zip(jobs, paper, limits, strict=True)
            ]
            print(f"| {name} | {rule} | {_duel(runs)} |", flush=True)


def _timed_gap(case: Case, solver: str, seed: int, limit: float | None) -> TimedGap:
    run = solvers.solve(case.scenario, solver, time_limit=limit, seed=seed, threads=2)
    return run.seconds, gap(run.value, case.reference)


def _duel(runs: list[tuple[TimedGap, TimedGap]]) -> str:
    both = [pair for pair in runs if all(math.isfinite(found) for _, found in pair)]
    cells = [
        f"{fmean(pair[i][0] for pair in runs):.3f} s | "
        f"{sum(math.isfinite(pair[i][1]) for pair in runs)} of {len(runs)} | "
        f"{fmean(pair[i][1] for pair in both):.2f}%"
        for i in (0, 1)
    ]
    wins = sum(ours[1] < paper[1] - 1e-6 for paper, ours in runs)
    return f"{cells[0]} | {cells[1]} | {wins} of {len(runs)}"


def against_practice(seeds: int) -> None:
    """Farms cut into parts, with 5 s for each solver. The target: 3% better, and never worse."""
    savings = []
    for case in benchmark_cases("parts"):
        ours, theirs = (
            _mean_value(case.scenario, solver, seeds) for solver in ("alns", "practice")
        )
        savings.append(-gap(ours, theirs))
        print(f"{case.scenario.name}: {ours:.1f} against {theirs:.1f}, {savings[-1]:.2f}% better")
    print(f"mean: {fmean(savings):.2f}% better than practice", flush=True)


def yard_fill(seeds: int) -> None:
    """The whole farms with their tankers, a 15-minute yard fill, or both, which is no worse."""
    for case in benchmark_cases("whole"):
        day = case.scenario
        yard = farmsim.Station(id="yard", x=day.depot.x, y=day.depot.y, fill_time=15)
        both = replace(day, stations=(yard,))
        variants = day, replace(both, tankers=farmsim.Tankers(count=0)), both
        values = (f"{_mean_value(each, 'alns', seeds):.1f}" for each in variants)
        print("{}: tankers {}, yard {}, both {}".format(day.name, *values), flush=True)


def against_sectors(files: list[Path], seeds: int) -> None:
    """What `alns` saves in 5 s on scenario files of one's own."""
    for scenario in map(farmsim.load_scenario, files):
        ours, rule = _mean_value(scenario, "alns", seeds), _mean_value(scenario, "sectors", 1)
        print(f"{scenario.name}: {ours:.1f} against {rule:.1f}, {-gap(ours, rule):.1f}% saved")


def _mean_value(scenario: farmsim.Scenario, solver: str, seeds: int) -> float:
    runs = (solvers.solve(scenario, solver, time_limit=5, seed=s, threads=2) for s in range(seeds))
    return fmean(math.inf if run.value is None else run.value for run in runs)


def growth(seeds: int) -> None:
    """The time per candidate on one thread, at 100 and at 1,000 sites, measured in turn."""
    farms = [
        farmsim.generate(sites, sprayers, tankers=tankers, kind="large")
        for sites, sprayers, tankers in ((100, 3, 1), (1000, 12, 4))
    ]
    ratios = []
    for seed in range(seeds):
        runs = [solvers.solve(farm, time_limit=5, seed=seed, threads=1) for farm in farms]
        small, large = (1e9 * run.seconds / run.stats["iterations"] for run in runs)
        ratios.append(large / small)
        print(f"{small:.0f} ns at 100 sites, {large:.0f} ns at 1,000: {ratios[-1]:.2f} times")
    print(f"mean growth: {fmean(ratios):.2f} times (target: at most 3)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["paper", "practice", "yard", "sectors", "growth"]
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--farms", type=Path, nargs="+", default=[], help="scenario files")
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    if "paper" in arguments.parts:
        against_paper(arguments.seeds)
    if "practice" in arguments.parts:
        against_practice(arguments.seeds)
    if "yard" in arguments.parts:
        yard_fill(arguments.seeds)
    if "sectors" in arguments.parts:
        against_sectors(arguments.farms, arguments.seeds)
    if "growth" in arguments.parts:
        growth(arguments.seeds)


if __name__ == "__main__":
    main()
