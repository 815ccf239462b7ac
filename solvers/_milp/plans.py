"""From routes and trips to a plan.

Amounts and starts come from two small linear programs rather than from the MILP's own columns,
which are arbitrary wherever the objective ignores them and only as exact as its tolerances.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from farmsim._model.outcome import Metrics
from farmsim._model.plan import Plan, Refill, SprayerPlan, TankerPlan
from farmsim._sim.replay import simulate
from solvers._milp.instance import Instance, Routes
from solvers._milp.program import Program


class Outline(NamedTuple):
    """The discrete part of a plan, as nodes: the routes, and each tanker's trips."""

    routes: Routes
    tankers: list[Routes]

    @property
    def trips(self) -> Routes:
        return [trip for trips in self.tankers for trip in trips]


class Scored(NamedTuple):
    """A plan that the simulator accepts."""

    plan: Plan
    metrics: Metrics


def checked(instance: Instance, plan: Plan) -> Scored | None:
    """The plan with its figures, if it is feasible."""
    outcome = simulate(instance.scenario, plan)
    return Scored(plan, outcome.metrics) if outcome.feasible else None


def routes_of(instance: Instance, plan: Plan) -> Routes:
    """A plan's routes as nodes."""
    node_of = {site.id: node for node, site in enumerate(instance.scenario.sites, 1)}
    return [[node_of[site] for site in sprayer.route] for sprayer in plan.sprayers]


def complete(instance: Instance, outline: Outline) -> Scored | None:
    """The best plan with this outline, or None if none is feasible."""
    amounts = _amounts(instance, outline)
    if amounts is None:
        return None
    scenario = instance.scenario
    prompt = checked(instance, _plan(instance, outline, amounts, [0.0] * len(outline.routes)))
    if not (prompt and scenario.sprayers.late_start and prompt.metrics.waiting > 0):
        return prompt
    home_by = instance.horizon
    if scenario.objective == "makespan":
        home_by = prompt.metrics.makespan / instance.time_unit
    starts = _starts(instance, outline, home_by)
    return (starts and checked(instance, _plan(instance, outline, amounts, starts))) or prompt


def _plan(
    instance: Instance, outline: Outline, amounts: dict[int, float], starts: list[float]
) -> Plan:
    ids = ["", *(site.id for site in instance.scenario.sites)]
    return Plan(
        sprayers=tuple(
            SprayerPlan(route=tuple(ids[site] for site in route), start=start)
            for route, start in zip(outline.routes, starts, strict=True)
        ),
        tankers=tuple(
            TankerPlan(
                trips=tuple(
                    tuple(Refill(site=ids[site], amount=amounts[site]) for site in trip)
                    for trip in trips
                )
            )
            for trips in outline.tankers
        ),
    )


def _amounts(instance: Instance, outline: Outline) -> dict[int, float] | None:
    """Give each sprayer no more than it needs, and as early as possible."""
    stops = [site for trip in outline.trips for site in trip]
    if not stops:
        return {}
    program, earliness = Program(), []
    column = dict(zip(stops, program.columns("v", np.array(stops)).tolist(), strict=True))
    for route in outline.routes:
        used = np.cumsum(instance.demand[route])
        places = [place for place, site in enumerate(route) if site in column]
        needed = np.maximum(0.0, used - instance.tank)
        for count, (place, until) in enumerate(pairwise([*places, len(route) - 1]), 1):
            so_far = [column[route[each]] for each in places[:count]]
            most = min(used[place], needed[-1])
            program.limit("had", [(so_far, 1)], low=min(needed[until], most), high=most)
            earliness.append((so_far, -1.0))
    for trip in outline.trips:
        program.limit("trip", [([column[site] for site in trip], 1)], high=instance.load)
    amounts = program.solve_linear(list(earliness))
    if amounts is None:
        return None
    return {site: round(amounts[column[site]].item() * instance.volume_unit, 10) for site in stops}


def _starts(instance: Instance, outline: Outline, home_by: float) -> list[float] | None:
    """The earliest starts that leave the least waiting."""
    program, count = Program(), len(outline.routes)
    leaves = program.columns("d", np.arange(instance.sites + 1))
    starts = program.columns("start", np.arange(count))
    ends = program.columns("end", np.arange(count), upper=home_by)
    stops = {site for trip in outline.trips for site in trip}

    def after(later: int, earlier: int, lag: float) -> None:
        program.limit("after", [(later, 1), (earlier, -1)], low=lag)

    for route, start, end in zip(outline.routes, starts, ends, strict=True):
        for i, j in pairwise([0, *route, 0]):
            lag = instance.drive[i, j] + instance.service[j] + instance.refill_time * (j in stops)
            after(leaves[j] if j else end, leaves[i] if i else start, lag)
    for trips in outline.tankers:
        i = 0
        for trip in trips:
            for j in trip:
                reloads = i and j == trip[0]
                lag = (
                    instance.detour[i, j] + instance.reload_time if reloads else instance.haul[i, j]
                )
                after(leaves[j], leaves[i], lag + instance.refill_time)
                i = j
        if instance.horizon < math.inf:
            program.limit("back", [(leaves[i], 1)], high=instance.horizon - instance.haul[i, 0])
    # The rows are differences, so a weight below 1 / count on the starts only breaks ties.
    times = program.solve_linear([(ends, 1), (starts, -1 + 0.5 / count)])
    return None if times is None else (times[starts] * instance.time_unit).tolist()
