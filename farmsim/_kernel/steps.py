"""The rules of the day as small steps that know no policy.

The SimPy day is the only other place where a rule is written, and each is the other's test.
Whatever schedules a day only chooses which step comes next. A step is plain Python when Python
calls it, and is compiled into its caller otherwise. `day`, `site`, `station` and the vehicles are
a `Problem`'s records, or anything with the fields that the step reads.
"""

from farmsim._kernel.records import Record
from farmsim._model.fields import TOLERANCE
from farmsim._model.tables import CLEAN

__all__ = [
    "begin_site",
    "clean_out",
    "drive",
    "fill",
    "meet",
    "must_clean",
    "overdue",
    "pour",
    "reach",
    "reload",
    "runs_dry",
    "share_of",
    "spray",
    "usable",
]


def drive(vehicle: Record, distance: float) -> float:
    """The time that a vehicle takes over a distance."""
    time: float = distance / vehicle.speed
    return time


def begin_site(site: Record, arrival: float) -> float:
    """When a sprayer may begin at a site. Until then it is idle, and is not supplied there."""
    begin: float = max(arrival, site.earliest)
    return begin


def spray(sprayer: Record, service_time: float) -> float:
    """The time that a sprayer takes over this much of the sites' service time."""
    time: float = service_time * sprayer.pace
    return time


def share_of(service_time: float, demand: float, volume: float) -> float:
    """The service time of `volume` out of `demand`, which is sprayed at a constant rate."""
    return service_time * volume / demand if volume < demand else service_time


def overdue(site: Record, end: float) -> float:
    """How long after its window a site's spraying ends."""
    late: float = max(0.0, end - site.latest)
    return late


def usable(day: Record, level: float) -> float:
    """What a plan may spray from a tank at this level. It is negative below the reserve."""
    volume: float = level - day.reserve
    return volume


def runs_dry(level: float, volume: float) -> bool:
    """Whether a tank cannot give `volume`."""
    return volume > level + TOLERANCE


def must_clean(held: int, product: int) -> bool:
    """Whether a tank that held one product needs a clean-out before a site with `product`."""
    return held != product and held != CLEAN and product != CLEAN


def clean_out(day: Record, time: float) -> tuple[float, float]:
    """When a clean-out that begins at `time` ends, and the level that it leaves."""
    return time + day.cleanout_time, 0.0


def reload(day: Record, tanker: Record, time: float) -> tuple[float, float]:
    """When a reload that begins at `time` ends, and the level that it leaves."""
    return time + day.reload_time, tanker.capacity


def reach(day: Record, tanker: Record, free: float, distance: float, reloads: bool) -> float:
    """When a tanker gets to a refill. If it `reloads`, `distance` is that by way of the depot."""
    arrival = free + drive(tanker, distance)
    return reload(day, tanker, arrival)[0] if reloads else arrival


def meet(day: Record, ready: float, arrival: float) -> tuple[float, float]:
    """The sprayer's waiting for a refill, and when the refill lets both vehicles go."""
    begin = max(ready, arrival)
    return begin - ready, begin + day.refill_time


def fill(sprayer: Record, station: Record, detour: float) -> float:
    """The time that a fill adds to a sprayer's day, if it adds `detour` to the distance."""
    time: float = drive(sprayer, detour) + station.fill_time
    return time


def pour(sprayer: Record, level: float, amount: float) -> float:
    """A sprayer's level once it is given `amount`. A plan may give no more than fits."""
    after: float = min(sprayer.capacity, level + amount)
    return after
