"""Changes to where, by whom and with how much the sprayers are refilled."""

import math

from farmsim._model.jit import inlined, kernel
from solvers._robust.data import Farm, Ints, Records, Schedule
from solvers._robust.dice import Dice, below, uniform
from solvers._robust.draft import Draft

_LEAST_FILL = 0.75


@inlined
def _set_mark(mark: Records) -> None:
    mark.refill, mark.reload = True, False
    mark.tanker, mark.delay, mark.share = -1, 0.0, 0.0


@kernel
def _node_at_load(farm: Farm, tour: Ints, first: int, origin: Records, load: float) -> int:
    """The place on a route where the volume sprayed so far is nearest to `load`, or 0."""
    last: int = origin.node if origin.refillable else 0
    while tour[first] and (not last or load > farm.demand[tour[first]] / 2):
        last = tour[first]
        load -= farm.demand[last]
        first += 1
    return last


@inlined
def _clear(farm: Farm, draft: Draft, first: int, origin: Records) -> float:
    """Remove a route's marks, and return its demand."""
    demand = 0.0
    if origin.refillable:
        draft.marks[origin.node].refill = False
    while draft.tour[first]:
        node = draft.tour[first]
        draft.marks[node].refill = False
        demand += farm.demand[node]
        first += 1
    return demand


@inlined
def _spread(farm: Farm, draft: Draft, first: int, origin: Records, dice: Dice) -> None:
    """Mark a route afresh, so that all its tankfuls keep about the same reserve."""
    demand = _clear(farm, draft, first, origin)
    tank = min(farm.tank, farm.tanker_tank)
    fill = _LEAST_FILL + (1 - _LEAST_FILL) * uniform(dice)
    count = math.ceil(min(farm.sites, (demand / fill - origin.level) / tank))
    for i in range(count):
        load = demand * (origin.level + i * tank) / (origin.level + count * tank)
        load += 0.3 * tank * (uniform(dice) - 0.5)
        _set_mark(draft.marks[_node_at_load(farm, draft.tour, first, origin, load)])


@inlined
def _carry_over(
    farm: Farm, old: Draft, old_first: int, draft: Draft, first: int, origin: Records
) -> None:
    """Mark a route at the same volumes sprayed as before, which keeps the tanker's timing."""
    _clear(farm, draft, first, origin)
    load = 0.0
    if origin.refillable:
        draft.marks[origin.node] = old.marks[origin.node]
    while old.tour[old_first]:
        node = old.tour[old_first]
        load += farm.demand[node]
        old_first += 1
        if old.marks[node].refill:
            draft.marks[_node_at_load(farm, draft.tour, first, origin, load)] = old.marks[node]


@kernel
def follow_routes(farm: Farm, old: Draft, draft: Draft, dice: Dice) -> None:
    """For each changed route: leave its marks, carry them over or spread them."""
    old_first = first = 0
    for k in range(len(farm.sprayers)):
        old_end, end = old_first, first
        while draft.tour[end] and draft.tour[end] == old.tour[old_end]:
            old_end, end = old_end + 1, end + 1
        if draft.tour[end] != old.tour[old_end]:
            pick = uniform(dice)
            if pick < 0.4:
                _carry_over(farm, old, old_first, draft, first, farm.sprayers[k])
            elif pick < 0.7:
                _spread(farm, draft, first, farm.sprayers[k], dice)
        while draft.tour[end]:
            end += 1
        while old.tour[old_end]:
            old_end += 1
        old_first, first = old_end + 1, end + 1


@inlined
def _shift(farm: Farm, draft: Draft, node: int, dice: Dice) -> None:
    """Move a refill up to two sites along its route."""
    first = 0
    for k in range(len(farm.sprayers)):
        origin, end, place = farm.sprayers[k], first, -2
        if origin.refillable and origin.node == node:
            place = first - 1
        while draft.tour[end]:
            place = end if draft.tour[end] == node else place
            end += 1
        if place > -2:
            place += (1 + (uniform(dice) < 0.3)) * (1 if uniform(dice) < 0.5 else -1)
            target = origin.node if origin.refillable else 0
            if place >= first:
                target = draft.tour[min(place, end)]
            draft.marks[target] = draft.marks[node]
            draft.marks[node].refill = False
            return
        first = end + 1


@inlined
def _spread_one(farm: Farm, draft: Draft, dice: Dice) -> None:
    k, first = below(dice, len(farm.sprayers)), 0
    for _ in range(k):
        while draft.tour[first]:
            first += 1
        first += 1
    _spread(farm, draft, first, farm.sprayers[k], dice)


@kernel
def change_refills(farm: Farm, draft: Draft, schedule: Schedule, scale: float, dice: Dice) -> None:
    """Make one random change. `schedule` is the draft's, and `scale` a typical leg's time."""
    pick = uniform(dice)
    if farm.late_start and uniform(dice) < 0.15:
        k = below(dice, len(farm.sprayers))
        if not farm.sprayers[k].node:
            start = max(draft.starts[k], farm.sprayers[k].time)
            draft.starts[k] = max(0.0, start + 6 * scale * (uniform(dice) - 0.5))
    elif pick < 0.2 or not schedule.used[0]:
        _spread_one(farm, draft, dice)
    elif pick < 0.3:
        _set_mark(draft.marks[1 + below(dice, len(draft.marks) - 1)])
    else:
        node = schedule.stops[below(dice, schedule.used[0])].node
        mark = draft.marks[node]
        if pick < 0.7:
            _shift(farm, draft, node, dice)
        elif pick < 0.75:
            mark.refill = False
        elif pick < 0.85:
            mark.reload = not mark.reload
        elif pick < 0.89:
            mark.share = min(1.0, max(0.0, 2 * uniform(dice) - 0.5))
        elif pick < 0.95 and len(farm.tankers) > 1:
            mark.tanker = below(dice, len(farm.tankers) + 1) - 1
        else:
            mark.delay = 0.0 if mark.delay else 10 * scale * (uniform(dice) - 0.5)
