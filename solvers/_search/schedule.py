"""Supplies, amounts and tanker trips for fixed routes, in one greedy pass.

Sprayers are served in the order of their spans. Each gets the point and the tanker or station
that hold it up least, and with one tanker, that hold up the next in line least. Marks overrule
any of these choices.

The result depends on the routes, the marks and the style alone, never on the cost's weights, so a
stored solution always gives the same plan.
"""

import math
from typing import NamedTuple

from farmsim.toolkit import TRAVEL, steps
from farmsim.toolkit.compiled import Record, inlined, kernel
from solvers._search.cost import finish_cost, pause_weight
from solvers._search.ledger import (
    begin_day,
    can_add,
    candidate,
    fill,
    next_in_line,
    place_of,
    refill,
    station_detour,
    tanker_drives,
    time_at,
    top_up,
)
from solvers._search.needs import APART
from solvers._search.spans import (
    enter_stretch,
    first_point,
    last_point,
    mark_at,
    move_past,
    need_after,
    queue,
    reach_of,
)
from solvers._search.state import ALWAYS, NEVER, SUPPLY, Search

_LOOK_AHEAD = 0.1
"""The weight of reaching the next sprayer after its key, though before the end of its span."""
_DETOUR_FIRST = 1e3
"""Under the objective `travel`, the weight of a fill's detour against a wait."""


class Style(NamedTuple):
    """How the scheduler leans. The defaults suit the paper's day."""

    queue_early: float = 0.5
    """Sprayers queue by the end of their spans (0), the beginning (1), or between."""
    stop_early: float = 0.0
    """In a whole field, stop as late as the tank allows (0), or once a tanker is there (1)."""
    haste: float = 0.0
    """The weight, against waiting, of when a supply begins."""
    thrift: float = 0.0
    """The weight, against waiting, of the tanker's drive."""
    top_up_below: float = 1.0
    """A tanker with less than this share of its load reloads whenever that holds nobody up."""
    caution: float = 0.0
    """The weight of spreading a route's spare volume evenly over its tank loads, per tankful."""
    eager: bool = False
    """Give all that fits at once, rather than only what proves to be needed."""


class _Choice(NamedTuple):
    """A supply. `source` counts the tankers and then the stations. The lowest score is taken."""

    score: float
    position: int
    volume: float
    source: int
    reloads: bool


class _Stretch(NamedTuple):
    """The part of a span that lies at one position: its volumes, and the times at them."""

    position: int
    low: float
    high: float
    opens: float
    closes: float


@inlined
def _stretch_at(search: Search, k: int, position: int, mark: Record) -> _Stretch:
    cursor, stops = search.cursors[k], search.stops[search.sprayers[k].trial]
    low = high = last_point(search, k, position, reach_of(search, cursor))
    if search.layout.facts.whole:
        lowest = cursor.low_volume if position == cursor.low else first_point(search, k, position)
        low = min(high, lowest)
        if mark.share and low < high:
            start = stops[position - 1].load
            wanted = start + mark.share * (stops[position].load - start)
            low = high = high if wanted > high - APART else max(low, wanted)
    closes = time_at(search, k, position, high)
    opens = time_at(search, k, position, low) if low < high else closes
    return _Stretch(position, low, high, opens, closes)


@inlined
def _volume_at(stretch: _Stretch, time: float) -> float:
    """Where in a stretch the sprayer is at a time. It sprays at a constant rate."""
    if time >= stretch.closes:
        return stretch.high
    rate = (stretch.high - stretch.low) / (stretch.closes - stretch.opens)
    volume = stretch.low + rate * (time - stretch.opens)
    return stretch.high if volume > stretch.high - APART else volume


@inlined
def _safest_volume(search: Search, k: int) -> float:
    """The point that leaves this tank load as much to spare as each later one of the stretch."""
    cursor, needs = search.cursors[k], search.needs[search.sprayers[k].trial]
    loads = 1
    while needs[cursor.need + 1 - loads].kind == SUPPLY:
        loads += 1
    reach = max(cursor.low_volume, cursor.limit)
    return float(reach - (reach - cursor.low_volume) / loads)


