"""The same day planned for many fleets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from farmsim._experiments.batch import run_tasks, share_cores
from farmsim._experiments.runs import Run
from farmsim._experiments.standings import best_runs, fault
from farmsim._experiments.task import Case, Task, find_method
from farmsim._model.errors import InputError
from farmsim._model.fields import LARGEST, TOLERANCE
from farmsim._model.outcome import Outcome, rank
from farmsim._model.plan import Plan
from farmsim._model.scenario import MAX_VEHICLES, Scenario
from farmsim._sim.replay import simulate

MAX_FLEETS = 500


class Fleet(NamedTuple):
    """How many sprayers and tankers, and the sprayers' tank."""

    sprayers: int
    tankers: int
    tank: float


@dataclass(frozen=True, kw_only=True)
class FleetDay:
    """The best feasible day found for a fleet, or in `note` why there is none.

    `buys` maps each of the fleet's three fields to the fall in `value` from the step below.
    """

    fleet: Fleet
    plan: Plan | None
    outcome: Outcome | None
    value: float | None
    in_time: bool
    note: str
    buys: dict[str, float]


def fleet_of(scenario: Scenario) -> Fleet:
    """The scenario's own fleet."""
    return Fleet(scenario.sprayers.count, scenario.tankers.count, scenario.sprayers.capacity)


def fleets_around(
    scenario: Scenario, sprayers: Sequence[int], tankers: Sequence[int], tanks: Sequence[float]
) -> list[Fleet]:
    """Every combination, smallest first. An empty list stands for the scenario's own value,
    unless all three are empty: then a few additions of each kind are tried."""
    own = fleet_of(scenario)
    if not (sprayers or tankers or tanks):
        sprayers = range(own.sprayers, min(own.sprayers + 2, MAX_VEHICLES) + 1)
        more = 1 if scenario.tankers.capacity else 0
        tankers = range(own.tankers, min(own.tankers + more, MAX_VEHICLES) + 1)
        tanks = [min(LARGEST, own.tank * factor) for factor in (1, 1.25, 1.5)]
    for name, counts, least in (("sprayers", sprayers, 1), ("tankers", tankers, 0)):
        if bad := [count for count in counts if not least <= count <= MAX_VEHICLES]:
            raise InputError(f"--{name} must be from {least} to {MAX_VEHICLES:,}, not {bad[0]}")
    if wrong := [tank for tank in tanks if not 0 < tank <= LARGEST]:
        raise InputError(f"--tank must be above 0 and at most {LARGEST:g}, not {wrong[0]:g}")
    if any(tankers) and not scenario.tankers.capacity:
        raise InputError(
            'the scenario describes no tanker; give its "tankers" a capacity, a refill_time and '
            "a reload_time"
        )
    counts_of = sorted(set(sprayers or [own.sprayers])), sorted(set(tankers or [own.tankers]))
    sizes = sorted(set(tanks or [own.tank]))
    if (count := len(sizes) * math.prod(map(len, counts_of))) > MAX_FLEETS:
        raise InputError(f"{count:,} fleets are more than the limit of {MAX_FLEETS}; try fewer")
    return [Fleet(*values) for values in product(counts_of[0], counts_of[1], sizes)]


def _with_fleet(scenario: Scenario, fleet: Fleet) -> Scenario:
    """A machine may stay at home. Under `makespan` the day runs as long as it needs."""
    return replace(
        scenario,
        sprayers=replace(
            scenario.sprayers, count=fleet.sprayers, capacity=fleet.tank, use_all=False
        ),
        tankers=replace(scenario.tankers, count=fleet.tankers),
        horizon=None if scenario.objective == "makespan" else scenario.horizon,
    )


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
    variant = _with_fleet(scenario, fleet)
    replayed = [(plan, simulate(variant, plan)) for plan in plans if plan]
    if not (feasible := [(plan, outcome) for plan, outcome in replayed if outcome.feasible]):
        note = f"{fault(runs[0])}: {runs[0].result.message}"
        return FleetDay(
            fleet=fleet, plan=None, outcome=None, value=None, in_time=False, note=note, buys={}
        )
    plan, outcome = min(feasible, key=lambda pair: rank(pair[1].metrics, scenario.objective))
    value = getattr(outcome.metrics, scenario.objective)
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
        Case("{} sprayers, {} tankers, tank {:g}".format(*fleet), _with_fleet(scenario, fleet))
        for fleet in fleets
    ]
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
