"""Destroy operators: the paper's nine, and the string removal of Christiaens and Vanden Berghe.

Each lists the sites to remove in `s.removed` and returns how many; a repeat or a head is ignored.
"""

import math

from farmsim._model.jit import inlined, kernel
from solvers._alns.chance import below, uniform
from solvers._alns.links import take
from solvers._alns.state import Problem, Search

(STRINGS, RANDOM, WAITING, LONG_DISTANCE, WORST_ORDER, HISTORICAL, ROUTE, ZONE, PROXIMITY) = range(
    9
)
REFILL_POSITION = 9
_LONGEST_STRING = 7
_LONGEST_ROUTE = 40
"""Outside the published algorithm, route removal takes a stretch of at most this many sites."""


@inlined
def _pick(s: Search, count: int, node: int) -> int:
    if count == len(s.removed):
        return count
    s.removed[count] = node
    return count + 1


@inlined
def _pick_run(s: Search, count: int, k: int, low: int, high: int) -> int:
    slot = s.sprayers[k].slot
    for position in range(max(low, 1), min(high, s.routes[slot].size) + 1):
        count = _pick(s, count, s.stops[slot, position].node)
    return count


@inlined
def _pick_highest(p: Problem, s: Search, count: int) -> int:
    for i in range(count):
        top = 1
        for site in range(2, p.rules.sites + 1):
            if s.score[site] > s.score[top]:
                top = site
        s.score[top], s.removed[i] = -math.inf, top
    s.status.work += count * p.rules.sites
    return count


@inlined
def _score_waiting(p: Problem, s: Search) -> None:
    for node in range(len(s.score)):
        s.score[node] = 0.0
    for i in range(s.figures[s.status.side].entries):
        entry = s.log[s.status.side, i]
        s.score[entry.node] = entry.wait
    s.status.work += 5 * p.rules.sites


@inlined
def _legs(s: Search, site: int) -> float:
    link = s.links[site]
    return float(link.gap + s.links[link.previous].gap)


@inlined
def _blur(p: Problem, s: Search) -> float:
    """Ranked removals would take the same sites again and again; the paper's do."""
    return 1.0 if p.rules.as_published else uniform(s.status)


@inlined
def strings(p: Problem, s: Search, count: int) -> int:
    """Short runs of sites from the routes that pass near one site."""
    seed, picked = 1 + below(s.status, p.rules.sites), 0
    for rank in range(-1, p.near.shape[1]):
        site = seed if rank < 0 else p.near[seed, rank]
        link = s.links[site]
        seen = False
        for i in range(picked):
            other = s.links[s.removed[i]]
            seen |= other.owner == link.owner and abs(other.position - link.position) < 3
        if not seen:
            length = 1 + below(s.status, min(_LONGEST_STRING, count - picked))
            low = link.position - below(s.status, length)
            picked = _pick_run(s, picked, link.owner, low, low + length - 1)
            if picked >= count:
                break
        s.status.work += 10
    return picked


@inlined
def random_sites(p: Problem, s: Search, count: int) -> int:
    """Any sites."""
    picked = 0
    while picked < count:
        site, seen = 1 + below(s.status, p.rules.sites), False
        for i in range(picked):
            seen |= s.removed[i] == site
        if not seen:
            picked = _pick(s, picked, site)
    return picked


