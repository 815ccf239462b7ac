"""A plan as the recourse rule keeps it: each sprayer's and each tanker's work still to do."""

import math
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import NamedTuple

from farmsim._model.plan import Fill, Plan, Refill
from farmsim._model.tables import CLEAN, Tables
from farmsim._sim.follower import END, point_of
from farmsim._sim.vehicle import Vehicle


class Point(NamedTuple):
    """The planned volume `after` of the site `node`, or its END."""

    node: int
    after: float


@dataclass(slots=True, eq=False)
class Booking:
    """A planned supply: a refill on a tanker's `trip`, counted from 0, or a fill at a `station`.

    `node`, `after` and `amount` follow the day, while `planned` stays.
    """

    planned: Point
    node: int
    after: float
    amount: float
    tanker: int = -1
    trip: int = 0
    station: int = 0
    floor: float = 0.0  # the level there, on a day as planned and if the last supply filled it
    follows_cleanout: bool = False
    asked: bool = False  # the sprayer waits for it


class Outlook(NamedTuple):
    """The volume up to a booking or, if it is not `reached`, up to the product's end."""

    need: float
    deviation: float  # the standard deviation of `need`, per unit of noise
    reached: bool


@dataclass(slots=True, eq=False)
class Itinerary:
    """What a sprayer has yet to do. The site in hand is no longer on the `route`."""

    sprayer: Vehicle
    layout: Tables
    route: deque[int] = field(default_factory=deque)
    bookings: deque[Booking] = field(default_factory=deque)
    start: float = 0.0
    spraying: bool = False  # its last order was to spray until the tank says stop
    stops_for: Booking | None = None  # the supply that it takes then; with none, it is dry
    lacks: float = 0.0  # what it has warned that it will lack, with no supply left to count on

    def booking(self, place: int = 0) -> Booking | None:
        """Its next supply, or a later one."""
        return self.bookings[place] if place < len(self.bookings) else None

    def outlook(self, booking: Booking | None, need: float) -> Outlook:
        """Look ahead from the end of the site in hand, which takes `need`."""
        node, held, squares = self.sprayer.at, self.sprayer.product, 0.0
        goal = booking.node if booking else -1
        for following in self.route:
            product = self.layout.product[following]
            if node == goal or held not in (CLEAN, product):
                break
            node, held, volume = following, product, self.layout.demand[following]
            if booking and node == goal:
                volume = min(volume, booking.after)
            need += volume
            squares += volume * volume
        reached = booking is not None and node == goal and not booking.follows_cleanout
        return Outlook(need, math.sqrt(squares), reached)


def book(
    layout: Tables,
    plan: Plan,
    sprayers: list[Vehicle],
    *,
    underway: bool,
    done: Mapping[int, float] = MappingProxyType({}),
) -> tuple[list[Itinerary], list[list[Booking]]]:
    """The itineraries of the plan's `sprayers`, and each tanker's refills. The plan must fit.

    In a site of which some volume is `done`, the plan's `after` counts from there.
    """
    at_node: defaultdict[int, list[Booking]] = defaultdict(list)

    def add(supply: Refill | Fill, **source: int) -> Booking:
        node = layout.node_of[supply.site]
        after = None if supply.after is None else supply.after + done.get(node, 0.0)
        point = Point(node, point_of(layout, node, after))
        at_node[node].append(Booking(point, *point, supply.amount, **source))  # type: ignore[arg-type]
        return at_node[node][-1]

    rounds: list[list[Booking]] = [[] for _ in layout.tankers]
    for t, tanker in enumerate(plan.tankers[: len(rounds)]):
        trips = [trip for i, trip in enumerate(tanker.trips) if trip or (underway and not i)]
        rounds[t] = [add(each, tanker=t, trip=i) for i, trip in enumerate(trips) for each in trip]
    itineraries = [Itinerary(sprayer, layout) for sprayer in sprayers]
    for itinerary, planned in zip(itineraries, plan.sprayers, strict=False):
        itinerary.route.extend(layout.node_of[site] for site in planned.route)
        itinerary.start = planned.start if planned.route else 0.0
        for fill in planned.fills:
            add(fill, station=layout.station_of[fill.station])
    for itinerary in itineraries:
        for node in itinerary.route:
            itinerary.bookings.extend(sorted(at_node.pop(node, ()), key=lambda each: each.after))
    for itinerary in sorted(itineraries, key=lambda each: each.sprayer.start):
        if itinerary.sprayer.refillable:
            itinerary.bookings.extendleft(at_node.pop(itinerary.sprayer.at, ()))
        _set_floors(itinerary, done)
    return itineraries, rounds


def _set_floors(itinerary: Itinerary, begun: Mapping[int, float]) -> None:
    """Walk the route as planned, with every supply filling the tank."""
    layout, sprayer, route = itinerary.layout, itinerary.sprayer, list(itinerary.route)
    bookings, level, held = deque(itinerary.bookings), sprayer.level_after, sprayer.product
    for i, node in enumerate([sprayer.at, *route]):
        demand, done = (layout.demand[node], begun.get(node, 0.0)) if i else (0.0, 0.0)
        while i and bookings and bookings[0].node == node and bookings[0].after < END:
            booking = bookings.popleft()
            booking.floor = level - (booking.after - done)
            level, done = sprayer.capacity, booking.after
        level -= demand - done
        held = layout.product[node] if i else held
        cleans = i < len(route) and held not in (CLEAN, layout.product[route[i]])
        if cleans:
            level = 0.0
        if bookings and bookings[0].node == node and (i or node not in route):
            bookings.popleft().follows_cleanout = cleans
            level = sprayer.capacity
