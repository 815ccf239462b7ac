"""What the search changes, and how it becomes a plan that works on a day without noise."""

import math
from typing import NamedTuple

import numpy as np

from farmsim._model.fields import TOLERANCE
from farmsim._model.jit import inlined, kernel
from farmsim._model.travel import Floats
from solvers._robust.data import Farm, Ints, Records, Schedule, record
from solvers._robust.twin import Fleet, close, cost_of, reset

MARK = record("tanker", "delay share", "refill reload")


class Draft(NamedTuple):
    """Routes as in `Schedule`, and a mark per node.

    A mark says whether to `refill` there, with which `tanker` (-1: the first to get there), and
    whether it should `reload` first. Refills are ordered by the sprayer's ready time plus `delay`.
    The amount lies `share` of the way from the least that will do to the most that fits.
    """

    tour: Ints
    starts: Floats
    marks: Records


def draft_of(schedule: Schedule) -> Draft:
    """A draft with a schedule's routes, refill sites, tankers and reloads."""
    marks = np.zeros(len(schedule.stop_at), dtype=MARK)
    marks["tanker"] = -1
    trips: dict[int, int] = {}
    for node, tanker, trip, _ in schedule.stops[: schedule.used[0]].tolist():
        marks[node] = (tanker, 0.0, 0.0, True, trip > trips.get(tanker, 0))
        trips[tanker] = trip
    return Draft(schedule.tour.copy(), schedule.starts.copy(), marks)


@kernel
def copy_draft(source: Draft, target: Draft) -> None:
    """Overwrite `target`."""
    for i in range(len(source.tour)):
        target.tour[i] = source.tour[i]
    for i in range(len(source.starts)):
        target.starts[i] = source.starts[i]
    for i in range(len(source.marks)):
        target.marks[i] = source.marks[i]


@inlined
def _cover(farm: Farm, draft: Draft) -> bool:
    """Mark a refill wherever a sprayer would run dry, and none at the end of a route."""
    position = 0
    for k in range(len(farm.sprayers)):
        origin = farm.sprayers[k]
        last, level = origin.node if origin.refillable else 0, origin.level
        if farm.use_all and not draft.tour[position]:
            return False
        while draft.tour[position]:
            node = draft.tour[position]
            position += 1
            short = farm.demand[node] > level + TOLERANCE / 2
            if last and len(farm.tankers) and (short or draft.marks[last].refill):
                draft.marks[last].refill = True
                level = min(farm.tank, level + farm.tanker_tank)
            if farm.demand[node] > level + TOLERANCE / 2:
                return False
            last, level = node, level - farm.demand[node]
        draft.marks[last].refill = False
        position += 1
    return True


@inlined
def _run_to_mark(farm: Farm, draft: Draft, tally: Records, sprayer: Records) -> None:
    while not (sprayer.refillable and draft.marks[sprayer.node].refill and len(farm.tankers)):
        node = draft.tour[sprayer.next]
        time = farm.distances[sprayer.node, node] / farm.speed
        tally.travel += time
        sprayer.time += time + farm.service[node]
        sprayer.level -= farm.demand[node]
        sprayer.node, sprayer.refillable = node, True
        if not node:
            sprayer.calling = False
            return
        sprayer.next += 1
    sprayer.calling = True


@inlined
def _least_amount(farm: Farm, draft: Draft, sprayer: Records) -> float:
    need, position = 0.0, sprayer.next
    while draft.tour[position]:
        node = draft.tour[position]
        position += 1
        need += farm.demand[node]
        if draft.marks[node].refill:
            break
    return float(max(0.0, need - sprayer.level))


@inlined
def _arrival(
    farm: Farm, tanker: Records, mark: Records, node: int, least: float
) -> tuple[float, bool]:
    """When a tanker can be at a node with at least `least`, and whether it reloads on the way."""
    fresh = not tanker.used and tanker.level >= farm.tanker_tank
    if not fresh and (mark.reload or tanker.level < least - TOLERANCE / 2):
        distance = farm.distances[tanker.node, 0] + farm.distances[0, node]
        return tanker.time + distance / farm.tanker_speed + farm.reload_time, True
    return tanker.time + farm.distances[tanker.node, node] / farm.tanker_speed, False


@inlined
def _book(farm: Farm, draft: Draft, schedule: Schedule, fleet: Fleet, sprayer: Records) -> bool:
    """Add the refill that a sprayer calls for; False if no amount will do."""
    node, tally = sprayer.node, fleet.tally[0]
    mark, least = draft.marks[node], _least_amount(farm, draft, sprayer)
    if least > min(farm.tank - sprayer.level, farm.tanker_tank) + TOLERANCE / 2:
        return False
    chosen, arrival, reloads = 0, math.inf, False
    for t in range(len(fleet.tankers)):
        if mark.tanker < 0 or mark.tanker == t:
            time, via_depot = _arrival(farm, fleet.tankers[t], mark, node, least)
            if time < arrival:
                chosen, arrival, reloads = t, time, via_depot
    tanker = fleet.tankers[chosen]
    if reloads:
        tanker.trip += 1
        tanker.level = farm.tanker_tank
    most = min(farm.tank - sprayer.level, tanker.level)
    stop = schedule.stops[schedule.used[0]]
    stop.node, stop.tanker, stop.trip = node, chosen, tanker.trip
    stop.amount = least + mark.share * max(0.0, most - least)
    schedule.stop_at[node] = schedule.used[0]
    schedule.used[0] += 1
    tally.waiting += max(0.0, arrival - sprayer.time)
    tally.refills += 1
    tanker.time = sprayer.time = max(arrival, sprayer.time) + farm.refill_time
    tanker.node, tanker.used = node, True
    tanker.level -= stop.amount
    sprayer.level += stop.amount
    sprayer.refillable = False
    return True


@kernel
def decode(farm: Farm, draft: Draft, schedule: Schedule, fleet: Fleet) -> tuple[float, float]:
    """Write a draft's schedule. Return its cost and overtime without noise, or infinities."""
    if not _cover(farm, draft):
        return math.inf, math.inf
    for i in range(schedule.used[0]):
        schedule.stop_at[schedule.stops[i].node] = -1
    schedule.used[0] = 0
    for i in range(len(draft.tour)):
        schedule.tour[i] = draft.tour[i]
    for i in range(len(draft.starts)):
        schedule.starts[i] = draft.starts[i]
    reset(farm, schedule, fleet)
    tally = fleet.tally[0]
    for k in range(len(fleet.sprayers)):
        _run_to_mark(farm, draft, tally, fleet.sprayers[k])
    while True:
        first, soonest = -1, math.inf
        for k in range(len(fleet.sprayers)):
            each = fleet.sprayers[k]
            if each.calling and each.time + draft.marks[each.node].delay < soonest:
                first, soonest = k, each.time + draft.marks[each.node].delay
        if first < 0:
            break
        if not _book(farm, draft, schedule, fleet, fleet.sprayers[first]):
            return math.inf, math.inf
        _run_to_mark(farm, draft, tally, fleet.sprayers[first])
    for t in range(len(fleet.tankers)):
        tanker = fleet.tankers[t]
        tanker.back = tanker.time + farm.distances[tanker.node, 0] / farm.tanker_speed
        tanker.used |= farm.distances[tanker.node, 0] > 0
    close(farm, fleet)
    return cost_of(farm, tally.travel, tally), tally.overtime
