"""Moves that cut routes into pieces and join them anew. Their bounds take constant time."""

from farmsim._model.jit import inlined, kernel
from solvers._alns.chance import allowance, below, bits
from solvers._alns.routes import least_cost, make_dirty
from solvers._alns.state import Array, Problem, Record, Search

TWO_OPT, RELOCATE, SWAP, TURN = range(13, 17)

Spot = tuple[int, int, int]
"""A place in a current route: its slot, a position, and the route's size."""


@inlined
def _add(status: Record, pieces: Array, slot: int, low: int, high: int, backwards: bool) -> None:
    if low <= high:
        piece = pieces[status.pieces]
        piece.slot, piece.low, piece.high, piece.backwards = slot, low, high, backwards
        status.pieces += 1


@inlined
def two_opt(status: Record, pieces: Array, u: Spot, v: Spot, coin: int) -> None:
    """Make u and v neighbours by reversing a stretch or, across routes, exchanging tails."""
    (a, i, m), (b, j, n) = u, v
    if a == b:
        low, high = min(i, j) + (coin & 1), max(i, j) - 1 + (coin & 1)
        if 1 <= low < high <= m:
            _add(status, pieces, a, 1, low - 1, False)
            _add(status, pieces, a, low, high, True)
            _add(status, pieces, a, high + 1, m, False)
        return
    i -= coin & 1
    if coin & 2:
        j = max(0, min(n, j - 1 + (coin & 1)))
        _add(status, pieces, a, 1, i, False)
        _add(status, pieces, b, j + 1, n, False)
        status.cut = status.pieces
        _add(status, pieces, b, 1, j, False)
        _add(status, pieces, a, i + 1, m, False)
    else:
        j = max(0, min(n, j - (coin & 1)))
        _add(status, pieces, a, 1, i, False)
        _add(status, pieces, b, 1, j, True)
        status.cut = status.pieces
        _add(status, pieces, a, i + 1, m, True)
        _add(status, pieces, b, j + 1, n, False)


@inlined
def _run_from(status: Record, u: Spot, forwards: bool) -> tuple[int, int]:
    """A run of sites that begins or ends at u: mostly short, sometimes long."""
    _, i, m = u
    extra = below(status, 3) if below(status, 4) else below(status, 16)
    return (i, min(m, i + extra)) if forwards else (max(1, i - extra), i)


@inlined
def relocate(status: Record, pieces: Array, u: Spot, v: Spot, coin: int) -> None:
    """Move a run that ends in u so that u is beside v."""
    (a, _, m), (b, j, n) = u, v
    forwards, behind = (coin & 1) > 0, (coin & 2) > 0
    low, high = _run_from(status, u, forwards)
    after, backwards = max(0, min(n, j if behind else j - 1)), forwards != behind
    if a != b:
        _add(status, pieces, a, 1, low - 1, False)
        _add(status, pieces, a, high + 1, m, False)
        status.cut = status.pieces
        _add(status, pieces, b, 1, after, False)
        _add(status, pieces, a, low, high, backwards)
        _add(status, pieces, b, after + 1, n, False)
    elif after < low - 1:
        _add(status, pieces, a, 1, after, False)
        _add(status, pieces, a, low, high, backwards)
        _add(status, pieces, a, after + 1, low - 1, False)
        _add(status, pieces, a, high + 1, m, False)
    elif after > high:
        _add(status, pieces, a, 1, low - 1, False)
        _add(status, pieces, a, high + 1, after, False)
        _add(status, pieces, a, low, high, backwards)
        _add(status, pieces, a, after + 1, m, False)


@inlined
def swap(status: Record, pieces: Array, u: Spot, v: Spot, coin: int) -> None:
    """Exchange a run that ends in u with the run beside v, on another route."""
    (a, _, m), (b, j, n) = u, v
    forwards, behind = (coin & 1) > 0, (coin & 2) > 0
    j += 1 if behind else -1
    if a != b and 1 <= j <= n:
        low, high = _run_from(status, u, forwards)
        first, last = _run_from(status, (b, j, n), behind)
        _add(status, pieces, a, 1, low - 1, False)
        _add(status, pieces, b, first, last, forwards != behind)
        _add(status, pieces, a, high + 1, m, False)
        status.cut = status.pieces
        _add(status, pieces, b, 1, first - 1, False)
        _add(status, pieces, a, low, high, forwards != behind)
        _add(status, pieces, b, last + 1, n, False)


