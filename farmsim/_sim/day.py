"""A day in progress, advanced one decision at a time.

Replaying a plan, an episode of the environment and a noisy day are all the same loop:

    while vehicle := day.next_free():
        day.give(vehicle, decide(vehicle))
"""

from typing import Literal

import simpy

from farmsim._model.fields import TOLERANCE
from farmsim._model.figures import figure
from farmsim._model.fleet import Sprayers, Tankers
from farmsim._model.noise import TRAVEL, Noise, factor, key_of
from farmsim._model.outcome import ActivityKind, Violation
from farmsim._model.scenario import Scenario
from farmsim._model.tables import CLEAN, Origin, Tables, tables
from farmsim._sim.logbook import write_log
from farmsim._sim.processes import sprayer_day, tanker_day
from farmsim._sim.vehicle import Order, Process, Vehicle, Verb


class Day:
    """The clock, and the state that the vehicles' processes share.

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
        self.sprayers = _fleet("sprayer", self.tables.sprayers, scenario.sprayers)
        self.tankers = _fleet("tanker", self.tables.tankers, scenario.tankers)
        if scenario.underway and scenario.underway.time:
            for tanker in self.tankers:
                tanker.lost = not (tanker.start or tanker.level)
        self.left = list(self.tables.demand)  # per node; the true figure once a sprayer arrives
        self.sprayed = [False] * len(self.left)
        self.calls: dict[int, Vehicle] = {}  # node -> the sprayer that asks there, oldest first
        self.missed: dict[int, float] = {}  # node -> how long after its window it was finished
        self.violations: list[Violation] = []
        self.refills = self.cleanouts = 0
        self.fill_times: list[float] = []
        self._record = record
        self._key = key_of(seed)
        self._keys = [key_of(site_id) for site_id in self.tables.ids] if noise else []
        self._free: list[Vehicle] = []
        self.idle_tankers: list[Vehicle] = []
        for sprayer in self.sprayers:
            sprayer.process = self.clock.process(sprayer_day(self, sprayer))
        for tanker in self.tankers:
            self.clock.process(tanker_day(self, tanker))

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
        vehicle.resume(order)

    def load(self, sprayer: Vehicle, volume: float) -> None:
        """Let a sprayer set out with `volume`, in place of all that it could."""
        if volume > sprayer.level + TOLERANCE:
            self.violate(
                "tank_overfilled",
                f"{sprayer.label} should set out with {figure(volume)}, but can have at most "
                f"{figure(sprayer.level)}",
            )
        sprayer.level = sprayer.level_after = min(volume, sprayer.level)

    def must_clean(self, sprayer: Vehicle, node: int) -> bool:
        """Whether the site `node` has another product than the sprayer's tank."""
        return sprayer.product not in (CLEAN, self.tables.product[node])

    def wake_tankers(self, watching_only: bool = False) -> None:
        """Make idle tankers decide again."""
        for tanker in list(self.idle_tankers):
            if not watching_only or (tanker.order and tanker.order.verb == Verb.WATCH):
                self.idle_tankers.remove(tanker)
                tanker.resume(None)

    def drive(self, vehicle: Vehicle, node: int, least: float = 0.0) -> Process:
        """Drive to a node, over a distance of at least `least`."""
        origin = vehicle.at
        if node == origin:
            return
        planned = max(least, self.scenario.distances.item(origin, node)) / vehicle.speed
        time = planned * self.draw(self.noise.travel, TRAVEL, origin, node)
        vehicle.at = node
        self.begin(vehicle, "drive", planned, vehicle.level)
        yield self.clock.timeout(time)
        vehicle.travel += time
        vehicle.finish = self.now
        self.end(vehicle, origin)

    def act(
        self,
        vehicle: Vehicle,
        kind: ActivityKind,
        planned: float,
        level: float,
        luck: float = 1.0,
        partner: int | None = None,
    ) -> Process:
        """Spend `luck` times the `planned` time in one place, and end with the tank at `level`."""
        self.begin(vehicle, kind, planned, level)
        yield self.clock.timeout(planned * luck)
        self.end(vehicle, vehicle.at, partner)

    def begin(self, vehicle: Vehicle, kind: ActivityKind, planned: float, level: float) -> None:
        """Begin an activity."""
        vehicle.activity, vehicle.level_after = kind, level
        vehicle.since = self.clock.now
        vehicle.due = vehicle.since + planned

    def end(self, vehicle: Vehicle, origin: int, partner: int | None = None) -> None:
        """End the activity that began at the node `origin`."""
        if self._record and vehicle.activity:
            write_log(self.tables, vehicle, origin, self.now, partner)
        vehicle.activity, vehicle.level = None, vehicle.level_after

    def report_free(self, vehicle: Vehicle) -> simpy.Event:
        """The event that brings a vehicle its next order."""
        vehicle.order = None
        self._free.append(vehicle)
        return self.suspend(vehicle)

    def suspend(self, vehicle: Vehicle) -> simpy.Event:
        """The event that `Vehicle.resume` sets off."""
        vehicle.signal = self.clock.event()
        return vehicle.signal

    def draw(self, variation: float, stream: int, a: int, b: int | None = None) -> float:
        """This day's factor for the site `a`, or for the leg from `a` to `b`."""
        if not variation:
            return 1.0
        keys = self._keys
        return factor(variation, self._key, stream, keys[a], 0 if b is None else keys[b])

    def violate(self, kind: str, message: str) -> None:
        """Note a broken rule."""
        self.violations.append(Violation(kind, message))

    def describe(self, node: int) -> str:
        """A node in a message."""
        kind = "station" if node in self.tables.fill_time else "site"
        return f'{kind} "{self.tables.ids[node]}"' if node else "the depot"


def _fleet(
    kind: Literal["sprayer", "tanker"], origins: list[Origin], fleet: Sprayers | Tankers
) -> list[Vehicle]:
    return [
        Vehicle(
            kind=kind,
            index=index,
            name=fleet.machines[index].name if fleet.machines else None,
            capacity=origin.capacity,
            speed=origin.speed,
            pace=origin.pace,
            at=origin.node,
            level=origin.level,
            level_after=origin.level,
            product=origin.product,
            refillable=origin.refillable,
            start=origin.time,
            finish=origin.time,
            due=origin.time,
        )
        for index, origin in enumerate(origins)
    ]
