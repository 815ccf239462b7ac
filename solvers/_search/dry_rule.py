"""The paper's scheduler: refill only when dry, fill the tank, and serve in order of need."""

import math

from farmsim.toolkit import steps
from farmsim.toolkit.compiled import inlined, kernel
from solvers._search import ledger
from solvers._search.state import Search


@inlined
def _run_until_dry(search: Search, k: int, after: int) -> None:
    """Queue sprayer k at its last site before it would run dry, by its time without refills."""
    cursor, slot = search.cursors[k], search.sprayers[k].trial
    stops, size = search.stops[slot], search.routes[slot].size
    reach, position = cursor.secured + search.layout.facts.epsilon, after
    while position < size and stops[position + 1].load <= reach:
        position += 1
    cursor.key = math.inf
    cursor.high = position
    if position == size:
        return
    if position == after or not len(search.tankers):
        ledger.candidate(search).short += stops[size].load - cursor.secured
    else:
        cursor.key = ledger.time_at(search, k, position, stops[position].load) - cursor.delay


@inlined
def _first_to_arrive(search: Search, site: int, amount: float) -> tuple[int, bool]:
    """The tanker that can be at a site soonest with `amount`, and whether it reloads for that."""
    earliest, chosen, chosen_reloads = math.inf, 0, False
    for t in range(len(search.tankers)):
        tanker, machine = search.tankers[t], search.problem.tankers[t]
        direct, by_depot = ledger.tanker_drives(search, tanker, site)
        wanted = min(amount, machine.capacity) - search.layout.facts.epsilon
        reloads = search.spare[tanker.trip] < wanted
        distance = by_depot if reloads else direct
        arrival = steps.reach(search.problem.day, machine, tanker.free, distance, reloads)
        if arrival < earliest:
            earliest, chosen, chosen_reloads = arrival, t, reloads
    return chosen, chosen_reloads


@kernel
def schedule_when_dry(search: Search) -> None:
    """Schedule the trial routes of a paper's day."""
    ledger.begin_day(search)
    for k in range(len(search.sprayers)):
        _run_until_dry(search, k, 0)
    while True:
        k, _ = ledger.next_in_line(search)
        if k < 0:
            return
        cursor = search.cursors[k]
        stop = search.stops[search.sprayers[k].trial, cursor.high]
        full = stop.load + search.problem.sprayers[k].capacity
        tanker, reloads = _first_to_arrive(search, stop.node, full - cursor.secured)
        ledger.refill(search, k, cursor.high, stop.load, tanker, reloads)
        ledger.top_up(search, cursor, full)
        _run_until_dry(search, k, cursor.high)
        search.status.work += 60
