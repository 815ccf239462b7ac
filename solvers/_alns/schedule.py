"""Refills, amounts and tanker trips for fixed routes, in one greedy pass.

Each refill has a window of positions that keep the route's count of refills least. Sprayers are
served in order of the middle of their windows, each at the position that costs the least waiting,
for it and for the next in line. Marks overrule any of these choices.

Amounts are lazy. A refill gives only enough to reach the next window, and is topped up afterwards,
from what its trip has to spare, if the next refill turns out to be later.

The result depends on the routes and marks alone, never on the weights, so a stored solution
always gives the same plan.
"""

import math

from farmsim._model.jit import inlined, kernel
from solvers._alns.routes import EPSILON
from solvers._alns.state import ALWAYS, NEVER, Problem, Record, Search

_CAUTION = 0.1
"""The weight of reaching the next sprayer after the middle of its window, though before its end."""


@inlined
def begin_day(p: Problem, s: Search) -> None:
    """Put every vehicle at its start. Trip t is what tanker t holds; the last trip is empty."""
    for t in range(p.rules.tankers):
        tanker, origin = s.tankers[t], p.tankers[t]
        tanker.free, tanker.at, tanker.trip, tanker.used = origin.time, origin.node, t, 0
        s.spare[t] = origin.level
    for k in range(p.rules.sprayers):
        cursor, origin = s.cursors[k], p.sprayers[k]
        cursor.delay, cursor.start, cursor.key = origin.time, 0.0, math.inf
        cursor.secured = cursor.limit = origin.level
        cursor.entry, cursor.trip = -1, len(s.spare) - 1
    figures = s.figures[1 - s.status.side]
    figures.entries, figures.short, figures.tie = 0, 0.0, 0.0


@inlined
def place_of(p: Problem, node: int) -> int:
    """Where a tanker must drive to meet a sprayer at `node`, which may be a head."""
    head = node - p.rules.first_head
    return node if head < 0 else p.sprayers[head].node


@inlined
def drives(p: Problem, tanker: Record, site: int) -> tuple[float, float]:
    """A tanker's driving time to a site: direct, and by way of the depot."""
    pace = p.rules.tanker_pace
    return pace * p.time[tanker.at, site], pace * (p.time[tanker.at, 0] + p.time[0, site])


@inlined
def meet(p: Problem, s: Search, k: int, position: int, t: int, reload: bool) -> float:
    """Log a refill with no amount yet, move both clocks on, and return the waiting that counts."""
    cursor, tanker, figures = s.cursors[k], s.tankers[t], s.figures[1 - s.status.side]
    stop = s.stops[s.sprayers[k].trial, position]
    site, ready = place_of(p, stop.node), cursor.delay + stop.drive + stop.service
    direct, by_depot = drives(p, tanker, site)
    arrival = tanker.free + (by_depot + p.rules.reload_time if reload else direct)
    figures.tie += by_depot if reload else direct
    if reload:
        tanker.trip = p.rules.tankers + figures.entries
        s.spare[tanker.trip] = p.rules.tanker_capacity
    wait = max(0.0, arrival - ready)
    tanker.at, tanker.used, tanker.free = site, 1, ready + wait + p.rules.refill_time
    cursor.delay += wait + p.rules.refill_time
    entry = s.log[1 - s.status.side, figures.entries]
    entry.node, entry.sprayer, entry.tanker, entry.reload = stop.node, k, t, reload
    entry.amount, entry.idle, entry.is_first = 0.0, max(0.0, ready - arrival), cursor.entry < 0
    if entry.is_first and p.rules.late_start and p.sprayers[k].node == 0:
        cursor.start, wait = wait, 0.0
    entry.wait = wait
    cursor.entry, cursor.trip, cursor.limit = (
        figures.entries,
        tanker.trip,
        stop.load + p.rules.capacity,
    )
    figures.entries += 1
    return float(wait)


@inlined
def top_up(s: Search, cursor: Record, wanted: float) -> None:
    """Enlarge a sprayer's latest refill until it has secured `wanted`, as far as can be."""
    amount = min(min(wanted, cursor.limit) - cursor.secured, s.spare[cursor.trip])
    if amount > 0:
        s.log[1 - s.status.side, cursor.entry].amount += amount
        s.spare[cursor.trip] -= amount
        cursor.secured += amount


@inlined
def _queue(p: Problem, s: Search, k: int, after: int, low: int) -> None:
    """Find the window of sprayer k's next refill, which is past `after` and best from `low` on."""
    cursor, slot = s.cursors[k], s.sprayers[k].trial
    stops, size = s.stops[slot], s.routes[slot].size
    if low == size and stops[size].load <= cursor.secured + EPSILON:
        cursor.key = math.inf
        return
    while low > after and stops[low].load > cursor.secured + EPSILON:
        low -= 1  # The tanker gave too little, so one more refill is needed.
    if low == after:
        # The sprayer runs dry. Carry on as if it had not, to measure by how much.
        low += 1
        s.figures[1 - s.status.side].short += stops[low].load - cursor.secured
        cursor.secured = stops[low].load
        if low == size:
            cursor.key = math.inf
            return
    reach = min(cursor.limit, cursor.secured + s.spare[cursor.trip]) + EPSILON
    high = low
    while (
        not s.marks[stops[high].node].refill and high + 1 < size and stops[high + 1].load <= reach
    ):
        high += 1
    last = stops[high]
    mark = s.marks[last.node]
    first = last if mark.refill else stops[low]
    cursor.low, cursor.high, cursor.site = low, high, place_of(p, last.node)
    cursor.due = cursor.delay + last.drive + last.service
    cursor.key = 0.5 * (cursor.due + cursor.delay + first.drive + first.service) + mark.shift


