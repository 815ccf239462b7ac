"""The search's data. Compiled code reads records by field name, which mypy cannot check.

Nodes are the scenario's, followed by one *head* per sprayer. A head stands for the sprayer's start
when it is left and for the depot when it is reached, so that a route is a ring.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

Array = Any
Record = Any


def _record(floats: str = "", ints: str = "") -> np.dtype[np.void]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i4") for name in ints.split()]
    return np.dtype(fields, align=True)


RULES = _record(
    "capacity tanker_capacity tanker_pace refill_time reload_time horizon zone_radius",
    "sites first_head sprayers tankers objective use_all late_start underway as_published",
)
TOTAL, MAKESPAN, TRAVEL = range(3)

ORIGIN = _record("time level", "node refillable")

CONTROL = _record(
    # The cost's weights; `peak` is paid on each sprayer's time past `target`.
    "travel wait refill tanker_travel late short unused peak target "
    "temperature blink "
    # The higher `hope`, the harder candidates are screened before scheduling. `loose` is the
    # chance that a new mark which gains nothing may be accepted.
    "hope loose "
    # Only for the published algorithm.
    "makespan cooling smoothing score_best score_better score_accepted score_rejected",
    "fewest most neighbours segment patience",
)

# Position 0 of a route is its head. The floats are sums up to and including the position: `back`
# is the drive through the same sites in reverse. After a refill here, the next may be no earlier
# than `target` if the route is to need the fewest; `target` is the last position if none is due.
STOP = _record("load drive back service", "node target")

# `first` is the earliest position of the first refill, or -1. `cost` leaves out waiting.
ROUTE = _record("travel service load cost", "size refills first")

# `slot` is the row of `stops` and `routes` that holds a sprayer's current route, and `trial` the
# candidate's: the same row, or its twin `slot ^ 1`. The totals follow `links`.
SPRAYER = _record("travel service load cost", "size slot trial")

# Outside destroy and repair, links mirror the current routes. Inside, `sprayer` is -1 for a
# removed site, while `position` and `owner` go on describing the current routes.
LINK = _record("gap", "next previous sprayer position owner touched")

# Marks overrule the scheduler at a site. `shift` moves the refill in the tankers' queue.
MARK = np.dtype([("shift", "f4"), ("tanker", "i2"), ("refill", "i1"), ("reload", "i1")], align=True)
PREFER, FORCE = 1, 2  # `refill`: choose this site if it is in a window; refill here in any case
ALWAYS, NEVER = 1, 2  # `reload`. For `tanker`, 0 is any and t + 1 is tanker t.

# The scheduler's place in a route. `secured` is the volume that the sprayer has had, first tank
# included. It may still grow to `limit`, by a larger amount at log row `entry` from trip `trip`.
CURSOR = _record("delay secured limit key due shift start", "low high entry trip site")
TANKER = _record("free shift", "at trip used")
ENTRY = _record("amount wait idle", "node sprayer tanker reload is_first")

# A run of a current route, from position `low` to `high`, of which a move builds a new route.
PIECE = _record("", "slot low high backwards")

FIGURES = _record("cost late short value tie", "entries")
OPERATOR = _record("share gain recent work calls accepted improved new_best score uses")
STATUS = np.dtype(
    [
        ("random", "u8"),
        *((name, "f8") for name in ("bound", "screen", "work", "batches", "on_time", "supplied")),
        *((name, "i8") for name in ("iterations", "side", "dirty", "removed", "touched")),
        *((name, "i8") for name in ("best", "stale", "pieces", "cut", "marked", "marked_too")),
    ]
)


class Problem(NamedTuple):
    """What never changes. `time[i, j]` is a sprayer's drive, and `time_to` its transpose.

    The search numbers the sites in its own order: its node `i` is the scenario's `nodes[i]`.
    """

    rules: Record
    nodes: Array
    time: Array
    time_to: Array
    demand: Array
    service: Array
    near: Array
    points: Array
    sprayers: Array
    tankers: Array


class Search(NamedTuple):
    """One thread's current solution and scratch space.

    `log` and `figures` have two sides: `status.side` is the current solution's, and the other the
    candidate's. The first `status.dirty`, `.removed` and `.touched` rows of those lists are live.
    """

    status: Record
    control: Record
    stops: Array
    routes: Array
    sprayers: Array
    links: Array
    marks: Array
    old_marks: Array
    dirty: Array
    removed: Array
    touched: Array
    pieces: Array
    cursors: Array
    tankers: Array
    spare: Array
    log: Array
    figures: Array
    score: Array
    history: Array
    operators: Array


class Pool(NamedTuple):
    """Stored solutions: the population, then each thread's best.

    A tour is each head followed by its route's sites.
    """

    tours: Array
    marks: Array
    figures: Array


def records(shape: int | tuple[int, int], dtype: DTypeLike) -> Array:
    """A zeroed array, with margins so that no other thread writes to its cache lines."""
    margin = 1 + 256 // np.dtype(dtype).itemsize
    size = shape[0] * shape[1] if isinstance(shape, tuple) else shape
    return np.zeros(size + 2 * margin, dtype)[margin:-margin].reshape(shape)


def record(dtype: np.dtype[np.void], **values: float) -> Record:
    """One record."""
    one = records(1, dtype).view(np.recarray)[0]
    for name, value in values.items():
        one[name] = value
    return one


def new_search(problem: Problem, operators: int, seed: int) -> Search:
    """Allocate a thread's state."""
    nodes, rules = len(problem.time), problem.rules
    sprayers, entries = rules.sprayers, rules.sites + rules.sprayers
    fleet = records(sprayers, SPRAYER)
    fleet["slot"] = fleet["trial"] = 2 * np.arange(sprayers)
    history = records(nodes, float)
    history[:] = np.inf
    return Search(
        status=record(STATUS, random=seed),
        control=record(CONTROL),
        stops=records((2 * sprayers, rules.sites + 1), STOP),
        routes=records(2 * sprayers, ROUTE),
        sprayers=fleet,
        links=records(nodes, LINK),
        marks=records(nodes, MARK),
        old_marks=records(2, MARK),
        dirty=records(sprayers + 16, np.int32),
        removed=records(nodes, np.int32),
        touched=records(nodes, np.int32),
        pieces=records(12, PIECE),
        cursors=records(sprayers, CURSOR),
        tankers=records(rules.tankers, TANKER),
        spare=records(entries + rules.tankers + 1, float),
        log=records((2, entries), ENTRY),
        figures=records(2, FIGURES),
        score=records(nodes, float),
        history=history,
        operators=records(operators, OPERATOR),
    )


def new_pool(problem: Problem, size: int) -> Pool:
    """Allocate room for `size` solutions, each as yet worse than any real one."""
    figures = records(size, FIGURES)
    figures["short"] = np.inf
    tours = np.zeros((size, problem.rules.sites + problem.rules.sprayers), np.int32)
    return Pool(tours, records((size, len(problem.time)), MARK), figures)
