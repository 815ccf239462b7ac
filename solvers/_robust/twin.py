"""A noisy day under the recourse rule, compiled: the twin of farmsim/_sim/recourse.py.

Only a tanker can change what a sprayer does, so each sprayer is run ahead to its next call, and
the only events are the tankers' decisions. No decision looks at a call before its time.
"""

import math
from typing import NamedTuple

import numpy as np

from farmsim._model.fields import TOLERANCE
from farmsim._model.jit import inlined, kernel
from solvers._robust.data import MAKESPAN, TOTAL, Days, Farm, Records, Schedule, record

TIE_WEIGHT = 0.01
"""Under `makespan` and `travel`, the weight of `total`, which breaks their ties."""

SPRAYER = record("node next", "time level left work", "spraying refillable calling claimed used")
TANKER = record("node trip stop rescue", "time level back", "idle used")
BOOKING = record("", "amount", "live")
TALLY = record("day leg_day refills", "travel luck waiting makespan overtime", "")


class Fleet(NamedTuple):
    """The state of a day. `bookings` follows the schedule's stops, and `tally` has one record.

    A sprayer's `next` is a position in the tour, and its `left` and `work` are what the site in
    hand still takes. One that is `calling` and `spraying` is dry. A tanker's `stop` is at or before
    its next live one, and `rescue` is a sprayer or -1. `luck` is the routes' travel beyond plan.
    """

    sprayers: Records
    tankers: Records
    bookings: Records
    tally: Records


def make_fleet(farm: Farm) -> Fleet:
    """Working memory for one thread."""
    return Fleet(
        np.zeros(len(farm.sprayers), dtype=SPRAYER),
        np.zeros(len(farm.tankers), dtype=TANKER),
        np.zeros(len(farm.demand), dtype=BOOKING),
        np.zeros(1, dtype=TALLY),
    )


@inlined
def cost_of(farm: Farm, travel: float, tally: Records) -> float:
    """The objective, with its tie-break and the price of overtime."""
    total: float = travel + tally.waiting + tally.refills * farm.refill_time
    overtime: float = farm.overtime_weight * tally.overtime
    if farm.objective == TOTAL:
        return total + overtime
    value: float = tally.makespan if farm.objective == MAKESPAN else travel
    return value + TIE_WEIGHT * total + overtime


@inlined
def reset(farm: Farm, schedule: Schedule, fleet: Fleet) -> None:
    """Put each vehicle at its start."""
    tally, position = fleet.tally[0], 0
    tally.travel = tally.luck = tally.waiting = tally.makespan = tally.overtime = 0.0
    tally.refills = 0
    for k in range(len(fleet.sprayers)):
        sprayer, origin = fleet.sprayers[k], farm.sprayers[k]
        sprayer.node, sprayer.time, sprayer.level = origin.node, origin.time, origin.level
        sprayer.next, sprayer.refillable = position, origin.refillable
        sprayer.spraying = sprayer.calling = sprayer.claimed = False
        sprayer.used = schedule.tour[position] != 0 or farm.distances[origin.node, 0] > 0
        if schedule.tour[position] and not origin.node and schedule.starts[k] > origin.time:
            sprayer.time += schedule.starts[k] - origin.time
        while schedule.tour[position]:
            position += 1
        position += 1
    for t in range(len(fleet.tankers)):
        tanker, origin = fleet.tankers[t], farm.tankers[t]
        tanker.node, tanker.time, tanker.level = origin.node, origin.time, origin.level
        tanker.trip, tanker.stop, tanker.rescue, tanker.back = 0, 0, -1, origin.time
        tanker.idle = tanker.used = False


@inlined
def close(farm: Farm, fleet: Fleet) -> None:
    """Tally the makespan and the overtime, once every vehicle is home."""
    tally, last = fleet.tally[0], 0.0
    for k in range(len(fleet.sprayers)):
        tally.makespan = max(tally.makespan, fleet.sprayers[k].time)
        if fleet.sprayers[k].used:
            last = max(last, fleet.sprayers[k].time)
    for t in range(len(fleet.tankers)):
        if fleet.tankers[t].used:
            last = max(last, fleet.tankers[t].back)
    if last - farm.horizon > TOLERANCE:
        tally.overtime = last - farm.horizon


@inlined
def _leg(days: Days, tally: Records, a: int, b: int) -> float:
    factor: float = days.legs[(a * days.stride + b) & (len(days.legs) - 1), tally.leg_day]
    return factor


@inlined
def _drive(farm: Farm, days: Days, tally: Records, sprayer: Records, node: int) -> None:
    planned = farm.distances[sprayer.node, node] / farm.speed
    time = planned * _leg(days, tally, sprayer.node, node)
    sprayer.node = node
    sprayer.time += time
    tally.travel += time
    tally.luck += time - planned


