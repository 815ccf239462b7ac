"""The search's data. Compiled code reads records by field name, which mypy cannot check.

Nodes are the problem's, followed by one *head* per sprayer. A head stands for the sprayer's start
when it is left and for the depot when it is reached, so that a route is a ring.

The *volume line* of a route is the volume sprayed since its start. A *point* at which a sprayer
can be supplied is a position in the route and a volume on that line. Clean-outs cut the line into
*stretches*, which share no product.
"""

from typing import NamedTuple

import numpy as np

from farmsim.toolkit import Problem
from farmsim.toolkit.compiled import Array, Record, new_dice, record, record_type, records

GRACE = 1e-7
"""Slack in comparisons of times, well inside the simulator's tolerance."""

# What `layout` works out once. `epsilon` is the same slack for volumes.
# The flags say which rules the day uses, so that it pays for no
# others; `unplain` is any of `windows`, `products`, `pins`, `optional` and `parts`.
FACTS = record_type(
    "fastest least_supply_time tankful all_skip_costs epsilon",
    "first_head supplied whole windows products pins optional parts unplain",
)

CONTROL = record_type(
    # The cost's weights. `supply` is paid on the time in refills, fills and clean-outs, `peak` on
    # each sprayer's time past `target` and `peak_squared` on its square, and `broken` on an unused
    # or a barred sprayer.
    "travel spraying wait supply tanker_travel makespan peak peak_squared target skip late short "
    "broken temperature "
    # The higher `optimism`, the fewer candidates are scheduled: see `loop`. With `foresight` at 1
    # a route is costed as if it kept today's delays, and with it at 0 as if it had none.
    "optimism foresight "
    # Chances: that an insertion skips a place, and that a mark which gains nothing may be kept.
    "blink idle_marks "
    # How much chance disturbs a ranked removal, from 0 to 1, and the size of `zone`.
    "blur zone_radius",
    # A removal takes from `fewest` to `most` sites or, if it has no fixed size, up to `widest`.
    "fewest most widest proximity_seeds neighbours stay_feasible",
)

# How the scheduler leans: see `schedule.Style`.
STYLE = record_type("queue_early stop_early haste thrift top_up_below caution", "eager")

# Position 0 of a route is its head. The sums include the position: `back` is the distance through
# the same sites in reverse, and `cleanouts` are those on the way here. `cleans` says that one
# follows this site.
STOP = record_type("load distance back service", "node cleanouts cleans")

# A route on its own, with the fewest supplies and no waiting. `least` is its cost but for when it
# ends; it is home at `finish`, or at `busy_until` if it is never idle. `warp` is the time that it
# would have to turn back to keep its windows, and `prize` the skip costs that it saves. `cost` is
# what operators compare.
ROUTE = record_type(
    "distance service load lacking prize warp busy_until finish least cost",
    "size cleanouts barred visits needs",
)

# A route's needs, from its end backwards: the earliest point for each supply that keeps their
# number least, and the end of each stretch.
NEED = record_type("volume", "position kind")
SUPPLY, CLEANOUT, HOME = range(3)

# `slot` is the row of `stops`, `needs` and `routes` that holds a sprayer's current route, and
# `trial` the candidate's: the same row, or its twin. The totals follow `links`, and `timed` says
# that `timing` does too. `drag` is how much later it is home than its route alone would be, and
# `rival` when the last of the others is.
SPRAYER = record_type("distance service load cost drag rival", "size cleanouts timed slot trial")

# Outside destroy and repair, links mirror the current routes. Inside, `sprayer` is -1 for a
# removed site, while `position` and `owner` go on describing the current routes. A site that is
# left out has -1 for both. `gap` is the distance to `next`.
LINK = record_type("gap", "next previous sprayer position owner touched")

# Under time windows: the route up to the end of a node's spraying, and the rest of it from the
# arrival there, which takes `duration` if that is from `opens` to `closes` (Vidal et al. 2013).
TIMING = record_type("end warp_before duration warp_after opens closes")

# A mark overrules the scheduler at one supply: see `operators.marks`.
MARK = np.dtype(
    [("shift", "f4"), ("share", "f4"), ("source", "i2"), ("pin", "i1"), ("reload", "i1")],
    align=True,
)
PREFER, FORCE = 1, 2  # `pin`: choose this site if it will do; be supplied here in any case
ALWAYS, NEVER = 1, 2  # `reload`

# The scheduler's place in a route.
CURSOR = record_type(
    # How far it is behind a day of only driving, spraying and cleaning, and why.
    "delay paused detour start "
    # On the volume line: its stretch begins at `base`, and it can spray up to `secured`. That may
    # still grow to `limit`, by a larger amount in the log's row `entry`, from the trip `trip`.
    "base secured limit "
    # Its next supply is from position `first` and volume `floor` on, and best from `low` and
    # `low_volume` to `high`, which is at `site` at time `due`. The lowest `key` is served first.
    "floor low_volume due key "
    # When it is expected home. Since its last supply: the idle time, and the spare time in windows.
    "expected idled slack",
    # `need` is its next row of `needs`, and `last` the position at which its stretch ends. It has
    # had `supplies` at `first`, and the windows up to position `checked` are accounted for.
    "entry trip first low high site need last supplies checked",
)
TANKER = record_type("free shift", "at trip used")

# A row of the log of supplies. `tanker` is -1 in a fill, `station` 0 in a refill, and `after`
# infinite at a site's end. The tanker stood for `spare_time`; `idled` and `slack` are the cursor's.
# The sprayer had `room` for more, and `previous` is the row of its last supply of this product.
ENTRY = record_type(
    "amount after wait spare_time idled slack room",
    "node sprayer tanker station reload mark trip previous",
)

