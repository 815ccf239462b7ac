"""New routes made of pieces of the current ones. Their bounds take constant time.

A move lists the pieces of one sprayer's new route and then, after a `cut`, of another's.
"""

from typing import NamedTuple

from farmsim.toolkit.compiled import below, inlined, kernel, one_in
from solvers._search.cost import Totals, cleans_between, least_cost
from solvers._search.routes import make_dirty
from solvers._search.state import Search
from solvers._search.threshold import HOPELESS, draw_limit


class Spot(NamedTuple):
    """A site in a current route, or the parts of a field that stand together there.

    Position 0 and position `size` + 1 stand for the route's ends.
    """

    sprayer: int
    slot: int
    first: int
    last: int
    size: int


@inlined
def new_spot(sprayer: int, slot: int, first: int, last: int, size: int) -> Spot:
    """A spot whose numbers all have one width, which Numba needs in order to mix spots."""
    return Spot(sprayer, slot, first, last, size)


@inlined
def widen(search: Search, slot: int, low: int, high: int) -> tuple[int, int]:
    """Extend a run of a route until it splits no field."""
    stops, field = search.stops[slot], search.layout.field
    while field[stops[low - 1].node] == field[stops[low].node]:
        low -= 1
    while (
        high < search.routes[slot].size and field[stops[high + 1].node] == field[stops[high].node]
    ):
        high += 1
    return low, high


@inlined
def spot_of(search: Search, site: int) -> Spot:
    """Where a routed site is. Its field's other parts mostly go with it."""
    link = search.links[site]
    sprayer = search.sprayers[link.owner]
    first = last = link.position
    if search.layout.facts.parts and not one_in(search.dice, 6):
        first, last = widen(search, sprayer.slot, first, last)
    return new_spot(link.owner, sprayer.slot, first, last, sprayer.size)


@inlined
def route_end(search: Search) -> Spot:
    """Either end of any route."""
    k = below(search.dice, len(search.sprayers))
    sprayer = search.sprayers[k]
    position = 0 if one_in(search.dice, 2) else sprayer.size + 1
    return new_spot(k, sprayer.slot, position, position, sprayer.size)


@inlined
def draw_pair(search: Search) -> tuple[Spot, Spot]:
    """Begin a try: draw a site, and a neighbour of it or sometimes the end of a route.

    If the site is left out, both are ends, which no move can use.
    """
    status, near = search.status, search.layout.near
    status.iterations += 1
    status.work += 55
    status.pieces = 0
    status.cut = -1
    site = 1 + below(search.dice, search.problem.day.sites)
    if search.links[site].owner < 0:
        nowhere = new_spot(0, 0, 0, 0, 0)
        return nowhere, nowhere
    nearest = min(near.shape[1], search.control.neighbours)
    if nearest and not one_in(search.dice, 8):
        neighbour = near[site, below(search.dice, nearest)]
        if search.links[neighbour].owner >= 0:
            return spot_of(search, site), spot_of(search, neighbour)
    return spot_of(search, site), route_end(search)


@inlined
def add(search: Search, spot: Spot, low: int, high: int, backwards: bool) -> None:
    """Append positions `low` to `high` of a spot's route, if there are any."""
    if low <= high:
        piece = search.pieces[search.status.pieces]
        piece.slot = spot.slot
        piece.low = low
        piece.high = high
        piece.backwards = backwards
        search.status.pieces += 1


@inlined
def cut(search: Search) -> None:
    """End the first route. What follows is the second sprayer's."""
    search.status.cut = search.status.pieces


@inlined
def _added_cost(search: Search, k: int, first: int, last: int) -> float:
    """What sprayer k's cost gains at least, if it drives the pieces from `first` to `last` - 1."""
    distances = search.problem.distances
    head = previous = search.layout.facts.first_head + k
    distance = service = load = 0.0
    cleanouts = 0
    for i in range(first, last):
        piece = search.pieces[i]
        stops = search.stops[piece.slot]
        before, low, high = stops[piece.low - 1], stops[piece.low], stops[piece.high]
        entered = high.node if piece.backwards else low.node
        distance += distances[previous, entered]
        distance += high.back - low.back if piece.backwards else high.distance - low.distance
        service += high.service - before.service
        load += high.load - before.load
        cleanouts += high.cleanouts - low.cleanouts + cleans_between(search, previous, entered)
        previous = low.node if piece.backwards else high.node
    totals = Totals(last - first, distance + distances[previous, head], service, load, cleanouts)
    return float(least_cost(search, k, totals) - search.sprayers[k].cost)


@inlined
def _build(search: Search, k: int, first: int, last: int, flip: bool) -> None:
    """Make pieces sprayer k's trial route, which with `flip` is driven backwards."""
    slot, size = make_dirty(search, k), 0
    for i in range(first, last):
        piece = search.pieces[first + last - 1 - i if flip else i]
        backwards = (piece.backwards > 0) != flip
        for offset in range(piece.high - piece.low + 1):
            size += 1
            position = piece.high - offset if backwards else piece.low + offset
            search.stops[slot, size].node = search.stops[piece.slot, position].node
    search.routes[slot].size = size
    search.status.work += 20 + size


@kernel
def offer(search: Search, k: int, other: int, rejoined: bool) -> bool:
    """Propose the pieces for sprayer k, and any after the cut for `other`, if their bound passes.

    A route's direction decides when it needs the tanker, so a `rejoined` one may be flipped.
    """
    status = search.status
    across = status.cut >= 0
    split = status.cut if across else status.pieces
    bound = status.screen + _added_cost(search, k, 0, split)
    if across:
        bound += _added_cost(search, other, split, status.pieces)
    if bound > search.figures[status.side].cost + HOPELESS * search.control.temperature:
        return False
    status.limit = draw_limit(search)
    if bound > status.limit:
        return False
    flips = rejoined and not search.layout.facts.windows
    _build(search, k, 0, split, flips and one_in(search.dice, 4))
    if across:
        _build(search, other, split, status.pieces, flips and one_in(search.dice, 4))
    status.proposed = True
    return True
