"""What each part of `alns` earns: the mean gap without it, on one thread."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

from search import Case, benchmark_cases

import solvers

VARIANTS: dict[str, dict[str, str]] = {
    "the default": {},
    "no population": {"population": "1"},
    "no marks": {"without": "remark"},
    "no cut-and-join moves": {"without": "two_opt,relocate,swap,turn"},
    "no string removal": {"without": "strings"},
    "none of the paper's operators": {
        "without": "random,waiting,long_distance,worst_order,historical,route,zone,proximity,"
        "refill_position,greedy,regret"
    },
    "fixed weights": {"adaptive": "false"},
}


def gap(case: Case, params: dict[str, str], seconds: float, seed: int) -> float | None:
    """One run's gap in percent, if it is feasible."""
    run = solvers.solve(case.scenario, time_limit=seconds, seed=seed, threads=1, params=params)
    return 100 * (run.value / case.reference - 1) if run.value and case.reference else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--seeds", type=int, default=2)
    arguments = parser.parse_args()
    cases = [case for case in benchmark_cases("hard") for _ in range(arguments.seeds)]
    print("| Variant | Mean gap | Feasible |\n|---|---|---|")
    with ProcessPoolExecutor(2) as pool:
        for name, params in VARIANTS.items():
            jobs = [
                pool.submit(gap, case, params, arguments.seconds, i % arguments.seeds)
                for i, case in enumerate(cases)
            ]
            gaps = [found for job in jobs if (found := job.result()) is not None]
            print(f"| {name} | {fmean(gaps):.2f}% | {len(gaps)} of {len(jobs)} |", flush=True)


if __name__ == "__main__":
    main()
