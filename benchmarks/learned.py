"""The learned dispatcher on the held-out sets, beside `lookahead`, `robust` and `replan`."""

import argparse
import time
from functools import partial
from statistics import fmean

import farmsim
import solvers

NOISE = "demand=0.15,travel=0.15,service=0.15"
PARTS = ("likeliest", "sampled", "noise", "recourse")


def compare(
    name: str, farms: int, policies: list[str], noise: str | None = None, days: int = 1
) -> None:
    """Print a row for `lookahead`, against which the wins are counted, and for each policy."""
    chosen = farmsim.load_farms(name)[:farms]
    scores = farmsim.evaluate(chosen, ["lookahead", *policies], noise=noise, episodes=days)
    for policy, score in scores.policies.items():
        above = f"{score.above_alns:.1%} ± {score.above_alns_ci95:.1%}"
        wins = "" if policy == "lookahead" else f"{score.wins} of {len(chosen)}"
        where = f"{name}, with noise" if noise else name
        print(
            f"| {where} | `{policy}` | {above} | {wins} | {score.overtime_rate:.0%} |", flush=True
        )


def time_solver(farms: int) -> str:
    """How long 128 samples of a 30-site farm take, once the solver is loaded."""
    solve = partial(solvers.solve, solver="learned", iterations=128)
    chosen, seconds = farmsim.load_farms("test-30")[:farms], []
    solve(chosen[0])
    for farm in chosen:
        began = time.process_time()
        solve(farm)
        seconds.append(time.process_time() - began)
    return (
        f"128 samples take {fmean(seconds):.2f} s of CPU a farm, and {max(seconds):.2f} s at most."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--farms", type=int, default=100, help="of each set")
    parser.add_argument("--days", type=int, default=3, help="noisy days on each farm")
    arguments = parser.parse_args()
    parts, farms = arguments.parts, arguments.farms
    print("| Farms | Policy | Above `alns` | Beats `lookahead` on | Days past the horizon |")
    print("|---|---|--:|--:|--:|")
    plain = [
        policy
        for part, policy in (("likeliest", "learned"), ("sampled", "learned@128"))
        if part in parts
    ]
    for name in ("test-30", "test-60", "test-whole") if plain else ():
        compare(name, farms, plain)
    if "noise" in parts or "recourse" in parts:
        baselines = ["alns", "robust", "replan"] if "recourse" in parts else []
        compare("test-30", farms, ["learned", *baselines], NOISE, arguments.days)
    if "sampled" in parts:
        print(f"\n{time_solver(min(farms, 30))}")


if __name__ == "__main__":
    main()
