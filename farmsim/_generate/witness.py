"""A simple plan for a farm of whole fields, around which a day can be laid out.

It holds decisions only; the simulator gives it its times.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from farmsim._kernel.plans import Supply, build_plan
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario, points
from farmsim._sim.replay import simulate

_TURNS = 7


class _Need(NamedTuple):
    """A tank runs dry `after` a volume of `node`, once its sprayer has done this much `work`."""

    work: float
    sprayer: int
    node: int
    after: float
    amount: float


def witness(farm: Scenario) -> Plan:
    """The shortest day among a few ways to draw the sectors."""
    plans = (_sector_plan(farm, turn) for turn in np.linspace(0, math.tau, _TURNS, endpoint=False))
    return min(plans, key=lambda plan: simulate(farm, plan).metrics.makespan)


def _sector_plan(farm: Scenario, turn: float) -> Plan:
    """Sectors around the yard, each tank sprayed to its reserve, and a tanker for a few sectors.

    Tankers serve in one order that agrees with every route, so nobody waits for ever. Without
    tankers, the sprayers fill at the first station.
    """
    routes = [_nearest_first(farm, sector) for sector in _sectors(farm, turn)]
    needs = sorted(need for k, route in enumerate(routes) for need in _needs(farm, k, route))
    levels = [farm.tankers.capacity] * farm.tankers.count
    supplies = []
    for need in needs:
        supply = Supply(need.node, need.amount, after=need.after)
        if not levels:
            supplies.append(supply._replace(station=len(farm.sites) + 1))
            continue
        tanker = need.sprayer * len(levels) // len(routes)
        reload = levels[tanker] < need.amount
        levels[tanker] = (farm.tankers.capacity if reload else levels[tanker]) - need.amount
        supplies.append(supply._replace(tanker=tanker, reload=reload))
    return build_plan(farm, routes, supplies)


def _sectors(farm: Scenario, turn: float) -> list[list[int]]:
    x, y = (points(farm)[1 : len(farm.sites) + 1] - (farm.depot.x, farm.depot.y)).T
    order = np.argsort((np.arctan2(y, x) + turn) % math.tau, kind="stable")
    work = np.array([site.service_time for site in farm.sites])[order]
    owner = ((work.cumsum() - work / 2) / work.sum() * farm.sprayers.count).astype(int)
    return [(order[owner == k] + 1).tolist() for k in range(farm.sprayers.count)]


def _nearest_first(farm: Scenario, nodes: list[int]) -> list[int]:
    route, left = [0], list(nodes)
    while left:
        route.append(left.pop(int(farm.distances[route[-1], left].argmin())))
    return route[1:]


def _needs(farm: Scenario, sprayer: int, route: list[int]) -> Iterator[_Need]:
    tank = farm.sprayers.capacity - farm.sprayers.reserve
    total = sum(farm.sites[node - 1].demand for node in route)
    secured, sprayed, work = tank, 0.0, 0.0
    for node in route:
        site = farm.sites[node - 1]
        while secured < sprayed + site.demand:
            after, amount = secured - sprayed, min(tank, total - secured)
            yield _Need(
                work + site.service_time * after / site.demand, sprayer, node, after, amount
            )
            secured += amount
        sprayed += site.demand
        work += site.service_time
