"""Whether the tankers can serve given routes within given limits, by a search of all refills.

A "no" is a proof. A "yes" is only nearly one: the tankers take shortest paths, and a late start
is taken to remove any waiting. A refill's amount is never chosen. Hall's theorem says whether
amounts exist: each set of trips must carry what the other trips cannot supply.
"""

from typing import NamedTuple

import numpy as np

from farmsim.toolkit import Supply, steps
from farmsim.toolkit.compiled import Array, Record, inlined, kernel, record, record_type
from solvers._milp.instance import Instance

NO, YES, UNDECIDED = range(3)
_MOST_TRIED = 50_000
_MOST_TRIPS_COMBINED = 8
_EPS = 1e-6

_DAY = record_type(
    "tank capacity speed refill_time reload_time horizon home_by charged",
    "tankers routes ample tried made",
)
_STOP = record_type("used ready", "node reach more")
_TOUR = record_type("travel day volume", "length way")
_SPRAYER = record_type("delay least covered", "place soonest")
_TANKER = record_type("free", "node trip")
_REFILL = record_type("done", "depth route place tanker reload trip trips")


class Meetings(NamedTuple):
    """The routes to serve, and the room to search.

    `tours` has a row for each direction of each route, and `stops` its places, the depot's being
    0. A full refill at a stop lasts to the place `reach`, and leaves `more` to be made. `tours[k]`
    also holds the row of route k's present direction, as `way`. `sprayers` and `tankers` have a
    row per refill that is `made`. `day.charged` is 1 if the sprayers' delays count as effort.
    """

    day: Record
    drive: Array
    haul: Array
    demand: Array
    service: Array
    tours: Array
    stops: Array
    sprayers: Array
    tankers: Array
    made: Array
    stack: Array


def meetings(instance: Instance) -> Meetings:
    """Arrays for the days of this instance."""
    haul, nodes, rows = instance.haul.copy(), instance.sites + 1, 2 * instance.sprayers
    for via in range(nodes):
        np.minimum(haul, haul[:, via, None] + haul[via], out=haul)
    scenario = instance.scenario
    day = record(
        _DAY,
        tank=instance.tank + _EPS / 10,
        capacity=instance.load,
        speed=1,
        refill_time=instance.refill_time,
        reload_time=instance.reload_time,
        horizon=instance.horizon,
        charged=scenario.objective == "total" and not scenario.sprayers.late_start,
        tankers=instance.tankers,
    )
    return Meetings(
        day,
        np.ascontiguousarray(instance.drive),
        haul,
        instance.demand,
        instance.service,
        np.zeros(rows, _TOUR),
        np.zeros((rows, nodes), _STOP),
        np.zeros((nodes, instance.sprayers), _SPRAYER),
        np.zeros((nodes, instance.tankers), _TANKER),
        np.zeros(nodes, _REFILL),
        np.zeros(1 + 2 * nodes**2 * instance.tankers, _REFILL),
    )


def found(m: Meetings) -> tuple[list[list[int]], list[Supply]]:
    """The routes in their last directions and, after a "yes", their refills without amounts."""
    routes = [
        m.stops["node"][way, 1 : m.tours["length"][way] + 1].tolist()
        for way in m.tours["way"][: m.day.routes]
    ]
    made = m.made[["route", "place", "tanker", "reload"]][1 : m.day.made + 1].tolist()
    return routes, [Supply(routes[k][p - 1], 0.0, t, bool(reload)) for k, p, t, reload in made]


@kernel
def lay_out(m: Meetings, route: int, sites: Array) -> None:
    """Fill in both directions of a route."""
    count = len(sites)
    for way in range(2 * route, 2 * route + 2):
        tour, stops = m.tours[way], m.stops[way]
        travel = work = used = 0.0
        for place in range(1, count + 1):
            site = sites[count - place] if way & 1 else sites[place - 1]
            travel += m.drive[stops[place - 1].node, site]
            work, used = work + m.service[site], used + m.demand[site]
            stops[place].node, stops[place].used, stops[place].ready = site, used, travel + work
        tour.travel = travel + m.drive[stops[count].node, 0]
        tour.day, tour.volume, tour.length = tour.travel + work, used, count
        reach = count
        for place in range(count, -1, -1):
            while stops[reach].used > stops[place].used + m.day.tank and reach > place + 1:
                reach -= 1
            stops[place].reach = reach
            stops[place].more = 0 if reach == count else stops[reach].more + 1


@kernel
def _carried(m: Meetings, depth: int, trips: int, to_the_end: bool) -> bool:
    """Whether the bit set `trips` can carry what the others cannot supply, so far or in all."""
    sprayers, lack = m.sprayers[0], 0.0
    for k in range(m.day.routes):
        sprayers[k].covered = m.day.tank
    for each in range(1, depth + 1):
        refill = m.made[each]
        used = m.stops[m.tours[refill.route].way, refill.place].used
        sprayer = sprayers[refill.route]
        lack += max(0.0, used - sprayer.covered)
        sprayer.covered = (
            max(used, sprayer.covered) if trips >> refill.trip & 1 else used + m.day.tank
        )
    if to_the_end:
        for k in range(m.day.routes):
            lack += max(0.0, m.tours[2 * k].volume - sprayers[k].covered)
    while trips:
        lack, trips = lack - m.day.capacity, trips & trips - 1
    return lack <= _EPS


