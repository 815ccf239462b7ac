"""A day in progress: a sprayer is told its next site, and is supplied when its tank says so."""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, NamedTuple

from farmsim import Plan, Scenario
from farmsim.toolkit import TOLERANCE, Problem, Supply, build_plan, steps

MAX_SUPPLIES = 100_000


class TooManySupplies(Exception):
    """The tanks are so small beside the fields that the day cannot be written out."""


@dataclass
class Vehicle:
    """Where and when a vehicle is next free. `client` is the sprayer that a tanker served last."""

    capacity: float
    speed: float
    pace: float
    time: float
    level: float
    node: int
    product: int
    refillable: bool
    client: int | None = None


class Visit(NamedTuple):
    """A site on a route: the time idle before it and past its window, and the tank afterwards."""

    node: int
    idle: float
    overdue: float
    level: float


class _Offer(NamedTuple):
    """A supply on offer. The best sorts first: no tanker is late, and spraying resumes soon."""

    overtime: float
    resumes: float
    ends: float
    supply: Supply


def rows(table: Any) -> list[SimpleNamespace]:
    """An array's records as plain objects, which Python reads many times faster."""
    names = table.dtype.names
    return [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in table.tolist()]


def vehicles(fleet: Any) -> list[Vehicle]:
    """A problem's sprayers or tankers as they start."""
    return [Vehicle(**vars(row)) for row in rows(fleet)]


