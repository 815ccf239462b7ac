"""The dispatcher that follows a plan through a day that departs from it: the sprayers' side.

docs/uncertainty.md states the rule. solvers/_search/robust has its compiled twin, and a test holds
the two equal, so change them together.
"""

from farmsim._model.fields import TOLERANCE
from farmsim._model.plan import Plan
from farmsim._sim.bookings import Booking, Itinerary, Point, book
from farmsim._sim.day import Day
from farmsim._sim.follower import END
from farmsim._sim.supplier import Supplier
from farmsim._sim.vehicle import Order, Vehicle, Verb


class Recourse:
    """Sprayers keep to their routes, and stop in a whole field when their tanks say so.

    On a day without noise, a feasible plan keeps all its times.
    """

    def __init__(self, day: Day, plan: Plan) -> None:
        self.day = day
        for sprayer, planned in zip(day.sprayers, plan.sprayers, strict=False):
            if planned.load is not None:
                day.load(sprayer, planned.load)
        underway = day.scenario.underway is not None
        self.itineraries, rounds = book(day.tables, plan, day.sprayers, underway=underway)
        self.supplier = Supplier(day, self.itineraries, rounds)
        self.ran_dry: list[tuple[Point, bool]] = []  # where or, if True, before which supply

    def run(self) -> None:
        """Run the day to its end."""
        day, supplier = self.day, self.supplier
        while True:
            while vehicle := day.next_free():
                decide = self.sprayer_order if vehicle.kind == "sprayer" else supplier.tanker_order
                day.give(vehicle, decide(vehicle))
            if not supplier.break_deadlock():
                return

    def sprayer_order(self, sprayer: Vehicle) -> Order:
        """Start on time, spray the route from one supply to the next, and go home."""
        own = self.itineraries[sprayer.index]
        start, own.start = own.start, 0.0
        if start > self.day.now and not sprayer.at:
            return Order(Verb.HOLD, amount=start)
        stopped, own.spraying = own.spraying, False
        if sprayer.done is None:
            return self._move_on(own)
        if not stopped:
            return self._spray_on(own)
        booking, own.stops_for = own.stops_for, None
        if not booking:
            self.ran_dry.append((Point(sprayer.at, sprayer.done), False))
            return self.supplier.rescue_order(own)
        if booking.node != booking.planned.node or booking.planned.after == END:
            self.ran_dry.append((booking.planned, True))
        return self.supplier.supply_order(own)

    def _move_on(self, own: Itinerary) -> Order:
        """Between two sites: clean out, take the supply that is planned here, and drive on."""
        sprayer, booking = own.sprayer, own.booking()
        if own.route and self.day.must_clean(sprayer, own.route[0]):
            return Order(Verb.CLEAN, own.route[0])
        if booking and sprayer.refillable and booking.node == sprayer.at:
            return self.supplier.supply_order(own)
        if not own.route:
            self.supplier.released.add(sprayer.index)
            return Order(Verb.HOME)
        node = own.route.popleft()
        if self.day.tables.divisible[node] and self.day.tables.demand[node]:
            return Order(Verb.SPRAY, node, until=0.0)  # to see what it truly takes
        own.spraying = True
        return Order(Verb.SPRAY, node, floor=0.0)

    def _spray_on(self, own: Itinerary) -> Order:
        sprayer, floor = own.sprayer, 0.0
        if self.day.tables.divisible[sprayer.at]:
            floor = self._stop_as_planned(own)
            if not own.stops_for and self.day.left[sprayer.at] > sprayer.level + TOLERANCE:
                self._call_ahead(own)
        own.spraying = True
        return Order(Verb.SPRAY, sprayer.at, floor=floor)

    def _stop_as_planned(self, own: Itinerary) -> float:
        """The level at which to stop for the next supply inside this field, or else 0.

        A supply that the field turns out too small for is dropped, or made at the field's end.
        """
        sprayer, left = own.sprayer, self.day.left[own.sprayer.at]
        while (booking := own.booking()) and booking.node == sprayer.at and booking.after < END:
            floor = self._floor(sprayer, booking)
            if left > sprayer.level - floor + TOLERANCE:
                own.stops_for = booking
                return floor
            if self.supplier.can_skip(own, sprayer.level, min(left, sprayer.level)):
                self.supplier.drop(own)
            else:
                booking.after = END
        return 0.0

    def _floor(self, sprayer: Vehicle, booking: Booking) -> float:
        """Spray at least to the planned point, reserve and all, and to the planned level."""
        beyond = (self.day.tables.demand[sprayer.at] - booking.after) * sprayer.thirst
        to_point = max(0.0, self.day.left[sprayer.at] - beyond)
        return max(0.0, min(booking.floor, sprayer.level - to_point))

    def _call_ahead(self, own: Itinerary) -> None:
        """The tank will not last this field. Move the next supply here, or warn the tankers."""
        sprayer, booking = own.sprayer, own.booking()
        outlook = own.outlook(booking, self.day.left[sprayer.at])
        if booking and outlook.reached:
            booking.node, own.stops_for = sprayer.at, booking
        else:
            own.lacks = min(outlook.need - sprayer.level, sprayer.capacity)
        self.day.wake_tankers()
