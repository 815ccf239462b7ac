"""The paper's three studies of its own search, run on `alns-paper`."""

from collections.abc import Mapping, Sequence
from itertools import chain, product
from typing import Any

from farmsim._compare.runs import Run
from farmsim._compare.studies.bench import (
    Arm,
    Bench,
    Cell,
    Table,
    case,
    feasible,
    improvement,
    mean,
    over,
    seconds,
    with_mean,
)
from farmsim._compare.task import Case

_REMOVAL = {"RL1": (0.05, 0.10), "RL2": (0.07, 0.15), "RL3": (0.075, 0.125)}


def _cases(bench: Bench, sites: Sequence[int]) -> list[Case]:
    sizes = [(20, 2), (20, 3)] if bench.quick else product(sites, (2, 3, 4))
    return [case(*size) for size in sizes]


def _paper(params: Mapping[str, Any]) -> Arm:
    """Without the MILP local search, whose time would swamp that of the setting under study."""
    return Arm("alns-paper", params={"local_search": False, **params})


def _tuned(
    bench: Bench, what: str, cases: list[Case], settings: Mapping[str, Mapping[str, Any]]
) -> list[Table]:
    grid = bench.grid(cases, [_paper(params) for params in settings.values()])
    rows: list[list[Cell]] = [
        [
            one.label,
            *(over(runs, figure) for figure in (improvement, seconds) for runs in arms),
            feasible(chain(*arms)),
        ]
        for one, arms in zip(cases, grid, strict=True)
    ]
    columns = [f"{name} {unit}" for unit in ("%", "s") for name in settings]
    title = f"{what}: improvement of alns-paper on its first plan, and time"
    return [Table(title, ["Scenario", *columns, "Feasible"], with_mean(rows))]


def removal(bench: Bench) -> list[Table]:
    """How many sites an iteration should remove."""
    settings = {
        name: {"removal_min": low, "removal_max": high} for name, (low, high) in _REMOVAL.items()
    }
    return _tuned(bench, "Removal size", _cases(bench, (20, 25, 30, 40)), settings)


def iterations(bench: Bench) -> list[Table]:
    """How many iterations per site are worth their time."""
    settings = {f"{count}n": {"iterations_per_site": count} for count in (50, 100, 150, 200)}
    return _tuned(bench, "Iteration count", _cases(bench, (30, 40, 50)), settings)


def _counts(runs: Sequence[Run], operator: str, counter: str) -> float:
    tallies = (run.result.stats.get("operators", {}).get(operator, {}) for run in runs)
    return float(sum(tally.get(counter, 0) for tally in tallies))


def _share(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole else None


def _operator_table(solver: str, by_scenario: list[list[Run]]) -> Table:
    runs = list(chain(*by_scenario))
    names = dict.fromkeys(name for run in runs for name in run.result.stats.get("operators", ()))
    rows: list[list[Cell]] = []
    for name in names:
        shares = [
            _share(_counts(group, name, "new_best"), _counts(group, name, "calls"))
            for group in by_scenario
        ]
        if rates := [rate for rate in shares if rate is not None]:
            calls = _counts(runs, name, "calls")
            spread = (f"{rate:.4f}" for rate in (mean(rates), min(rates), max(rates)))
            rows.append(
                [
                    name,
                    *spread,
                    _share(_counts(runs, name, "improved"), calls),
                    _share(_counts(runs, name, "accepted"), calls),
                    f"{calls / len(runs):,.0f}",
                    _counts(runs, name, "work") / calls,
                ]
            )
    columns = ["Operator", "New best %", "Min", "Max", "Improved %", "Accepted %"]
    title = f"Operators of {solver}: outcomes per 100 calls, with the range over scenarios"
    return Table(title, [*columns, "Calls per run", "Work per call"], rows)


def operators(bench: Bench) -> list[Table]:
    """Which operators find new best plans."""
    arms = [_paper({}), Arm("alns", 0.2 if bench.quick else 0.5)]
    grid = bench.grid(_cases(bench, (30, 40, 50)), arms)
    return [_operator_table(arm.solver, [row[i] for row in grid]) for i, arm in enumerate(arms)]
