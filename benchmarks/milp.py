"""The MILP: proofs at 15 to 26 sites, gaps at 30 to 60, and agreement with brute force.

python benchmarks/milp.py proofs gaps --jobs 2
python benchmarks/milp.py proofs gaps --bundled --jobs 2
python benchmarks/milp.py agreement extremes schedule
python benchmarks/milp.py beside --other OTHER/.venv/bin/python --seconds 10
"""

import argparse
import json
import math
import random
import statistics
import subprocess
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
from farmsim._files.bundled import best_known_rows
from farmsim._model.outcome import rank
from farmsim._model.scenario import OBJECTIVES
from farmsim.toolkit import rules_of
from solvers._milp.instance import KNOWN_RULES

BACKENDS = ("highs", "gurobi") if find_spec("gurobipy") else ("highs",)
SIZES = {"small": (15, 17, 19, 21, 23, 24, 25, 26), "farm": (30, 40, 50, 60)}
HARD = ("B-45-S3-a", "B-60-S4-a", "B-80-S4-a", "I-60-S5-a", "I-60-S6-a")


def best_known(group: str, args: argparse.Namespace) -> dict[str, float]:
    rows = (row for row in best_known_rows() if (row["set"], row["objective"]) == (group, "total"))
    return {row["scenario"]: float(row["total"]) for row in rows if args.only in row["scenario"]}


def scenarios(group: str, args: argparse.Namespace) -> list[tuple[farmsim.Scenario, float]]:
    """The scenarios of a size, each with the value of a known plan, or else infinity."""
    if args.bundled:
        return [(farmsim.load_scenario(n), value) for n, value in best_known(group, args).items()]
    drawn = (
        farmsim.generate(
            sites, sprayers, seed=1000 * args.seed + 10 * sites + sprayers, kind=args.kind
        )
        for sites in SIZES[group]
        for sprayers in (2, 3)
    )
    return [(day, math.inf) for day in drawn if args.only in str(day.name)]


def each(work: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], jobs: int) -> list[Any]:
    return list(Parallel(n_jobs=jobs)(delayed(work)(*task) for task in tasks))


def table(header: str, rows: Iterable[Iterable[object]]) -> None:
    print(f"\n| {header} |\n|" + "---|" * (header.count("|") + 1))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def run(scenario: farmsim.Scenario, backend: str, seconds: float) -> solvers.Result | None:
    """None where Gurobi's licence does not admit the model."""
    try:
        params = {"backend": backend}
        return solvers.solve(scenario, "milp", time_limit=seconds, threads=1, params=params)
    except farmsim.InputError:
        if backend == "gurobi":
            return None
        raise


def measure(group: str, args: argparse.Namespace) -> tuple[list[solvers.Result], int]:
    """Print and return the runs on one size, and count the bounds that a known plan refutes."""
    days = scenarios(group, args)
    tasks = ((day, args.backend, args.seconds) for day, _ in days)
    runs = [(*day, r) for day, r in zip(days, each(run, tasks, args.jobs), strict=True) if r]
    table(
        "Scenario | Status | Plan | Bound | Gap | Seconds to the proof | With ties",
        (
            (
                day.name,
                r.status,
                *("" if x is None else f"{x:.3f}" for x in (r.value, r.bound)),
                f"{gap_of(r):.2%}",
                f"{r.stats.get('proof_seconds', r.seconds):.1f}",
                f"{r.seconds:.1f}",
            )
            for day, _, r in runs
        ),
    )
    above = sum(r.status == "infeasible" or r.bound > v + 1e-4 for _, v, r in runs if v < math.inf)
    return [r for _, _, r in runs], above


def gap_of(result: solvers.Result) -> float:
    """A proof that there is no plan leaves no gap, and a run without plan or proof a whole one."""
    return float(result.status != "infeasible") if result.gap is None else result.gap


def proofs(args: argparse.Namespace) -> bool:
    runs, above = measure("small", args)
    proven = sum(result.status in ("optimal", "infeasible") for result in runs)
    median = statistics.median(result.seconds for result in runs)
    table(
        f"On {args.backend} | Target | Measured",
        [
            (f"Proven within {args.seconds:g} s", len(runs), proven),
            ("Median seconds, with ties", "under 10", f"{median:.1f}"),
            ("Bounds above a known plan", 0, above),
        ],
    )
    return proven == len(runs) and median < 10 and not above


def gaps(args: argparse.Namespace) -> bool:
    runs, above = measure("farm", args)
    mean = statistics.mean(map(gap_of, runs))
    table(
        f"On {args.backend} | Target | Measured",
        [
            (f"Mean gap after {args.seconds:g} s", "at most 1.5%", f"{mean:.2%}"),
            ("Bounds above a known plan", 0, above),
        ],
    )
    return mean <= 0.015 and not above


def from_tests(name: str) -> Any:
    if (folder := str(Path(__file__).parent.parent / "tests")) not in sys.path:
        sys.path.append(folder)
    return import_module(name)


