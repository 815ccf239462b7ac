"""The compiled loop, which returns to Python every few milliseconds.

Numba optimises a function again inside each of its callers, so the call tree is kept shallow.
"""

import math

from farmsim._model.jit import entry, spliced
from solvers._alns.accept import NEW_BEST, REJECTED, recall, settle, store
from solvers._alns.chance import allowance, below, uniform
from solvers._alns.choice import credit, most_owed, roulette, score_as_published
from solvers._alns.destroy import destroy, historical
from solvers._alns.links import propose
from solvers._alns.marks import REMARK, drop_unused_marks, remark, undo_remark
from solvers._alns.moves import try_moves
from solvers._alns.repair import BLINKING, GREEDY, REGRET, blinking, ranked
from solvers._alns.state import Array, Pool, Problem, Search

_BATCH = 3000
"""The work, roughly in nanoseconds, that one choice of operator is good for."""


@spliced
def _step(p: Problem, s: Search, pool: Pool, chosen: int, repairer: int, most: int) -> int:
    """Make a candidate with the chosen operator, and judge it. A move may draw up to `most`."""
    status = s.status
    cost, work, iterations = s.figures[status.side].cost, status.work, status.iterations
    status.screen = status.bound
    if not p.rules.as_published:
        # Most candidates wait about as long as the current solution, so most are screened as if
        # they kept much of that cost. It spares the scheduler.
        status.screen += (cost - status.bound) * (1 - uniform(status) ** s.control.hope)
    if chosen < BLINKING:
        status.iterations += 1
        limit = cost + allowance(status, s.control.temperature)
        destroy(p, s, chosen)
        if status.removed > 2 * s.control.most and not p.rules.as_published:
            repairer = BLINKING
        if repairer == BLINKING:
            blinking(p, s, limit)
        else:
            ranked(p, s, repairer == REGRET)
        if not propose(p, s, limit):
            limit = -1.0
    elif chosen == REMARK:
        limit = remark(p, s)
    else:
        limit = try_moves(p, s, chosen, min(32, most))
    verdict = settle(p, s, pool, limit) if limit >= 0 else REJECTED
    gain, work = cost - s.figures[status.side].cost, status.work - work
    credit(s.operators[chosen], status.iterations - iterations, verdict, gain, work)
    if chosen < BLINKING:
        credit(s.operators[repairer], 1, verdict, gain, work)
    elif chosen == REMARK and verdict == REJECTED:
        undo_remark(s)
    return verdict


@entry
def advance(p: Problem, s: Search, pool: Pool, rows: Array, work: float, iterations: int) -> None:
    """Search on from each of the pool's `rows`, sharing out the work and the iterations.

    A row's stored cost becomes its lowest over the turn, which ranks members with less noise. The
    published algorithm pauses at a new best or at stagnation, for Python to act.
    """
    status, published = s.status, p.rules.as_published
    for i in range(len(rows)):
        recall(p, s, pool, rows[i])
        settle(p, s, pool, math.inf)
        share = (iterations + i) // len(rows)
        last_work, last_iteration = status.work + work / len(rows), status.iterations + share
        chosen, repairer, batch_end, lowest = 0, 0, 0.0, math.inf
        while status.work < last_work and status.iterations < last_iteration:
            if published:
                chosen, repairer = roulette(status, s.operators), GREEDY + below(status, 2)
            elif status.work >= batch_end:
                chosen, batch_end = most_owed(s.operators, False), status.work + _BATCH
                repairer = most_owed(s.operators, True)
                current = s.figures[status.side]
                lowest = min(lowest, current.cost)
                status.batches += 1
                status.on_time += current.late == 0
                status.supplied += current.short == 0
            verdict = _step(p, s, pool, chosen, repairer, last_iteration - status.iterations)
            if published:
                historical(p, s)
                score_as_published(s, chosen, verdict)
                if verdict == NEW_BEST or status.stale >= s.control.patience:
                    break
        if share:
            drop_unused_marks(s)
            store(p, s, pool, rows[i], status.side)
            pool.figures[rows[i]].cost = min(lowest, s.figures[status.side].cost)
