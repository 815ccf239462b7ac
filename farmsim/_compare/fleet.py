"""The same day planned for many fleets."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from farmsim._compare.batch import run_tasks, share_cores
from farmsim._compare.fleets import Fleet, freed_sites, with_fleet
from farmsim._compare.runs import Run
from farmsim._compare.standings import best_runs, fault
from farmsim._compare.task import Case, Task, find_method, refuse_unknown
from farmsim._model.errors import InputError
from farmsim._model.fields import TOLERANCE
from farmsim._model.outcome import Outcome, rank, value_of
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._sim.replay import simulate


@dataclass(frozen=True, kw_only=True)
class FleetDay:
    """The best feasible day found for a fleet, or in `note` why there is none.

    `buys` maps each of the fleet's three fields to the fall in `value` from the step below.
    `freed` are the sites whose pins name only sprayers that this fleet lacks.
    """

    fleet: Fleet
    plan: Plan | None
    outcome: Outcome | None
    value: float | None
    in_time: bool
    note: str
    buys: dict[str, float]
    freed: list[str]


def _steps_below(fleet: Fleet, days: dict[Fleet, FleetDay]) -> dict[str, FleetDay]:
    below = {}
    for other, day in days.items():
        differing = [name for name, a, b in zip(Fleet._fields, fleet, other, strict=True) if a != b]
        if len(differing) == 1:
            below[differing[0]] = day
    return below


def _day(scenario: Scenario, fleet: Fleet, runs: list[Run], below: dict[str, FleetDay]) -> FleetDay:
    """A larger fleet can follow a smaller one's plan, so search noise never shows as a loss."""
    plans = [run.result.plan for run in best_runs(runs).values()]
    plans += [day.plan for day in below.values()]
    freed = freed_sites(scenario, fleet)
    variant = with_fleet(scenario, fleet)
    replayed = [(plan, simulate(variant, plan)) for plan in plans if plan]
    if not (feasible := [(plan, outcome) for plan, outcome in replayed if outcome.feasible]):
        note = f"{fault(runs[0])}: {runs[0].result.message}"
        return FleetDay(
            fleet=fleet,
            plan=None,
            outcome=None,
            value=None,
            in_time=False,
            note=note,
            buys={},
            freed=freed,
        )
    plan, outcome = min(feasible, key=lambda pair: rank(pair[1].metrics, scenario.objective))
    value = value_of(outcome.metrics, scenario.objective)
    ends = [line.activities[-1].end for line in outcome.timelines if line.activities]
    failures = [f"{run.failure}: {run.result.message}" for run in runs if run.failure]
    return FleetDay(
        fleet=fleet,
        plan=plan,
        outcome=outcome,
        value=value,
        in_time=scenario.horizon is None or max(ends, default=0) <= scenario.horizon + TOLERANCE,
        note=failures[0] if failures else "",
        buys={name: day.value - value for name, day in below.items() if day.value is not None},
        freed=freed,
    )


def sweep(
    scenario: Scenario,
    fleets: Sequence[Fleet],
    *,
    solver: str,
    seeds: int,
    time_limit: float | None,
    iterations: int | None,
    jobs: int,
    out: Path | None,
) -> list[FleetDay]:
    """Plan the day for each fleet, which must come smallest first, and keep the best seed."""
    if scenario.underway:
        raise InputError("a fleet is chosen for a whole day, and this scenario is underway")
    method, (jobs, threads) = find_method(solver), share_cores(jobs, None)
    cases = [
        Case("{} sprayers, {} tankers, tank {:g}".format(*fleet), with_fleet(scenario, fleet))
        for fleet in fleets
    ]
    refuse_unknown(method, cases)
    tasks = [
        Task(
            case=case,
            method=method,
            seed=seed,
            time_limit=time_limit,
            iterations=iterations,
            threads=threads,
        )
        for case in cases
        for seed in range(seeds)
    ]
    runs = run_tasks(tasks, jobs=jobs, out=out)
    days: dict[Fleet, FleetDay] = {}
    for i, fleet in enumerate(fleets):
        own = runs[i * seeds : (i + 1) * seeds]
        days[fleet] = _day(scenario, fleet, own, _steps_below(fleet, days))
    return list(days.values())
