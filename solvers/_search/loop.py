"""The compiled loop, which returns to Python every few milliseconds."""

import math

from farmsim.toolkit.compiled import Array, below, entry, inlined, kernel, one_in, uniform
from solvers._search.choice import credit
from solvers._search.handles import call, call_with
from solvers._search.judge import recall, settle, store
from solvers._search.links import propose, take
from solvers._search.operators.marks import drop_unused_marks, undo_marks
from solvers._search.state import DESTROY, REJECTED, Search
from solvers._search.threshold import draw_limit

_TRIES = 32
"""The most candidates that a move may draw in one call."""


@inlined
def _offer_skipped(search: Search) -> None:
    """Let the repair try some sites that are left out: near the removed ones, and anywhere."""
    links, near = search.links, search.layout.near
    for i in range(search.status.removed):
        for rank in range(min(4, near.shape[1])):
            neighbour = near[search.removed[i], rank]
            if links[neighbour].owner < 0 and one_in(search.dice, 3):
                take(search, neighbour)
    for _ in range(below(search.dice, 8)):
        site = 1 + below(search.dice, search.problem.day.sites)
        if links[site].owner < 0:
            take(search, site)


@kernel
def _rebuild(search: Search, repair: int) -> None:
    """Repair the linked routes. `mend` puts back any required site that another repair leaves."""
    status = search.status
    call(repair, search)
    left = 0
    for i in range(status.removed if status.limit > -math.inf else 0):
        site = search.removed[i]
        if search.links[site].sprayer < 0 and search.problem.nodes[site].skip_cost == math.inf:
            search.removed[left] = site
            left += 1
    if left:
        status.removed = left
        call(search.parts.mend, search)
    propose(search)


@inlined
def _step(search: Search) -> None:
    """Make a candidate with the chosen operator, and judge it.

    Most candidates are delayed about as much as the current solution. So most are screened as if
    they kept much of that cost, which spares the scheduler, and a few as if they kept none.
    """
    status, operator = search.status, search.operators[search.status.operator]
    cost, work, iterations = search.figures[status.side].cost, status.work, status.iterations
    status.kept = 1 - uniform(search.dice) ** search.control.optimism
    status.screen = status.bound + (cost - status.bound) * status.kept
    status.proposed = False
    status.marked = 0
    repairer = -1
    if operator.kind == DESTROY:
        status.iterations += 1
        status.work += 100
        status.limit = draw_limit(search)
        call(operator.address, search)
        if status.removed <= search.control.widest:  # Only `mend` is quick enough for more.
            repairer = status.repairer
        if search.layout.facts.optional:
            _offer_skipped(search)
        _rebuild(search, search.operators[repairer].address if repairer >= 0 else search.parts.mend)
    else:
        call(operator.address, search)
    status.verdict = settle(search) if status.proposed else REJECTED
    if status.verdict == REJECTED:
        undo_marks(search)
    gain, work = cost - search.figures[status.side].cost, status.work - work
    credit(operator, status.iterations - iterations, status.verdict, gain, work)
    if repairer >= 0:
        credit(search.operators[repairer], 1, status.verdict, gain, work)


@inlined
def _anneal(search: Search, work: float, iterations: int) -> float:
    """Search on from the current solution, and return the lowest cost that was seen."""
    status, parts = search.status, search.parts
    last_work, last_iteration = status.work + work, status.iterations + iterations
    status.batch_end = 0.0
    status.pause = False
    lowest = math.inf
    while status.work < last_work and status.iterations < last_iteration and not status.pause:
        if status.work >= status.batch_end:
            call(parts.choose, search)
            current = search.figures[status.side]
            lowest = min(lowest, current.cost)
            status.batches += 1
            status.on_time += current.late == 0
            status.supplied += current.short == 0
        status.tries = min(_TRIES, last_iteration - status.iterations)
        _step(search)
        if parts.review:
            call_with(parts.review, search, parts.extra)
    return float(min(lowest, search.figures[status.side].cost))


@inlined
def _complete(search: Search) -> bool:
    """Insert the required sites that are on no route, and say whether there were any."""
    for site in range(1, search.problem.day.sites + 1):
        if search.links[site].owner < 0 and search.problem.nodes[site].skip_cost == math.inf:
            take(search, site)
    if not search.status.removed:
        return False
    search.status.proposed = False
    _rebuild(search, search.parts.mend)
    search.pool.figures[search.status.best].short = math.inf
    return True


@entry
def advance(search: Search, rows: Array, work: float, iterations: int) -> None:
    """Search on from each of the pool's `rows`, sharing out the work and the iterations.

    A row's stored cost becomes its lowest over the turn, which ranks members with less noise.
    """
    for i in range(len(rows)):
        recall(search, rows[i])
        settle(search)
        if search.parts.mend and _complete(search):
            settle(search)
        share = (iterations + i) // len(rows)
        if share:
            lowest = _anneal(search, work / len(rows), share)
            drop_unused_marks(search)
            store(search, rows[i], search.status.side)
            search.pool.figures[rows[i]].cost = lowest
