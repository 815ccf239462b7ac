"""What goes wrong on noisy days: which supplies fail, and which windows are missed."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from farmsim._model.fields import TOLERANCE
from farmsim._model.plan import Plan
from farmsim._sim.bookings import Booking, Itinerary, Point, book
from farmsim._sim.day import Day
from farmsim._sim.follower import END, Follower
from farmsim._sim.recourse import Recourse


@dataclass(frozen=True, kw_only=True)
class RefillRisk:
    """How often a planned refill, or a fill at a `station`, fails. `after` is as in the plan.

    It fails on a day when the sprayer runs dry before it (`dry_rate`) or waits longer than
    planned. `extra_waiting` is the mean over all days, rescues included. `sprayer` counts from 0.
    A `site` of None is the stretch after the last supply of the day, or after the last one of a
    `product` that a clean-out ends.
    """

    sprayer: int
    site: str | None
    failure_rate: float
    dry_rate: float
    extra_waiting: float
    after: float | None = None
    station: str | None = None
    product: str | None = None


@dataclass(frozen=True, kw_only=True)
class WindowRisk:
    """How often a site is finished after its window, and by how much on those days."""

    site: str
    miss_rate: float
    mean_late: float
    most_late: float


class _Stretch(NamedTuple):
    """A part of a sprayer's route, by what ends it. The fields are those of `RefillRisk`."""

    sprayer: int
    site: str | None = None
    after: float | None = None
    station: str | None = None
    product: str | None = None


class Tally:
    """Charges each dry tank and each wait to the planned supply that the sprayer was making for."""

    def __init__(self, planned: Day, plan: Plan) -> None:
        """`planned` is a day without noise that has yet to be run."""
        self.planned, self._ids, self._days = planned, planned.tables.ids, 0
        self._supplies: dict[Point, _Stretch] = {}
        self._ends: dict[int, list[tuple[float, _Stretch]]] = {}  # per site, with their points
        underway = planned.scenario.underway is not None
        for itinerary in book(planned.tables, plan, planned.sprayers, underway=underway)[0]:
            self._divide(itinerary)
        follow = Follower(planned, plan)
        while vehicle := planned.next_free():
            planned.give(vehicle, follow(vehicle))
        self._planned_wait = {
            _Stretch(sprayer.index, step.site, step.after): step.end - step.start
            for sprayer in planned.sprayers
            for step in sprayer.log
            if step.kind == "wait"
        }
        self._failed: Counter[_Stretch] = Counter()
        self._dry: Counter[_Stretch] = Counter()
        self._waited: defaultdict[_Stretch, float] = defaultdict(float)
        self._late: defaultdict[int, list[float]] = defaultdict(list)
        self._late_days = 0

    def _divide(self, itinerary: Itinerary) -> None:
        layout, k = itinerary.layout, itinerary.sprayer.index
        at_node: defaultdict[int, list[Booking]] = defaultdict(list)
        for booking in itinerary.bookings:
            after = booking.after if booking.after < END else None
            station = self._ids[booking.station] or None
            self._supplies[booking.planned] = _Stretch(k, self._ids[booking.node], after, station)
            if not booking.follows_cleanout:
                at_node[booking.node].append(booking)
        end, product = _Stretch(k), None
        for node in reversed(itinerary.route):
            if product not in (None, layout.product[node]):
                end = _Stretch(k, product=layout.products[layout.product[node]])
            ends = [(each.after, self._supplies[each.planned]) for each in at_node[node]]
            self._ends[node] = [*ends, (END, end)]
            end, product = self._ends[node][0][1], layout.product[node]

    def _stretch_of(self, point: Point, *, planned: bool) -> _Stretch:
        if planned:
            return self._supplies[point]
        return next(end for after, end in self._ends[point.node] if after > point.after)

    def add(self, recourse: Recourse) -> None:
        """Count a noisy day that has been run."""
        waits: defaultdict[_Stretch, float] = defaultdict(float)
        for point, planned, waited in recourse.supplier.served:
            waits[self._stretch_of(point, planned=planned)] += waited
        dry = {self._stretch_of(point, planned=planned) for point, planned in recourse.ran_dry}
        late = {s for s, wait in waits.items() if wait > self._planned_wait.get(s, 0) + TOLERANCE}
        self._dry.update(dry)
        self._failed.update(dry | late)
        for stretch, waited in waits.items():
            self._waited[stretch] += waited
        self.add_windows(recourse.day)

    def add_windows(self, day: Day) -> None:
        """Count a day for its missed windows alone."""
        self._days += 1
        self._late_days += bool(day.missed)
        for node, late in day.missed.items():
            self._late[node].append(late)

    def risks(self) -> tuple[RefillRisk, ...]:
        """The stretches that ever failed, the most frequent first."""
        days = self._days
        risks = (
            RefillRisk(
                **stretch._asdict(),
                failure_rate=failures / days,
                dry_rate=self._dry[stretch] / days,
                extra_waiting=self._waited[stretch] / days - self._planned_wait.get(stretch, 0),
            )
            for stretch, failures in self._failed.items()
        )
        return tuple(sorted(risks, key=_order))

    def windows(self) -> tuple[WindowRisk, ...]:
        """The windows that were ever missed, the most frequent first."""
        risks = (
            WindowRisk(
                site=self._ids[node],
                miss_rate=len(late) / self._days,
                mean_late=fmean(late),
                most_late=max(late),
            )
            for node, late in self._late.items()
        )
        return tuple(sorted(risks, key=lambda risk: (-risk.miss_rate, risk.site)))

    def window_miss_rate(self) -> float:
        """The share of days on which any window was missed."""
        return self._late_days / self._days


def _order(risk: RefillRisk) -> tuple[float, int, str, float, str]:
    after = END if risk.after is None else risk.after
    return -risk.failure_rate, risk.sprayer, risk.site or "", after, risk.product or ""
