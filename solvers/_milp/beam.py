"""A quick schedule for fixed routes, by beam search over the refills.

It is often provably the best, which spares the MILP, and otherwise gives the MILP its cutoff.
"""

import heapq
import math
import time
from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from farmsim.toolkit import Supply, steps
from solvers._milp.instance import Instance, Routes

_WIDTH = 6
_SPRAYERS_TRIED = 3
_PLACES_TRIED = 8
_EPS = 1e-9


class _Sprayer(NamedTuple):
    """`supplied` counts the first tankful too. It lasts up to the place `reach` on the route."""

    next_place: int
    supplied: float
    reach: int
    delay: float


class _Tanker(NamedTuple):
    site: int
    free: float
    level: float
    capacity: float = math.inf
    speed: float = 1.0


class _State(NamedTuple):
    """`made` holds the refills so far, and `driven` the tankers' travel."""

    sprayers: tuple[_Sprayer, ...]
    tankers: tuple[_Tanker, ...]
    made: tuple[Supply, ...]
    driven: float


class _Beam:
    def __init__(self, instance: Instance, routes: Routes) -> None:
        self.routes = [route for route in routes if route]
        self.tank, self.load = instance.tank, instance.load
        self.refill_time = instance.refill_time
        self.horizon, self.instance = instance.horizon, instance
        self.by_makespan = instance.scenario.objective == "makespan"
        self.haul = instance.haul.item
        self.used = [list(accumulate(instance.demand[route].tolist())) for route in self.routes]
        step, service = instance.drive.item, instance.service.tolist()
        # When each site is sprayed, and last when the sprayer is home, if it never stops.
        self.ready = [
            list(accumulate(step(i, j) + service[j] for i, j in pairwise([0, *route, 0])))
            for route in self.routes
        ]
        sprayers = tuple(self.sprayer(k, 0, self.tank, 0.0) for k in range(len(self.routes)))
        self.start = _State(sprayers, (_Tanker(0, 0.0, self.load),) * instance.tankers, (), 0.0)

    def sprayer(self, k: int, next_place: int, supplied: float, delay: float) -> _Sprayer:
        reach = bisect_right(self.used[k], supplied + _EPS) - 1
        return _Sprayer(next_place, supplied, reach, delay)

    def needy(self, state: _State) -> list[int]:
        """The sprayers that need more, the first to run dry first."""
        dry = (
            (self.ready[k][each.reach] + each.delay, k)
            for k, each in enumerate(state.sprayers)
            if each.reach < len(self.routes[k]) - 1
        )
        return [k for _, k in sorted(dry)]

    def children(self, state: _State) -> Iterator[_State]:
        for k in self.needy(state)[:_SPRAYERS_TRIED]:
            sprayer = state.sprayers[k]
            first = max(sprayer.next_place, sprayer.reach + 1 - _PLACES_TRIED)
            for place in range(first, sprayer.reach + 1):
                for tanker in dict.fromkeys(state.tankers):
                    yield from self.refills(state, k, place, state.tankers.index(tanker))

    def refills(self, state: _State, k: int, place: int, t: int) -> Iterator[_State]:
        sprayer, tanker, site = state.sprayers[k], state.tankers[t], self.routes[k][place]
        wanted = min(self.used[k][place] + self.tank, self.used[k][-1]) - sprayer.supplied
        ways = [(False, self.haul(tanker.site, site), tanker.level)]
        if tanker.level < self.load:
            ways.append((True, self.haul(tanker.site, 0) + self.haul(0, site), self.load))
        ready = self.ready[k][place]
        for reload, leg, level in ways:
            amount = min(wanted, level)
            arrival = steps.reach(self.instance, tanker, tanker.free, leg, reload)
            done = steps.meet(self.instance, ready + sprayer.delay, arrival)[1]
            if amount > _EPS and done + self.haul(site, 0) <= self.horizon:
                sprayers, tankers = list(state.sprayers), list(state.tankers)
                sprayers[k] = self.sprayer(k, place + 1, sprayer.supplied + amount, done - ready)
                tankers[t] = _Tanker(site, done, level - amount)
                made = (*state.made, Supply(site, amount, t, reload))
                yield _State(tuple(sprayers), tuple(tankers), made, state.driven + leg)

    def estimate(self, state: _State) -> tuple[float, ...]:
        """The least overtime and objective, counting the refills to come; then the room left."""
        last = delays = spare = 0.0
        for k, (next_place, supplied, reach, delay) in enumerate(state.sprayers):
            short = self.used[k][-1] - supplied
            if short > _EPS:
                if reach < next_place:
                    return (math.inf,)
                site, ready = self.routes[k][reach], self.ready[k][reach]
                soonest = min(each.free + self.haul(each.site, site) for each in state.tankers)
                refills = math.ceil(short / self.tank - _EPS)
                delay = max(delay, soonest - ready) + refills * self.refill_time
                spare += min(1.0, 2 * (refills - short / self.tank))
            last, delays = max(last, self.ready[k][-1] + delay), delays + delay
        for tanker in state.tankers:
            spare += tanker.level / self.load
        overtime = max(0.0, last - self.horizon)
        return overtime, round(last * self.by_makespan, 9), round(delays, 9), -spare, state.driven


def quick_refills(instance: Instance, routes: Routes, deadline: float) -> list[Supply] | None:
    """Good refills and trips for these routes, or None if none are found in time."""
    beam = _Beam(instance, routes)
    states, best = [beam.start], None
    if not beam.needy(beam.start):
        return []
    while states and instance.tankers:
        scored = []
        for state in states:
            if time.perf_counter() > deadline:
                return list(best[1].made) if best else None
            scored += [(beam.estimate(child), child) for child in beam.children(state)]
        states = []
        for estimate, state in heapq.nsmallest(_WIDTH, scored):
            if not estimate[0] and (best is None or estimate[:3] < best[0][:3]):
                if beam.needy(state):
                    states.append(state)
                else:
                    best = estimate, state
    return list(best[1].made) if best else None
