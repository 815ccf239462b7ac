"""The vehicles, and the stations at which sprayers fill themselves."""

from typing import Annotated

from pydantic import Field
from pydantic.dataclasses import dataclass

from farmsim._model.fields import CONFIG, Count, Id, NonNegative, Number, Positive, Text

MAX_VEHICLES = 1_000
MAX_STATIONS = 100

Speed = Annotated[Positive, Field(ge=1e-9)]


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Machine:
    """One vehicle of a fleet. What it leaves as None is the fleet's.

    A sprayer's `pace` multiplies every `service_time`. `driver` is only printed.
    """

    name: Id | None = None
    capacity: Positive | None = None
    speed: Speed | None = None
    pace: Positive | None = None
    driver: Text | None = None


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Sprayers:
    """The sprayers, which are alike unless `machines` lists them one by one.

    After any spraying a tank holds at least `reserve`. A change of product takes `cleanout_time`.
    """

    count: Annotated[Count, Field(ge=1, le=MAX_VEHICLES)]
    capacity: Positive
    speed: Speed = 1.0
    use_all: bool = False
    late_start: bool = False
    reserve: NonNegative = 0.0
    cleanout_time: NonNegative = 0.0
    machines: tuple[Machine, ...] | None = None

    def __post_init__(self) -> None:
        _check_machines(self)
        smallest = min(each.capacity or self.capacity for each in self.machines or [Machine()])
        if self.reserve >= smallest:
            raise ValueError(
                f'a "reserve" of {self.reserve:g} leaves nothing to spray from a tank of '
                f"{smallest:g}; make it smaller than every tank"
            )


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Tankers:
    """The tankers, which are alike unless `machines` lists them one by one."""

    count: Annotated[Count, Field(le=MAX_VEHICLES)]
    capacity: NonNegative = 0.0
    speed: Speed = 1.0
    refill_time: NonNegative = 0.0
    reload_time: NonNegative = 0.0
    machines: tuple[Machine, ...] | None = None

    def __post_init__(self) -> None:
        if self.count and self.capacity <= 0:
            raise ValueError('"capacity" must be above 0 unless "count" is 0')
        _check_machines(self)
        for i, machine in enumerate(self.machines or ()):
            if machine.pace is not None:
                raise ValueError(f'machines[{i}] has a "pace", which only a sprayer has')


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Station:
    """A place where any sprayer may fill itself in `fill_time`, with no queue and no limit."""

    id: Id
    x: Number
    y: Number
    fill_time: NonNegative


def machine_names(fleet: Sprayers | Tankers) -> list[str]:
    """What each vehicle is called: its own name, or else one such as "Sprayer 2"."""
    kind = "Sprayer" if isinstance(fleet, Sprayers) else "Tanker"
    given = [machine.name for machine in fleet.machines or ()] or [None] * fleet.count
    return [name or f"{kind} {number}" for number, name in enumerate(given, 1)]


def _check_machines(fleet: Sprayers | Tankers) -> None:
    if fleet.machines is None:
        return
    if len(fleet.machines) != fleet.count:
        raise ValueError(
            f'"machines" lists {len(fleet.machines)}, but "count" is {fleet.count}; '
            "give one entry for each vehicle"
        )
    names = machine_names(fleet)
    for i, name in enumerate(names):
        if (first := names.index(name)) < i:
            raise ValueError(
                f'machines[{first}] and machines[{i}] are both called "{name}"; '
                "give each its own name"
            )
