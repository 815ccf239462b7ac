"""A day in progress, advanced one decision at a time.

Replaying a plan, an episode of the environment and a noisy day are all the same loop:

    while vehicle := day.next_free():
        day.give(vehicle, decide(vehicle))
"""

from collections.abc import Generator
from typing import Any, Literal

import simpy

from farmsim._model.fields import TOLERANCE
from farmsim._model.noise import DEMAND, SERVICE, TRAVEL, Noise, factor, key_of
from farmsim._model.outcome import Activity, ActivityKind, Violation
from farmsim._model.scenario import Scenario
from farmsim._model.tables import Origin, Tables, tables
from farmsim._sim.vehicle import Order, Vehicle, Verb

Process = Generator[simpy.Event, Any, None]


class Day:
    """The vehicles' SimPy processes and the state that they share.

    With `noise`, `seed` picks the day, and a sprayer that runs dry stops and calls for product.
    Without it, running dry is a violation. `record` keeps the timelines.
    """

    def __init__(
        self,
        scenario: Scenario,
        noise: Noise | None = None,
        seed: int = 0,
        *,
        record: bool = True,
        layout: Tables | None = None,
    ) -> None:
        self.scenario = scenario
        self.tables = layout or tables(scenario)
        self.noise = noise or Noise()
        self.clock = simpy.Environment()
        self.sprayers = _fleet("sprayer", self.tables.sprayers, scenario.sprayers.speed)
        self.tankers = _fleet("tanker", self.tables.tankers, scenario.tankers.speed)
        self.left = list(self.tables.demand)  # per node; the true figure once a sprayer arrives
        self.sprayed = [False] * len(self.left)
        self.calls: dict[int, Vehicle] = {}  # node -> the sprayer that asks there, oldest first
        self.ran_dry: list[tuple[Vehicle, int]] = []
        self.violations: list[Violation] = []
        self.refills = 0
        self._record = record
        self._key = key_of(seed)
        self._keys = [key_of(site_id) for site_id in self.tables.ids] if noise else []
        self._free: list[Vehicle] = []
        self._idle: list[Vehicle] = []
        for sprayer in self.sprayers:
            self.clock.process(self._sprayer_day(sprayer))
        for tanker in self.tankers:
            self.clock.process(self._tanker_day(tanker))

    @property
    def now(self) -> float:
        """The time."""
        return self.clock.now

    def next_free(self, until: float = float("inf")) -> Vehicle | None:
        """Run until a vehicle needs an order; None once nothing more happens up to `until`.

        All that happens at one instant comes first. Then sprayers decide before tankers, each in
        order of index.
        """
        clock, free = self.clock, self._free
        while (time := clock.peek()) <= (clock.now if free else until) and time < float("inf"):
            clock.step()
        if len(free) > 1:
            free.sort(key=lambda vehicle: (vehicle.kind, vehicle.index))
        return free[0] if free else None

    def give(self, vehicle: Vehicle, order: Order) -> None:
        """Give a free vehicle its order."""
        self._free.remove(vehicle)
        vehicle.order = order
        _resume(vehicle, order)

    def wake_tankers(self, watching_only: bool = False) -> None:
        """Make idle tankers decide again."""
        for tanker in list(self._idle):
            if not watching_only or (tanker.order and tanker.order.verb == Verb.WATCH):
                self._idle.remove(tanker)
                _resume(tanker, None)

    def _sprayer_day(self, sprayer: Vehicle) -> Process:
        yield self.clock.timeout(sprayer.start)
        while (order := (yield self._report_free(sprayer))).verb != Verb.HOME:
            if order.verb == Verb.SPRAY:
                self.wake_tankers(watching_only=True)
                sprayer.refillable = False
                yield from self._drive(sprayer, order.node)
                yield from self._spray(sprayer)
                sprayer.refillable = True
            elif order.verb == Verb.ASK:
                sprayer.refillable = False
                yield from self._get_refill(sprayer)
            else:
                sprayer.start = sprayer.due = max(order.amount, self.now)
                yield self.clock.timeout(sprayer.start - self.now)
        sprayer.refillable = False
        self.wake_tankers()
        yield from self._drive(sprayer, 0)
        sprayer.home = True

    def _tanker_day(self, tanker: Vehicle) -> Process:
        fleet = self.scenario.tankers
        yield self.clock.timeout(tanker.start)
        while (order := (yield self._report_free(tanker))).verb != Verb.HOME:
            if order.verb == Verb.DRIVE:
                yield from self._drive(tanker, order.node, order.least)
            elif order.verb == Verb.SERVE:
                yield from self._serve(tanker, order.amount)
            elif order.verb == Verb.RELOAD:
                yield from self._drive(tanker, 0, order.least)
                yield from self._act(tanker, "reload", fleet.reload_time, fleet.capacity)
                tanker.on_trip = False
            else:
                self._idle.append(tanker)
                self._begin(tanker, "idle", 0.0, tanker.level)
                yield self._suspend(tanker)
                self._end(tanker, tanker.at)
        yield from self._drive(tanker, 0, order.least)
        tanker.home = True

    def _drive(self, vehicle: Vehicle, node: int, least: float = 0.0) -> Process:
        origin = vehicle.at
        if node == origin:
            return
        planned = max(least, self.scenario.distances.item(origin, node)) / vehicle.speed
        time = planned * self._draw(self.noise.travel, TRAVEL, origin, node)
        vehicle.at = node
        self._begin(vehicle, "drive", planned, vehicle.level)
        yield self.clock.timeout(time)
        vehicle.travel += time
        vehicle.finish = self.now
        self._end(vehicle, origin)

    def _spray(self, sprayer: Vehicle) -> Process:
        node = sprayer.at
        sprayer.visits += 1
        need = self.left[node] = self.tables.demand[node] * self._draw(
            self.noise.demand, DEMAND, node
        )
        planned, pace = self.tables.service[node], self._draw(self.noise.service, SERVICE, node)
        while self.noise and need > sprayer.level + TOLERANCE:
            part = planned * sprayer.level / need
            need, planned = need - sprayer.level, planned - part
            yield from self._act(sprayer, "spray", part, 0.0, pace)
            self.left[node] = need
            yield from self._get_rescued(sprayer)
        if need > sprayer.level + TOLERANCE:
            self._violate(
                "tank_dry",
                f"{sprayer.label} runs dry at {self.describe(node)}: it holds "
                f"{sprayer.level:.7g} and the site needs {need:.7g}",
            )
        yield from self._act(sprayer, "spray", planned, max(0.0, sprayer.level - need), pace)
        self.left[node], self.sprayed[node] = 0.0, True

    def _get_rescued(self, sprayer: Vehicle) -> Process:
        """Wait for a tanker or, on a farm with none, fetch a tankful from the depot."""
        node = sprayer.at
        self.ran_dry.append((sprayer, node))
        sprayer.dry = True
        if self.tankers:
            yield from self._get_refill(sprayer)
        else:
            yield from self._drive(sprayer, 0)
            self.refills += 1
            time, tankful = self.scenario.tankers.refill_time, self.scenario.sprayers.capacity
            yield from self._act(sprayer, "reload", time, tankful)
            yield from self._drive(sprayer, node)
        sprayer.dry = False

    def _get_refill(self, sprayer: Vehicle) -> Process:
        self.calls.setdefault(sprayer.at, sprayer)
        self.wake_tankers()
        self._begin(sprayer, "wait", 0.0, sprayer.level)
        tanker, amount = yield self._suspend(sprayer)
        sprayer.waiting += self.now - sprayer.since
        self._end(sprayer, sprayer.at)
        capacity = self.scenario.sprayers.capacity
        if sprayer.level + amount > capacity + TOLERANCE:
            self._violate(
                "tank_overfilled",
                f"{sprayer.label} is overfilled at {self.describe(sprayer.at)}: it holds "
                f"{sprayer.level:.7g}, gets {amount:.7g} and has a tank of {capacity:.7g}",
            )
        level, time = min(capacity, sprayer.level + amount), self.scenario.tankers.refill_time
        yield from self._act(sprayer, "refill", time, level, partner=tanker.index)

    def _serve(self, tanker: Vehicle, amount: float) -> Process:
        sprayer = self.calls.pop(tanker.at)
        if amount > tanker.level + TOLERANCE:
            self._violate(
                "tanker_short",
                f"{tanker.label} is short at {self.describe(tanker.at)}: it holds "
                f"{tanker.level:.7g} and should give {amount:.7g}",
            )
        self.refills += 1
        tanker.visits += not tanker.on_trip
        tanker.on_trip = True
        _resume(sprayer, (tanker, amount))
        self.wake_tankers()
        level, time = max(0.0, tanker.level - amount), self.scenario.tankers.refill_time
        yield from self._act(tanker, "refill", time, level, partner=sprayer.index)

    def _act(
        self,
        vehicle: Vehicle,
        kind: ActivityKind,
        planned: float,
        level: float,
        pace: float = 1.0,
        partner: int | None = None,
    ) -> Process:
        self._begin(vehicle, kind, planned, level)
        yield self.clock.timeout(planned * pace)
        self._end(vehicle, vehicle.at, partner)

    def _begin(self, vehicle: Vehicle, kind: ActivityKind, planned: float, level: float) -> None:
        vehicle.activity, vehicle.level_after = kind, level
        vehicle.since = self.clock.now
        vehicle.due = vehicle.since + planned

    def _end(self, vehicle: Vehicle, origin: int, partner: int | None = None) -> None:
        if self._record and vehicle.activity:
            self._write_log(vehicle, vehicle.activity, origin, partner)
        vehicle.activity, vehicle.level = None, vehicle.level_after

    def _write_log(
        self, vehicle: Vehicle, kind: ActivityKind, origin: int, partner: int | None
    ) -> None:
        start, log = vehicle.since, vehicle.log
        if kind in ("wait", "idle") and self.now - start < 1e-9:
            return
        if kind == "idle" and log and log[-1].kind == "idle":
            start = log.pop().start
        log.append(
            Activity(
                kind=kind,
                start=start,
                end=self.now,
                origin=self.tables.ids[origin] or None,
                site=self.tables.ids[vehicle.at] or None,
                level_before=vehicle.level,
                level_after=vehicle.level_after,
                partner=partner,
            )
        )

    def _report_free(self, vehicle: Vehicle) -> simpy.Event:
        vehicle.order = None
        self._free.append(vehicle)
        return self._suspend(vehicle)

    def _suspend(self, vehicle: Vehicle) -> simpy.Event:
        vehicle.signal = self.clock.event()
        return vehicle.signal

    def _draw(self, variation: float, stream: int, a: int, b: int | None = None) -> float:
        if not variation:
            return 1.0
        keys = self._keys
        return factor(variation, self._key, stream, keys[a], 0 if b is None else keys[b])

    def _violate(self, kind: str, message: str) -> None:
        self.violations.append(Violation(kind, message))

    def describe(self, node: int) -> str:
        """A node in a message."""
        return f'site "{self.tables.ids[node]}"' if node else "the depot"


def _fleet(
    kind: Literal["sprayer", "tanker"], origins: list[Origin], speed: float
) -> list[Vehicle]:
    return [
        Vehicle(kind, index, node, level, speed, time, time, time, level, refillable)
        for index, (node, time, level, refillable) in enumerate(origins)
    ]


def _resume(vehicle: Vehicle, value: object) -> None:
    assert vehicle.signal is not None
    vehicle.signal.succeed(value)
