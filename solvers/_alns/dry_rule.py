"""The paper's scheduler: refill only when dry, fill the tank, and serve in order of need."""

import math

from farmsim._model.jit import inlined, kernel
from solvers._alns.routes import EPSILON
from solvers._alns.schedule import begin_day, drives, meet, next_in_line, place_of, top_up
from solvers._alns.state import Problem, Search


@inlined
def _run_until_dry(p: Problem, s: Search, k: int, after: int) -> None:
    """Queue sprayer k at its last site before it would run dry, by its time without waiting."""
    cursor, slot = s.cursors[k], s.sprayers[k].trial
    stops, size = s.stops[slot], s.routes[slot].size
    position = max(after, 0)
    while position < size and stops[position + 1].load <= cursor.secured + EPSILON:
        position += 1
    cursor.key, cursor.high = math.inf, position
    if position == size:
        return
    if position == after or not p.rules.tankers:
        s.figures[1 - s.status.side].short += stops[size].load - cursor.secured
    else:
        cursor.key = p.sprayers[k].time + stops[position].drive + stops[position].service


@kernel
def schedule_when_dry(p: Problem, s: Search) -> None:
    """Schedule the trial routes. Of several tankers, the first that can be there serves."""
    begin_day(p, s)
    for k in range(p.rules.sprayers):
        _run_until_dry(p, s, k, -1 if p.sprayers[k].refillable else 0)
    while True:
        k, _ = next_in_line(p, s)
        if k < 0:
            return
        cursor = s.cursors[k]
        stop = s.stops[s.sprayers[k].trial, cursor.high]
        full = stop.load + p.rules.capacity
        amount = min(full - cursor.secured, p.rules.tanker_capacity)
        earliest, chosen, reloads = math.inf, 0, False
        for t in range(p.rules.tankers):
            tanker = s.tankers[t]
            direct, by_depot = drives(p, tanker, place_of(p, stop.node))
            reload = s.spare[tanker.trip] < amount - EPSILON
            arrival = tanker.free + (by_depot + p.rules.reload_time if reload else direct)
            if arrival < earliest:
                earliest, chosen, reloads = arrival, t, reload
        meet(p, s, k, cursor.high, chosen, reloads)
        top_up(s, cursor, full)
        _run_until_dry(p, s, k, cursor.high)
        s.status.work += 60
