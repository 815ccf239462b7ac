"""The policy that refills early and sends the tanker ahead."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from farmsim._kernel import steps
from farmsim._model.fields import TOLERANCE
from farmsim._sim.vehicle import Vehicle
from farmsim.env._core.state import REFILL, RELOAD, WAIT
from farmsim.env._dispatch import lookahead
from farmsim.env._dispatch.scene import Scene
from farmsim.env._policies import go_to
from farmsim.env._routed import Routed


class _Chance(NamedTuple):
    """A site where a sprayer could be refilled: when, with what left, and what it then lacks."""

    node: int
    ready: float
    level: float
    lacking: float


class LookaheadPolicy(Routed):
    """Sprayers take nearest-neighbour routes, so a tanker can tell where they will be.

    It books the sprayer that will run dry first, at the site on the way that costs the least
    waiting and refilling, and drives there ahead of it. In v1 the sprayers also heed windows,
    products and skip costs, and use stations.
    """

    def _decide_v1(self, scene: Scene) -> int:
        return lookahead.decide(scene)

    def _begin(self) -> None:
        self._routes = self._nearest_neighbour_routes()
        self._bookings: dict[int, tuple[Vehicle, _Chance]] = {}  # by tanker

    def _nearest_neighbour_routes(self) -> list[deque[int]]:
        """The sprayer that is free first takes the nearest site that is left."""
        day, scenario = self._day, self._day.scenario
        demand, left = np.array(day.tables.demand), self._claims == 0
        routes: list[deque[int]] = [deque() for _ in day.sprayers]
        ends = {each.index: (each.due, each.at, each.level) for each in day.sprayers}
        while ends and left.any():
            k = min(ends, key=lambda k: (scenario.sprayers.use_all and bool(routes[k]), ends[k][0]))
            time, at, level = ends.pop(k)
            fits = left & (demand <= (scenario.sprayers.capacity if day.tankers else level))
            if fits.any():
                node = int(np.where(fits, scenario.distances[at], np.inf).argmin())
                if demand[node] > level:
                    time, level = time + scenario.tankers.refill_time, scenario.sprayers.capacity
                ends[k] = time + self._time_for(at, node), node, level - demand[node]
                routes[k].append(node)
                left[node] = False
        return routes

    def _time_for(self, origin: int, node: int) -> float:
        scenario = self._day.scenario
        drive = steps.drive(scenario.sprayers, scenario.distances.item(origin, node))
        return drive + self._day.tables.service[node]

    def _expected(self, node: int) -> bool:
        return any(chance.node == node for _, chance in self._bookings.values())

    def _tanker(self, tanker: Vehicle) -> int:
        calls, booking = self._day.calls, self._bookings.get(tanker.index)
        booked = booking[1].node if booking else 0
        if not self._is_ahead(booked) or (self._surprises() and booked not in calls):
            self._bookings.pop(tanker.index, None)
            booking = self._book(tanker)
        if not booking:
            return self._retire(tanker) if not self._anyone_lacks() else self._wish(tanker, WAIT)
        chance = booking[1]
        if self._must_reload(tanker, chance):
            return RELOAD
        if tanker.at == chance.node and chance.node in calls:
            del self._bookings[tanker.index]
            return REFILL
        return self._wish(tanker, go_to(chance.node), WAIT)

    def _book(self, tanker: Vehicle) -> tuple[Vehicle, _Chance] | None:
        taken = {sprayer for sprayer, _ in self._bookings.values()}
        needs = {each: self._chances(each) for each in self._day.sprayers if each not in taken}
        if not any(needs.values()):
            return None
        sprayer = min(filter(needs.get, needs), key=lambda each: needs[each][-1].ready)
        chance = min(needs[sprayer], key=lambda chance: self._price(tanker, chance))
        self._bookings[tanker.index] = sprayer, chance
        return sprayer, chance

    def _anyone_lacks(self) -> bool:
        return any(self._chances(sprayer) for sprayer in self._day.sprayers)

    def _chances(self, sprayer: Vehicle) -> list[_Chance]:
        """Where a sprayer can be refilled before it runs dry; nowhere if it has enough."""
        day, at = self._day, sprayer.at
        route = [node for node in self._routes[sprayer.index] if not self._claims[node]]
        time, level = max(day.now, sprayer.due if sprayer.activity else 0.0), sprayer.level_after
        if sprayer.activity == "drive":
            time, level = time + day.tables.service[at], level - day.left[at]
        lacking = sum(day.tables.demand[node] for node in route) - level
        if at in day.calls:
            return [_Chance(at, sprayer.since, level, lacking + day.left[at])]
        if lacking <= TOLERANCE:
            return []
        chances = [_Chance(at, time, level, lacking)] if self._has_sprayer(at) else []
        for node in route:
            time, level, at = time + self._time_for(at, node), level - day.tables.demand[node], node
            if level < -TOLERANCE:
                break
            chances.append(_Chance(node, time, level, lacking))
        return [each for each in chances if each.level < day.scenario.sprayers.capacity - TOLERANCE]

    def _must_reload(self, tanker: Vehicle, chance: _Chance) -> bool:
        room = self._day.scenario.sprayers.capacity - chance.level
        return self._lacks(tanker, min(room, chance.lacking))

    def _price(self, tanker: Vehicle, chance: _Chance) -> float:
        """The waiting that this refill causes, and the time of the refills that must follow."""
        scenario, distance = self._day.scenario, self._day.scenario.distances.item
        tank, fleet = scenario.sprayers.capacity, scenario.tankers
        reloads = self._must_reload(tanker, chance)
        stop = 0 if reloads else tanker.at
        way = distance(tanker.at, stop) + distance(stop, chance.node)
        arrival = steps.reach(fleet, fleet, self._day.now, way, reloads)
        waiting, _ = steps.meet(fleet, chance.ready, arrival)
        later = max(0.0, chance.lacking - (tank - chance.level)) / tank
        refilling = fleet.refill_time * (later + math.ceil(later - TOLERANCE))
        return waiting + refilling + lookahead.HASTE * (chance.ready + waiting)