@inlined
def waiting(p: Problem, s: Search, count: int) -> int:
    """Any of the fifth of the sites with the longest waiting."""
    _score_waiting(p, s)
    for site in range(1, p.rules.sites + 1):
        s.score[site] += 1e-9 * uniform(s.status)
    eligible = max(count, p.rules.sites // 5)
    if not p.rules.as_published:
        eligible = min(eligible, 2 * count)
    _pick_highest(p, s, eligible)
    for i in range(count):
        j = i + below(s.status, eligible - i)
        s.removed[i], s.removed[j] = s.removed[j], s.removed[i]
    return count


@inlined
def long_distance(p: Problem, s: Search) -> None:
    """Score a site by the drives to and from it."""
    for site in range(1, p.rules.sites + 1):
        s.score[site] = _legs(s, site) * _blur(p, s)


@inlined
def worst_order(p: Problem, s: Search) -> None:
    """Score a site by the drives to and from it, and the waiting at the next site."""
    _score_waiting(p, s)
    for k in range(p.rules.sprayers):
        site = s.links[p.rules.first_head + k].next
        while site < p.rules.first_head:
            following = s.links[site].next
            s.score[site] = (_legs(s, site) + s.score[following]) * _blur(p, s)
            site = following


@kernel
def historical(p: Problem, s: Search) -> None:
    """Score a site by how far its drives and waiting are above the least that it has had."""
    _score_waiting(p, s)
    for site in range(1, p.rules.sites + 1):
        cost = _legs(s, site) + s.score[site]
        s.history[site] = min(s.history[site], cost)
        s.score[site] = (cost - s.history[site]) * _blur(p, s)


@inlined
def route(p: Problem, s: Search) -> int:
    """One sprayer's whole route."""
    k = below(s.status, p.rules.sprayers)
    size = s.sprayers[k].size
    length = size if p.rules.as_published else min(size, _LONGEST_ROUTE)
    low = 1 + below(s.status, size - length + 1)
    return _pick_run(s, 0, k, low, low + length - 1)


@inlined
def zone(p: Problem, s: Search) -> int:
    """The sites within a radius of a random point. Points are scaled to start at (0, 0)."""
    corner, picked = p.points[0], 0
    x, y = uniform(s.status) * corner[0], uniform(s.status) * corner[1]
    most = p.rules.sites if p.rules.as_published else 2 * s.control.most
    for site in range(1, p.rules.sites + 1):
        across, up = p.points[site, 0] - x, p.points[site, 1] - y
        if across * across + up * up <= p.rules.zone_radius**2 and picked < most:
            picked = _pick(s, picked, site)
    s.status.work += 2 * p.rules.sites
    return picked


@inlined
def proximity(p: Problem, s: Search) -> int:
    """A site with the two before and the two after it; in the paper, once per 20 sites."""
    picked = 0
    for _ in range(max(1, (p.rules.sites + 10) // 20) if p.rules.as_published else 1):
        link = s.links[1 + below(s.status, p.rules.sites)]
        picked = _pick_run(s, picked, link.owner, link.position - 2, link.position + 2)
    return picked


@inlined
def refill_positions(p: Problem, s: Search) -> int:
    """The sites with a refill."""
    entries = s.figures[s.status.side].entries
    count = entries if p.rules.as_published else min(entries, s.control.most)
    first = below(s.status, entries - count + 1)
    for i in range(count):
        s.removed[i] = s.log[s.status.side, first + i].node
    return int(count)


@kernel
def destroy(p: Problem, s: Search, operator: int) -> None:
    """Apply a destroy operator to the links."""
    count = s.control.fewest + below(s.status, s.control.most - s.control.fewest + 1)
    if operator == STRINGS:
        count = strings(p, s, count)
    elif operator == RANDOM:
        count = random_sites(p, s, count)
    elif operator == WAITING:
        count = waiting(p, s, count)
    elif operator == ROUTE:
        count = route(p, s)
    elif operator == ZONE:
        count = zone(p, s)
    elif operator == PROXIMITY:
        count = proximity(p, s)
    elif operator == REFILL_POSITION:
        count = refill_positions(p, s)
    else:
        if operator == LONG_DISTANCE:
            long_distance(p, s)
        elif operator == WORST_ORDER:
            worst_order(p, s)
        else:
            historical(p, s)
        count = _pick_highest(p, s, count)
    for i in range(count):
        take(p, s, s.removed[i])
    s.status.work += 100
