"""The recourse rule's other side: who supplies a sprayer, and with how much."""

from typing import NamedTuple

from farmsim._model.fields import TOLERANCE
from farmsim._sim.bookings import Booking, Itinerary, Point
from farmsim._sim.day import Day
from farmsim._sim.vehicle import Order, Vehicle, Verb

LAST_LOAD_MARGIN = 3.0
"""What a product's last load adds for the sites not yet seen, in standard deviations."""


class Served(NamedTuple):
    """A `planned` refill or a rescue that has begun, and how long the sprayer had waited."""

    point: Point
    planned: bool
    waited: float


class Supplier:
    """Tankers keep to their `rounds`, adapt amounts, reload when short and rescue dry sprayers."""

    def __init__(self, day: Day, itineraries: list[Itinerary], rounds: list[list[Booking]]) -> None:
        self.day, self.itineraries, self.rounds = day, itineraries, rounds
        self.loaded_for = [0] * len(rounds)  # the trip whose load each tanker carries
        self.rescues: list[Vehicle | None] = [None] * len(rounds)
        self.released: set[int] = set()  # the sprayers that have been sent home
        self.served: list[Served] = []
        self._free_at = [tanker.start for tanker in day.tankers]  # if its order goes as planned
        self._largest_tank = max(sprayer.capacity for sprayer in day.sprayers)

    def supply_order(self, own: Itinerary) -> Order:
        """Take the next planned supply now."""
        booking = own.bookings[0]
        if not booking.station:
            booking.asked = True
            return Order(Verb.ASK)
        own.bookings.popleft()
        return Order(Verb.FILL, booking.station, self._room(own))

    def rescue_order(self, own: Itinerary) -> Order:
        """Send a dry sprayer to the best station, unless a tanker would cost less time."""
        day, sprayer, own.lacks = self.day, own.sprayer, 0.0
        if not day.tables.fill_time:
            return Order(Verb.RESCUE)
        distance = day.scenario.distances.item
        time, station = min(
            ((distance(sprayer.at, node) + distance(node, sprayer.at)) / sprayer.speed + fill, node)
            for node, fill in day.tables.fill_time.items()
        )
        wanted = self._wanted(own)
        tankers = (tanker for tanker in day.tankers if not tanker.lost)
        if any(self._rescue_time(tanker, sprayer, wanted) < time for tanker in tankers):
            return Order(Verb.RESCUE)
        amount = self._room(own)
        self._make_up_for(own, amount, wanted)
        return Order(Verb.FILL, station, amount)

    def can_skip(self, own: Itinerary, level: float, left: float) -> bool:
        """Whether `level` lasts, with a standard deviation to spare, without the next supply."""
        outlook = own.outlook(own.booking(1), left)
        return level >= outlook.need + self.day.noise.demand * outlook.deviation - TOLERANCE

    def drop(self, own: Itinerary) -> None:
        """Cancel a sprayer's next supply."""
        booking = own.bookings.popleft()
        if not booking.station:
            self.rounds[booking.tanker].remove(booking)
            self.day.wake_tankers()

    def tanker_order(self, tanker: Vehicle) -> Order:
        """Serve the sprayer that waits here; else rescue a dry one; else go on with the plan."""
        order, fleet = self._choose(tanker), self.day.scenario.tankers
        time = fleet.refill_time if order.verb == Verb.SERVE else 0.0
        if order.verb in (Verb.DRIVE, Verb.RELOAD) and order.node != tanker.at:
            time = self.day.scenario.distances.item(tanker.at, order.node) / tanker.speed
        if order.verb == Verb.RELOAD:
            time += fleet.reload_time
        self._free_at[tanker.index] = self.day.now + time
        return order

    def break_deadlock(self) -> bool:
        """Bring the oldest call's refill forward. Only a plan that is itself stuck gets here."""
        if not self.day.calls:
            return False
        booking = self.itineraries[next(iter(self.day.calls.values())).index].bookings[0]
        bookings = self.rounds[booking.tanker]
        booking.trip = bookings[0].trip
        bookings.remove(booking)
        bookings.insert(0, booking)
        self.day.wake_tankers()
        return True

    def _choose(self, tanker: Vehicle) -> Order:
        bookings = self.rounds[tanker.index]
        if self.rescues[tanker.index] is None:
            met = bookings and bookings[0].asked and tanker.at == bookings[0].node
            if met and not self._must_reload(tanker):
                return self._refill(tanker)
            self.rescues[tanker.index] = None if tanker.lost else self._call_to_answer(tanker)
        if sprayer := self.rescues[tanker.index]:
            return self._rescue(tanker, self.itineraries[sprayer.index])
        if not bookings:
            return self._stay_on_call(tanker)
        return self._reload(tanker) if self._must_reload(tanker) else _go(tanker, bookings[0].node)

    def _must_reload(self, tanker: Vehicle) -> bool:
        booking = self.rounds[tanker.index][0]
        new_trip = booking.trip > self.loaded_for[tanker.index]
        return new_trip or _is_short(tanker, tanker.level, booking.amount)

    def _reload(self, tanker: Vehicle) -> Order:
        if bookings := self.rounds[tanker.index]:
            self.loaded_for[tanker.index] = bookings[0].trip
        return Order(Verb.RELOAD)

    def _stay_on_call(self, tanker: Vehicle) -> Order:
        """Stand by a sprayer that has warned that it will run dry, or else at the depot."""
        if tanker.lost or len(self.released) == len(self.day.sprayers):
            return Order(Verb.HOME)
        warned = (own for own in self.itineraries if own.lacks and self._is_free(tanker, own))
        if own := min(warned, key=lambda own: own.sprayer.at != tanker.at, default=None):
            low = _is_short(tanker, tanker.level, own.lacks)
            return Order(Verb.RELOAD) if low else _go(tanker, own.sprayer.at)
        low = not tanker.at and _is_short(tanker, tanker.level, self._largest_tank)
        return Order(Verb.RELOAD) if low else _go(tanker, 0)

    def _is_free(self, tanker: Vehicle, own: Itinerary) -> bool:
        """Whether a sprayer is here, or at a site that no tanker is at or heading for."""
        node = own.sprayer.at
        return node == tanker.at or all(each.lost or each.at != node for each in self.day.tankers)

    def _call_to_answer(self, tanker: Vehicle) -> Vehicle | None:
        """The dry sprayer here, or else the longest dry that no tanker attends to."""
        calls = [s for s in self.day.calls.values() if s.dry and s not in self.rescues]
        return min(
            (each for each in calls if self._is_free(tanker, self.itineraries[each.index])),
            key=lambda sprayer: (sprayer.at != tanker.at, sprayer.since, sprayer.index),
            default=None,
        )

    def _rescue_time(self, tanker: Vehicle, sprayer: Vehicle, wanted: float) -> float:
        """What a rescue by this tanker costs. It counts twice if other work must wait for it."""
        fleet, distance = self.day.scenario.tankers, self.day.scenario.distances.item
        reloading = tanker.order is not None and tanker.order.verb == Verb.RELOAD
        time = distance(tanker.at, sprayer.at) / tanker.speed
        if not reloading and _is_short(tanker, tanker.level_after, wanted):
            by_depot = distance(tanker.at, 0) + distance(0, sprayer.at)
            time = by_depot / tanker.speed + fleet.reload_time
        time += fleet.refill_time
        if self.rounds[tanker.index] or self.rescues[tanker.index]:
            time *= 2
        return time + max(0.0, self._free_at[tanker.index] - self.day.now)

    def _wanted(self, own: Itinerary) -> float:
        """What a dry sprayer needs to reach its next supply, or the end of its product."""
        need = own.outlook(own.booking(), self.day.left[own.sprayer.at]).need
        return min(need, own.sprayer.capacity)

    def _room(self, own: Itinerary) -> float:
        """What fits. In a whole field or among products, a last load is only what is needed."""
        day, sprayer = self.day, own.sprayer
        most = sprayer.capacity
        if day.tables.divisible[sprayer.at] or len(day.tables.products) > 1:
            left = 0.0 if sprayer.done is None else day.left[sprayer.at]
            outlook = own.outlook(own.booking(), left)
            if not outlook.reached:
                margin = LAST_LOAD_MARGIN * day.noise.demand * outlook.deviation
                most = min(most, outlook.need + margin + day.scenario.sprayers.reserve)
        return max(0.0, most - sprayer.level)

    def _give(self, tanker: Vehicle, own: Itinerary, least: float, but: Booking | None) -> float:
        """All that the sprayer has room for and that the trip's refills, `but` one, can spare."""
        trip, bookings = self.loaded_for[tanker.index], self.rounds[tanker.index]
        booked = sum(each.amount for each in bookings if each.trip <= trip and each is not but)
        return max(0.0, min(self._room(own), tanker.level, max(least, tanker.level - booked)))

    def _refill(self, tanker: Vehicle) -> Order:
        sprayer = self.day.calls[tanker.at]
        own, booking = self.itineraries[sprayer.index], self.rounds[tanker.index].pop(0)
        own.bookings.popleft()
        self.served.append(Served(booking.planned, True, self.day.now - sprayer.since))
        return Order(Verb.SERVE, amount=self._give(tanker, own, booking.amount, None))

    def _rescue(self, tanker: Vehicle, own: Itinerary) -> Order:
        sprayer, wanted, booking = own.sprayer, self._wanted(own), own.booking()
        if _is_short(tanker, tanker.level, wanted):
            return self._reload(tanker)
        if tanker.at != sprayer.at:
            return Order(Verb.DRIVE, sprayer.at)
        self.rescues[tanker.index] = None
        point = Point(sprayer.at, sprayer.done or 0.0)
        self.served.append(Served(point, False, self.day.now - sprayer.since))
        reached = own.outlook(booking, 0.0).reached
        amount = self._give(tanker, own, wanted, booking if reached else None)
        self._make_up_for(own, amount, wanted)
        return Order(Verb.SERVE, amount=amount)

    def _make_up_for(self, own: Itinerary, amount: float, wanted: float) -> None:
        """After a rescue, the next supply of the product is smaller, or is not needed."""
        booking = own.booking()
        if booking and own.outlook(booking, 0.0).reached:
            booking.amount = max(0.0, booking.amount - max(0.0, amount - wanted))
            if self.can_skip(own, amount, self.day.left[own.sprayer.at]):
                self.drop(own)


def _is_short(tanker: Vehicle, level: float, amount: float) -> bool:
    return level < min(amount, tanker.capacity) - TOLERANCE


def _go(tanker: Vehicle, node: int) -> Order:
    return Order(Verb.WAIT) if tanker.at == node else Order(Verb.DRIVE, node)
