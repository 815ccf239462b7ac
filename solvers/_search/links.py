"""Taking sites out of the linked routes and putting them back, at a cost that stays local."""

import math

from farmsim.toolkit.compiled import inlined, kernel
from solvers._search.cost import Totals, cleans_between, least_cost
from solvers._search.routes import discard, make_dirty
from solvers._search.state import Search
from solvers._search.timing import cost_with_site, retime


@inlined
def _touch(search: Search, node: int) -> None:
    """Note that a node's link must be set back afterwards."""
    if not search.links[node].touched:
        search.links[node].touched = True
        search.touched[search.status.touched] = node
        search.status.touched += 1


@inlined
def _join(search: Search, node: int, following: int) -> None:
    search.links[node].next = following
    search.links[node].gap = search.problem.distances[node, following]
    search.links[following].previous = node


@inlined
def detour(search: Search, site: int, after: int) -> float:
    """The distance that putting a site after a node would add."""
    link = search.links[after]
    there = search.layout.distances_to[site, after]
    return float(there + search.problem.distances[site, link.next] - link.gap)


@inlined
def _totals_with(search: Search, site: int, after: int, distance: float, sign: int) -> Totals:
    """A route's totals once a site is put after a node, or with `sign` -1, is taken from there."""
    link, node = search.links[after], search.problem.nodes[site]
    sprayer, cleanouts = search.sprayers[link.sprayer], 0
    if search.layout.facts.products:
        cleanouts = cleans_between(search, after, site) + cleans_between(search, site, link.next)
        cleanouts -= cleans_between(search, after, link.next)
    return Totals(
        sprayer.size + sign,
        sprayer.distance + sign * distance,
        sprayer.service + sign * node.service_time,
        sprayer.load + sign * node.demand,
        sprayer.cleanouts + sign * cleanouts,
    )


@inlined
def _account(search: Search, site: int, after: int, sign: int) -> None:
    """Change the totals for a site that is not, at this moment, linked after the node."""
    k = search.links[after].sprayer
    totals = _totals_with(search, site, after, detour(search, site, after), sign)
    make_dirty(search, k)
    sprayer = search.sprayers[k]
    sprayer.size, sprayer.distance, sprayer.service, sprayer.load, sprayer.cleanouts = totals
    sprayer.cost = least_cost(search, k, totals)
    sprayer.timed = False
    if search.layout.facts.optional and search.problem.nodes[site].skip_cost < math.inf:
        search.status.forgone -= sign * search.problem.nodes[site].skip_cost
    search.status.work += 25


@inlined
def added_cost(search: Search, site: int, after: int, distance: float) -> float:
    """What the cost gains if a site goes after a node, by a detour of `distance`."""
    k = search.links[after].sprayer
    totals, sprayer = _totals_with(search, site, after, distance, 1), search.sprayers[k]
    if not search.layout.facts.windows:
        return float(least_cost(search, k, totals) - sprayer.cost)
    if not sprayer.timed:
        retime(search, k)
    return float(cost_with_site(search, k, totals, site, after) - sprayer.cost)


@kernel
def take(search: Search, site: int) -> None:
    """List a site for the repair, taking it off its route if it has one. A repeat does nothing."""
    link = search.links[site]
    if link.sprayer < 0 and link.touched:
        return
    _touch(search, site)
    search.removed[search.status.removed] = site
    search.status.removed += 1
    if link.sprayer >= 0:
        _touch(search, link.previous)
        _join(search, link.previous, link.next)
        _account(search, site, link.previous, -1)
        link.sprayer = -1


@kernel
def put(search: Search, site: int, after: int) -> None:
    """Link a listed site after a node."""
    _account(search, site, after, 1)
    _touch(search, after)
    _join(search, site, search.links[after].next)
    _join(search, after, site)
    search.links[site].sprayer = search.links[after].sprayer


@inlined
def screened_cost(search: Search) -> float:
    """What the linked routes are expected to cost at least."""
    bound = search.status.screen + search.control.skip * search.status.forgone
    for i in range(search.status.dirty):
        k = search.dirty[i]
        sprayer = search.sprayers[k]
        if search.layout.facts.windows and not sprayer.timed:
            retime(search, k)
        bound += sprayer.cost - search.routes[sprayer.slot].cost
    return float(bound)


@inlined
def _current_next(search: Search, node: int) -> int:
    link = search.links[node]
    slot = search.sprayers[link.owner].slot
    position = link.position + 1 if link.position < search.routes[slot].size else 0
    return int(search.stops[slot, position].node)


@kernel
def propose(search: Search) -> None:
    """Make the links the candidate, if they changed and pass the screen; then set them back."""
    status, links = search.status, search.links
    if status.limit > -math.inf and screened_cost(search) <= status.limit:
        for i in range(status.touched):
            node = search.touched[i]
            if links[node].owner >= 0 and links[node].next != _current_next(search, node):
                status.proposed = True
    for i in range(status.dirty if status.proposed else 0):
        sprayer = search.sprayers[search.dirty[i]]
        node = search.layout.facts.first_head + search.dirty[i]
        search.routes[sprayer.trial].size = sprayer.size
        for position in range(1, sprayer.size + 1):
            node = links[node].next
            search.stops[sprayer.trial, position].node = node
        status.work += 2 * sprayer.size
    if not status.proposed:
        discard(search)
    for i in range(status.touched):
        node = search.touched[i]
        if links[node].owner >= 0:
            _join(search, node, _current_next(search, node))
        links[node].touched = False
        links[node].sprayer = links[node].owner
    status.work += 8 * status.touched
    status.touched = status.removed = 0
    status.forgone = 0.0