@inlined
def _reloads(
    search: Search, t: int, mark: Record, drives: tuple[float, float], ready: float, lacking: float
) -> bool:
    """Whether tanker t, which has enough for this supply, should reload first all the same."""
    day, style = search.problem.day, search.style[0]
    tanker, machine = search.tankers[t], search.problem.tankers[t]
    direct = steps.reach(day, machine, tanker.free, drives[0], False)
    reloaded = steps.reach(day, machine, tanker.free, drives[1], True)
    spare = search.spare[tanker.trip]
    if mark.reload == ALWAYS or reloaded < direct:
        return True
    low = spare < lacking and spare <= style.top_up_below * machine.capacity
    return bool(low and reloaded <= ready)


@inlined
def _by_tanker(
    search: Search, k: int, t: int, stretch: _Stretch, mark: Record, ahead: tuple[int, float, float]
) -> _Choice:
    """The best refill by tanker t in a stretch.

    `ahead` is the next sprayer in line or -1, the volume that this one must get, and the volume
    that all of them still lack.
    """
    following, wanted, lacking = ahead
    day, style, cursor = search.problem.day, search.style[0], search.cursors[k]
    tanker, machine = search.tankers[t], search.problem.tankers[t]
    site = place_of(search, search.stops[search.sprayers[k].trial, stretch.position].node)
    drives = tanker_drives(search, tanker, site)
    offered = search.spare[tanker.trip]
    if tanker.trip != cursor.trip:
        offered += can_add(search, cursor)
    reloads = False
    if mark.reload != NEVER and (tanker.used or day.underway):
        reloads = wanted > offered or _reloads(search, t, mark, drives, stretch.closes, lacking)
    distance = drives[1] if reloads else drives[0]
    arrival = steps.reach(day, machine, tanker.free, distance, reloads)
    ready = stretch.closes - style.stop_early * (stretch.closes - stretch.opens)
    onward = 0.0
    if following >= 0:
        onward = steps.drive(
            machine, search.problem.distances[site, search.cursors[following].site]
        )
        ready = min(ready, search.cursors[following].key - onward - day.refill_time)
    ready = min(stretch.closes, max(ready, arrival, stretch.opens))
    score, free = steps.meet(day, ready, arrival)
    if following >= 0:
        other = search.cursors[following]
        score += max(0.0, free + onward - other.due)
        score += _LOOK_AHEAD * max(0.0, free + onward - other.key)
    score += style.haste * (free - cursor.key) + style.thrift * steps.drive(machine, distance)
    return _Choice(
        score + 1e-12 * drives[0], stretch.position, _volume_at(stretch, ready), t, reloads
    )


@inlined
def _by_station(search: Search, k: int, source: int, stretch: _Stretch) -> _Choice:
    """A fill as late in a stretch as can be, scored by what it takes beyond a refill."""
    day, machine = search.problem.day, search.problem.sprayers[k]
    station = day.first_station + source - len(search.tankers)
    distance = station_detour(search, k, stretch.position, stretch.high, station)
    time = steps.fill(machine, search.problem.nodes[station], distance)
    score = time - day.refill_time
    score += search.style[0].haste * (stretch.closes + time - search.cursors[k].key)
    if day.objective == TRAVEL:
        score += _DETOUR_FIRST * steps.drive(machine, distance)
    return _Choice(score, stretch.position, stretch.high, source, False)


@inlined
def _choose(search: Search, k: int, following: int, lacking: float) -> _Choice:
    """Sprayer k's next supply. Of equally good points, the latest is taken."""
    cursor, style, facts = search.cursors[k], search.style[0], search.layout.facts
    tankers, stations = len(search.tankers), search.problem.day.stations
    high, reach = cursor.high, reach_of(search, cursor) + facts.epsilon
    while high > cursor.low and first_point(search, k, high) > reach:
        high -= 1  # Others have drawn on the trip since the span was found.
    low = high if search.marks[mark_at(search, k, high)].pin else cursor.low
    safest = _safest_volume(search, k) if style.caution else 0.0
    best = _Choice(math.inf, high, 0.0, 0, False)
    for position in range(high, low - 1, -1):
        mark = search.marks[mark_at(search, k, position)]
        stretch = _stretch_at(search, k, position, mark)
        need = search.needs[search.sprayers[k].trial, need_after(search, k, position, stretch.low)]
        wanted = need.volume - cursor.secured - facts.epsilon
        ahead = (following if tankers == 1 else -1, wanted, lacking)
        for source in range(tankers + stations):
            if mark.source and mark.source != source + 1:
                continue
            if source < tankers:
                choice = _by_tanker(search, k, source, stretch, mark, ahead)
            else:
                choice = _by_station(search, k, source, stretch)
            score = choice.score + style.caution * abs(choice.volume - safest) / facts.tankful
            if score < best.score:
                best = _Choice(score, position, choice.volume, choice.source, choice.reloads)
        search.status.work += 8 * (tankers + stations)
        if best.score < 1e-9 and not (style.haste or style.thrift or style.caution):
            break
    return best