@inlined
def turn(status: Record, pieces: Array, u: Spot, coin: int) -> None:
    """Drive a route backwards, or enter its loop at u."""
    a, i, m = u
    if coin & 15 == 0:
        _add(status, pieces, a, 1, m, True)
    elif i > 1:
        _add(status, pieces, a, i, m, False)
        _add(status, pieces, a, 1, i - 1, False)


@inlined
def _cost(p: Problem, s: Search, k: int, first: int, last: int) -> float:
    """The bound of the route that pieces first to last - 1 make for sprayer k."""
    head = previous = p.rules.first_head + k
    travel = service = load = 0.0
    for i in range(first, last):
        piece = s.pieces[i]
        stops = s.stops[piece.slot]
        before, low, high = stops[piece.low - 1], stops[piece.low], stops[piece.high]
        service += high.service - before.service
        load += high.load - before.load
        if piece.backwards:
            travel += p.time[previous, high.node] + high.back - low.back
            previous = low.node
        else:
            travel += p.time[previous, low.node] + high.drive - low.drive
            previous = high.node
    travel += p.time[previous, head]
    return least_cost(p.rules, s.control, p.sprayers[k], last - first, travel, service, load)


@kernel
def _build(s: Search, k: int, first: int, last: int, flip: bool) -> None:
    make_dirty(s, k)
    slot, size = s.sprayers[k].trial, 0
    for i in range(first, last):
        piece = s.pieces[first + last - 1 - i if flip else i]
        backwards = (piece.backwards > 0) != flip
        for offset in range(piece.high - piece.low + 1):
            size += 1
            position = piece.high - offset if backwards else piece.low + offset
            s.stops[slot, size].node = s.stops[piece.slot, position].node
    s.routes[slot].size = size
    s.status.work += 20 + size


@inlined
def _spot(s: Search, node: int) -> Spot:
    link = s.links[node]
    sprayer = s.sprayers[link.owner]
    return int(sprayer.slot), int(link.position), int(sprayer.size)


@kernel
def try_moves(p: Problem, s: Search, operator: int, tries: int) -> float:
    """Draw up to `tries` moves until one's bound passes its threshold.

    Return that threshold, with the trial routes built, or -1 if none passed.
    """
    status, pieces = s.status, s.pieces
    nearest = min(p.near.shape[1], s.control.neighbours)
    for _ in range(tries):
        status.iterations += 1
        status.work += 55
        site, coin = 1 + below(status, p.rules.sites), bits(status) >> 12
        u = _spot(s, site)
        if nearest and coin >> 17:
            v = _spot(s, p.near[site, below(status, nearest)])
        else:
            slot, _, size = _spot(s, p.rules.first_head + below(status, p.rules.sprayers))
            v = slot, (0 if coin & 256 else size + 1), size
        status.pieces, status.cut = 0, -1
        if operator == TWO_OPT:
            two_opt(status, pieces, u, v, coin)
        elif operator == RELOCATE:
            relocate(status, pieces, u, v, coin)
        elif operator == SWAP:
            swap(status, pieces, u, v, coin)
        else:
            turn(status, pieces, u, coin)
        if not status.pieces:
            continue
        a, b, across = u[0] >> 1, v[0] >> 1, status.cut >= 0
        cut = status.cut if across else status.pieces
        bound = status.screen + _cost(p, s, a, 0, cut) - s.sprayers[a].cost
        if across:
            bound += _cost(p, s, b, cut, status.pieces) - s.sprayers[b].cost
        limit: float = s.figures[status.side].cost + allowance(status, s.control.temperature)
        if bound <= limit:
            # A route's direction decides when it needs the tanker, so try both.
            rejoined = operator == TURN or (across and operator == TWO_OPT)
            _build(s, a, 0, cut, rejoined and coin & 0x600 == 0)
            if across:
                _build(s, b, cut, status.pieces, rejoined and coin & 0x1800 == 0)
            return limit
    return -1.0
