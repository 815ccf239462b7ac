"""Repair operators: the paper's greedy and regret, and a cheaper greedy that sometimes blinks."""

import math
from typing import NamedTuple

from farmsim.toolkit.compiled import below, inlined, kernel, one_in, uniform
from solvers._search.links import added_cost, detour, put, screened_cost
from solvers._search.state import Search

_MOST_HEADS = 32
"""With more sprayers than this and no pins, an insertion tries the ends of only so many routes."""


class _Places(NamedTuple):
    """The best insertion's cost, the node that it follows or -1, and the second best cost."""

    best: float
    after: int
    second: float


@inlined
def _consider(search: Search, site: int, after: int, found: _Places, two: bool) -> _Places:
    """Take one more place into account. With `two`, the second best cost is kept exact."""
    link, facts, control = search.links[after], search.layout.facts, search.control
    distance = detour(search, site, after)
    too_far = control.travel * distance >= facts.fastest * (found.second if two else found.best)
    if too_far and not (link.next == after and search.problem.day.use_all):
        return found
    if after == found.after or (facts.pins and not search.problem.allowed[site, link.sprayer]):
        return found
    if found.after >= 0 and uniform(search.dice) < control.blink:
        return found
    cost = added_cost(search, site, after, distance)
    if cost < found.best:
        return _Places(cost, after, found.best)
    return _Places(found.best, found.after, min(found.second, cost))


@inlined
def _sides(search: Search, node: int) -> tuple[int, int]:
    """The nodes to follow in order to go just after and just before a site, or all its field."""
    links, field = search.links, search.layout.field
    last, before = node, links[node].previous
    if search.layout.facts.parts:
        while field[links[last].next] == field[node]:
            last = links[last].next
        while field[before] == field[node]:
            before = links[before].previous
    return last, before


@kernel
def _places(search: Search, site: int, worth: float, two: bool) -> _Places:
    """Try a site beside its nearest routed neighbours, and at the ends of the routes.

    Only a place that costs less than `worth` counts.
    """
    near, facts, sprayers = search.layout.near, search.layout.facts, len(search.sprayers)
    found, tried = _Places(worth, -1, worth), 0
    for rank in range(near.shape[1]):
        if search.links[near[site, rank]].sprayer >= 0:
            behind, before = _sides(search, near[site, rank])
            found = _consider(search, site, behind, found, two)
            found = _consider(search, site, before, found, two)
            tried += 1
            if tried == search.control.neighbours:
                break
    heads = sprayers if facts.pins else min(sprayers, _MOST_HEADS)
    first = facts.first_head + below(search.dice, sprayers - heads + 1)
    for head in range(first, first + heads):
        found = _consider(search, site, head, found, two)
        found = _consider(search, site, search.links[head].previous, found, two)
    search.status.work += 60 + 6 * (tried + heads)
    return found


@inlined
def _worth(search: Search, site: int) -> float:
    """What leaving a site out costs: infinite, unless it is optional."""
    skip_cost = search.problem.nodes[site].skip_cost
    return float(skip_cost * search.control.skip if skip_cost < math.inf else skip_cost)


@inlined
def _sort_key(search: Search, site: int, order: int) -> float:
    """At random 5 times in 11; by demand 3 times; else far from the depot first, or once near."""
    node, noise = search.problem.nodes[site], uniform(search.dice)
    if order < 5:
        return noise
    if order < 8:
        if search.layout.facts.optional and order < 7:
            return float(-min(node.skip_cost, 1e300) * (1 + noise))
        return float(1e-6 * noise - node.demand)
    return float(search.problem.distances[0, site] * (1 if order == 10 else -1))


@inlined
def _sort_removed(search: Search) -> None:
    order, keys, sites = below(search.dice, 11), search.score, search.removed
    for i in range(search.status.removed):
        site = sites[i]
        key = _sort_key(search, site, order)
        while i and keys[i - 1] > key:
            keys[i], sites[i] = keys[i - 1], sites[i - 1]
            i -= 1
        keys[i], sites[i] = key, site


@kernel
def blinking(search: Search) -> None:
    """Insert the sites one by one, each at its best place, and give up once that is too costly.

    Now and then optional sites go in at a loss, for the first of a far group never pays alone. At
    other times some stay out untried, for a route alone does not show what its supplies cost.
    """
    status, facts = search.status, search.layout.facts
    _sort_removed(search)
    boldness = 1 / uniform(search.dice) if facts.optional and one_in(search.dice, 4) else 1.0
    timid = facts.optional > 0 and one_in(search.dice, 4)
    bound = screened_cost(search)
    for i in range(status.dirty if search.problem.day.use_all else 0):
        if search.sprayers[search.dirty[i]].size == 0:
            bound = -math.inf  # Filling this route lowers the cost.
    for i in range(status.removed if facts.optional else 0):
        if _worth(search, search.removed[i]) < math.inf:
            bound -= _worth(search, search.removed[i])
    for i in range(status.removed):
        if bound > status.limit:
            status.limit = -math.inf
            return
        site = search.removed[i]
        worth = _worth(search, site)
        found = _Places(worth, -1, worth)
        if not (timid and worth < math.inf and one_in(search.dice, 3)):
            found = _places(search, site, worth * boldness, False)
        if found.after >= 0:
            put(search, site, found.after)
        bound += found.best if found.after >= 0 else worth


@kernel
def _ranked(search: Search, by_regret: bool) -> None:
    sites = search.removed
    for left in range(search.status.removed, 0, -1):
        lowest, chosen, place = math.inf, -1, -1
        for i in range(left):
            found = _places(search, sites[i], _worth(search, sites[i]), by_regret)
            key = found.best - found.second if by_regret else found.best
            if found.after >= 0 and (key < lowest or chosen < 0):
                lowest, chosen, place = key, i, found.after
        if chosen < 0:
            return
        put(search, sites[chosen], place)
        sites[chosen], sites[left - 1] = sites[left - 1], sites[chosen]


@kernel
def greedy(search: Search) -> None:
    """Insert next the site that costs least."""
    _ranked(search, False)


@kernel
def regret(search: Search) -> None:
    """Insert next the site that would lose most in its second best place."""
    _ranked(search, True)
