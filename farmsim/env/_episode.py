"""One episode: the simulator's Day, driven by actions."""

from collections.abc import Sequence

from farmsim._model.errors import InputError
from farmsim._model.fields import LARGEST
from farmsim._model.plan import Plan, Refill, SprayerPlan, TankerPlan
from farmsim._sim.day import Day
from farmsim._sim.vehicle import Order, Vehicle, Verb
from farmsim.env._core import state
from farmsim.env._core.entries import begin_one, observe_one, order_one
from farmsim.env._setup import Setup

_VERBS = tuple(Verb)
_ACTIVITIES = {
    None: state.NOTHING,
    "drive": state.DRIVING,
    "spray": state.SPRAYING,
    "wait": state.CALLING,
    "refill": state.REFILLING,
    "reload": state.RELOADING,
    "idle": state.IDLING,
}


class Episode:
    """`vehicle` is the one that decides, or None at the end; `seen` is what it sees."""

    def __init__(self, setup: Setup, day_seed: int, starts: Sequence[float] = ()) -> None:
        scenario = setup.scenarios[0]
        self.setup = setup
        self.day = day = Day(scenario, setup.noise, day_seed, layout=setup.tables[0])
        self.routes: list[list[int]] = [[] for _ in day.sprayers]
        self.trips: list[list[list[tuple[int, float]]]] = [[[]] for _ in day.tankers]
        self.illegal = False
        self._vehicles = day.sprayers + day.tankers
        self._mirror = setup.batch.vehicles[0, : len(self._vehicles)][state.MIRRORED]
        self._late = _late_starters(day, starts)
        begin_one(setup.batch)
        self._advance(pay=False)

    def step(self, action: int) -> float:
        """Act for the deciding vehicle, and return the reward."""
        day, vehicle = self.day, self.vehicle
        assert vehicle is not None
        verb, node, amount, least, self.illegal = order_one(self.setup.batch, self.mask, action)
        day.give(vehicle, Order(_VERBS[verb], node, amount, least))
        if verb == Verb.SPRAY:
            self.routes[vehicle.index].append(node)
        elif verb == Verb.SERVE and not day.calls[vehicle.at].dry:
            self.trips[vehicle.index][-1].append((vehicle.at, amount))
        elif verb == Verb.RELOAD:
            self.trips[vehicle.index].append([])
        elif verb == Verb.HOME and vehicle.kind == "tanker":
            day.wake_tankers()  # one of them may have been counting on this one
        return self._advance(pay=True)

    def _advance(self, pay: bool) -> float:
        day = self.day
        while (vehicle := day.next_free()) in self._late:
            day.give(vehicle, Order(Verb.HOLD, amount=self._late.pop(vehicle)))
        self.vehicle: Vehicle | None = vehicle
        self._mirror[:] = [self._row(each) for each in self._vehicles]
        turn = self._vehicles.index(vehicle) if vehicle else -1
        self.seen = self.setup.blank()
        self.mask: state.Array = self.seen.mask[0]
        return observe_one(self.setup.batch, self.seen, float(day.now), turn, day.refills, pay)

    def _row(self, vehicle: Vehicle) -> tuple[float, ...]:
        """The vehicle's MIRRORED fields."""
        order = vehicle.order
        return (
            vehicle.at,
            _ACTIVITIES[vehicle.activity],
            vehicle.level,
            vehicle.level_after,
            vehicle.since,
            vehicle.due,
            vehicle.start,
            vehicle.finish,
            vehicle.travel,
            vehicle.waiting,
            self.day.left[order.node] if order and order.verb == Verb.SPRAY else 0.0,
            vehicle.visits,
            vehicle.refillable,
            vehicle.dry,
            vehicle.home,
        )

    def plan(self) -> Plan:
        """The decisions so far, but for refills in the middle of a site, which no plan has."""
        day, ids = self.day, self.day.tables.ids
        sprayers = []
        for route, sprayer, origin in zip(
            self.routes, day.sprayers, day.tables.sprayers, strict=True
        ):
            start = sprayer.start if sprayer.start > origin.time else 0.0
            sprayers.append(SprayerPlan(route=tuple(ids[node] for node in route), start=start))
        tankers = []
        for trips in self.trips:
            kept = [trip for trip in trips if trip]
            if kept and not trips[0] and day.scenario.underway:
                kept.insert(0, [])
            refills = (tuple(Refill(site=ids[at], amount=x) for at, x in trip) for trip in kept)
            tankers.append(TankerPlan(trips=tuple(refills)))
        return Plan(sprayers=tuple(sprayers), tankers=tuple(tankers))


def _late_starters(day: Day, starts: Sequence[float]) -> dict[Vehicle, float]:
    if len(starts) > len(day.sprayers) or not all(0 <= start <= LARGEST for start in starts):
        raise InputError(f"starts must be at most {len(day.sprayers)} times from 0 up")
    late = {
        sprayer: float(start)
        for sprayer, start in zip(day.sprayers, starts, strict=False)
        if start > sprayer.start
    }
    if late and (not day.scenario.sprayers.late_start or any(sprayer.at for sprayer in late)):
        raise InputError("starts: only a sprayer at the depot may start late, with late_start set")
    return late
