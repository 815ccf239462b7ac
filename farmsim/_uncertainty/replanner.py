"""The dispatcher that searches again whenever the day has departed from its plan."""

from dataclasses import replace
from itertools import groupby

from farmsim._model.fields import TOLERANCE
from farmsim._model.fleet import Machine, machine_names
from farmsim._model.plan import Fill, Plan, Refill, SprayerPlan, TankerPlan
from farmsim._model.scenario import Scenario
from farmsim._replan.rest import kept_in_field, rest_of_day
from farmsim._replan.variants import with_places
from farmsim._sim.bookings import Booking, Itinerary, book
from farmsim._sim.checks import plan_violations
from farmsim._sim.day import Day
from farmsim._sim.follower import END
from farmsim._sim.recourse import Recourse
from farmsim._sim.snapshot import Snapshot, snapshot
from farmsim._sim.vehicle import Order, Vehicle, Verb
from farmsim._solving.solve import solve

VOLUME_DRIFT = 0.05  # of a tank
TIME_DRIFT = 0.03  # of the planned day
CANDIDATES_PER_SITE, MOST_CANDIDATES = 1000, 40_000  # of a search; the bound rejects most at once


class Replanner(Recourse):
    """Recourse, with a new search when a sprayer's use or pace has drifted since the last one.

    The search knows the scenario, the size of the noise and a `snapshot`, and never the day's seed.
    It returns the plan in force unless it finds one that is better on days of its own.
    """

    def __init__(
        self, day: Day, plan: Plan, planned_makespan: float, seed: int, overtime_weight: float = 1.0
    ) -> None:
        super().__init__(day, plan)
        self.seed, self.searches, self._overtime_weight = seed, 0, overtime_weight
        self._time_drift = TIME_DRIFT * planned_makespan
        self._extra_use = [0.0] * len(day.sprayers)
        self._delay = [0.0] * len(day.sprayers)
        self._expected: dict[int, float] = {}  # when the site in hand would end as planned

    def sprayer_order(self, sprayer: Vehicle) -> Order:
        """At the end of a site, search again if it is time to. Then give the plan's next order."""
        day, k = self.day, sprayer.index
        if sprayer.done is None and k in self._expected:
            self._delay[k] += day.now - self._expected.pop(k)
            self._extra_use[k] += (sprayer.thirst - 1) * day.tables.demand[sprayer.site]
        drifted = abs(self._extra_use[k]) > VOLUME_DRIFT * sprayer.capacity
        drifted |= abs(self._delay[k]) > self._time_drift + TOLERANCE
        if drifted and sprayer.done is None and any(own.route for own in self.itineraries):
            self._search()
        order = super().sprayer_order(sprayer)
        if order.verb == Verb.SPRAY and sprayer.done is None:
            self._expected[k] = self._planned_end(sprayer, order.node)
        return order

    def _planned_end(self, sprayer: Vehicle, node: int) -> float:
        day, layout = self.day, self.day.tables
        arrival = day.now + day.scenario.distances.item(sprayer.at, node) / sprayer.speed
        bookings = self.itineraries[sprayer.index].bookings
        stops = sum(each.node == node and each.after < END for each in bookings)
        work = layout.service[node] * sprayer.pace + stops * day.scenario.tankers.refill_time
        return max(arrival, layout.earliest[node]) + work

    def _search(self) -> None:
        """Plan the rest of the day, unless a sprayer is dry or about to be."""
        day, layout = self.day, self.day.tables
        working = [
            own for own in self.itineraries if own.sprayer.index not in self.supplier.released
        ]
        state = snapshot(day, day.now, keep_orders=True)
        stuck = any(not layout.divisible[layout.node_of[site]] for site in state.begun)
        if stuck or any(each.dry for each in day.sprayers):
            return
        self.searches += 1
        self._extra_use, self._delay = [0.0] * len(day.sprayers), [0.0] * len(day.sprayers)
        rest = kept_in_field(rest_of_day(day.scenario, state), state)
        rest = _only(rest, [own.sprayer.index for own in working])
        current = self._in_force(working, state)
        if plan_violations(rest, current):
            return
        result = solve(
            rest,
            noise=day.noise,
            iterations=min(CANDIDATES_PER_SITE * len(rest.sites), MOST_CANDIDATES),
            seed=(self.seed + self.searches) % 2**62,
            threads=1,
            params={"carry_on": current, "overtime_weight": self._overtime_weight},
        )
        if result.interrupted:
            raise KeyboardInterrupt
        if result.plan and result.plan != current and not plan_violations(rest, result.plan):
            self._adopt(result.plan, working, state)

    def _in_force(self, working: list[Itinerary], state: Snapshot) -> Plan:
        """The work still to do, as a plan for the rest of the day."""
        ids = self.day.tables.ids
        in_hand = {begun.sprayer: (site,) for site, begun in state.begun.items()}
        due = {own.stops_for for own in working}

        def after(booking: Booking) -> float | None:
            begun = state.begun.get(ids[booking.node])
            if begun and (booking.asked or booking in due):
                return 0.0
            done = begun.volume if begun else 0.0
            return max(0.0, booking.after - done) if booking.after < END else None

        tankers = []
        for bookings, loaded in zip(self.supplier.rounds, self.supplier.loaded_for, strict=True):
            trips = tuple(
                tuple(Refill(site=ids[b.node], after=after(b), amount=b.amount) for b in trip)
                for _, trip in groupby(bookings, key=lambda each: each.trip)
            )
            reload_first = bookings and bookings[0].trip > loaded
            tankers.append(TankerPlan(trips=((), *trips) if reload_first else trips))
        sprayers = (
            SprayerPlan(
                route=(*in_hand.get(own.sprayer.index, ()), *(ids[node] for node in own.route)),
                start=own.start,
                fills=tuple(
                    Fill(site=ids[b.node], after=after(b), station=ids[b.station], amount=b.amount)
                    for b in own.bookings
                    if b.station
                ),
            )
            for own in working
        )
        return Plan(sprayers=tuple(sprayers), tankers=tuple(tankers))

    def _adopt(self, plan: Plan, working: list[Itinerary], state: Snapshot) -> None:
        """Switch plans, unless a sprayer would leave a field half done or wait in vain."""
        layout = self.day.tables
        starts = [state.sprayers[own.sprayer.index] for own in working]
        stand_ins = [
            replace(own.sprayer, level_after=start.level, refillable=start.refillable)
            for own, start in zip(working, starts, strict=True)
        ]
        done = {layout.node_of[site]: begun.volume for site, begun in state.begun.items()}
        in_hand = {begun.sprayer: layout.node_of[site] for site, begun in state.begun.items()}
        itineraries, rounds = book(layout, plan, stand_ins, underway=True, done=done)
        for old, new in zip(working, itineraries, strict=True):
            sprayer = new.sprayer = old.sprayer
            node = in_hand.get(sprayer.index)
            if node and not (new.route and new.route.popleft() == node):
                return
            if (waited_for := old.booking()) and waited_for.asked:
                first, point = new.booking(), done.get(sprayer.at, END)
                if not first or first.station or first.planned != (sprayer.at, point):
                    return
                first.asked = True
        for new in itineraries:
            self.itineraries[new.sprayer.index] = new
        self.supplier.rounds, self.supplier.loaded_for = rounds, [0] * len(rounds)
        self.day.wake_tankers()


def _only(rest: Scenario, working: list[int]) -> Scenario:
    """The rest of a day without the sprayers that have gone home."""
    fleet, underway = rest.sprayers, rest.underway
    if not underway or len(working) == fleet.count:
        return rest
    names, machines = machine_names(fleet), fleet.machines or [Machine()] * fleet.count
    kept = tuple(replace(machines[k], name=names[k]) for k in working)
    left = {each.name for each in kept}
    sites = (
        replace(site, allowed=tuple(name for name in site.allowed if name in left))
        if site.allowed
        else site
        for site in rest.sites
    )
    finished = tuple(replace(site, allowed=None) for site in underway.finished)
    starts = tuple(underway.sprayers[k] for k in working)
    return with_places(
        rest,
        sites=tuple(sites),
        sprayers=replace(fleet, count=len(kept), machines=kept),
        underway=replace(underway, sprayers=starts, finished=finished),
    )
