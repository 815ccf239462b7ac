"""A vehicle's state during the day, and the orders that it takes."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal, NamedTuple

import simpy

from farmsim._model.outcome import Activity, ActivityKind


class Verb(IntEnum):
    """What a free vehicle can be told to do."""

    HOME = 0  # either: drive to the depot and end the day
    SPRAY = 1  # sprayer: drive to `node` and spray it
    ASK = 2  # sprayer: wait here until a tanker has refilled it
    HOLD = 3  # sprayer: start late, at time `amount`
    DRIVE = 4  # tanker: drive to `node`
    SERVE = 5  # tanker: give `amount` to the sprayer that asks here
    RELOAD = 6  # tanker: drive to the depot and fill up
    WAIT = 7  # tanker: idle until a sprayer asks, is served or sets off home
    WATCH = 8  # tanker: as WAIT, or until a sprayer picks a site


class Order(NamedTuple):
    """A verb with its arguments. A tanker's drive counts as at least `least` long."""

    verb: Verb
    node: int = 0
    amount: float = 0.0
    least: float = 0.0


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
    speed: float
    start: float
    finish: float
    due: float
    level_after: float
    refillable: bool = False  # a sprayer at a site that it has sprayed and not been refilled at
    dry: bool = False  # a sprayer that has run out in the middle of a site
    on_trip: bool = False  # a tanker that has served since it was last loaded
    home: bool = False
    order: Order | None = None
    activity: ActivityKind | None = None
    since: float = 0.0
    travel: float = 0.0
    waiting: float = 0.0
    visits: int = 0  # a sprayer's sites, or a tanker's trips
    signal: simpy.Event | None = None  # what its process is suspended on, other than time
    log: list[Activity] = field(default_factory=list)

    @property
    def label(self) -> str:
        """For example "sprayer 1"."""
        return f"{self.kind} {self.index + 1}"
