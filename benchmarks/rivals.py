"""`alns` side by side with the paper's algorithm and with PyVRP, and its growth with size."""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

import pyvrp
import vrplib
from pyvrp.stop import MaxRuntime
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


def _best_cost(path: Path) -> float:
    return float(vrplib.read_solution(path.with_suffix(".sol"))["cost"])


def _one_thread(path: Path, seed: int, ours: bool) -> float:
    if ours:
        value = solvers.solve(
            farmsim.import_scenario(path), time_limit=10, seed=seed, threads=1
        ).value
    else:
        data = pyvrp.read(path, round_func="round")
        value = pyvrp.solve(data, MaxRuntime(10), seed=seed, collect_stats=False).cost()
    return gap(value, _best_cost(path))


def against_pyvrp(folder: Path, seeds: int) -> None:
    """Both solvers run at the same moment, on a core each, for 10 s."""
    print("| Instance | alns | PyVRP |\n|---|---|---|")
    rows = []
    with ProcessPoolExecutor(2) as pool:
        for path in sorted(folder.glob("X-*.vrp")):
            jobs = [
                pool.submit(_one_thread, path, s, ours)
                for s in range(seeds)
                for ours in (True, False)
            ]
            rows.append([fmean(job.result() for job in jobs[i::2]) for i in (0, 1)])
            print(f"| {path.stem} | {rows[-1][0]:.2f}% | {rows[-1][1]:.2f}% |", flush=True)
    print("| mean | {:.2f}% | {:.2f}% |".format(*map(fmean, zip(*rows, strict=True))))


def long_tour(folder: Path, seeds: int) -> None:
    """pr1002 in 30 s on two threads."""
    path = folder / "pr1002.vrp"
    scenario = farmsim.import_scenario(path)
    runs = [solvers.solve(scenario, time_limit=30, seed=seed, threads=2) for seed in range(seeds)]
    print(f"pr1002: mean gap {fmean(gap(run.value, _best_cost(path)) for run in runs):.2f}%")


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
    parser.add_argument("parts", nargs="+", choices=["paper", "pyvrp", "pr1002", "growth"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--vrplib", type=Path, default=Path(), help="the .vrp and .sol files")
    arguments = parser.parse_args()
    if "paper" in arguments.parts:
        against_paper(arguments.seeds)
    if "pyvrp" in arguments.parts:
        against_pyvrp(arguments.vrplib, arguments.seeds)
    if "pr1002" in arguments.parts:
        long_tour(arguments.vrplib, arguments.seeds)
    if "growth" in arguments.parts:
        growth(arguments.seeds)


if __name__ == "__main__":
    main()