@inlined
def _amounts_exist(m: Meetings, depth: int, complete: bool) -> bool:
    """Test the newest trip and all trips or, once the refills are `complete`, any set of them."""
    last = m.made[depth]
    every = (1 << last.trips) - 1
    if complete and last.trips <= _MOST_TRIPS_COMBINED:
        while every and _carried(m, depth, every, True):
            every -= 1
        return not every
    return _carried(m, depth, 1 << last.trip, complete) and _carried(m, depth, every, complete)


@inlined
def _meeting(m: Meetings, tanker: Record, site: int, ready: float, reload: bool) -> float:
    """When a refill is done, or never if the tanker could not get home after it."""
    way = m.haul[tanker.node, 0] + m.haul[0, site] if reload else m.haul[tanker.node, site]
    done = steps.meet(m.day, ready, steps.reach(m.day, m.day, tanker.free, way, reload))[1]
    return done if done + m.haul[site, 0] <= m.day.horizon else np.inf


@kernel
def _least_delays(m: Meetings, depth: int) -> tuple[float, bool]:
    """Bound each sprayer's final delay by its next refill; give the sum, and if none is needed."""
    day, total, complete = m.day, 0.0, True
    for k in range(day.routes):
        sprayer, way = m.sprayers[depth, k], m.tours[k].way
        stops, least = m.stops[way], sprayer.delay
        if stops[sprayer.place].more:
            least, complete = np.inf, False
            for place in range(sprayer.soonest, stops[sprayer.place].reach + 1):
                stop = stops[place]
                for t in range(day.tankers):
                    tanker = m.tankers[depth, t]
                    done = _meeting(m, tanker, stop.node, stop.ready + sprayer.delay, False)
                    least = min(least, done - stop.ready + stop.more * day.refill_time)
        if m.tours[way].day + least > day.home_by:
            return np.inf, False
        sprayer.least, total = least, total + least
    return total * day.charged, complete


@kernel
def _branch(m: Meetings, depth: int, spare: float, top: int) -> int:
    """Stack each refill that may begin next, and that adds less than `spare` to the delays."""
    day, last = m.day, m.made[depth]
    for k in range(day.routes):
        sprayer, way = m.sprayers[depth, k], m.tours[k].way
        stops, tour = m.stops[way], m.tours[way]
        if not stops[0 if not day.ample else sprayer.place].more:
            continue
        for place in range(sprayer.soonest, min(stops[sprayer.place].reach + 1, tour.length)):
            stop = stops[place]
            for t in range(day.tankers):
                tanker = m.tankers[depth, t]
                for reload in range(1 if day.ample or not tanker.node else 2):
                    done = _meeting(m, tanker, stop.node, stop.ready + sprayer.delay, reload > 0)
                    least = done - stop.ready + stop.more * day.refill_time
                    if done < last.done * (1 - 1e-12) or tour.day + least > day.home_by:
                        continue
                    if (least - sprayer.least) * day.charged < spare:
                        new, fresh = m.stack[top], reload or not tanker.node
                        new.done, new.depth, new.route, new.place = done, depth + 1, k, place
                        new.tanker, new.reload = t, reload
                        new.trip = last.trips if fresh else tanker.trip
                        new.trips = last.trips + (1 if fresh else 0)
                        top += 1
                if not tanker.node:
                    break  # The tankers that are still at the depot are all alike.
    return top


@inlined
def _make(m: Meetings, refill: Record) -> None:
    """Go one refill deeper. With ample loads, the next one must not make this one needless."""
    depth = refill.depth
    m.made[depth] = refill
    for k in range(m.day.routes):
        m.sprayers[depth, k] = m.sprayers[depth - 1, k]
    for t in range(m.day.tankers):
        m.tankers[depth, t] = m.tankers[depth - 1, t]
    sprayer, tanker = m.sprayers[depth, refill.route], m.tankers[depth, refill.tanker]
    stops = m.stops[m.tours[refill.route].way]
    sprayer.soonest = 1 + (stops[sprayer.place].reach if m.day.ample else refill.place)
    sprayer.place, sprayer.delay = refill.place, refill.done - stops[refill.place].ready
    tanker.node, tanker.free, tanker.trip = stops[refill.place].node, refill.done, refill.trip


@kernel
def _search(m: Meetings, spare: float) -> int:
    """Depth first over the refills in order of time, for delays below `spare`."""
    day, depth, top = m.day, 0, 0
    for _ in range(_MOST_TRIED):
        day.tried += 1
        delays, complete = _least_delays(m, depth)
        if delays < spare:
            if complete and (day.ample or _amounts_exist(m, depth, True)):
                day.made = depth
                return YES
            if day.ample or not depth or _amounts_exist(m, depth, False):
                top = _branch(m, depth, spare - delays, top)
        if not top:
            return NO
        top -= 1
        _make(m, m.stack[top])
        depth = m.stack[top].depth
    return UNDECIDED


@kernel
def serve(m: Meetings, routes: int, effort: float) -> int:
    """Try the first `routes` routes in every direction, for less than this effort."""
    day, lack, free = m.day, 0.0, 0
    for k in range(routes):
        lack += max(0.0, m.tours[2 * k].volume - day.tank)
        free |= (m.stops[2 * k, 0].more > 0) << k
        m.sprayers[0, k].soonest = 1
    day.routes, day.made, day.ample = routes, 0, lack <= day.capacity
    turned = free
    while True:
        spare = effort
        for k in range(routes):
            shorter = m.tours[2 * k + 1].travel < m.tours[2 * k].travel
            m.tours[k].way = 2 * k + (turned >> k & 1 if free >> k & 1 else int(shorter))
            spare -= m.tours[m.tours[k].way].travel
        verdict = _search(m, spare)
        if verdict or not turned:
            return verdict
        turned = turned - 1 & free