def some_rules(seed: int) -> list[str]:
    """From one to all of the rules that the MILP declares."""
    rng = random.Random(seed)
    return rng.sample(KNOWN_RULES, rng.randint(1, len(KNOWN_RULES)))


def check_tiny(seed: int) -> Counter[str]:
    """Compare one scenario's optimum and tie-break, for every objective and back end."""
    brute_force, support = from_tests("brute_force"), from_tests("support")
    base = support.random_scenario(seed, sites=(3, 5), late_start=seed % 3 == 0)
    if seed % 2:
        base = support.working_day(seed, (3, 5), (1, 3), some_rules(seed))
    kinds, wrong = {f"Rule {rule}" for rule in rules_of(base)}, 0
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


def check_extreme(seed: int) -> list[str]:
    """What each way to a proof says of one scenario with extreme numbers, and what is false."""
    tools = from_tests("extremes")
    scenario = tools.extreme_scenario(seed, rules=some_rules(seed) if seed % 2 else ())
    optimum = from_tests("brute_force").best_value(scenario)
    ways = [{"backend": backend, "warm_start": False} for backend in BACKENDS] + [{}]
    results = [solvers.solve(scenario, "milp", threads=1, iterations=20, params=p) for p in ways]
    said: list[str] = [result.status for result in results]
    results.append(solvers.solve(scenario, "sectors", threads=1, bound=True))
    for result in results:
        if false := tools.false_claims(result, optimum):
            print(f"seed {seed}: {result} has a false {false[0]}; the optimum is {optimum}")
            said.append("false")
    return said


def extremes(args: argparse.Namespace) -> bool:
    runs = each(check_extreme, ((seed,) for seed in range(args.tiny)), args.jobs)
    counts = Counter(word for said in runs for word in said)
    false = counts.pop("false", 0)
    rows = [("False claims", false), *sorted(counts.items())]
    table(f"{args.tiny} tiny scenarios with extreme numbers | Runs", rows)
    return not false


PROVE = """
import json, sys, solvers
options = {"time_limit": float(sys.argv[1]), "threads": 1, "params": {"backend": "highs"}}
runs = [solvers.solve(name, "milp", **options) for name in sys.argv[2:]]
print(json.dumps([run.stats.get("proof_seconds", run.seconds) for run in runs]))
"""


def beside(args: argparse.Namespace) -> bool:
    """Seconds to each proof, or to the limit, here and in another installation."""
    names = list(best_known("small", args))
    commands = (
        [python, "-P", "-c", PROVE, str(args.seconds)] for python in (sys.executable, args.other)
    )
    sides = [json.loads(subprocess.check_output([*command, *names])) for command in commands]
    means = [statistics.geometric_mean(side) for side in sides]
    rows = [*zip(names, *sides, strict=True), ("Geometric mean", *means)]
    table("Scenario | Here, s | Other, s", ((n, f"{a:.2f}", f"{b:.2f}") for n, a, b in rows))
    return means[0] <= 1.1 * means[1]


def reschedule(name: str, objective: str) -> tuple[object, ...]:
    found = solvers.solve(name, "alns", objective=objective, time_limit=2, threads=1)
    if found.plan is None or found.value is None:
        return name, objective, "no plan", "", "", ""
    routes = [sprayer.route for sprayer in found.plan.sprayers]
    best = solvers.schedule(name, routes, objective=objective, time_limit=5, backend="highs")
    value = "none" if best.value is None else f"{best.value:.3f}"
    return name, objective, f"{found.value:.3f}", value, best.status, f"{best.seconds:.2f}"


def schedules(args: argparse.Namespace) -> bool:
    tasks = [(name, goal) for name in HARD if args.only in name for goal in ("total", "makespan")]
    header = "Scenario | Objective | alns, 2 s | Its routes, rescheduled | Status | Seconds"
    table(header, each(reschedule, tasks, args.jobs))
    return True


def main() -> None:
    parts = {"proofs": proofs, "gaps": gaps, "agreement": agreement, "schedule": schedules}
    parts |= {"extremes": extremes, "beside": beside}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; default: the first two")
    parser.add_argument("--only", default="", help="only scenarios whose name holds this text")
    parser.add_argument("--bundled", action="store_true", help="the bundled sets, not fresh ones")
    parser.add_argument("--seed", type=int, default=1, help="of the fresh scenarios")
    parser.add_argument("--kind", default="paper", choices=("paper", "tight", "busy"))
    parser.add_argument("--backend", default="highs", choices=BACKENDS)
    parser.add_argument("--seconds", type=float, default=60, help="the limit of each MILP run")
    parser.add_argument("--tiny", type=int, default=200, help="scenarios for brute force")
    parser.add_argument("--other", default=sys.executable, help="the Python to compare with")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, one thread each")
    args = parser.parse_args()
    if unknown := set(args.parts) - parts.keys():
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    met = [parts[part](args) for part in args.parts or ("proofs", "gaps")]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
