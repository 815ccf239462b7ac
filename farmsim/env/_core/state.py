"""The arrays behind one or many copies of the environment."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
from numpy.typing import NDArray

from farmsim._kernel.jit import inlined
from farmsim._kernel.records import Record, record_type

Array = NDArray[Any]

HOME, REFILL, WAIT, RELOAD, FIRST_SITE = range(5)
"""The actions of v0. Node k is action FIRST_SITE + k - 1, and the amounts follow the sites."""

LESS, MORE, FIRST_PLACE = range(3, 6)
"""The actions of v1 that follow REFILL, WAIT and RELOAD. Node k is action FIRST_PLACE + k."""

DIAL_TURNS = 48
NO_FLOOR = -1.0
ABANDONED = -2

NOTHING, DRIVING, SPRAYING, CALLING, REFILLING, RELOADING, IDLING = range(7)
EARLY, CLEANING, FILLING = range(7, 10)
"""A vehicle's `activity`."""

# BUSY is 0 so that a vehicle's origin, whose `until` is its start, needs no stage set.
BUSY, FREE, BLOCKED, TO_SITE, FINISHING, EMPTYING, RESUMING = range(7)
FETCHING, FETCHED, TO_RELOAD, TO_HOME, TO_STATION, FILLED = range(7, 13)
"""A vehicle's `stage`: where its SimPy process would be suspended."""

FARM = record_type(
    "tank load sprayer_speed tanker_speed refill_time reload_time cleanout_time reserve horizon "
    "began demand_noise service_noise travel_noise overtime_penalty site_penalty illegal_penalty "
    "total_demand needed_demand deposit longest longest_activity time_unit delay sliver",
    "sites nodes stations sprayers tankers objective use_all late_start pinned version dial prepay "
    "needed products divisible rescuers painted refill wait reload home first_place",
)
"""`tank`, `load` and the speeds are the fleets'. `nodes` counts the depot too. `began` is the time
of a day underway, else -1. `needed` counts the sites that may not be left out. `delay` is how long
one WAIT holds a late starter, and `sliver` the least volume between two supplies in a field. The
last five fields are the numbers of actions in this version."""

DAY = record_type(
    "now open_demand needed_demand deposit cost reward idle filling lateness dial dial_step",
    "turn open_sites needed abandoned refills fills cleanouts news illegal turns "
    "orders page last_orders",
)
"""`turn` is the vehicle that decides, or -1 once the day is over. `news` counts the decisions that
wake a tanker, and `turns` those of the dial. The day's `orders` are on its `page` of the log, and
the other page has the `last_orders` of the day before, if that is not -1."""

VEHICLE = record_type(
    "capacity speed pace level level_after since due start finish travel waiting need work volume "
    "floor planned way_home driven hold until leg luck thirst",
    "at origin activity stage visits refillable supplied dry home leaving used news anchor on_trip "
    "site infield next product stops holds loaded luck_shown",
)
"""Most fields are those of the simulator's Vehicle.

`need` is what a sprayer's site still takes as far as is known, and `volume` what its present
activity sprays or fetches. It is `infield` from its arrival at a whole field to that field's end,
and `next` is a site for which it has cleaned out. `stops` counts the supplies and stops in a field
that its tank did not force, and `way_home` is the time from `at` to the depot. A tanker has `news`
(the day's count at its last drive), `anchor` (where it last served or reloaded) and `driven` (its
distance since). `until`, `leg` and `luck` may hold draws that the day has not revealed, so no rule
or observation reads them."""

ORDER = record_type("amount least floor after", "vehicle verb node rescue")
"""The simulator's Order. A supply also has the site's volume `after` which it comes."""


class Batch(NamedTuple):
    """One row per farm in the first group, and one per copy in the second.

    A row of vehicles has the sprayers first, then the tankers, then padding.
    """

    farms: Array
    nodes: Array  # a Problem's, as are `allowed`, `distances` and `machines`
    allowed: Array
    distances: Array
    machines: Array
    keys: Array  # by node: what seeds its noise
    deposits: Array
    lumps: Array  # by node: the demand that a sprayer must hold on arrival
    picture: Array  # by node: its observation, with the columns that never change filled in
    amounts: Array
    origins: Array

    rows: Array  # its farm's
    days: Array
    day_keys: Array  # what seeds each day's noise
    vehicles: Array
    claims: Array  # by node: 0 if open, 1 + the sprayer that picked it, or -1 if it needs no visit
    came_from: Array  # by node: where that sprayer was before
    masks: Array
    results: Array
    log: Array  # two pages of orders


FARM_ARRAYS = Batch._fields[: Batch._fields.index("rows")]
DAY_ARRAYS = Batch._fields[len(FARM_ARRAYS) + 1 :]


class Copy(NamedTuple):
    """One copy's rows of a Batch."""

    farm: Record
    day: Record
    vehicles: Array
    claims: Array
    nodes: Array
    distances: Array
    key: int
    row: int  # its farm's


def _copy_of(batch: Batch, i: int) -> Copy:
    """The rows of copy i."""
    row = batch.rows[i]
    return Copy(
        batch.farms[row],
        batch.days[i],
        batch.vehicles[i],
        batch.claims[i],
        batch.nodes[row],
        batch.distances[row],
        batch.day_keys[i],
        row,
    )


# Numba cannot return a record inside a tuple, so this one is inlined before it is typed.
copy_of: Callable[[Batch, int], Copy] = numba.njit(inline="always")(_copy_of)


@inlined
def begin_day(batch: Batch, copy: Copy) -> None:
    """Put a copy at the start of its day. A sprayer keeps the `hold` that was set for it."""
    farm, day = copy.farm, copy.day
    day.now = day.cost = day.reward = day.idle = day.filling = day.lateness = 0.0
    day.refills = day.fills = day.cleanouts = day.abandoned = day.news = day.illegal = 0
    day.dial, day.dial_step, day.turns = 1.0, 0.5, 0
    day.open_sites, day.open_demand = farm.sites, farm.total_demand
    day.needed, day.needed_demand, day.deposit = farm.needed, farm.needed_demand, farm.deposit
    day.last_orders, day.orders, day.page = day.orders, 0, 1 - day.page
    for node in range(len(copy.claims)):
        copy.claims[node] = 0 if 0 < node <= farm.sites else -1
    for k in range(len(copy.vehicles)):
        hold = copy.vehicles[k].hold
        copy.vehicles[k] = batch.origins[copy.row, k]
        copy.vehicles[k].hold = hold
