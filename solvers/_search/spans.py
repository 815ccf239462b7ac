"""The span of a sprayer's next supply: from its next need to as far as its tank can last."""

import math

from farmsim.toolkit import steps
from farmsim.toolkit.compiled import Record, inlined
from solvers._search.ledger import begin_stretch, can_add, candidate, place_of, time_at
from solvers._search.needs import APART, mark_of
from solvers._search.state import HOME, SUPPLY, Search


@inlined
def is_whole(search: Search, stop: Record) -> bool:
    """Whether a stop offers every volume of its site, and not only the end."""
    return bool(search.layout.facts.whole and search.problem.nodes[stop.node].divisible)


@inlined
def first_point(search: Search, k: int, position: int) -> float:
    """The lowest volume at which sprayer k can next be supplied at a position."""
    stops = search.stops[search.sprayers[k].trial]
    if not is_whole(search, stops[position]):
        return float(stops[position].load)
    return float(max(stops[position - 1].load, search.cursors[k].floor))


@inlined
def last_point(search: Search, k: int, position: int, reach: float) -> float:
    """The highest such volume, if its tank lasts to `reach`.

    The end of a stretch is no use, for it comes after the clean-out.
    """
    stop = search.stops[search.sprayers[k].trial, position]
    if not is_whole(search, stop):
        return float(stop.load)
    if reach + search.layout.facts.epsilon >= stop.load and position != search.cursors[k].last:
        return float(stop.load)
    return float(max(first_point(search, k, position), min(reach, stop.load - APART)))


@inlined
def mark_at(search: Search, k: int, position: int) -> int:
    """The number of the mark that sprayer k's next supply would have at a position."""
    cursor, node = search.cursors[k], search.stops[search.sprayers[k].trial, position].node
    return mark_of(search, node, cursor.supplies if position == cursor.first else 0)


@inlined
def reach_of(search: Search, cursor: Record) -> float:
    """The volume up to which a sprayer could still be made to last."""
    return float(max(cursor.base, cursor.secured + max(0.0, can_add(search, cursor))))


@inlined
def need_after(search: Search, k: int, position: int, volume: float) -> int:
    """The row of the first need that a supply at this point would leave."""
    row, needs = search.cursors[k].need, search.needs[search.sprayers[k].trial]
    while needs[row].kind == SUPPLY and needs[row].position <= position:
        if needs[row].volume > volume + search.layout.facts.epsilon:
            break
        row -= 1
    return int(row)


@inlined
def enter_stretch(search: Search, k: int, row: int) -> None:
    """Make `row` sprayer k's next need, and find where its stretch ends."""
    cursor, needs = search.cursors[k], search.needs[search.sprayers[k].trial]
    cursor.need = row
    while needs[row].kind == SUPPLY:
        row -= 1
    cursor.last = needs[row].position


@inlined
def move_past(search: Search, k: int, position: int, volume: float) -> None:
    """Close the points up to one at which sprayer k has just been supplied."""
    cursor, end = search.cursors[k], search.stops[search.sprayers[k].trial, position].load
    if volume < end:
        cursor.supplies = cursor.supplies + 1 if position == cursor.first else 1
        cursor.first = position
        cursor.floor = end if volume + 2 * APART > end else volume + APART
    else:
        cursor.supplies = 0
        cursor.first = position + 1


@inlined
def _find_low(search: Search, k: int) -> bool:
    """Set where the span begins, passing any clean-outs. Return False if the route needs no more.

    If the last supply gave too little to reach the next need, the span is the last point that it
    does reach. If there is none, the sprayer runs dry: it goes on as if it had not, to measure by
    how much.
    """
    cursor, slot, day = search.cursors[k], search.sprayers[k].trial, search.problem.day
    while True:
        need = search.needs[slot, cursor.need]
        held = max(cursor.base, cursor.secured) + search.layout.facts.epsilon
        if need.kind != SUPPLY and need.volume <= held:
            if need.kind == HOME:
                return False
            begin_stretch(search, k, need.volume, steps.clean_out(day, 0.0)[1])
            enter_stretch(search, k, cursor.need - 1)
            cursor.supplies = cursor.supplies if need.position == cursor.first else 0
            cursor.first = max(cursor.first, need.position)
            cursor.floor = need.volume
            continue
        low = need.position
        while low > cursor.first and first_point(search, k, low) > held:
            low -= 1
        lowest = first_point(search, k, low)
        if lowest <= held and (low < cursor.last or lowest < need.volume or need.kind == SUPPLY):
            cursor.low = low
            cursor.low_volume = max(lowest, min(need.volume, last_point(search, k, low, held)))
            return True
        end = max(lowest, search.stops[slot, low].load)
        candidate(search).short += end - cursor.secured
        cursor.secured = end


@inlined
def queue(search: Search, k: int) -> None:
    """Find the span of sprayer k's next supply, and its place in the queue. A pin ends a span."""
    cursor, stops = search.cursors[k], search.stops[search.sprayers[k].trial]
    if not _find_low(search, k):
        cursor.key = math.inf
        return
    reach, high = reach_of(search, cursor), cursor.low
    last = cursor.last if is_whole(search, stops[cursor.last]) else cursor.last - 1
    mark = search.marks[mark_at(search, k, high)]
    while high < last and not mark.pin:
        following = stops[high + 1]
        begins = stops[high].load if is_whole(search, following) else following.load
        if begins > reach + search.layout.facts.epsilon:
            break
        high += 1
        mark = search.marks[following.node]
    if mark.pin and high > cursor.low:
        opens = time_at(search, k, high, first_point(search, k, high))
    else:
        opens = time_at(search, k, cursor.low, cursor.low_volume)
    cursor.high = high
    cursor.site = place_of(search, stops[high].node)
    cursor.due = time_at(search, k, high, last_point(search, k, high, reach))
    cursor.key = cursor.due - search.style[0].queue_early * (cursor.due - opens) + mark.shift