@inlined
def _haul(farm: Farm, days: Days, tally: Records, tanker: Records, node: int) -> None:
    if node != tanker.node:
        planned = farm.distances[tanker.node, node] / farm.tanker_speed
        tanker.time += planned * _leg(days, tally, tanker.node, node)
        tanker.node, tanker.back = node, tanker.time
        tanker.used |= planned > 0


@inlined
def _is_booked(schedule: Schedule, fleet: Fleet, node: int) -> bool:
    return bool(schedule.stop_at[node] >= 0 and fleet.bookings[schedule.stop_at[node]].live)


@inlined
def _run_ahead(farm: Farm, days: Days, schedule: Schedule, fleet: Fleet, sprayer: Records) -> None:
    """Run a sprayer until it calls for a tanker or is home."""
    tally = fleet.tally[0]
    while True:
        node = sprayer.node
        if sprayer.spraying:
            pace = days.service[node, tally.day]
            if sprayer.left > sprayer.level + TOLERANCE:
                part = sprayer.work * sprayer.level / sprayer.left
                sprayer.left -= sprayer.level
                sprayer.work -= part
                sprayer.time += part * pace
                sprayer.level = 0.0
                if len(fleet.tankers):
                    sprayer.calling = True
                    return
                _drive(farm, days, tally, sprayer, 0)
                sprayer.time += farm.refill_time
                sprayer.level = farm.tank
                tally.refills += 1
                _drive(farm, days, tally, sprayer, node)
                continue
            sprayer.time += sprayer.work * pace
            sprayer.level = max(0.0, sprayer.level - sprayer.left)
            sprayer.spraying, sprayer.refillable = False, True
        if sprayer.refillable and _is_booked(schedule, fleet, node):
            sprayer.refillable, sprayer.calling = False, True
            return
        node = schedule.tour[sprayer.next]
        _drive(farm, days, tally, sprayer, node)
        if not node:
            return
        sprayer.next += 1
        sprayer.spraying = True
        sprayer.left = farm.demand[node] * days.demand[node, tally.day]
        sprayer.work = farm.service[node]


@inlined
def _is_short(farm: Farm, tanker: Records, amount: float) -> bool:
    return bool(tanker.level < min(amount, farm.tanker_tank) - TOLERANCE)


@inlined
def _next_stop(schedule: Schedule, fleet: Fleet, t: int) -> int:
    tanker = fleet.tankers[t]
    while tanker.stop < schedule.used[0]:
        if schedule.stops[tanker.stop].tanker == t and fleet.bookings[tanker.stop].live:
            return int(tanker.stop)
        tanker.stop += 1
    return -1


@inlined
def _call_to_answer(fleet: Fleet, tanker: Records) -> int:
    best, oldest = -1, math.inf
    for k in range(len(fleet.sprayers)):
        each = fleet.sprayers[k]
        if each.calling and each.spraying and not each.claimed and each.time <= tanker.time:
            if each.node == tanker.node:
                return k
            attended = False
            for t in range(len(fleet.tankers)):
                attended |= fleet.tankers[t].node == each.node
            if not attended and each.time < oldest:
                best, oldest = k, each.time
    return best


@inlined
def _serve(
    farm: Farm, schedule: Schedule, fleet: Fleet, t: int, k: int, least: float, own: int
) -> float:
    tanker, sprayer, tally = fleet.tankers[t], fleet.sprayers[k], fleet.tally[0]
    booked = 0.0
    for i in range(tanker.stop, schedule.used[0]):
        stop = schedule.stops[i]
        if stop.tanker == t and stop.trip > tanker.trip:
            break
        if stop.tanker == t and fleet.bookings[i].live and i != own:
            booked += fleet.bookings[i].amount
    spare = max(least, tanker.level - booked)
    amount: float = max(0.0, min(farm.tank - sprayer.level, tanker.level, spare))
    for other in range(len(fleet.tankers)):
        if fleet.tankers[other].idle:
            fleet.tankers[other].time = tanker.time
    tally.waiting += tanker.time - sprayer.time
    tally.refills += 1
    tanker.time += farm.refill_time
    tanker.level, tanker.used = max(0.0, tanker.level - amount), True
    sprayer.time, sprayer.level = tanker.time, min(farm.tank, sprayer.level + amount)
    sprayer.calling = sprayer.claimed = False
    return amount


