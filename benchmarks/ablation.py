"""What each part of `alns` earns: the mean gap without it, on one thread."""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

from search import Case, benchmark_cases, gap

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


def run_gap(case: Case, params: dict[str, str], seconds: float, seed: int) -> float:
    """One run's gap in percent; infinite if it is not feasible."""
    run = solvers.solve(case.scenario, time_limit=seconds, seed=seed, threads=1, params=params)
    return gap(run.value, case.reference)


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
                pool.submit(run_gap, case, params, arguments.seconds, i % arguments.seeds)
                for i, case in enumerate(cases)
            ]
            gaps = [found for job in jobs if math.isfinite(found := job.result())]
            print(f"| {name} | {fmean(gaps):.2f}% | {len(gaps)} of {len(jobs)} |", flush=True)


if __name__ == "__main__":
    main()
