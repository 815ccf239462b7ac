"""The twin's tankers, which decide as those of farmsim/_sim/supplier.py do."""

import math

from farmsim.toolkit import TOLERANCE, Problem, steps
from farmsim.toolkit.compiled import Record, inlined
from solvers._search.robust.bookings import make_up_for, room, take, wake_tankers, wants
from solvers._search.robust.state import DRY, IN_SITE, MOVING_ON, NONE, Days, Twin


@inlined
def leg(days: Days, twin: Twin, a: int, b: int) -> float:
    """Today's factor on the time from a to b."""
    row = (a * twin.terms.stride + b) & (len(days.legs) - 1)
    factor: float = days.legs[row, twin.tally.leg_day]
    return factor


@inlined
def is_lost(p: Problem, twin: Twin, t: int) -> bool:
    """Whether a tanker of a day underway is out of service."""
    return bool(twin.terms.underway_time and not (p.tankers[t].time or p.tankers[t].level))


@inlined
def _is_short(p: Problem, twin: Twin, t: int, amount: float) -> bool:
    return bool(twin.tankers[t].level < min(amount, p.tankers[t].capacity) - TOLERANCE)


@inlined
def _next_supply(twin: Twin, tanker: Record) -> int:
    while tanker.supply != NONE and not twin.supplies[tanker.supply].live:
        tanker.supply = twin.supplies[tanker.supply].next_in_round
    return int(tanker.supply)


@inlined
def rescue_time(p: Problem, twin: Twin, t: int, node: int, wanted: float, now: float) -> float:
    """What a rescue by this tanker costs. It counts twice if other work must wait for it."""
    tanker, reloads = twin.tankers[t], _is_short(p, twin, t, wanted)
    distance = p.distances[tanker.node, node]
    if reloads:
        distance = p.distances[tanker.node, 0] + p.distances[0, node]
    time = steps.reach(p.day, p.tankers[t], 0.0, distance, reloads) + p.day.refill_time
    if _next_supply(twin, tanker) != NONE or tanker.rescue != NONE:
        time *= 2
    return float(time + max(0.0, tanker.free_at - now))


@inlined
def _in_need(p: Problem, twin: Twin, tanker: Record, dry: bool) -> int:
    """A sprayer that is `dry`, or else one that has warned that it will be.

    One that is here comes first, then the longest dry of those that no tanker attends to.
    """
    chosen, oldest = NONE, math.inf
    for k in range(len(twin.sprayers)):
        sprayer = twin.sprayers[k]
        if (sprayer.phase == DRY and not sprayer.claimed) if dry else sprayer.lacks > 0:
            if sprayer.node == tanker.node:
                return k
            attended = False
            for t in range(len(twin.tankers)):
                attended |= twin.tankers[t].node == sprayer.node and not is_lost(p, twin, t)
            since = sprayer.time if dry else 0.0
            if not attended and since < oldest:
                chosen, oldest = k, since
    return chosen


@inlined
def _serve(p: Problem, twin: Twin, t: int, k: int, least: float, but: int) -> float:
    """Give all that the sprayer has room for and that the trip's refills, `but` one, can spare."""
    tanker, sprayer, booked = twin.tankers[t], twin.sprayers[k], 0.0
    i = tanker.supply
    while i != NONE and twin.supplies[i].trip <= tanker.trip:
        if twin.supplies[i].live and i != but:
            booked += twin.supplies[i].amount_now
        i = twin.supplies[i].next_in_round
    amount = max(0.0, min(room(p, twin, k), tanker.level, max(least, tanker.level - booked)))
    wake_tankers(twin, tanker.time)
    waiting, end = steps.meet(p.day, sprayer.time, tanker.time)
    twin.tally.waiting += waiting
    twin.tally.refills += 1
    tanker.time = tanker.free_at = sprayer.time = end
    tanker.level, tanker.used = max(0.0, tanker.level - amount), True
    sprayer.level = steps.pour(p.sprayers[k], sprayer.level, amount)
    sprayer.phase = IN_SITE if sprayer.left else MOVING_ON
    return float(amount)


@inlined
def _go(p: Problem, days: Days, twin: Twin, t: int, node: int, reload: bool) -> None:
    """Drive to a node, or to the depot to `reload`. A tanker that is there already idles."""
    tanker, planned, now = twin.tankers[t], 0.0, twin.tankers[t].time
    if reload:
        node = 0
    elif node == tanker.node:
        tanker.time, tanker.idle = math.inf, True
    if node != tanker.node:
        planned = steps.drive(p.tankers[t], p.distances[tanker.node, node])
        tanker.time += planned * leg(days, twin, tanker.node, node)
        tanker.node, tanker.back = node, tanker.time
        tanker.used |= planned > 0
    if reload:
        planned += p.day.reload_time
        tanker.time, tanker.level = steps.reload(p.day, p.tankers[t], tanker.time)
        if tanker.supply != NONE:
            tanker.trip = twin.supplies[tanker.supply].trip
    tanker.free_at = now + planned


@inlined
def decide(p: Problem, days: Days, twin: Twin, t: int) -> int:
    """Carry out a tanker's next order, and return the sprayer that it serves, or NONE."""
    tanker, lost = twin.tankers[t], is_lost(p, twin, t)
    i, now = _next_supply(twin, tanker), tanker.time
    tanker.idle = False
    k, goal, least, reload, reached = NONE, 0, 0.0, False, False
    if i != NONE:
        supply = twin.supplies[i]
        goal, least = supply.node_now, supply.amount_now
        reload = supply.trip > tanker.trip or _is_short(p, twin, t, least)
        if tanker.rescue == NONE and supply.asked and tanker.node == goal and not reload:
            k = supply.sprayer
            take(twin, twin.sprayers[k])
    if k == NONE and tanker.rescue == NONE and not lost:
        tanker.rescue = _in_need(p, twin, tanker, True)
    if tanker.rescue != NONE:
        sprayer = twin.sprayers[tanker.rescue]
        least, reached = wants(p, twin, tanker.rescue)
        goal, reload, sprayer.claimed = sprayer.node, _is_short(p, twin, t, least), True
        if tanker.node == goal and not reload:
            k, tanker.rescue, sprayer.claimed = tanker.rescue, NONE, False
    elif i == NONE and not lost:
        goal, reload = _stay_on_call(p, twin, t)
    if k == NONE:
        _go(p, days, twin, t, goal, reload)
        return NONE
    amount = _serve(p, twin, t, k, least, twin.sprayers[k].supply if reached else NONE)
    if reached:
        make_up_for(p, twin, k, amount, least, now)
    return k


@inlined
def _stay_on_call(p: Problem, twin: Twin, t: int) -> tuple[int, bool]:
    """Where a tanker with no refills left stands by, and whether it reloads first."""
    k = _in_need(p, twin, twin.tankers[t], False)
    if k != NONE:
        return twin.sprayers[k].node, _is_short(p, twin, t, twin.sprayers[k].lacks)
    return 0, twin.tankers[t].node == 0 and _is_short(p, twin, t, twin.terms.largest_tank)
