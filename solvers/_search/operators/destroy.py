"""Destroy operators: the paper's nine, and the string removal of Christiaens and Vanden Berghe."""

import math

from farmsim.toolkit import steps
from farmsim.toolkit.compiled import below, inlined, kernel, one_in, uniform
from solvers._search.links import take
from solvers._search.pieces import widen
from solvers._search.state import Search

_LONGEST_STRING = 7
_LONGEST_ROUTE = 40
"""Route removal takes a run of at most this many sites, unless `control.widest` is more."""


@inlined
def removal_size(search: Search) -> int:
    """How many sites to remove, drawn from the run's range."""
    control = search.control
    return int(control.fewest + below(search.dice, control.most - control.fewest + 1))


@inlined
def _any_site(search: Search) -> int:
    return 1 + below(search.dice, search.problem.day.sites)


@kernel
def _take_run(search: Search, k: int, low: int, high: int) -> None:
    """Take the sites from position `low` to `high` of a route, and mostly their fields' rest."""
    slot = search.sprayers[k].slot
    low, high = max(low, 1), min(high, search.routes[slot].size)
    if search.layout.facts.parts and low <= high and not one_in(search.dice, 4):
        low, high = widen(search, slot, low, high)
    for position in range(low, high + 1):
        take(search, search.stops[slot, position].node)


@kernel
def _rank_highest(search: Search, count: int) -> None:
    """Write the `count` sites with the highest scores at the start of `removed`, not yet live."""
    for i in range(count):
        top = 1
        for site in range(2, search.problem.day.sites + 1):
            if search.score[site] > search.score[top]:
                top = site
        search.score[top] = -math.inf
        search.removed[i] = top
    search.status.work += count * search.problem.day.sites


@kernel
def _take_highest(search: Search) -> None:
    """Take the sites with the highest scores. Unblurred, they would be the same ones each time."""
    for site in range(1, search.problem.day.sites + 1):
        search.score[site] *= 1 - search.control.blur * uniform(search.dice)
    count = removal_size(search)
    _rank_highest(search, count)
    for i in range(count):
        take(search, search.removed[i])


@kernel
def _score_waiting(search: Search) -> None:
    side = search.status.side
    for node in range(len(search.links)):
        search.score[node] = 0.0
    for i in range(search.figures[side].entries):
        search.score[search.log[side, i].node] += search.log[side, i].wait
    search.status.work += 5 * search.problem.day.sites


@inlined
def _drives(search: Search, site: int) -> float:
    """The time to drive to a site and on from it; 0 if it is left out."""
    link = search.links[site]
    if link.owner < 0:
        return 0.0
    distance = link.gap + search.links[link.previous].gap
    return steps.drive(search.problem.sprayers[link.owner], distance)


@kernel
def strings(search: Search) -> None:
    """Short runs of sites from the routes that pass near one site."""
    status, near = search.status, search.layout.near
    count, seed = removal_size(search), _any_site(search)
    for rank in range(-1, near.shape[1]):
        site = seed if rank < 0 else near[seed, rank]
        link = search.links[site]
        beside_a_gap = False
        for i in range(status.removed):
            other = search.links[search.removed[i]]
            beside_a_gap |= other.owner == link.owner and abs(other.position - link.position) < 3
        if link.owner < 0:
            if rank < 0:
                take(search, site)
                count += 1
        elif not beside_a_gap:
            length = 1 + below(search.dice, min(_LONGEST_STRING, count - status.removed))
            low = link.position - below(search.dice, length)
            _take_run(search, link.owner, low, low + length - 1)
            if status.removed >= count:
                return
        status.work += 10


@kernel
def random_sites(search: Search) -> None:
    """Any sites."""
    count = removal_size(search)
    while search.status.removed < count:
        take(search, _any_site(search))


@kernel
def waiting(search: Search) -> None:
    """Any of the fifth of the sites with the longest waiting."""
    count, sites = removal_size(search), search.problem.day.sites
    _score_waiting(search)
    for site in range(1, sites + 1):
        search.score[site] += 1e-9 * uniform(search.dice)
    eligible = max(count, min(sites // 5, search.control.widest))
    _rank_highest(search, eligible)
    for i in range(count):
        drawn = i + below(search.dice, eligible - i)
        site = search.removed[drawn]
        search.removed[drawn] = search.removed[i]
        take(search, site)


@kernel
def long_distance(search: Search) -> None:
    """The sites with the longest drives to and from them."""
    for site in range(1, search.problem.day.sites + 1):
        search.score[site] = _drives(search, site)
    _take_highest(search)


@kernel
def worst_order(search: Search) -> None:
    """The sites with the longest drives to and from them, plus waiting at the next site."""
    _score_waiting(search)
    for sprayer in search.sprayers:
        for position in range(1, sprayer.size + 1):
            site = search.stops[sprayer.slot, position].node
            search.score[site] = _drives(search, site) + search.score[search.links[site].next]
    _take_highest(search)


@kernel
def update_history(search: Search) -> None:
    """Score each site by how far its drives and waiting are above the least that it has had."""
    _score_waiting(search)
    for site in range(1, search.problem.day.sites + 1):
        if search.links[site].owner >= 0:
            cost = _drives(search, site) + search.score[site]
            search.history[site] = min(search.history[site], cost)
            search.score[site] = cost - search.history[site]


@kernel
def historical(search: Search) -> None:
    """The sites that cost the most beyond what they once did."""
    update_history(search)
    _take_highest(search)


@kernel
def whole_route(search: Search) -> None:
    """One sprayer's route."""
    k = below(search.dice, len(search.sprayers))
    size = search.sprayers[k].size
    length = min(size, max(_LONGEST_ROUTE, search.control.widest))
    low = 1 + below(search.dice, size - length + 1)
    _take_run(search, k, low, low + length - 1)


@kernel
def zone(search: Search) -> None:
    """The sites within a radius of a random point."""
    points, control = search.layout.points, search.control
    x = uniform(search.dice) * points[0, 0]
    y = uniform(search.dice) * points[0, 1]
    for site in range(1, search.problem.day.sites + 1):
        inside = (points[site, 0] - x) ** 2 + (points[site, 1] - y) ** 2 <= control.zone_radius**2
        if inside and search.status.removed < control.widest:
            take(search, site)
    search.status.work += 2 * search.problem.day.sites


@kernel
def proximity(search: Search) -> None:
    """A site, or a few, with the two before and the two after it."""
    for _ in range(search.control.proximity_seeds):
        link = search.links[_any_site(search)]
        if link.owner >= 0:
            _take_run(search, link.owner, link.position - 2, link.position + 2)


@kernel
def refill_sites(search: Search) -> None:
    """The sites with a supply."""
    side = search.status.side
    count = min(search.figures[side].entries, search.control.widest)
    first = below(search.dice, search.figures[side].entries - count + 1)
    for i in range(first, first + count):
        if search.log[side, i].node <= search.problem.day.sites:
            take(search, search.log[side, i].node)
