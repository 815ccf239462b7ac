"""The dispatcher that follows a plan through a day that departs from it.

docs/uncertainty.md states the rule. solvers/_robust/twin.py is its compiled twin, and a test holds
the two equal, so change them together.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from farmsim._model.fields import TOLERANCE
from farmsim._model.plan import Plan
from farmsim._sim.day import Day
from farmsim._sim.follower import Follower
from farmsim._sim.vehicle import Order, Vehicle, Verb


@dataclass(slots=True, eq=False)
class Booking:
    """A planned refill that is still to be made. A tanker's trips count from 0."""

    node: int
    amount: float
    trip: int


class Served(NamedTuple):
    """A refill or a rescue that has begun, and how long the sprayer had waited."""

    node: int
    waited: float


class _Outlook(NamedTuple):
    """What a dry sprayer needs to reach its next planned refill, and safely the one after."""

    refill: int
    to_refill: float
    to_skip_it: float


class Recourse(Follower):
    """Sprayers keep to the plan; tankers adapt amounts, reload when short and rescue dry sprayers.

    On a day without noise, a feasible plan keeps all its times.
    """

    def __init__(self, day: Day, plan: Plan) -> None:
        super().__init__(day, plan)
        self.bookings: list[list[Booking]] = [[] for _ in day.tankers]
        for bookings, stops in zip(self.bookings, self.stops, strict=True):
            trip = 0
            for stop in stops:
                if stop.node:
                    bookings.append(Booking(stop.node, stop.amount, trip))
                else:
                    trip += 1
        self.loaded_for = [0] * len(day.tankers)  # the trip whose load each tanker carries
        self.rescues: list[Vehicle | None] = [None] * len(day.tankers)
        self.released: set[int] = set()  # the sprayers that have been sent home
        self.served: list[Served] = []

    def run(self) -> None:
        """Run the day to its end."""
        day = self.day
        while True:
            while vehicle := day.next_free():
                day.give(vehicle, self(vehicle))
            if not self._break_deadlock():
                return

    def sprayer_order(self, sprayer: Vehicle) -> Order:
        """The plan's next order."""
        order = super().sprayer_order(sprayer)
        if order.verb == Verb.HOME:
            self.released.add(sprayer.index)
        return order

    def tanker_order(self, tanker: Vehicle) -> Order:
        """Serve the sprayer that waits here; else rescue a dry one; else go on with the plan."""
        bookings = self.bookings[tanker.index]
        if self.rescues[tanker.index] is None:
            if bookings and tanker.at == bookings[0].node and not self._must_reload(tanker):
                sprayer = self.day.calls.get(tanker.at)
                if sprayer and not sprayer.dry:
                    return self._refill(tanker, sprayer)
            self.rescues[tanker.index] = self._call_to_answer(tanker)
        if sprayer := self.rescues[tanker.index]:
            return self._rescue(tanker, sprayer)
        if not bookings:
            return self._stay_on_call(tanker)
        if self._must_reload(tanker):
            return self._reload(tanker)
        if tanker.at != bookings[0].node:
            return Order(Verb.DRIVE, bookings[0].node)
        return Order(Verb.WAIT)

    def _is_short(self, tanker: Vehicle, amount: float) -> bool:
        return tanker.level < min(amount, self.day.scenario.tankers.capacity) - TOLERANCE

    def _must_reload(self, tanker: Vehicle) -> bool:
        booking = self.bookings[tanker.index][0]
        new_trip = booking.trip > self.loaded_for[tanker.index]
        return new_trip or self._is_short(tanker, booking.amount)

    def _reload(self, tanker: Vehicle) -> Order:
        if bookings := self.bookings[tanker.index]:
            self.loaded_for[tanker.index] = bookings[0].trip
        return Order(Verb.RELOAD)

    def _stay_on_call(self, tanker: Vehicle) -> Order:
        if len(self.released) == len(self.day.sprayers):
            return Order(Verb.HOME)
        if tanker.at:
            return Order(Verb.DRIVE, 0)
        low = self._is_short(tanker, self.day.scenario.sprayers.capacity)
        return Order(Verb.RELOAD if low else Verb.WAIT)

    def _call_to_answer(self, tanker: Vehicle) -> Vehicle | None:
        """The dry sprayer here, or else the longest dry that no tanker is at or heading for."""
        calls = [s for s in self.day.calls.values() if s.dry and s not in self.rescues]
        if not calls:
            return None
        attended = {other.at for other in self.day.tankers} - {tanker.at}
        return min(
            (sprayer for sprayer in calls if sprayer.at not in attended),
            key=lambda sprayer: (sprayer.at != tanker.at, sprayer.since, sprayer.index),
            default=None,
        )

    def _serve(self, tanker: Vehicle, sprayer: Vehicle, least: float, own: int) -> Order:
        """Give all that fits and that the trip's refills, but for the one at `own`, can spare."""
        trip, bookings = self.loaded_for[tanker.index], self.bookings[tanker.index]
        booked = sum(each.amount for each in bookings if each.trip <= trip and each.node != own)
        room = self.day.scenario.sprayers.capacity - sprayer.level
        amount = max(0.0, min(room, tanker.level, max(least, tanker.level - booked)))
        self.served.append(Served(sprayer.at, self.day.now - sprayer.since))
        return Order(Verb.SERVE, amount=amount)

    def _refill(self, tanker: Vehicle, sprayer: Vehicle) -> Order:
        booking = self.bookings[tanker.index].pop(0)
        return self._serve(tanker, sprayer, booking.amount, booking.node)

    def _rescue(self, tanker: Vehicle, sprayer: Vehicle) -> Order:
        outlook = self._outlook(sprayer)
        wanted = min(outlook.to_refill, self.day.scenario.sprayers.capacity)
        if self._is_short(tanker, wanted):
            return self._reload(tanker)
        if tanker.at != sprayer.at:
            return Order(Verb.DRIVE, sprayer.at)
        self.rescues[tanker.index] = None
        order = self._serve(tanker, sprayer, wanted, outlook.refill)
        if outlook.refill:
            bookings, booking = self._find(outlook.refill)
            booking.amount = max(0.0, booking.amount - max(0.0, order.amount - wanted))
            if order.amount >= outlook.to_skip_it - TOLERANCE:
                bookings.remove(booking)
                self.refill_nodes.remove(booking.node)
        return order

    def _outlook(self, sprayer: Vehicle) -> _Outlook:
        demand, refills = self.day.tables.demand, self.refill_nodes
        refill = sprayer.at if sprayer.at in refills else 0
        need = to_refill = self.day.left[sprayer.at]
        squares = 0.0
        for node in self.routes[sprayer.index]:
            need += demand[node]
            squares += demand[node] * demand[node]
            if not refill:
                to_refill = need
            if node in refills:
                if refill:
                    break
                refill = node
        return _Outlook(refill, to_refill, need + self.day.noise.demand * math.sqrt(squares))

    def _find(self, node: int) -> tuple[list[Booking], Booking]:
        return next((own, each) for own in self.bookings for each in own if each.node == node)

    def _break_deadlock(self) -> bool:
        """Bring the oldest call's refill forward. Only a plan that is itself stuck gets here."""
        if not self.day.calls:
            return False
        bookings, booking = self._find(next(iter(self.day.calls)))
        booking.trip = bookings[0].trip
        bookings.remove(booking)
        bookings.insert(0, booking)
        self.day.wake_tankers()
        return True
