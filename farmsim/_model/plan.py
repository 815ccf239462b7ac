"""The plan: decisions only. Every time and score comes from the simulator."""

from pydantic.dataclasses import dataclass

from farmsim._model.fields import CONFIG, Id, NonNegative


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Refill:
    """A tanker gives `amount` to the sprayer at `site`, once `after` of its volume is sprayed.

    None is all of it, which is the only choice on a site that is not divisible.
    """

    site: Id
    after: NonNegative | None = None
    amount: NonNegative


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Fill:
    """A sprayer leaves `site` to take `amount` at `station`. `after` is as for a refill."""

    site: Id
    after: NonNegative | None = None
    station: Id
    amount: NonNegative


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class SprayerPlan:
    """The ids of a sprayer's sites, in order. A `start` above 0 needs `late_start`.

    `load` is the volume that it sets out with; None is a full tank.
    """

    route: tuple[Id, ...]
    start: NonNegative = 0.0
    load: NonNegative | None = None
    fills: tuple[Fill, ...] = ()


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
