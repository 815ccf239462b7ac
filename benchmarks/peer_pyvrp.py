"""PyVRP as a farmsim solver, for days with no tanker: `--solver peer_pyvrp:solve`.

It has its default settings, and the integers that `pyvrp.read` would give it.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pyvrp
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks
from pyvrp.stop import MaxRuntime

from farmsim import InputError, Machine, Plan, Scenario, SprayerPlan
from farmsim.toolkit import Options, knows

NEVER = np.iinfo(np.int64).max

Kinds = dict[tuple[float, float], list[int]]
"""The sprayers' numbers, by capacity and speed."""


def can_express(day: Scenario) -> bool:
    """PyVRP has no tanker, minimises no makespan, and need not use every vehicle."""
    paced = any(each.pace not in (None, 1) for each in day.sprayers.machines or ())
    barred = day.tankers.count or day.sprayers.use_all or day.underway or paced
    return day.objective == "travel" and not barred


def with_free_fleet(day: Scenario) -> Scenario:
    """A vehicle for each site, which is what `pyvrp.read` gives a file that states no fleet."""
    return replace(day, sprayers=replace(day.sprayers, count=len(day.sites)))


def _kinds(day: Scenario) -> Kinds:
    fleet, kinds = day.sprayers, defaultdict(list)
    for k, each in enumerate(fleet.machines or [Machine()] * fleet.count):
        kinds[each.capacity or fleet.capacity, each.speed or fleet.speed].append(k)
    return kinds


def _scale(day: Scenario, kinds: Kinds) -> int:
    """The factor of PyVRP's `round` or `dimacs` where that loses nothing, else that of `exact`."""
    amounts = [value for site in day.sites for value in (site.demand, site.service_time)]
    values = np.concatenate([amounts, *(day.distances.ravel() / speed for _, speed in kinds)])
    whole = (s for s in (1, 10) if np.abs(s * values - np.rint(s * values)).max() < 1e-6)
    return next(whole, 1000)


def problem(day: Scenario, kinds: Kinds, scale: int) -> pyvrp.ProblemData:
    """The day in PyVRP's terms, with a vehicle type for each kind and a matrix for each speed."""

    def whole(value: float | None, otherwise: int = 0) -> int:
        return otherwise if value is None else round(scale * value)

    clients = []
    for node, site in enumerate(day.sites, 1):
        early, end = site.window or (None, None)
        client = pyvrp.Client(
            node,
            delivery=[whole(site.demand)],
            service_duration=whole(site.service_time),
            tw_early=whole(early),
            tw_late=NEVER if end is None else whole(end - site.service_time),
            prize=whole(site.skip_cost),
            required=site.skip_cost is None,
        )
        clients.append(client)
    speeds = list(dict.fromkeys(speed for _, speed in kinds))
    closing = whole(day.horizon, NEVER)
    types = [
        pyvrp.VehicleType(len(members), [whole(tank)], tw_late=closing, profile=speeds.index(speed))
        for (tank, speed), members in kinds.items()
    ]
    times: list[Any] = [np.rint(scale * day.distances / each).astype(np.int64) for each in speeds]
    points = [(day.depot.x, day.depot.y), *((site.x, site.y) for site in day.sites)]
    places = [pyvrp.Location(scale * x, scale * y) for x, y in points]
    return pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], types, times, times)


def _plan(day: Scenario, kinds: Kinds, solution: pyvrp.Solution) -> Plan:
    free = [iter(members) for members in kinds.values()]
    sprayers = [SprayerPlan(route=())] * day.sprayers.count
    for route in solution.routes():
        sites = tuple(day.sites[visit.idx].id for visit in route if visit.is_client())
        sprayers[next(free[route.vehicle_type()])] = SprayerPlan(route=sites)
    return Plan(sprayers=tuple(sprayers))


class _Reporter(IteratedLocalSearchCallbacks):
    def __init__(self, options: Options, scale: int) -> None:
        self.options, self.scale = options, scale

    def on_best(self, best: pyvrp.Solution) -> None:
        if best.is_feasible():
            value = best.distance_cost() + best.uncollected_prizes()
            self.options.report(value / self.scale, None)


@knows("machines", "window", "skip_cost")
def solve(day: Scenario, options: Options) -> Plan:
    """Run PyVRP. Building its model and its first solution is not charged to the time limit."""
    if not can_express(day) or options.time_limit is None:
        raise InputError("PyVRP needs the objective travel, no tanker, and a time limit")
    kinds = _kinds(day)
    scale = _scale(day, kinds)
    search = pyvrp.IteratedLocalSearchParams(callbacks=_Reporter(options, scale))
    found = pyvrp.solve(
        problem(day, kinds, scale),
        MaxRuntime(options.time_limit),
        options.seed,
        collect_stats=False,
        params=pyvrp.SolveParams(search),
    )
    return _plan(day, kinds, found.best)
