"""The MILP's targets: proofs at 15 to 26 sites, gaps at 30 to 60, and agreement with brute force.

python benchmarks/milp.py proofs gaps --jobs 2
python benchmarks/milp.py agreement schedule
"""

import argparse
import statistics
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

import farmsim
import solvers
from farmsim._model.bundled import best_known_rows
from farmsim._model.outcome import rank
from farmsim._model.scenario import OBJECTIVES
from solvers._milp.fixed_routes import schedule

BACKENDS = ("highs", "gurobi") if find_spec("gurobipy") else ("highs",)
HARD = ("B-45-S3-a", "B-60-S4-a", "B-80-S4-a", "I-60-S5-a", "I-60-S6-a")


def best_known(group: str, args: argparse.Namespace) -> dict[str, float]:
    rows = (row for row in best_known_rows() if (row["set"], row["objective"]) == (group, "total"))
    return {row["scenario"]: float(row["total"]) for row in rows if args.only in row["scenario"]}


def each(work: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], jobs: int) -> list[Any]:
    return list(Parallel(n_jobs=jobs)(delayed(work)(*task) for task in tasks))


def table(header: str, rows: Iterable[Iterable[object]]) -> None:
    print(f"\n| {header} |\n|" + "---|" * (header.count("|") + 1))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def run(name: str, backend: str, seconds: float) -> solvers.Result | None:
    """None where Gurobi's licence does not admit the model."""
    try:
        params = {"backend": backend}
        return solvers.solve(name, "milp", time_limit=seconds, threads=1, params=params)
    except farmsim.InputError:
        if backend == "gurobi":
            return None
        raise


def proof_time(result: solvers.Result | None) -> str:
    if result is None:
        return "beyond the licence"
    if result.status != "optimal":
        return f"open, gap {result.gap or 0:.2%}"
    return f"{result.stats['proof_seconds']:.1f} ({result.seconds:.1f})"


def proofs(args: argparse.Namespace) -> bool:
    known = best_known("small", args)
    runs = [each(run, ((name, b, args.seconds) for name in known), args.jobs) for b in BACKENDS]
    table(
        "Scenario | Best known | MILP | "
        + " | ".join(f"{backend}: s to the proof (with ties)" for backend in BACKENDS),
        (
            (name, f"{known[name]:.3f}", f"{results[0].value:.3f}", *map(proof_time, results))
            for name, *results in zip(known, *runs, strict=True)
        ),
    )
    proven = sum(result.status == "optimal" for result in runs[0])
    median = statistics.median(result.seconds for result in runs[0])
    above = sum(r.bound > value + 1e-4 for r, value in zip(runs[0], known.values(), strict=True))
    table(
        "On HiGHS | Target | Measured",
        [
            (f"Proven within {args.seconds:g} s", len(known), proven),
            ("Median seconds, with ties", "under 10", f"{median:.1f}"),
            ("Bounds above a known plan", 0, above),
        ],
    )
    return proven == len(known) and median < 10 and not above


def gaps(args: argparse.Namespace) -> bool:
    known = best_known("farm", args)
    runs = each(run, ((name, "highs", args.seconds) for name in known), args.jobs)
    table(
        "Scenario | Best known | Plan | Bound | Gap | Seconds",
        (
            (
                name,
                *(f"{x:.2f}" for x in (value, r.value, r.bound)),
                f"{r.gap:.2%}",
                f"{r.seconds:.1f}",
            )
            for (name, value), r in zip(known.items(), runs, strict=True)
        ),
    )
    mean = statistics.mean(result.gap for result in runs)
    above = sum(r.bound > value + 1e-4 for r, value in zip(runs, known.values(), strict=True))
    table(
        "On HiGHS | Target | Measured",
        [
            (f"Mean gap after {args.seconds:g} s", "under 5%", f"{mean:.2%}"),
            ("Bounds above a known plan", 0, above),
        ],
    )
    return bool(mean < 0.05 and not above)


