"""Stage three: a refill at the end of each load, and tankers that serve in order of need."""

import heapq
from bisect import insort
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from farmsim.toolkit import Supply, steps
from solvers._practice.farm import SLACK, Farm, Load

_ASKED = 16
"""Of a larger fleet, only the tankers that are free first are considered for a refill."""


class Stop(NamedTuple):
    """A refill, `after` this much driving and spraying since the one before."""

    node: int
    amount: float
    after: float


class Route(NamedTuple):
    """A sprayer's day. `rest` follows its last stop; `short` is the volume it cannot be given."""

    nodes: list[int]
    stops: list[Stop]
    rest: float
    short: float


class Service(NamedTuple):
    """The refills in order, and when each sprayer leaves and each vehicle is back."""

    refills: list[Supply]
    starts: list[float]
    sprayers_home: list[float]
    tankers_home: list[float]


def route_of(farm: Farm, loads: Sequence[Load]) -> Route:
    """Fill up after each load, unless the tank still holds the next one.

    A tanker smaller than the tank cannot fill it, so then there are refills within a load too.
    """
    tank = farm.sprayers.capacity
    most = farm.tankers.capacity if farm.tankers.count else 0.0
    nodes = [node for load in loads for node in load]
    wanted, onward = {}, 0.0
    for load in reversed(loads):
        for node in reversed(load):
            wanted[node] = onward
            onward = farm.demand[node] + max(0.0, onward - most)
    for before, load in pairwise(loads):
        volume = sum(farm.demand[node] for node in load)
        wanted[before[-1]] = max(wanted[before[-1]], volume)
    remaining = sum(farm.demand[node] for node in nodes)
    stops, level, clock, short, last = [], tank, 0.0, 0.0, 0
    for node in nodes:
        clock += farm.drive(last, node) + farm.service[node]
        level, remaining, last = level - farm.demand[node], remaining - farm.demand[node], node
        if level < -SLACK:
            short, level = short - level, 0.0
        if level + SLACK < wanted[node] and (amount := min(most, min(tank, remaining) - level)) > 0:
            stops.append(Stop(node, amount, clock))
            level, clock = level + amount, 0.0
    return Route(nodes, stops, clock + farm.drive(last, 0), short)


class _Tanker(NamedTuple):
    free: float
    number: int
    node: int
    level: float


def _approach(
    farm: Farm, tanker: _Tanker, stop: Stop, ready: float, owed: float
) -> tuple[float, float, bool, _Tanker]:
    """When the refill could begin, the distance to drive, and whether that is by the depot."""
    distance, fleet = farm.distances.item, farm.tankers
    direct = distance(tanker.node, stop.node)
    detour = distance(tanker.node, 0) + distance(0, stop.node)
    straight = steps.reach(fleet, fleet, tanker.free, direct, False)
    reloaded = steps.reach(fleet, fleet, tanker.free, detour, True)
    delays_nobody = tanker.node and reloaded <= ready and tanker.level + SLACK < owed
    if delays_nobody or tanker.level + SLACK < stop.amount or reloaded + SLACK < straight:
        return max(ready, reloaded), detour, True, tanker
    return max(ready, straight), direct, False, tanker


def serve(farm: Farm, routes: Sequence[Route]) -> Service:
    """Send the tanker that can be there first to the sprayer that runs out first."""
    tankers = farm.tankers
    fleet = [_Tanker(0.0, k, 0, tankers.capacity) for k in range(tankers.count)]
    refills = []
    starts, home = [0.0] * len(routes), [route.rest for route in routes]
    owed = sum(stop.amount for route in routes for stop in route.stops)
    calls = sorted((route.stops[0].after, k, 0) for k, route in enumerate(routes) if route.stops)
    while calls:
        ready, k, i = heapq.heappop(calls)
        stops = routes[k].stops
        offers = (_approach(farm, tanker, stops[i], ready, owed) for tanker in fleet[:_ASKED])
        begin, _, reload, tanker = min(offers)
        refills.append(Supply(stops[i].node, stops[i].amount, tanker.number, reload))
        waiting, end = steps.meet(tankers, ready, begin)
        owed -= stops[i].amount
        level = (tankers.capacity if reload else tanker.level) - stops[i].amount
        fleet.remove(tanker)
        insort(fleet, _Tanker(end, tanker.number, stops[i].node, level))
        if i == 0 and farm.sprayers.late_start:
            starts[k] = waiting
        if i + 1 < len(stops):
            heapq.heappush(calls, (end + stops[i + 1].after, k, i + 1))
        else:
            home[k] += end
    back = [t.free + steps.drive(tankers, farm.distances.item(t.node, 0)) for t in fleet]
    return Service(refills, starts, home, back)
