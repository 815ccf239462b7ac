"""The dispatcher that follows a plan to the letter."""

from collections import deque
from typing import NamedTuple

from farmsim._model.plan import Plan, TankerPlan
from farmsim._sim.day import Day
from farmsim._sim.vehicle import Order, Vehicle, Verb


class Stop(NamedTuple):
    """A refill that a tanker has yet to make, or with node 0 a reload."""

    node: int
    amount: float = 0.0


class Follower:
    """Call it with a free vehicle to get the plan's next order for it.

    What cannot be followed at all is left out; `plan_violations` reports it. That is an unknown
    site, a vehicle that the fleet lacks, and a refill at a site that is refilled already or that
    no sprayer visits.
    """

    def __init__(self, day: Day, plan: Plan) -> None:
        self.day = day
        node_of, sites = day.tables.node_of, len(day.scenario.sites)
        self.routes: list[deque[int]] = [deque() for _ in day.sprayers]
        self.starts = [0.0] * len(day.sprayers)
        for k, sprayer in enumerate(plan.sprayers[: len(day.sprayers)]):
            nodes = (node_of.get(site, 0) for site in sprayer.route)
            self.routes[k].extend(node for node in nodes if 0 < node <= sites)
            self.starts[k] = sprayer.start if self.routes[k] else 0.0
        unrefilled = {node for route in self.routes for node in route}
        unrefilled.update(sprayer.at for sprayer in day.sprayers if sprayer.refillable)
        self.stops: list[deque[Stop]] = [deque() for _ in day.tankers]
        for stops, tanker in zip(self.stops, plan.tankers, strict=False):
            self._add_stops(stops, tanker, unrefilled)
        self.refill_nodes = {stop.node for stops in self.stops for stop in stops if stop.node}

    def _add_stops(self, stops: deque[Stop], tanker: TankerPlan, unrefilled: set[int]) -> None:
        for number, trip in enumerate(tanker.trips):
            reload = bool(stops or (number and self.day.scenario.underway))
            for refill in trip:
                if (node := self.day.tables.node_of.get(refill.site, 0)) in unrefilled:
                    unrefilled.remove(node)
                    if reload:
                        stops.append(Stop(0))
                    stops.append(Stop(node, refill.amount))
                    reload = False

    def __call__(self, vehicle: Vehicle) -> Order:
        if vehicle.kind == "sprayer":
            return self.sprayer_order(vehicle)
        return self.tanker_order(vehicle)

    def sprayer_order(self, sprayer: Vehicle) -> Order:
        """Start on time, take the refills that are planned, spray the route, go home."""
        start, self.starts[sprayer.index] = self.starts[sprayer.index], 0.0
        if start > self.day.now and not sprayer.at:
            return Order(Verb.HOLD, amount=start)
        if sprayer.refillable and sprayer.at in self.refill_nodes:
            self.refill_nodes.remove(sprayer.at)
            return Order(Verb.ASK)
        route = self.routes[sprayer.index]
        return Order(Verb.SPRAY, route.popleft()) if route else Order(Verb.HOME)

    def tanker_order(self, tanker: Vehicle) -> Order:
        """Drive straight to the next stop and idle there until the sprayer asks."""
        stops = self.stops[tanker.index]
        if not stops:
            return Order(Verb.HOME)
        if not stops[0].node:
            stops.popleft()
            return Order(Verb.RELOAD)
        if tanker.at != stops[0].node:
            return Order(Verb.DRIVE, stops[0].node)
        if tanker.at in self.day.calls:
            return Order(Verb.SERVE, amount=stops.popleft().amount)
        return Order(Verb.WAIT)