@inlined
def _outlook(
    farm: Farm, days: Days, schedule: Schedule, fleet: Fleet, sprayer: Records
) -> tuple[int, float, float]:
    stop = schedule.stop_at[sprayer.node] if _is_booked(schedule, fleet, sprayer.node) else -1
    need = to_refill = sprayer.left
    squares, position = 0.0, sprayer.next
    while schedule.tour[position]:
        node = schedule.tour[position]
        position += 1
        need += farm.demand[node]
        squares += farm.demand[node] * farm.demand[node]
        if stop < 0:
            to_refill = need
        if _is_booked(schedule, fleet, node):
            if stop >= 0:
                break
            stop = schedule.stop_at[node]
    return stop, min(to_refill, farm.tank), need + days.demand_variation * math.sqrt(squares)


@inlined
def _reload(farm: Farm, days: Days, schedule: Schedule, fleet: Fleet, t: int) -> None:
    tanker, stop = fleet.tankers[t], _next_stop(schedule, fleet, t)
    if stop >= 0:
        tanker.trip = schedule.stops[stop].trip
    _haul(farm, days, fleet.tally[0], tanker, 0)
    tanker.time += farm.reload_time
    tanker.level = farm.tanker_tank


@inlined
def _rescue(farm: Farm, days: Days, schedule: Schedule, fleet: Fleet, t: int) -> int:
    tanker = fleet.tankers[t]
    k: int = tanker.rescue
    sprayer = fleet.sprayers[k]
    sprayer.claimed = True
    stop, wanted, to_skip_it = _outlook(farm, days, schedule, fleet, sprayer)
    if _is_short(farm, tanker, wanted):
        _reload(farm, days, schedule, fleet, t)
        return -1
    if tanker.node != sprayer.node:
        _haul(farm, days, fleet.tally[0], tanker, sprayer.node)
        return -1
    tanker.rescue = -1
    amount = _serve(farm, schedule, fleet, t, k, wanted, stop)
    if stop >= 0:
        booking = fleet.bookings[stop]
        booking.amount = max(0.0, booking.amount - max(0.0, amount - wanted))
        booking.live = amount < to_skip_it - TOLERANCE
    return k


@inlined
def _decide(farm: Farm, days: Days, schedule: Schedule, fleet: Fleet, t: int) -> int:
    """Carry out a tanker's next order, and return the sprayer that it serves, or -1."""
    tanker, stop = fleet.tankers[t], _next_stop(schedule, fleet, t)
    tanker.idle = False
    if stop < 0:
        goal, must_reload = 0, not tanker.node and _is_short(farm, tanker, farm.tank)
    else:
        goal, booking = schedule.stops[stop].node, fleet.bookings[stop]
        new_trip = schedule.stops[stop].trip > tanker.trip
        must_reload = new_trip or _is_short(farm, tanker, booking.amount)
        if tanker.rescue < 0 and tanker.node == goal and not must_reload:
            for k in range(len(fleet.sprayers)):
                each = fleet.sprayers[k]
                if each.node == goal and each.time <= tanker.time and not each.spraying:
                    booking.live = False
                    _serve(farm, schedule, fleet, t, k, booking.amount, stop)
                    return k
    if tanker.rescue < 0:
        tanker.rescue = _call_to_answer(fleet, tanker)
    if tanker.rescue >= 0:
        return _rescue(farm, days, schedule, fleet, t)
    if must_reload:
        _reload(farm, days, schedule, fleet, t)
    elif tanker.node != goal:
        _haul(farm, days, fleet.tally[0], tanker, goal)
    else:
        wake = math.inf
        for k in range(len(fleet.sprayers)):
            if fleet.sprayers[k].calling and fleet.sprayers[k].time > tanker.time:
                wake = min(wake, fleet.sprayers[k].time)
        tanker.time, tanker.idle = wake, True
    return -1


@kernel
def run_day(farm: Farm, days: Days, schedule: Schedule, fleet: Fleet, day: int) -> float:
    """Fill the tally for a day, and return its cost: infinite if the plan is stuck.

    The cost leaves out `luck`, whose mean is 0, so that fewer days tell two plans apart.
    """
    reset(farm, schedule, fleet)
    tally = fleet.tally[0]
    tally.day, tally.leg_day = day, day % days.legs.shape[1]
    for i in range(schedule.used[0]):
        fleet.bookings[i].amount, fleet.bookings[i].live = schedule.stops[i].amount, True
    for k in range(len(fleet.sprayers)):
        _run_ahead(farm, days, schedule, fleet, fleet.sprayers[k])
    while True:
        first, soonest = -1, math.inf
        for t in range(len(fleet.tankers)):
            if fleet.tankers[t].time < soonest:
                first, soonest = t, fleet.tankers[t].time
        if first < 0:
            break
        k = _decide(farm, days, schedule, fleet, first)
        if k >= 0:
            _run_ahead(farm, days, schedule, fleet, fleet.sprayers[k])
    for k in range(len(fleet.sprayers)):
        if fleet.sprayers[k].calling:
            return math.inf
    close(farm, fleet)
    return cost_of(farm, tally.travel - tally.luck, tally)