class Day:
    """The vehicles, each sprayer's visits, and the supplies in the order in which they were asked.

    A supply is logged with its sprayer and the place on the route of the site that it is for.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.rules = rows(problem.day.reshape(1))[0]
        self.nodes = rows(problem.nodes)
        self.sprayers = vehicles(problem.sprayers)
        self.tankers = vehicles(problem.tankers)
        self.visits: list[list[Visit]] = [[] for _ in self.sprayers]
        self.log: list[tuple[int, int, Supply]] = []
        self._distance = problem.distances.item

    def do_site(
        self, k: int, node: int, ahead: float = 0.0, top_up: bool = False
    ) -> Iterator[float]:
        """Sprayer k goes to a site and sprays it. Before each supply, this yields the time.

        `ahead` is the volume of the same product that it has to spray afterwards. With `top_up` it
        takes a supply before it leaves, even if it holds enough for this site.
        """
        sprayer, site = self.sprayers[k], self.nodes[node]
        if steps.must_clean(sprayer.product, site.product):
            sprayer.time, sprayer.level = steps.clean_out(self.rules, sprayer.time)
        sprayer.product = site.product
        first = min(site.demand, 2 * TOLERANCE) if site.divisible else site.demand
        if sprayer.refillable and (top_up or steps.runs_dry(self.usable(k), first)):
            yield sprayer.time
            self._supply(k, math.inf, node, first, site.demand + ahead)
        arrival = sprayer.time + steps.drive(sprayer, self._distance(sprayer.node, node))
        sprayer.node = node
        sprayer.time = begin = steps.begin_site(site, arrival)
        done = 0.0
        while site.divisible and steps.runs_dry(volume := self.usable(k), site.demand - done):
            self._spray(sprayer, volume)
            done += volume
            yield sprayer.time
            self._supply(k, done, node, first, site.demand - done + ahead)
        self._spray(sprayer, site.demand - done)
        sprayer.refillable = True
        overdue = steps.overdue(site, sprayer.time)
        self.visits[k].append(Visit(node, begin - arrival, overdue, sprayer.level))

    def try_site(self, k: int, node: int) -> bool:
        """Add a site to the end of a route, unless that makes anyone late."""
        sprayer, tankers, logged = copy(self.sprayers[k]), list(self.tankers), len(self.log)
        for _ in self.do_site(k, node):
            pass
        used = [now for now, before in zip(self.tankers, tankers, strict=True) if now is not before]
        if max(self.visits[k][-1].overdue, *map(self.overtime, [self.sprayers[k], *used])) <= 0:
            return True
        self.sprayers[k], self.tankers = sprayer, tankers
        del self.visits[k][-1], self.log[logged:]
        return False

    def usable(self, k: int) -> float:
        """What sprayer k may spray before it is down to its reserve."""
        return max(0.0, steps.usable(self.rules, self.sprayers[k].level))

    def overtime(self, vehicle: Vehicle) -> float:
        """How long after the horizon a vehicle is home if it leaves now; negative if before."""
        home = vehicle.time + steps.drive(vehicle, self._distance(vehicle.node, 0))
        return float(home - self.rules.horizon - TOLERANCE / 2)

    def lateness(self) -> float:
        """The most by which a window or the horizon is missed."""
        overdue = [visit.overdue for visits in self.visits for visit in visits]
        return max([*overdue, *map(self.overtime, self.sprayers + self.tankers)])

    def plan(self, scenario: Scenario) -> Plan:
        """The day as a plan. A sprayer that may start late does, rather than idle at first."""
        starts = [
            origin["time"] + visits[0].idle
            if self.rules.late_start and not origin["node"] and visits and visits[0].idle
            else 0.0
            for origin, visits in zip(self.problem.sprayers, self.visits, strict=True)
        ]
        routes = [[visit.node for visit in visits] for visits in self.visits]
        return build_plan(scenario, routes, self._without_leftovers(), starts)

    def _spray(self, sprayer: Vehicle, volume: float) -> None:
        site = self.nodes[sprayer.node]
        sprayer.time += steps.spray(sprayer, steps.share_of(site.service_time, site.demand, volume))
        sprayer.level = max(0.0, sprayer.level - volume)

    def _supply(self, k: int, after: float, onward: int, first: float, rest: float) -> None:
        """Take the best offer that lets the sprayer spray `first`, and no more than for `rest`."""
        if len(self.log) >= MAX_SUPPLIES:
            raise TooManySupplies
        sprayer = self.sprayers[k]
        held, room = steps.usable(self.rules, sprayer.level), sprayer.capacity - sprayer.level
        wanted = Supply(sprayer.node, min(room, rest - held), after=after)
        least = min(wanted.amount, first - held)
        best = min(
            [*self._fills(sprayer, wanted, onward), *self._refills(k, wanted, onward, least)]
        )
        supply = best.supply
        sprayer.time, sprayer.level = best.ends, steps.pour(sprayer, sprayer.level, supply.amount)
        if not supply.station:
            self.tankers[supply.tanker] = self._served(supply, best.ends, k)
        elif after == math.inf:
            sprayer.node = supply.station
        else:
            sprayer.time = best.resumes
        self.log.append((k, len(self.visits[k]), supply))

    def _fills(self, sprayer: Vehicle, wanted: Supply, onward: int) -> Iterator[_Offer]:
        for station in range(self.rules.first_station, len(self.nodes)):
            there = self._distance(sprayer.node, station)
            ends = sprayer.time + steps.fill(sprayer, self.nodes[station], there)
            resumes = ends + steps.drive(sprayer, self._distance(station, onward))
            yield _Offer(0.0, resumes, ends, wanted._replace(station=station))

    def _refills(self, k: int, wanted: Supply, onward: int, least: float) -> Iterator[_Offer]:
        """A tanker reloads first unless it holds the least that will do, and half of the order."""
        sprayer, distance = self.sprayers[k], self._distance
        for t, tanker in enumerate(self.tankers):
            if steps.runs_dry(tanker.capacity, least):
                continue
            reloads = tanker.level < min(tanker.capacity, max(least, wanted.amount / 2))
            amount = min(wanted.amount, tanker.capacity if reloads else tanker.level)
            via = 0 if reloads else tanker.node
            way = distance(tanker.node, via) + distance(via, sprayer.node)
            arrival = steps.reach(self.rules, tanker, tanker.time, way, reloads)
            ends = steps.meet(self.rules, sprayer.time, arrival)[1]
            home = ends + steps.drive(tanker, distance(sprayer.node, 0))
            resumes = ends + steps.drive(sprayer, distance(sprayer.node, onward))
            supply = Supply(wanted.node, amount, t, reloads, wanted.after)
            yield _Offer(max(0.0, home - self.rules.horizon), resumes, ends, supply)

    def _served(self, refill: Supply, ends: float, k: int) -> Vehicle:
        """The tanker after a refill, as a new object, so that `try_site` can go back."""
        tanker = self.tankers[refill.tanker]
        level = (tanker.capacity if refill.reload else tanker.level) - refill.amount
        return replace(tanker, time=ends, level=level, node=refill.node, client=k)

    def _without_leftovers(self) -> list[Supply]:
        """The supplies, less what would be washed out or brought home above the reserve."""
        last_of_product, leftover = {}, {}
        for k, visits in enumerate(self.visits):
            product = None
            for place, visit in reversed(list(enumerate(visits))):
                if product != (product := self.nodes[visit.node].product):
                    last = k, place
                    leftover[last] = max(0.0, steps.usable(self.rules, visit.level))
                last_of_product[k, place] = last
        supplies = []
        for k, place, supply in reversed(self.log):
            cut = min(supply.amount, leftover[last_of_product[k, place]])
            leftover[last_of_product[k, place]] -= cut
            supplies.append(supply._replace(amount=supply.amount - cut))
        return supplies[::-1]
