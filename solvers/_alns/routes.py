"""One route on its own: its sums, its refill windows, and a bound on its cost."""

import math

from farmsim._model.jit import inlined
from solvers._alns.state import FORCE, Problem, Record, Search

EPSILON = 1e-7
"""Slack in comparisons of volumes and times, well inside the simulator's tolerance."""


@inlined
def finish_cost(rules: Record, control: Record, finish: float) -> float:
    """The penalty for a sprayer that is home at `finish`."""
    late, peak = max(0.0, finish - rules.horizon), max(0.0, finish - control.target)
    return float(control.late * late + control.peak * peak)


@inlined
def least_cost(
    rules: Record,
    control: Record,
    origin: Record,
    size: int,
    travel: float,
    service: float,
    load: float,
) -> float:
    """A route's cost if it never waited, and needed only the refills that its load forces."""
    cost: float = control.travel * travel
    finish = origin.time + travel + service
    lacking = load - origin.level - EPSILON
    if lacking > 0 and rules.tankers:
        refills = math.ceil(lacking / rules.capacity)
        cost += control.refill * refills
        finish += rules.refill_time * refills
    elif lacking > 0:
        cost += control.short * lacking
    if size == 0 and rules.use_all:
        cost += control.unused
    return cost + finish_cost(rules, control, finish)


@inlined
def scan(p: Problem, s: Search, k: int) -> None:
    """Work out the sums, windows and cost of sprayer k's trial route, whose nodes are in place."""
    slot = s.sprayers[k].trial
    route, stops, origin = s.routes[slot], s.stops[slot], p.sprayers[k]
    head = previous = p.rules.first_head + k
    stops[0].node = head
    load = drive = back = service = 0.0
    for position in range(1, route.size + 1):
        stop = stops[position]
        node = stop.node
        load += p.demand[node]
        service += p.service[node]
        drive += p.time[previous, node]
        back += p.time_to[previous, node]
        stop.load, stop.drive, stop.back, stop.service = load, drive, back, service
        previous = node
    route.travel, route.service, route.load = drive + p.time[previous, head], service, load
    route.cost = least_cost(p.rules, s.control, origin, route.size, route.travel, service, load)
    route.refills, route.first = 0, -1
    if p.rules.tankers:
        _find_windows(p, s, k)
    s.status.work += 20 + 6 * route.size


@inlined
def _find_windows(p: Problem, s: Search, k: int) -> None:
    """Pack tank loads from the route's end, which puts each refill as early as it can be."""
    slot = s.sprayers[k].trial
    route, stops, origin = s.routes[slot], s.stops[slot], p.sprayers[k]
    lowest = 0 if origin.refillable else 1
    end = route.size
    reach = stops[end].load - p.rules.capacity - EPSILON
    for position in range(route.size - 1, lowest - 1, -1):
        stop = stops[position]
        stop.target = end
        if position > lowest:
            due = stops[position - 1].load < reach
        else:
            due = stops[end].load > origin.level + EPSILON
        if due or s.marks[stop.node].refill == FORCE:
            end = route.first = position
            reach = stop.load - p.rules.capacity - EPSILON
            route.refills += 1


@inlined
def make_dirty(s: Search, k: int) -> None:
    """Give sprayer k a trial route of its own."""
    sprayer = s.sprayers[k]
    if sprayer.trial == sprayer.slot:
        sprayer.trial = sprayer.slot ^ 1
        s.dirty[s.status.dirty] = k
        s.status.dirty += 1


@inlined
def reset_totals(s: Search, k: int) -> None:
    """Drop sprayer k's trial route."""
    sprayer = s.sprayers[k]
    route = s.routes[sprayer.slot]
    sprayer.trial, sprayer.size, sprayer.cost = sprayer.slot, route.size, route.cost
    sprayer.travel, sprayer.service, sprayer.load = route.travel, route.service, route.load


@inlined
def discard(s: Search) -> None:
    """Drop the candidate."""
    for i in range(s.status.dirty):
        reset_totals(s, s.dirty[i])
    s.status.dirty = 0


@inlined
def adopt(p: Problem, s: Search, k: int) -> None:
    """Make sprayer k's trial route its current one."""
    s.sprayers[k].slot = slot = s.sprayers[k].trial
    size, stops = s.routes[slot].size, s.stops[slot]
    previous = stops[size].node
    for position in range(size + 1):
        node = stops[position].node
        link = s.links[node]
        link.previous, link.position = previous, position
        link.sprayer = link.owner = k
        s.links[previous].next, s.links[previous].gap = node, p.time[previous, node]
        previous = node
    reset_totals(s, k)
    s.status.work += 4 * size
