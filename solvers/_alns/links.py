"""Taking sites out of the linked routes and putting them back, at a cost that stays local."""

from farmsim._model.jit import inlined, kernel
from solvers._alns.routes import discard, least_cost, make_dirty
from solvers._alns.state import Problem, Search


@inlined
def _join(p: Problem, s: Search, node: int, following: int) -> float:
    link = s.links[node]
    if not link.touched:
        link.touched = 1
        s.touched[s.status.touched] = node
        s.status.touched += 1
    link.next, link.gap = following, p.time[node, following]
    s.links[following].previous = node
    return float(link.gap)


@inlined
def _change(p: Problem, s: Search, k: int, site: int, sign: int, travel: float) -> None:
    make_dirty(s, k)
    totals = s.sprayers[k]
    totals.size += sign
    totals.travel += travel
    totals.service += sign * p.service[site]
    totals.load += sign * p.demand[site]
    totals.cost = least_cost(
        p.rules, s.control, p.sprayers[k], totals.size, totals.travel, totals.service, totals.load
    )


@inlined
def take(p: Problem, s: Search, site: int) -> None:
    """Remove a site, unless it is a head or is removed already."""
    link = s.links[site]
    if link.sprayer >= 0 and site < p.rules.first_head:
        saved = link.gap + s.links[link.previous].gap
        _change(p, s, link.sprayer, site, -1, _join(p, s, link.previous, link.next) - saved)
        link.sprayer = -1
        s.removed[s.status.removed] = site
        s.status.removed += 1
        s.status.work += 25


@inlined
def put(p: Problem, s: Search, site: int, after: int) -> None:
    """Insert a removed site."""
    link = s.links[after]
    saved, following = link.gap, link.next
    added = _join(p, s, after, site) + _join(p, s, site, following)
    s.links[site].sprayer = link.sprayer
    _change(p, s, link.sprayer, site, 1, added - saved)
    s.status.work += 25


@kernel
def propose(p: Problem, s: Search, limit: float) -> bool:
    """Turn the links into trial routes, and set them back to the current routes.

    Return False, with no trial routes, if nothing changed or the bound is above `limit`.
    """
    bound, changed = s.status.screen, False
    for i in range(s.status.dirty):
        sprayer = s.sprayers[s.dirty[i]]
        bound += sprayer.cost - s.routes[sprayer.slot].cost
    if bound <= limit:
        for i in range(s.status.touched):
            changed |= s.links[s.touched[i]].next != _current_next(s, s.touched[i])
    if changed:
        for i in range(s.status.dirty):
            sprayer, node = s.sprayers[s.dirty[i]], p.rules.first_head + s.dirty[i]
            s.routes[sprayer.trial].size = sprayer.size
            for position in range(1, sprayer.size + 1):
                node = s.links[node].next
                s.stops[sprayer.trial, position].node = node
            s.status.work += 2 * sprayer.size
    else:
        discard(s)
    for i in range(s.status.touched):
        node = s.touched[i]
        link = s.links[node]
        _join(p, s, node, _current_next(s, node))
        link.touched, link.sprayer = 0, link.owner
    s.status.work += 8 * s.status.touched
    s.status.touched = s.status.removed = 0
    return changed


@inlined
def _current_next(s: Search, node: int) -> int:
    link = s.links[node]
    slot = s.sprayers[link.owner].slot
    position = link.position + 1 if link.position < s.routes[slot].size else 0
    return s.stops[slot, position].node  # type: ignore[no-any-return]
