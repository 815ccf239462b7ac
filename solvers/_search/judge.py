"""Judging a candidate, and moving solutions between a search and the pool."""

import math

from farmsim.toolkit.compiled import inlined, kernel
from solvers._search.figures import add_up, beats, refresh_prices
from solvers._search.handles import call, call_with
from solvers._search.routes import adopt, discard, make_dirty, scan_trials
from solvers._search.state import ACCEPTED, IMPROVED, NEW_BEST, REJECTED, Search


@kernel
def store(search: Search, row: int, side: int) -> None:
    """Put the trial routes, the marks, the style and one side's figures in a row of the pool."""
    pool, filled = search.pool, 0
    for sprayer in search.sprayers:
        for position in range(search.routes[sprayer.trial].size + 1):
            pool.tours[row, filled] = search.stops[sprayer.trial, position].node
            filled += 1
    for i in range(filled, pool.tours.shape[1]):
        pool.tours[row, i] = 0
    for i in range(len(search.marks)):
        pool.marks[row, i] = search.marks[i]
    pool.styles[row] = search.style[0]
    pool.figures[row] = search.figures[side]
    search.status.work += 2 * filled


@inlined
def recall(search: Search, row: int) -> None:
    """Make a row of the pool the candidate, with no limit on its cost."""
    first_head, slot = search.layout.facts.first_head, 0
    for node in search.pool.tours[row]:
        if node >= first_head:
            slot = make_dirty(search, node - first_head)
            search.routes[slot].size = 0
        elif node:
            search.routes[slot].size += 1
            search.stops[slot, search.routes[slot].size].node = node
    for i in range(len(search.marks)):
        search.marks[i] = search.pool.marks[row, i]
    search.style[0] = search.pool.styles[row]
    search.status.limit = math.inf


@inlined
def _score(search: Search) -> bool:
    """Work out the candidate's figures. Return False if it is dropped on the way."""
    figures, parts = search.figures[1 - search.status.side], search.parts
    if not scan_trials(search):
        return False
    call(parts.schedule, search)
    if figures.cost == math.inf:
        return False
    add_up(search)
    if parts.rescore:
        call_with(parts.rescore, search, parts.extra)
    return bool(figures.cost < math.inf or search.status.limit == math.inf)


@kernel
def settle(search: Search) -> int:
    """Accept the candidate if it costs at most `status.limit`, and store it if it is the best."""
    status = search.status
    if not _score(search):
        discard(search)
        return REJECTED
    current, trial = search.figures[status.side], search.figures[1 - status.side]
    verdict = IMPROVED if trial.cost < current.cost - 1e-9 else ACCEPTED
    if beats(trial, search.pool.figures[status.best]):
        store(search, status.best, 1 - status.side)
        verdict = NEW_BEST
    strays = current.late + current.short == 0 and trial.late + trial.short > 0
    barred = search.control.stay_feasible and strays and status.limit < math.inf
    if trial.cost > status.limit or barred:
        discard(search)
        return REJECTED
    adopt(search)
    status.side = 1 - status.side
    refresh_prices(search)
    return verdict