@inlined
def next_in_line(p: Problem, s: Search) -> tuple[int, int]:
    """The two sprayers with the lowest keys, or -1 for each that is lacking."""
    first = second = -1
    lowest = runner_up = math.inf
    for k in range(p.rules.sprayers):
        key = s.cursors[k].key
        if key < lowest:
            first, second, lowest, runner_up = k, first, key, lowest
        elif key < runner_up:
            second, runner_up = k, key
    return first, second


@inlined
def _choose(p: Problem, s: Search, k: int, following: int, lacking: float) -> tuple[int, int, bool]:
    """The position, the tanker and whether it reloads first, for sprayer k's next refill."""
    rules, cursor, stops = p.rules, s.cursors[k], s.stops[s.sprayers[k].trial]
    extra = min(cursor.limit - cursor.secured, s.spare[cursor.trip])
    high = cursor.high
    while high > cursor.low and stops[high].load > cursor.secured + extra + EPSILON:
        high -= 1  # Others have drawn on the trip since the window was found.
    low = high if s.marks[stops[high].node].refill else cursor.low
    best, choice, painless = math.inf, (high, 0, False), False
    for position in range(high, low - 1, -1):
        stop = stops[position]
        mark, site = s.marks[stop.node], place_of(p, stop.node)
        ready = cursor.delay + stop.drive + stop.service
        need = stops[stop.target].load - cursor.secured - EPSILON
        for t in range(rules.tankers):
            if mark.tanker and mark.tanker != t + 1:
                continue
            tanker = s.tankers[t]
            spare = s.spare[tanker.trip]
            direct, by_depot = drives(p, tanker, site)
            by_depot += rules.reload_time
            short = need > (spare if tanker.trip == cursor.trip else spare + extra)
            harmless = spare < lacking and tanker.free + by_depot <= ready
            reload = short or harmless or by_depot < direct or mark.reload == ALWAYS
            if mark.reload == NEVER or not (tanker.used or rules.underway):
                reload = False
            begin = max(ready, tanker.free + (by_depot if reload else direct))
            waits = begin - ready
            if rules.tankers == 1 and following >= 0:
                other = s.cursors[following]
                there = begin + rules.refill_time + rules.tanker_pace * p.time[site, other.site]
                waits += max(0.0, there - other.due)
                waits += _CAUTION * max(0.0, there - other.key)
            score = waits + 1e-9 * direct
            if score < best:
                best, choice, painless = score, (position, t, reload), waits < 1e-9
        s.status.work += 8 * rules.tankers
        if painless:
            break
    return choice


@inlined
def schedule(p: Problem, s: Search, most_waiting: float) -> bool:
    """Schedule the trial routes. Give up, returning False, once waiting exceeds `most_waiting`."""
    begin_day(p, s)
    lacking = waiting = 0.0
    for k in range(p.rules.sprayers):
        route, origin = s.routes[s.sprayers[k].trial], p.sprayers[k]
        missing = route.load - origin.level
        if route.first >= 0:
            lacking += max(0.0, missing)
            _queue(p, s, k, -1 if origin.refillable else 0, route.first)
        elif missing > EPSILON:
            s.figures[1 - s.status.side].short += missing
    while True:
        k, following = next_in_line(p, s)
        if k < 0:
            return True
        position, t, reload = _choose(p, s, k, following, lacking - EPSILON)
        cursor, stops = s.cursors[k], s.stops[s.sprayers[k].trial]
        target, before = stops[position].target, cursor.secured
        # Use up an earlier trip's leftovers before touching this one's.
        other_trip = reload or cursor.trip != s.tankers[t].trip
        top_up(s, cursor, stops[target if other_trip else position].load)
        waiting += meet(p, s, k, position, t, reload)
        s.status.work += 45 + 2 * p.rules.sprayers
        if waiting > most_waiting:
            return False
        top_up(s, cursor, stops[target].load)
        lacking -= cursor.secured - before
        _queue(p, s, k, position, target)


@kernel
def start_later(p: Problem, s: Search) -> float:
    """Trade waiting at later refills for a later start, delaying no return. Return the gain."""
    side, gain = 1 - s.status.side, 0.0
    for k in range(p.rules.sprayers):
        s.cursors[k].shift = 0.0
    for t in range(p.rules.tankers):
        tanker = s.tankers[t]
        tanker.shift = max(0.0, p.rules.horizon - tanker.free - drives(p, tanker, 0)[0])
    for i in range(s.figures[side].entries - 1, -1, -1):
        entry = s.log[side, i]
        cursor, tanker = s.cursors[entry.sprayer], s.tankers[entry.tanker]
        shift = min(cursor.shift, tanker.shift)
        cursor.shift, tanker.shift = shift + entry.wait, shift + entry.idle
        if entry.is_first and p.sprayers[entry.sprayer].node == 0:
            cursor.start += shift
            gain += shift
    return gain
