"""Repair operators: the paper's greedy and regret, and a cheaper greedy that sometimes blinks."""

import math

from farmsim._model.jit import inlined, kernel
from solvers._alns.chance import below, uniform
from solvers._alns.links import put
from solvers._alns.routes import least_cost
from solvers._alns.state import Problem, Search

BLINKING, GREEDY, REGRET = range(10, 13)
_MOST_HEADS = 32
"""With more sprayers than this, an insertion tries the ends of only this many routes."""

Places = tuple[float, int, float]
"""The best insertion's cost, the node that it follows, and the second best cost."""


@inlined
def _consider(p: Problem, s: Search, site: int, after: int, found: Places, two: bool) -> Places:
    best, place, second = found
    link = s.links[after]
    detour = p.time_to[site, after] + p.time[site, link.next] - link.gap
    # Only filling an empty route can cost less than its detour.
    if s.control.travel * detour >= (second if two else best) and link.next != after:
        return found
    if after == place or (place >= 0 and uniform(s.status) < s.control.blink):
        return found
    totals = s.sprayers[link.sprayer]
    service, load = totals.service + p.service[site], totals.load + p.demand[site]
    origin = p.sprayers[link.sprayer]
    cost = least_cost(p.rules, s.control, origin, 1, totals.travel + detour, service, load)
    cost -= totals.cost
    if cost < best:
        return cost, after, best
    return best, place, min(second, cost)


@inlined
def _places(p: Problem, s: Search, site: int, two: bool) -> Places:
    """Try a site beside its nearest routed neighbours, and at the ends of the routes."""
    found, tried = (math.inf, -1, math.inf), 0
    for rank in range(p.near.shape[1]):
        neighbour = p.near[site, rank]
        link = s.links[neighbour]
        if link.sprayer >= 0:
            found = _consider(p, s, site, neighbour, found, two)
            found = _consider(p, s, site, link.previous, found, two)
            tried += 1
            if tried == s.control.neighbours:
                break
    heads = min(p.rules.sprayers, _MOST_HEADS)
    first = p.rules.first_head + below(s.status, p.rules.sprayers - heads + 1)
    for head in range(first, first + heads):
        found = _consider(p, s, site, head, found, two)
        found = _consider(p, s, site, s.links[head].previous, found, two)
    s.status.work += 60 + 6 * (tried + heads)
    return found


@kernel
def blinking(p: Problem, s: Search, limit: float) -> None:
    """Insert the sites one by one, in random order or by demand or distance from the depot."""
    order, count = below(s.status, 11), s.status.removed
    for i in range(count):
        site = s.removed[i]
        if order < 5:
            key = uniform(s.status)
        elif order < 8:
            key = uniform(s.status) * 1e-6 - p.demand[site]
        else:
            key = p.time[0, site] if order == 10 else -p.time[0, site]
        j = i
        while j and s.score[j - 1] > key:
            s.score[j], s.removed[j] = s.score[j - 1], s.removed[j - 1]
            j -= 1
        s.score[j], s.removed[j] = key, site
    bound = s.status.screen
    for i in range(s.status.dirty):
        sprayer = s.sprayers[s.dirty[i]]
        bound += sprayer.cost - s.routes[sprayer.slot].cost
        if sprayer.size == 0 and p.rules.use_all:
            bound = -math.inf
    for i in range(count):
        site = s.removed[i]
        if bound > limit:
            put(p, s, site, p.rules.first_head)  # The candidate is lost: finish at once.
        else:
            cost, after, _ = _places(p, s, site, False)
            put(p, s, site, after)
            bound += cost


@kernel
def ranked(p: Problem, s: Search, regret: bool) -> None:
    """Insert next the site that costs least, or that would lose most in its second best place."""
    for left in range(s.status.removed, 0, -1):
        lowest, chosen, place = math.inf, 0, 0
        for i in range(left):
            best, after, second = _places(p, s, s.removed[i], regret)
            key = best - second if regret else best
            if key < lowest or i == 0:
                lowest, chosen, place = key, i, after
        put(p, s, s.removed[chosen], place)
        s.removed[chosen] = s.removed[left - 1]
