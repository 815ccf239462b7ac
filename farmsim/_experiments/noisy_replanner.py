"""The dispatcher that searches again whenever the day has departed from its plan."""

from collections import deque
from itertools import groupby

from farmsim._experiments.replan_scenario import rest_of_day
from farmsim._experiments.solve import solve
from farmsim._model.fields import TOLERANCE
from farmsim._model.plan import Plan, Refill, SprayerPlan, TankerPlan
from farmsim._sim.day import Day
from farmsim._sim.recourse import Booking, Recourse
from farmsim._sim.snapshot import snapshot
from farmsim._sim.vehicle import Order, Vehicle

VOLUME_DRIFT = 0.05  # of a tank
TIME_DRIFT = 0.03  # of the planned day
CANDIDATES_PER_SITE = 60


class Replanner(Recourse):
    """Recourse, with a new search when a sprayer's use or pace has drifted since the last one.

    The search knows the scenario, the size of the noise and a `snapshot`, and never the day's seed.
    It returns the plan in force unless it finds one that is better on days of its own.
    """

    def __init__(self, day: Day, plan: Plan, planned_makespan: float, seed: int) -> None:
        super().__init__(day, plan)
        self.seed, self.searches = seed, 0
        self._time_drift = TIME_DRIFT * planned_makespan
        self._extra_use = [0.0] * len(day.sprayers)
        self._delay = [0.0] * len(day.sprayers)
        self._expected: dict[int, tuple[float, float]] = {}  # time and level after the site in hand

    def sprayer_order(self, sprayer: Vehicle) -> Order:
        """Search again if it is time to, then give the plan's next order."""
        day, k = self.day, sprayer.index
        if expected := self._expected.pop(k, None):
            self._delay[k] += day.now - expected[0]
            self._extra_use[k] += expected[1] - sprayer.level
        drifted = abs(self._extra_use[k]) > VOLUME_DRIFT * day.scenario.sprayers.capacity
        drifted |= abs(self._delay[k]) > self._time_drift + TOLERANCE
        if drifted and any(self.routes) and not any(each.dry for each in day.sprayers):
            self._search()
        order = super().sprayer_order(sprayer)
        if node := order.node:
            drive = day.scenario.distances.item(sprayer.at, node) / sprayer.speed
            time = day.now + drive + day.tables.service[node]
            self._expected[k] = time, sprayer.level - day.tables.demand[node]
        return order

    def _search(self) -> None:
        day = self.day
        self.searches += 1
        self._extra_use, self._delay = [0.0] * len(self.routes), [0.0] * len(self.routes)
        working = [k for k in range(len(day.sprayers)) if k not in self.released]
        now = snapshot(day, day.now, keep_orders=True)
        rest = rest_of_day(day.scenario, now._replace(sprayers=[now.sprayers[k] for k in working]))
        current = self._in_force(working)
        result = solve(
            rest,
            noise=day.noise,
            iterations=CANDIDATES_PER_SITE * len(rest.sites),
            seed=(self.seed + self.searches) % 2**62,
            threads=1,
            params={"carry_on": current},
        )
        if result.interrupted:
            raise KeyboardInterrupt
        if result.plan and result.plan != current:
            self._adopt(result.plan, working)

    def _in_force(self, working: list[int]) -> Plan:
        ids, tankers = self.day.tables.ids, []
        for bookings, loaded_for in zip(self.bookings, self.loaded_for, strict=True):
            trips = tuple(
                tuple(Refill(site=ids[each.node], amount=each.amount) for each in trip)
                for _, trip in groupby(bookings, key=lambda each: each.trip)
            )
            reload_first = bookings and bookings[0].trip > loaded_for
            tankers.append(TankerPlan(trips=((), *trips) if reload_first else trips))
        sprayers = (
            SprayerPlan(route=tuple(ids[node] for node in self.routes[k]), start=self.starts[k])
            for k in working
        )
        return Plan(sprayers=tuple(sprayers), tankers=tuple(tankers))

    def _adopt(self, plan: Plan, working: list[int]) -> None:
        """Switch plans, unless that would strand a sprayer that already waits for a refill."""
        node_of = self.day.tables.node_of
        bookings = [
            [
                Booking(node_of[refill.site], refill.amount, number)
                for number, trip in enumerate(tanker.trips)
                for refill in trip
            ]
            for tanker in plan.tankers
        ]
        booked = {each.node for own in bookings for each in own}
        if booked.issuperset(self.day.calls):
            self.bookings, self.loaded_for = bookings, [0] * len(bookings)
            self.refill_nodes = booked.difference(self.day.calls)
            for k, sprayer in zip(working, plan.sprayers, strict=True):
                self.routes[k] = deque(node_of[site] for site in sprayer.route)
                self.starts[k] = sprayer.start
            self.day.wake_tankers()
