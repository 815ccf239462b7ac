"""A vehicle's state during the day, and the orders that it takes."""

import math
from collections.abc import Generator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal, NamedTuple

import simpy

from farmsim._model.outcome import Activity, ActivityKind

Process = Generator[simpy.Event, Any, None]


class Verb(IntEnum):
    """What a free vehicle can be told to do."""

    HOME = 0  # either: drive to the depot and end the day
    SPRAY = 1  # sprayer: drive to `node` and spray it, stopping once `until` of it is sprayed
    ASK = 2  # sprayer: wait here until a tanker has refilled it
    HOLD = 3  # sprayer: start late, at time `amount`
    DRIVE = 4  # tanker: drive to `node`
    SERVE = 5  # tanker: give `amount` to the sprayer that asks here, or stop the one that sprays
    RELOAD = 6  # tanker: drive to the depot and fill up
    WAIT = 7  # tanker: idle until a sprayer asks, is served or sets off home
    WATCH = 8  # tanker: as WAIT, or until a sprayer picks a site
    FILL = 9  # sprayer: take `amount` at the station `node`, and come back to an unfinished site
    CLEAN = 10  # sprayer: clean out now, if the site `node` has another product
    RESCUE = 11  # dry sprayer: wait for a tanker or, with none, fetch a tankful from the depot
    LOAD = 12  # sprayer: set out with only `amount`


class Order(NamedTuple):
    """A verb with its arguments. A tanker's drive counts as at least `least` long.

    With a `floor`, spraying stops when the tank is down to it. Without one, a sprayer that runs
    dry on a noisy day has itself rescued and sprays on.
    """

    verb: Verb
    node: int = 0
    amount: float = 0.0
    least: float = 0.0
    until: float = math.inf
    floor: float | None = None


@dataclass(slots=True, eq=False)
class Vehicle:
    """One vehicle. Nothing here shows a draw that the day has not yet revealed.

    While it drives, `at` is already its destination. `level` changes when an activity ends, to
    `level_after`. `due` is when the activity would end on a day without noise.
    """

    kind: Literal["sprayer", "tanker"]
    index: int
    at: int
    level: float
    capacity: float
    speed: float
    pace: float
    product: int  # what a sprayer's tank last held
    name: str | None
    start: float
    finish: float
    due: float
    level_after: float
    refillable: bool = False  # a sprayer at a site that it has sprayed and not been refilled at
    site: int = 0  # the last that a sprayer has begun
    done: float | None = None  # the planned volume sprayed, while it is in the middle of a site
    work: float = 0.0  # the planned time that the rest of that site takes
    thirst: float = 1.0  # that site's true demand over its planned one
    dry: bool = False  # a sprayer that has run out in the middle of a site
    on_trip: bool = False  # a tanker that has served since it was last loaded
    home: bool = False
    lost: bool = False  # a tanker that is out of service, so that no rescue may count on it
    order: Order | None = None
    activity: ActivityKind | None = None
    since: float = 0.0
    travel: float = 0.0
    waiting: float = 0.0
    idle: float = 0.0  # a sprayer's time before windows open
    visits: int = 0  # a sprayer's sites, or a tanker's trips
    signal: simpy.Event | None = None  # what its process is suspended on, other than time
    process: simpy.Process | None = None
    log: list[Activity] = field(default_factory=list)

    @property
    def label(self) -> str:
        """For example "sprayer 1", or 'sprayer "big"' for a machine with a name."""
        return f'{self.kind} "{self.name}"' if self.name else f"{self.kind} {self.index + 1}"

    def resume(self, value: object) -> None:
        """Let its suspended process go on."""
        assert self.signal is not None
        self.signal.succeed(value)
