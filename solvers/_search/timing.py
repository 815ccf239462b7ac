"""Time windows on the linked routes, so that an insertion is costed in constant time.

Each node knows the route before it and the route after it. Supplies are left out, which only
ever makes a route earlier, so the cost stays a bound.
"""

import math

from farmsim.toolkit import steps
from farmsim.toolkit.compiled import inlined, kernel
from solvers._search.cost import Totals, cleans_between, least_work, priced, with_windows
from solvers._search.state import Search


@inlined
def _leg(search: Search, k: int, node: int, following: int, distance: float) -> float:
    """The time from the end of one node's spraying to the arrival at the next."""
    time = steps.drive(search.problem.sprayers[k], distance)
    if cleans_between(search, node, following):
        return steps.clean_out(search.problem.day, time)[0]
    return time


@inlined
def _visit(search: Search, k: int, node: int, arrival: float) -> tuple[float, float]:
    """When a site's spraying ends, set back to its window, and by how much it is set back."""
    site = search.problem.nodes[node]
    end = steps.begin_site(site, arrival)
    end += steps.spray(search.problem.sprayers[k], site.service_time)
    overdue = steps.overdue(site, end)
    return end - overdue, overdue


@inlined
def _price(search: Search, k: int, totals: Totals, node: int, arrival: float, warp: float) -> float:
    """The price of a route that reaches `node` at `arrival`, and goes on as it does now."""
    rest = search.timing[node]
    warp += rest.warp_after + max(0.0, arrival - rest.closes)
    home = min(max(arrival, rest.opens), rest.closes) + rest.duration - rest.warp_after
    cost, busy_until = least_work(search, k, totals)
    cost, finish = with_windows(search, cost, busy_until, home, warp)
    return priced(search, k, cost, finish)


@inlined
def _prepend(search: Search, k: int, node: int) -> None:
    """Work out the rest of the route from `node`, given the rest from its next one."""
    site, link = search.problem.nodes[node], search.links[node]
    own, rest = search.timing[node], search.timing[link.next]
    spraying = steps.spray(search.problem.sprayers[k], site.service_time)
    closes = max(site.earliest, site.latest - spraying)
    own_warp = steps.overdue(site, site.earliest + spraying)
    onward = spraying - own_warp + _leg(search, k, node, link.next, link.gap)
    idle = max(0.0, rest.opens - onward - closes)
    warp = max(0.0, site.earliest + onward - rest.closes)
    own.duration = onward + own_warp + idle + rest.duration
    own.warp_after = own_warp + warp + rest.warp_after
    own.opens = max(rest.opens - onward, site.earliest) - idle
    own.closes = min(rest.closes - onward, closes) + warp


@kernel
def retime(search: Search, k: int) -> None:
    """Time sprayer k's linked route forwards and backwards, and price it with its windows."""
    links, timing, sprayer = search.links, search.timing, search.sprayers[k]
    node = head = search.layout.facts.first_head + k
    timing[head].end = search.problem.sprayers[k].time
    timing[head].closes = math.inf
    while True:
        following = links[node].next
        arrival = timing[node].end + _leg(search, k, node, following, links[node].gap)
        if following == head:
            break
        timing[following].end, overdue = _visit(search, k, following, arrival)
        timing[following].warp_before = timing[node].warp_before + overdue
        node = following
    totals = Totals(
        sprayer.size, sprayer.distance, sprayer.service, sprayer.load, sprayer.cleanouts
    )
    sprayer.cost = _price(search, k, totals, head, arrival, timing[node].warp_before)
    sprayer.timed = True
    while node != head:
        _prepend(search, k, node)
        node = links[node].previous
    search.status.work += 20 + 12 * sprayer.size


@inlined
def cost_with_site(search: Search, k: int, totals: Totals, site: int, after: int) -> float:
    """The price of sprayer k's timed route, which would have `totals` with `site` after a node."""
    before, following = search.timing[after], search.links[after].next
    there = _leg(search, k, after, site, search.layout.distances_to[site, after])
    end, overdue = _visit(search, k, site, before.end + there)
    onward = _leg(search, k, site, following, search.problem.distances[site, following])
    search.status.work += 10
    return _price(search, k, totals, following, end + onward, before.warp_before + overdue)
