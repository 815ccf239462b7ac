"""Where a route needs its supplies, if it is to take the fewest.

Packing tank loads from the end of a stretch puts each supply as early as it can be. A later point
does as well, as far as the tank lasts, and the scheduler chooses between the two.
"""

from farmsim.toolkit import steps
from farmsim.toolkit.compiled import inlined
from solvers._search.state import CLEANOUT, FORCE, HOME, SUPPLY, Search

APART = 1e-4
"""The least volume between two points of one field, which is well clear of the tolerance."""


@inlined
def mark_of(search: Search, node: int, earlier: int) -> int:
    """The number of the mark for a supply that comes after `earlier` others at the same site."""
    if not earlier:
        return node
    more = search.layout.more_marks
    return int(min(more[node] + earlier, more[node + 1]) - 1)


@inlined
def _add(search: Search, slot: int, kind: int, position: int, volume: float) -> float:
    need = search.needs[slot, search.routes[slot].needs]
    need.kind = kind
    need.position = position
    need.volume = volume
    search.routes[slot].needs += 1
    return volume


@inlined
def _pack_field(search: Search, slot: int, position: int, goal: float, tank: float) -> float:
    """Add the supplies inside a whole field that it takes to reach `goal`; return the first."""
    stop, start = search.stops[slot, position], search.stops[slot, position - 1].load
    if search.marks[stop.node].pin == FORCE:
        forced = start + search.marks[stop.node].share * (stop.load - start)
        while goal - tank > forced:
            goal = _add(search, slot, SUPPLY, position, goal - tank)
        if forced < goal - APART:
            goal = _add(search, slot, SUPPLY, position, forced)
    while goal - tank > start + search.layout.facts.epsilon:
        goal = _add(search, slot, SUPPLY, position, goal - tank)
    return goal


@inlined
def _pack_stretch(search: Search, k: int, first: int, last: int, secured: float) -> None:
    """Add the supplies of the sites after position `first` up to `last`, and any at `first`."""
    problem, epsilon, slot = search.problem, search.layout.facts.epsilon, search.sprayers[k].trial
    stops, machine = search.stops[slot], problem.sprayers[k]
    tank, goal = steps.usable(problem.day, machine.capacity), stops[last].load
    for position in range(last, first, -1):
        stop = stops[position]
        if search.layout.facts.whole and problem.nodes[stop.node].divisible:
            goal = _pack_field(search, slot, position, goal, tank)
        elif position < last or not stop.cleans:
            due = stops[position - 1].load < goal - tank - epsilon
            if position == 1 and not machine.refillable:
                due = goal > max(0.0, secured) + epsilon  # There is no earlier point.
            if (due and position < last) or search.marks[stop.node].pin == FORCE:
                goal = _add(search, slot, SUPPLY, position, stop.load)
    lacks = goal > max(stops[first].load, secured) + epsilon
    if first or machine.refillable:
        if lacks or (last > first and search.marks[stops[first].node].pin == FORCE):
            _add(search, slot, SUPPLY, first, stops[first].load)
    elif lacks and problem.nodes[stops[1].node].divisible:
        _add(search, slot, SUPPLY, 1, 0.0)


@inlined
def find_needs(search: Search, k: int) -> None:
    """List the needs of sprayer k's scanned trial route, and add up the volume that it lacks."""
    day, facts, slot = search.problem.day, search.layout.facts, search.sprayers[k].trial
    route, stops = search.routes[slot], search.stops[slot]
    route.needs = 0
    route.lacking = 0.0
    last = route.size
    _add(search, slot, HOME, last, route.load)
    while True:
        first = max(0, last - 1) if route.cleanouts else 0
        while first and not stops[first].cleans:
            first -= 1
        cleaned = last > first and stops[first].cleans
        level = steps.clean_out(day, 0.0)[1] if cleaned else search.problem.sprayers[k].level
        secured = stops[first].load + steps.usable(day, level)
        if stops[last].load > max(stops[first].load, secured) + facts.epsilon:
            route.lacking += stops[last].load - secured
        if facts.supplied:
            _pack_stretch(search, k, first, last, secured)
            if cleaned:
                _add(search, slot, CLEANOUT, first, stops[first].load)
        if not first:
            break
        last = first
    search.status.work += 2 * route.size