@inlined
def _supply(search: Search, k: int, choice: _Choice) -> None:
    """Carry out a choice, and give the sprayer enough to reach its next need."""
    cursor, slot, tankers = search.cursors[k], search.sprayers[k].trial, len(search.tankers)
    mark = mark_at(search, k, choice.position)
    row = need_after(search, k, choice.position, choice.volume)
    goal = search.needs[slot, row].volume
    if choice.source < tankers:
        # Use up an earlier trip's leftovers before touching this one's.
        other_trip = choice.reloads or cursor.trip != search.tankers[choice.source].trip
        top_up(search, cursor, goal if other_trip else choice.volume)
        refill(search, k, choice.position, choice.volume, choice.source, choice.reloads)
    else:
        top_up(search, cursor, choice.volume)
        station = search.problem.day.first_station + choice.source - tankers
        fill(search, k, choice.position, choice.volume, station)
    search.log[1 - search.status.side, cursor.entry].mark = mark
    top_up(search, cursor, search.stops[slot, cursor.last].load if search.style[0].eager else goal)
    cursor.need = row
    move_past(search, k, choice.position, choice.volume)


@inlined
def _expect(search: Search, k: int, share_left: float) -> float:
    """Update when sprayer k is expected home, and return what that adds to the cost.

    It has had its pauses so far, and is assumed to keep some of its usual delay on the rest.
    """
    cursor, sprayer, day = search.cursors[k], search.sprayers[k], search.problem.day
    route, before = search.routes[sprayer.trial], cursor.expected
    to_come = search.status.kept * sprayer.drag * share_left
    after = cursor.expected = max(route.finish, route.busy_until + cursor.paused + to_come)
    penalties = finish_cost(day, search.control, after) - finish_cost(day, search.control, before)
    return float(penalties + pause_weight(search) * (after - before))


@kernel
def schedule(search: Search) -> None:
    """Schedule the trial routes. Give up, with an infinite cost, once they must pass the limit."""
    control, figures = search.control, candidate(search)
    begin_day(search)
    lacking = makespan = 0.0
    spent = control.skip * search.layout.facts.all_skip_costs
    for k in range(len(search.sprayers)):
        route = search.routes[search.sprayers[k].trial]
        search.cursors[k].expected = route.finish
        spent += route.least - control.skip * route.prize
        spent += finish_cost(search.problem.day, control, route.finish)
        makespan = max(makespan, route.finish)
        lacking += route.lacking
        if search.layout.facts.supplied:
            spent += _expect(search, k, 1.0)
            enter_stretch(search, k, route.needs - 1)
            queue(search, k)
    if not search.layout.facts.supplied:
        figures.short = lacking
    while True:
        k, following = next_in_line(search)
        if k < 0:
            return
        if figures.entries == search.log.shape[1]:
            figures.short += max(lacking, search.layout.facts.tankful)
            return
        cursor, route = search.cursors[k], search.routes[search.sprayers[k].trial]
        choice = _choose(search, k, following, lacking - search.layout.facts.epsilon)
        before = cursor.secured
        _supply(search, k, choice)
        lacking -= cursor.secured - before
        search.status.work += 45 + 2 * len(search.sprayers)
        spent += _expect(search, k, 1 - cursor.secured / route.load if route.lacking else 0.0)
        makespan = max(makespan, route.busy_until + cursor.paused)
        if spent + control.makespan * makespan > search.status.limit:
            figures.cost = math.inf
            return
        queue(search, k)
