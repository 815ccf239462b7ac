"""Judging a candidate, and moving solutions between a search and the pool."""

import math

from farmsim._model.jit import inlined, kernel
from solvers._alns.dry_rule import schedule_when_dry
from solvers._alns.routes import EPSILON, adopt, discard, finish_cost, make_dirty, scan
from solvers._alns.schedule import drives, schedule, start_later
from solvers._alns.state import MAKESPAN, TOTAL, Pool, Problem, Record, Search

REJECTED, ACCEPTED, IMPROVED, NEW_BEST = range(4)


@inlined
def _add_up(p: Problem, s: Search) -> None:
    """Fill in the candidate's figures from its schedule."""
    rules, control, side = p.rules, s.control, 1 - s.status.side
    figures = s.figures[side]
    travel = waiting = makespan = late = cost = 0.0
    for i in range(figures.entries):
        waiting += s.log[side, i].wait
    if rules.late_start and waiting > 0:
        waiting -= start_later(p, s)
    cost += control.short * figures.short
    for k in range(rules.sprayers):
        route = s.routes[s.sprayers[k].trial]
        finish = s.cursors[k].delay + route.travel + route.service
        travel += route.travel
        makespan = max(makespan, finish)
        if route.size or route.travel:
            late += max(0.0, finish - rules.horizon - EPSILON)
        cost += finish_cost(rules, control, finish)
        if route.size == 0 and rules.use_all:
            cost += control.unused
            figures.short += rules.capacity
    tanker_travel = figures.tie
    for t in range(rules.tankers):
        tanker = s.tankers[t]
        home = drives(p, tanker, 0)[0]
        tanker_travel += home
        if tanker.used or home:
            over = max(0.0, tanker.free + home - rules.horizon - EPSILON)
            late += over
            cost += control.late * over
    cost += control.travel * travel + control.wait * waiting + control.refill * figures.entries
    cost += control.tanker_travel * tanker_travel + control.makespan * makespan
    figures.cost, figures.late = cost, late
    total = travel + waiting + rules.refill_time * figures.entries
    if rules.objective == TOTAL:
        figures.value, figures.tie = total, tanker_travel
    else:
        figures.value, figures.tie = (makespan if rules.objective == MAKESPAN else travel), total
    s.status.work += 30 + 8 * rules.sprayers


@inlined
def beats(a: Record, b: Record) -> bool:
    """Whether figures a rank before b: by shortage, lateness, the objective, then its tie-break."""
    if abs(a.short - b.short) > 1e-9:
        return bool(a.short < b.short)
    if abs(a.late - b.late) > 1e-9:
        return bool(a.late < b.late)
    if abs(a.value - b.value) > 1e-9:
        return bool(a.value < b.value)
    return bool(a.tie < b.tie - 1e-9)


@kernel
def store(p: Problem, s: Search, pool: Pool, row: int, side: int) -> None:
    """Put the trial routes, the marks and one side's figures in a row of the pool."""
    tour, i = pool.tours[row], 0
    for k in range(p.rules.sprayers):
        slot = s.sprayers[k].trial
        for position in range(s.routes[slot].size + 1):
            tour[i] = s.stops[slot, position].node
            i += 1
    for node in range(len(s.marks)):
        pool.marks[row, node] = s.marks[node]
    pool.figures[row] = s.figures[side]
    s.status.work += 2 * i


@kernel
def settle(p: Problem, s: Search, pool: Pool, limit: float) -> int:
    """Accept the trial routes if they cost at most `limit`, and store a new best."""
    status, bound = s.status, s.status.bound
    for i in range(status.dirty):
        sprayer = s.sprayers[s.dirty[i]]
        scan(p, s, s.dirty[i])
        bound += s.routes[sprayer.trial].cost - s.routes[sprayer.slot].cost
    most_waiting = math.inf
    if s.control.wait > 0 and not p.rules.late_start:
        most_waiting = (limit - bound) / s.control.wait
    if p.rules.as_published:
        schedule_when_dry(p, s)
    elif not schedule(p, s, most_waiting):
        discard(s)
        return REJECTED
    _add_up(p, s)
    current, candidate = s.figures[status.side], s.figures[1 - status.side]
    verdict = IMPROVED if candidate.cost < current.cost - 1e-9 else ACCEPTED
    if beats(candidate, pool.figures[status.best]):
        store(p, s, pool, status.best, 1 - status.side)
        verdict = NEW_BEST
    feasible = current.late + current.short == 0
    barred = p.rules.as_published and feasible and candidate.late + candidate.short > 0
    if candidate.cost > limit or (barred and limit < math.inf):
        discard(s)
        return REJECTED
    for i in range(status.dirty):
        adopt(p, s, s.dirty[i])
    status.dirty, status.side, status.bound = 0, 1 - status.side, 0.0
    for k in range(p.rules.sprayers):
        status.bound += s.sprayers[k].cost
    return verdict


@kernel
def recall(p: Problem, s: Search, pool: Pool, row: int) -> None:
    """Make a row of the pool the candidate."""
    slot = 0
    for node in pool.tours[row]:
        if node >= p.rules.first_head:
            make_dirty(s, node - p.rules.first_head)
            slot = s.sprayers[node - p.rules.first_head].trial
            s.routes[slot].size = 0
        else:
            s.routes[slot].size += 1
            s.stops[slot, s.routes[slot].size].node = node
    for node in range(len(s.marks)):
        s.marks[node] = pool.marks[row, node]
