"""The arrays behind one or many copies of the environment."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from farmsim._model.jit import inlined

Array = NDArray[Any]
Record = Any

HOME, REFILL, WAIT, RELOAD, FIRST_SITE = range(5)
"""The actions. Node k is action FIRST_SITE + k - 1, and the amounts follow the sites."""

NOTHING, DRIVING, SPRAYING, CALLING, REFILLING, RELOADING, IDLING = range(7)
"""A vehicle's `activity`."""

TOTAL, MAKESPAN, TRAVEL_ONLY = range(3)
"""A farm's `objective`."""


def _record(floats: str, integers: str) -> np.dtype[np.void]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


FARM = _record(
    "tank load sprayer_speed tanker_speed refill_time reload_time horizon total_demand "
    "longest time_unit demand_noise service_noise travel_noise overtime_penalty site_penalty",
    "sites nodes sprayers tankers objective use_all",
)
"""`tank` is a sprayer's capacity and `load` a tanker's. `nodes` counts the depot too."""

DAY = _record(
    "now open_demand cost reward amount least",
    "key turn open_sites refills news illegal verb node",
)
"""`turn` is the vehicle that decides, or -1 once the day is over. `news` counts the decisions that
wake a tanker. `verb`, `node`, `amount` and `least` are the order that the last action became."""

VEHICLE = _record(
    "level level_after since due start finish travel waiting need driven until leg pace service",
    "at activity visits refillable dry home leaving used news anchor stage on_trip site",
)
"""Three groups of fields. MIRRORED are those of the simulator's Vehicle, with `need`, what its site
still takes as far as is known. The rules keep `leaving`, `used`, `news` (the day's count at a
tanker's last drive), `anchor` (where it last served or reloaded) and `driven` (its distance since).
The rest belong to the dynamics and may hold draws, so no rule or observation reads them."""

MIRRORED = [
    *("at", "activity", "level", "level_after", "since", "due", "start", "finish"),
    *("travel", "waiting", "need", "visits", "refillable", "dry", "home"),
]


class Batch(NamedTuple):
    """One row per farm in the first group, and one per copy in the second.

    There is either one farm for all copies, or one for each. A row of vehicles has the sprayers
    first, then the tankers, then padding.
    """

    farms: Array
    demand: Array  # by node, as are `service` and `keys`
    service: Array
    keys: Array
    distances: Array
    picture: Array  # by node: the site observation, with the columns that never change filled in
    amounts: Array
    origins: Array

    days: Array
    vehicles: Array
    claims: Array  # by node: 0 if open, 1 + the sprayer that picked it, or -1 if it needs no visit
    came_from: Array  # by node: where that sprayer was before


class Copy(NamedTuple):
    """One copy's rows of a Batch."""

    farm: Record
    day: Record
    vehicles: Array
    claims: Array
    demand: Array
    distances: Array
    row: int  # its farm's


class Seen(NamedTuple):
    """Observations and masks, one row per copy."""

    farm: Array
    sites: Array
    sprayers: Array
    tankers: Array
    vehicle: Array
    mask: Array


def _copy_of(batch: Batch, i: int) -> Copy:
    """The rows of copy i."""
    row = i if len(batch.farms) > 1 else 0
    return Copy(
        batch.farms[row],
        batch.days[i],
        batch.vehicles[i],
        batch.claims[i],
        batch.demand[row],
        batch.distances[row],
        row,
    )


# Numba cannot return a record inside a tuple, so this one is inlined before it is typed.
copy_of: Callable[[Batch, int], Copy] = numba.njit(inline="always")(_copy_of)


@inlined
def begin_day(batch: Batch, copy: Copy) -> None:
    """Put a copy at the start of its day. Its `key` is left as it is."""
    farm, day = copy.farm, copy.day
    day.now = day.cost = day.reward = 0.0
    day.refills = day.news = day.illegal = 0
    day.open_sites, day.open_demand = farm.sites, farm.total_demand
    for node in range(len(copy.claims)):
        copy.claims[node] = 0 if 0 < node <= farm.sites else -1
    for k in range(len(copy.vehicles)):
        copy.vehicles[k] = batch.origins[copy.row, k]
