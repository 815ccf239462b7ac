"""The dispatcher that follows a plan to the letter."""

import math
from bisect import insort
from collections import deque
from typing import NamedTuple

from farmsim._model.fields import TOLERANCE
from farmsim._model.plan import Fill, Plan, Refill, TankerPlan
from farmsim._model.tables import Tables
from farmsim._sim.day import Day
from farmsim._sim.vehicle import Order, Vehicle, Verb

END = math.inf
"""The point of a site at which all of it is sprayed."""


class Stop(NamedTuple):
    """A supply that is yet to be made at the point `after` of a site, or with node 0 a reload.

    `station` is the node of a fill's station, and 0 for a refill.
    """

    node: int
    after: float = END
    amount: float = 0.0
    station: int = 0


def point_of(layout: Tables, node: int, after: float | None) -> float:
    """The point of a site that a supply's `after` stands for."""
    if after is None or not layout.divisible[node] or after >= layout.demand[node] - TOLERANCE:
        return END
    return after


class Follower:
    """Call it with a free vehicle to get the plan's next order for it.

    What cannot be followed at all is left out; `plan_violations` reports it. That is an unknown
    site or station, a vehicle that the fleet lacks, and a supply at a point that has one already
    or that no sprayer passes. `supplies` has those that are still to be asked for, by node.
    """

    def __init__(self, day: Day, plan: Plan) -> None:
        self.day = day
        node_of, sites = day.tables.node_of, len(day.scenario.sites)
        self.routes: list[deque[int]] = [deque() for _ in day.sprayers]
        self.starts = [0.0] * len(day.sprayers)
        for sprayer, planned in zip(day.sprayers, plan.sprayers, strict=False):
            nodes = (node_of.get(site, 0) for site in planned.route)
            self.routes[sprayer.index].extend(node for node in nodes if 0 < node <= sites)
            self.starts[sprayer.index] = planned.start if self.routes[sprayer.index] else 0.0
            if planned.load is not None:
                day.load(sprayer, planned.load)
        passed = [
            {*route, *([sprayer.at] if sprayer.refillable else [])}
            for sprayer, route in zip(day.sprayers, self.routes, strict=True)
        ]
        self.supplies: dict[int, list[Stop]] = {}
        self._booked: set[tuple[int, float]] = set()
        self.stops: list[deque[Stop]] = [deque() for _ in day.tankers]
        anyones = set().union(*passed)
        for stops, tanker in zip(self.stops, plan.tankers, strict=False):
            self._add_stops(stops, tanker, anyones)
        for own, planned in zip(passed, plan.sprayers, strict=False):
            for fill in planned.fills:
                if station := day.tables.station_of.get(fill.station):
                    self._book(fill, own, station)

    def _add_stops(self, stops: deque[Stop], tanker: TankerPlan, passed: set[int]) -> None:
        for number, trip in enumerate(tanker.trips):
            reload = bool(stops or (number and self.day.scenario.underway))
            for refill in trip:
                if stop := self._book(refill, passed):
                    if reload:
                        stops.append(Stop(0))
                    stops.append(stop)
                    reload = False

    def _book(self, supply: Refill | Fill, passed: set[int], station: int = 0) -> Stop | None:
        node = self.day.tables.node_of.get(supply.site, 0)
        stop = Stop(node, point_of(self.day.tables, node, supply.after), supply.amount, station)
        if node not in passed or (node, stop.after) in self._booked:
            return None
        self._booked.add((node, stop.after))
        insort(self.supplies.setdefault(node, []), stop)
        return stop

    def __call__(self, vehicle: Vehicle) -> Order:
        if vehicle.kind == "sprayer":
            return self.sprayer_order(vehicle)
        return self.tanker_order(vehicle)

    def sprayer_order(self, sprayer: Vehicle) -> Order:
        """Start on time, spray the route from one planned supply to the next, and go home."""
        start, self.starts[sprayer.index] = self.starts[sprayer.index], 0.0
        if start > self.day.now and not sprayer.at:
            return Order(Verb.HOLD, amount=start)
        route = self.routes[sprayer.index]
        if sprayer.done is None and route and self.day.must_clean(sprayer, route[0]):
            return Order(Verb.CLEAN, route[0])
        if sprayer.refillable and sprayer.at in self.supplies:
            stop = self.supplies[sprayer.at].pop(0)
            if not self.supplies[sprayer.at]:
                del self.supplies[sprayer.at]
            return Order(Verb.FILL, stop.station, stop.amount) if stop.station else Order(Verb.ASK)
        if sprayer.done is None and not route:
            return Order(Verb.HOME)
        node = route.popleft() if sprayer.done is None else sprayer.at
        until = self.supplies[node][0].after if node in self.supplies else END
        return Order(Verb.SPRAY, node, until=until)

    def tanker_order(self, tanker: Vehicle) -> Order:
        """Drive straight to the next stop and idle there until the sprayer asks at that point."""
        stops = self.stops[tanker.index]
        if not stops:
            return Order(Verb.HOME)
        if not stops[0].node:
            stops.popleft()
            return Order(Verb.RELOAD)
        if tanker.at != stops[0].node:
            return Order(Verb.DRIVE, stops[0].node)
        sprayer = self.day.calls.get(tanker.at)
        if sprayer and stops[0].after == (END if sprayer.done is None else sprayer.done):
            return Order(Verb.SERVE, amount=stops.popleft().amount)
        return Order(Verb.WAIT)
