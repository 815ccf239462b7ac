"""The plan: decisions only. Every time and score comes from the simulator."""

from pydantic.dataclasses import dataclass

from farmsim._model.fields import CONFIG, Id, NonNegative


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Refill:
    """A tanker gives `amount` to the sprayer that has just sprayed `site`."""

    site: Id
    amount: NonNegative


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class SprayerPlan:
    """The ids of a sprayer's sites, in order. A `start` above 0 needs `late_start`."""

    route: tuple[Id, ...]
    start: NonNegative = 0.0


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class TankerPlan:
    """A tanker's refills, trip by trip. It reloads between two trips.

    Empty trips are ignored, except that on a day underway an empty first trip means "reload first".
    """

    trips: tuple[tuple[Refill, ...], ...]


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Plan:
    """What each vehicle does. A vehicle that is left out has no work."""

    sprayers: tuple[SprayerPlan, ...]
    tankers: tuple[TankerPlan, ...] = ()
