"""Moves that cut routes into pieces and join them anew.

Each has a shape, which lists the pieces for two spots, and draws pairs of spots until the bound of
a shape passes the threshold.
"""

from farmsim.toolkit.compiled import below, inlined, kernel, one_in
from solvers._search.pieces import Spot, add, cut, draw_pair, offer, route_end, widen
from solvers._search.state import Search


@inlined
def _within(spot: Spot, position: int) -> int:
    return max(0, min(spot.size, position))


@inlined
def _run_from(search: Search, spot: Spot, forwards: bool) -> tuple[int, int]:
    """A run of sites that begins or ends at a spot: mostly short, sometimes long."""
    extra = below(search.dice, 16 if one_in(search.dice, 4) else 3)
    low = spot.first if forwards else max(1, spot.first - extra)
    high = min(spot.size, spot.last + extra) if forwards else spot.last
    if extra and search.layout.facts.parts:
        return widen(search, spot.slot, low, high)
    return low, high


@inlined
def _reverse_between(search: Search, one: Spot, other: Spot, behind: bool) -> None:
    """Make two spots of one route neighbours, by the legs behind them or before them."""
    low = min(one.last, other.last) + 1 if behind else min(one.first, other.first)
    high = max(one.last, other.last) if behind else max(one.first, other.first) - 1
    if 1 <= low < high <= one.size:
        add(search, one, 1, low - 1, False)
        add(search, one, low, high, True)
        add(search, one, high + 1, one.size, False)


@inlined
def _cross(search: Search, one: Spot, other: Spot, behind: bool) -> None:
    """Make spots of two routes neighbours: exchange tails, or join the heads and the tails."""
    kept = one.last if behind else one.first - 1
    add(search, one, 1, kept, False)
    if one_in(search.dice, 2):
        split = _within(other, other.first - 1 if behind else other.last)
        add(search, other, split + 1, other.size, False)
        cut(search)
        add(search, other, 1, split, False)
        add(search, one, kept + 1, one.size, False)
    else:
        split = _within(other, other.last if behind else other.first - 1)
        add(search, other, 1, split, True)
        cut(search)
        add(search, one, kept + 1, one.size, True)
        add(search, other, split + 1, other.size, False)


@kernel
def two_opt(search: Search) -> None:
    """Make two near sites neighbours, by reversing a run or, across routes, exchanging ends."""
    for _ in range(search.status.tries):
        one, other = draw_pair(search)
        across, behind = one.sprayer != other.sprayer, one_in(search.dice, 2)
        if across:
            _cross(search, one, other, behind)
        else:
            _reverse_between(search, one, other, behind)
        if search.status.pieces and offer(search, one.sprayer, other.sprayer, across):
            return


@inlined
def _move_run(search: Search, one: Spot, other: Spot) -> None:
    forwards, behind = one_in(search.dice, 2), one_in(search.dice, 2)
    low, high = _run_from(search, one, forwards)
    after = _within(other, other.last if behind else other.first - 1)
    backwards = forwards != behind
    if one.sprayer != other.sprayer:
        add(search, one, 1, low - 1, False)
        add(search, one, high + 1, one.size, False)
        cut(search)
        add(search, other, 1, after, False)
        add(search, one, low, high, backwards)
        add(search, other, after + 1, other.size, False)
    elif after < low - 1:
        add(search, one, 1, after, False)
        add(search, one, low, high, backwards)
        add(search, one, after + 1, low - 1, False)
        add(search, one, high + 1, one.size, False)
    elif after > high:
        add(search, one, 1, low - 1, False)
        add(search, one, high + 1, after, False)
        add(search, one, low, high, backwards)
        add(search, one, after + 1, one.size, False)


@kernel
def relocate(search: Search) -> None:
    """Move a run that ends in a site, so that this site is beside a near one."""
    for _ in range(search.status.tries):
        one, other = draw_pair(search)
        if one.size:
            _move_run(search, one, other)
        if search.status.pieces and offer(search, one.sprayer, other.sprayer, False):
            return


@inlined
def _exchange_runs(search: Search, one: Spot, other: Spot) -> None:
    forwards, behind = one_in(search.dice, 2), one_in(search.dice, 2)
    first = last = other.last + 1 if behind else other.first - 1
    if not 1 <= first <= other.size:
        return
    if search.layout.facts.parts and one.first < one.last:
        first, last = widen(search, other.slot, first, last)
    low, high = _run_from(search, one, forwards)
    first, last = _run_from(
        search, Spot(other.sprayer, other.slot, first, last, other.size), behind
    )
    add(search, one, 1, low - 1, False)
    add(search, other, first, last, forwards != behind)
    add(search, one, high + 1, one.size, False)
    cut(search)
    add(search, other, 1, first - 1, False)
    add(search, one, low, high, forwards != behind)
    add(search, other, last + 1, other.size, False)


@kernel
def swap(search: Search) -> None:
    """Exchange a run that ends in a site with the run beside a near site of another route."""
    for _ in range(search.status.tries):
        one, other = draw_pair(search)
        if one.sprayer != other.sprayer:
            _exchange_runs(search, one, other)
        if search.status.pieces and offer(search, one.sprayer, other.sprayer, False):
            return


@kernel
def turn(search: Search) -> None:
    """Drive a route backwards, or enter its loop elsewhere: both change when it needs supplies."""
    for _ in range(search.status.tries):
        spot, _ = draw_pair(search)
        if one_in(search.dice, 16):
            add(search, spot, 1, spot.size, True)
        elif spot.first > 1:
            add(search, spot, spot.first, spot.size, False)
            add(search, spot, 1, spot.first - 1, False)
        if search.status.pieces and offer(search, spot.sprayer, spot.sprayer, True):
            return


@kernel
def trade(search: Search) -> None:
    """Let two unlike sprayers exchange their whole routes."""
    for _ in range(search.status.tries):
        one, _ = draw_pair(search)
        other = route_end(search)
        if one.size and one.sprayer != other.sprayer:
            add(search, other, 1, other.size, False)
            cut(search)
            add(search, one, 1, one.size, False)
            if offer(search, one.sprayer, other.sprayer, True):
                return
