"""A noisy day under the recourse rule, compiled: the twin of farmsim/_sim/recourse.py.

A sprayer is run ahead until it does something that a tanker can see, so the events are few. As in
the simulator, at one instant sprayers decide before tankers, each in order of index.
"""

import math

from farmsim.toolkit import MAKESPAN, TOLERANCE, TOTAL, Problem
from farmsim.toolkit.compiled import Array, Record, entry, inlined, kernel
from solvers._search.robust.bookings import link
from solvers._search.robust.sprayers import run_ahead
from solvers._search.robust.state import HOME, MOVING_ON, NONE, WAITING, Days, Twin
from solvers._search.robust.tankers import decide

TIE_WEIGHT = 0.01
"""Under `makespan` and `travel`, the weight of `total`, which breaks their ties."""


@inlined
def _begin_day(p: Problem, days: Days, twin: Twin, day: int) -> None:
    tally = twin.tally
    tally.day, tally.leg_day = day, day % days.legs.shape[1]
    tally.travel = tally.luck = tally.waiting = tally.pauses = 0.0
    tally.makespan = tally.overtime = tally.missed = 0.0
    tally.refills = tally.fills = 0
    for i in range(twin.terms.supplies):
        supply = twin.supplies[i]
        supply.node_now = supply.node
        supply.after_now = supply.after
        supply.amount_now = supply.amount
        supply.live, supply.asked = True, False
    for k in range(len(twin.sprayers)):
        sprayer, origin = twin.sprayers[k], p.sprayers[k]
        sprayer.node, sprayer.time = origin.node, origin.time
        sprayer.level, sprayer.product = min(origin.level, sprayer.load), origin.product
        sprayer.next, sprayer.supply = sprayer.first, sprayer.first_supply
        sprayer.phase, sprayer.refillable = MOVING_ON, origin.refillable
        sprayer.stops_for = sprayer.claimed = False
        sprayer.left = sprayer.lacks = 0.0
        if twin.tour[sprayer.first] and not origin.node:
            sprayer.time = max(origin.time, sprayer.start)
    for t in range(len(twin.tankers)):
        tanker, origin = twin.tankers[t], p.tankers[t]
        tanker.node, tanker.level = origin.node, origin.level
        tanker.time = tanker.free_at = tanker.back = origin.time
        tanker.trip, tanker.supply, tanker.rescue = 0, tanker.first_supply, NONE
        tanker.idle = tanker.used = False


@inlined
def _is_busy(p: Problem, twin: Twin, origin: Record) -> bool:
    """Whether a vehicle counts for overtime even if it is given no work."""
    return bool(p.distances[origin.node, 0] > 0 or origin.time != twin.terms.underway_time)


@inlined
def _cost(p: Problem, twin: Twin) -> float:
    """Tally the makespan and the overtime, and price the day."""
    tally, last = twin.tally, 0.0
    for k in range(len(twin.sprayers)):
        sprayer = twin.sprayers[k]
        if sprayer.phase != HOME:
            return math.inf
        tally.makespan = max(tally.makespan, sprayer.time)
        if twin.tour[sprayer.first] or _is_busy(p, twin, p.sprayers[k]):
            last = max(last, sprayer.time)
    for t in range(len(twin.tankers)):
        if twin.tankers[t].used or _is_busy(p, twin, p.tankers[t]):
            last = max(last, twin.tankers[t].back)
    if last - p.day.horizon > TOLERANCE:
        tally.overtime = last - p.day.horizon
    travel = tally.travel - tally.luck
    total: float = travel + tally.waiting + tally.pauses + tally.refills * p.day.refill_time
    late: float = twin.terms.overtime_weight * (tally.overtime + tally.missed)
    if p.day.objective == TOTAL:
        return total + late
    value: float = tally.makespan if p.day.objective == MAKESPAN else travel
    return value + TIE_WEIGHT * total + late


@kernel
def run_day(p: Problem, days: Days, twin: Twin, day: int) -> float:
    """Fill the tally for a day, and return its cost: infinite if the plan is stuck.

    The cost leaves out skip costs, and `luck`, whose mean is 0, so that fewer days tell two plans
    apart.
    """
    _begin_day(p, days, twin, day)
    while True:
        k, t, now = NONE, NONE, math.inf
        for each in range(len(twin.sprayers)):
            if twin.sprayers[each].phase < WAITING and twin.sprayers[each].time < now:
                k, now = each, twin.sprayers[each].time
        for each in range(len(twin.tankers)):
            if twin.tankers[each].time < now:
                t, now = each, twin.tankers[each].time
        if now == math.inf:
            return _cost(p, twin)
        if t != NONE:
            k = decide(p, days, twin, t)
        if k != NONE:
            run_ahead(p, days, twin, k, now)


@entry
def run_days(p: Problem, days: Days, twin: Twin, costs: Array) -> None:
    """Write the plan's cost on each of the first days. The tally is left with the last one's."""
    link(p, twin)
    for day in range(len(costs)):
        costs[day] = run_day(p, days, twin, day)