# A run of a current route, from position `low` to `high`, of which a move builds a new route.
PIECE = record_type("", "slot low high backwards")

# A scheduled solution. `pauses` is waiting and idle time, and `handling` the time in refills, fills
# and clean-outs. `tie` and then `visits` to fields break ties of `value`.
FIGURES = record_type(
    "cost late short value tie pauses handling tanker_travel makespan", "visits entries"
)

DESTROY, REPAIR, MOVE = range(3)
OPERATOR = np.dtype(
    [
        *((name, "i8") for name in ("address", "kind")),
        *((name, "f8") for name in ("share", "gain", "recent", "work")),
        *((name, "i8") for name in ("calls", "accepted", "improved", "new_best")),
    ]
)

# The addresses of the functions that a preset chooses: see `engine.Parts`.
PARTS = np.dtype(
    [(name, "i8") for name in ("choose", "schedule", "rescore", "review", "extra", "mend")]
)

REJECTED, ACCEPTED, IMPROVED, NEW_BEST = range(4)
STATUS = np.dtype(
    [
        # The current cost but for delays; the part of that cost which the candidate is assumed to
        # keep; the share of the delays that this stands for; the most that it may cost; and the
        # skip costs that it adds.
        *((name, "f8") for name in ("bound", "screen", "kept", "limit", "forgone")),
        *((name, "f8") for name in ("work", "batch_end", "batches", "on_time", "supplied")),
        *((name, "i8") for name in ("iterations", "tries", "operator", "repairer", "verdict")),
        *((name, "i8") for name in ("side", "best", "proposed", "pause")),
        *((name, "i8") for name in ("dirty", "removed", "touched", "pieces", "cut", "marked")),
    ]
)


class Layout(NamedTuple):
    """What the search adds to the problem. Its node `i` is the scenario's `original[i]`.

    `distances_to` is the transpose, `near` each site's neighbours, `field` a number that the parts
    of one field share, and `points` the sites on a plane whose far corner is row 0. A site's first
    mark has its own number, and any more are from `more_marks[node]` to `more_marks[node + 1]`.
    """

    facts: Record
    original: Array
    distances_to: Array
    near: Array
    field: Array
    points: Array
    more_marks: Array


class Pool(NamedTuple):
    """Stored solutions: the population, then each thread's best.

    A tour is each head followed by its route's sites, and then a 0 for each site left out.
    """

    tours: Array
    marks: Array
    styles: Array
    figures: Array


class Search(NamedTuple):
    """All that one thread works with. The first three are shared.

    `log` and `figures` have two sides: `status.side` is the current solution's, and the other the
    candidate's. The first `status.dirty`, `.removed`, `.touched`, `.pieces` and `.marked` rows of
    those lists are live. `spare` is the volume that each tanker trip has not yet promised.
    """

    problem: Problem
    layout: Layout
    pool: Pool
    dice: Record
    status: Record
    control: Record
    parts: Record
    style: Array
    operators: Array
    stops: Array
    needs: Array
    routes: Array
    sprayers: Array
    links: Array
    timing: Array
    marks: Array
    marked: Array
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


def new_search(problem: Problem, layout: Layout, pool: Pool, operators: int, seed: int) -> Search:
    """Allocate a thread's state, in which no site is on a route."""
    nodes, sprayers, sites = len(problem.nodes), len(problem.sprayers), problem.day.sites
    marks = pool.marks.shape[1]
    supplies = marks if layout.facts.supplied else 0
    fleet = records(sprayers, SPRAYER)
    fleet["slot"] = fleet["trial"] = 2 * np.arange(sprayers)
    fleet["rival"] = np.inf
    links = records(nodes, LINK)
    links["sprayer"] = links["owner"] = -1
    history = records(nodes, float)
    history[:] = np.inf
    return Search(
        problem=problem,
        layout=layout,
        pool=pool,
        dice=new_dice(seed),
        status=record(STATUS),
        control=record(CONTROL),
        parts=record(PARTS),
        style=records(1, STYLE),
        operators=records(operators, OPERATOR),
        stops=records((2 * sprayers, sites + 1), STOP),
        needs=records((2 * sprayers, 2 * supplies + 2), NEED),
        routes=records(2 * sprayers, ROUTE),
        sprayers=fleet,
        links=links,
        timing=records(nodes, TIMING),
        marks=records(marks, MARK),
        marked=records(2, np.int32),
        old_marks=records(2, MARK),
        dirty=records(sprayers, np.int32),
        removed=records(nodes, np.int32),
        touched=records(nodes, np.int32),
        pieces=records(12, PIECE),
        cursors=records(sprayers, CURSOR),
        tankers=records(len(problem.tankers), TANKER),
        spare=records(supplies + len(problem.tankers) + 2, float),
        log=records((2, supplies), ENTRY),
        figures=records(2, FIGURES),
        score=records(marks, float),
        history=history,
    )


def new_pool(problem: Problem, layout: Layout, size: int) -> Pool:
    """Allocate room for `size` solutions, each as yet worse than any real one."""
    figures = records(size, FIGURES)
    figures["short"] = np.inf
    tours = np.zeros((size, problem.day.sites + len(problem.sprayers)), np.int32)
    marks = records((size, int(layout.more_marks[-1])), MARK)
    return Pool(tours, marks, records(size, STYLE), figures)