def check_tiny(seed: int) -> Counter[str]:
    """Compare one scenario's optimum and tie-break, for every objective and back end."""
    sys.path.append(str(Path(__file__).parent.parent / "tests"))
    brute_force, support = import_module("brute_force"), import_module("support")
    base = support.random_scenario(seed, sites=(3, 5), late_start=seed % 3 == 0)
    kinds, wrong = set(), 0
    for objective in OBJECTIVES:
        scenario = replace(base, objective=objective)
        expected = brute_force.best_rank(scenario)
        for backend in BACKENDS:
            params = {"backend": backend, "warm_start": False}
            result = solvers.solve(scenario, "milp", threads=1, params=params)
            if expected and result.plan and result.metrics and result.status == "optimal":
                pairs = zip(rank(result.metrics, objective), expected, strict=True)
                agrees = all(abs(found - best) < 1e-4 for found, best in pairs)
                kinds |= kinds_of(result.plan)
            else:
                agrees = not expected and result.status == "infeasible"
            if not agrees:
                wrong += 1
                print(f"seed {seed}, {objective}, {backend}: {result}, not {expected}")
        if not expected:
            kinds.add("No feasible plan")
        elif objective == "total":
            whole = brute_force.best_value(scenario, partial=False)
            if whole is None or whole > expected[0] + 1e-6:
                kinds.add("Only a partial refill is optimal")
    return Counter({**dict.fromkeys(kinds, 1), "Disagreements": wrong})


def kinds_of(plan: farmsim.Plan) -> set[str]:
    shown = {
        "A tanker reloads": any(len(tanker.trips) > 1 for tanker in plan.tankers),
        "Two tankers work": len(plan.tankers) > 1,
        "A sprayer starts late": any(sprayer.start > 0 for sprayer in plan.sprayers),
    }
    return {kind for kind, present in shown.items() if present}


def agreement(args: argparse.Namespace) -> bool:
    counts: Counter[str] = Counter()
    for found in each(check_tiny, ((seed,) for seed in range(args.tiny)), args.jobs):
        counts.update(found)
    wrong = counts.pop("Disagreements")
    table(
        f"{args.tiny} tiny scenarios, 3 objectives, {' and '.join(BACKENDS)} | Target | Measured",
        [("Disagreements", 0, wrong), *((kind, "some", n) for kind, n in sorted(counts.items()))],
    )
    return not wrong


def reschedule(name: str, objective: str) -> tuple[object, ...]:
    found = solvers.solve(name, "alns", objective=objective, time_limit=2, threads=1)
    if found.plan is None or found.value is None:
        return name, objective, "no plan", "", "", ""
    routes = [sprayer.route for sprayer in found.plan.sprayers]
    best = schedule(name, routes, objective=objective, time_limit=5, backend="highs")
    value = "none" if best.value is None else f"{best.value:.3f}"
    return name, objective, f"{found.value:.3f}", value, best.status, f"{best.seconds:.2f}"


def schedules(args: argparse.Namespace) -> bool:
    tasks = [(name, goal) for name in HARD if args.only in name for goal in ("total", "makespan")]
    header = "Scenario | Objective | alns, 2 s | Its routes, rescheduled | Status | Seconds"
    table(header, each(reschedule, tasks, args.jobs))
    return True


def main() -> None:
    parts = {"proofs": proofs, "gaps": gaps, "agreement": agreement, "schedule": schedules}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; default: the first two")
    parser.add_argument("--only", default="", help="only scenarios whose name holds this text")
    parser.add_argument("--seconds", type=float, default=60, help="the limit of each MILP run")
    parser.add_argument("--tiny", type=int, default=200, help="scenarios in the agreement")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, one thread each")
    args = parser.parse_args()
    if unknown := set(args.parts) - parts.keys():
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    met = [parts[part](args) for part in args.parts or ("proofs", "gaps")]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
