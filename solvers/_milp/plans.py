"""From routes and refill sites to a plan.

Amounts and starts come from two small linear programs on the true numbers. The MILP's own columns
are arbitrary wherever the objective ignores them, and only as exact as its tolerances.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from farmsim import Metrics, Plan, simulate
from farmsim.toolkit import Supply, build_plan, steps
from solvers._milp.instance import Instance, Routes
from solvers._milp.program import Program, Sum


class Scored(NamedTuple):
    """A plan that the simulator accepts."""

    plan: Plan
    metrics: Metrics


def checked(instance: Instance, plan: Plan) -> Scored | None:
    """The plan with its figures, if it is feasible."""
    outcome = simulate(instance.scenario, plan)
    return Scored(plan, outcome.metrics) if outcome.feasible else None


def nodes_of(instance: Instance, routes: Iterable[Iterable[str]]) -> Routes:
    """Routes of site ids, as nodes."""
    node_of = {site.id: node for node, site in enumerate(instance.scenario.sites, 1)}
    return [[node_of[site] for site in route] for route in routes]


def complete(instance: Instance, routes: Routes, refills: list[Supply]) -> Scored | None:
    """The best amounts and starts for refills in each tanker's order, if any are feasible."""
    refills = sorted(refills, key=lambda refill: refill.tanker)
    scenario, supplies = instance.scenario, _with_amounts(instance, routes, refills)
    if supplies is None:
        return None
    prompt = checked(instance, build_plan(scenario, routes, supplies))
    if not (
        prompt and scenario.sprayers.late_start and prompt.metrics.waiting + prompt.metrics.idle > 0
    ):
        return prompt
    by_makespan = scenario.objective == "makespan"
    home_by = prompt.metrics.makespan if by_makespan else instance.problem.day.horizon
    starts = _starts(instance, routes, refills, home_by)
    return (starts and checked(instance, build_plan(scenario, routes, supplies, starts))) or prompt


def _with_amounts(instance: Instance, routes: Routes, refills: list[Supply]) -> list[Supply] | None:
    """Give each sprayer no more than it needs, and as early as possible."""
    if not refills:
        return []
    program, earliness, problem = Program(), Sum(), instance.problem
    stops = [refill.node for refill in refills]
    column = dict(zip(stops, program.columns("v", np.array(stops)).tolist(), strict=True))
    for route, capacity in zip(routes, problem.sprayers["capacity"], strict=False):
        used = np.cumsum(problem.nodes["demand"][route])
        places = [place for place, site in enumerate(route) if site in column]
        needed = np.maximum(0.0, used - steps.usable(problem.day, capacity))
        for count, (place, until) in enumerate(pairwise([*places, len(route) - 1]), 1):
            so_far = [column[route[each]] for each in places[:count]]
            most = min(used[place], needed[-1])
            program.limit("had", [(so_far, 1)], low=min(needed[until], most), high=most)
            earliness.append((so_far, -1.0))
    trip = np.cumsum([0, *(b.reload or b.tanker != a.tanker for a, b in pairwise(refills))])
    loads = np.zeros(trip[-1] + 1)
    loads[trip] = problem.tankers["capacity"][[refill.tanker for refill in refills]]
    program.rows("trip", len(loads), (trip, range(len(trip)), 1), high=loads)
    if (amounts := program.solve_linear(earliness)) is None:
        return None
    return [refill._replace(amount=amounts[column[refill.node]]) for refill in refills]


def _starts(
    instance: Instance, routes: Routes, refills: list[Supply], home_by: float
) -> list[float] | None:
    """The earliest starts that leave the least waiting."""
    problem, program = instance.problem, Program()
    day, distance = problem.day, problem.distances
    sites, sprayers, tankers = (
        each.view(np.recarray) for each in (problem.nodes, problem.sprayers, problem.tankers)
    )
    sprayed = program.columns("e", np.arange(instance.sites + 1), upper=sites.latest)
    leaves = program.columns("d", np.arange(instance.sites + 1))
    starts = program.columns("start", np.arange(len(routes)))
    ends = program.columns("end", np.arange(len(routes)), upper=home_by)
    stops = {refill.node for refill in refills}

    def after(later: int, earlier: int, lag: float, meets: bool) -> None:
        lag = steps.meet(day, lag, lag)[1] if meets else lag
        program.limit("after", [(later, 1), (earlier, -1)], low=lag)

    for route, sprayer, start, end in zip(routes, sprayers, starts, ends, strict=False):
        left, i = start, 0
        for j in route:
            work = steps.spray(sprayer, sites.service_time[j])
            after(sprayed[j], left, steps.drive(sprayer, distance[i, j]) + work, False)
            program.limit("opens", [(sprayed[j], 1)], low=steps.begin_site(sites[j], 0.0) + work)
            after(leaves[j], sprayed[j], 0.0, j in stops)
            left, i = leaves[j], j
        after(end, left, steps.drive(sprayer, distance[i, 0]) if route else 0.0, False)
    last: dict[int, int] = {}
    for refill in refills:
        i, j, tanker = last.get(refill.tanker, 0), refill.node, tankers[refill.tanker]
        way = distance[i, 0] + distance[0, j] if refill.reload else distance[i, j]
        after(leaves[j], leaves[i], steps.reach(day, tanker, 0.0, way, refill.reload), True)
        last[refill.tanker] = j
    for k, i in last.items():
        program.limit(
            "back", [(leaves[i], 1)], high=day.horizon - steps.drive(tankers[k], distance[i, 0])
        )
    # The rows are differences, so a weight below 1 / count on the starts only breaks ties.
    times = program.solve_linear([(ends, 1), (starts, -1 + 0.5 / len(routes))])
    return None if times is None else times[starts].tolist()
