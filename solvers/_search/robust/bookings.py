"""The twin's planned supplies: who takes which and when, and what lies ahead of a sprayer."""

import math

from farmsim.toolkit import TOLERANCE, Problem, steps
from farmsim.toolkit.compiled import Array, Record, inlined, kernel
from solvers._search.robust.state import NONE, Twin

_LAST_LOAD_MARGIN = 3.0  # standard deviations


@kernel
def link(p: Problem, twin: Twin) -> None:
    """Chain each sprayer's and each tanker's supplies. Call it once a plan is written."""
    position = 0
    for k in range(len(twin.sprayers)):
        sprayer, origin = twin.sprayers[k], p.sprayers[k]
        sprayer.first, sprayer.first_supply = position, NONE
        if origin.refillable:
            twin.places[origin.node].sprayer = k
            twin.places[origin.node].position = NONE
        while twin.tour[position]:
            twin.places[twin.tour[position]].sprayer = k
            twin.places[twin.tour[position]].position = position
            position += 1
        position += 1
    for t in range(len(twin.tankers)):
        twin.tankers[t].first_supply, twin.tankers[t].trip = NONE, 0
    for i in range(twin.terms.supplies):
        supply = twin.supplies[i]
        if not supply.station:
            twin.tankers[supply.tanker].trip += supply.reload
            supply.trip = twin.tankers[supply.tanker].trip
    for i in range(twin.terms.supplies - 1, -1, -1):
        supply = twin.supplies[i]
        _chain_to_sprayer(twin, i)
        if not supply.station:
            supply.next_in_round = twin.tankers[supply.tanker].first_supply
            twin.tankers[supply.tanker].first_supply = i
    for k in range(len(twin.sprayers)):
        _set_floors(p, twin, k)


@inlined
def _chain_to_sprayer(twin: Twin, i: int) -> None:
    """Insert a supply in the order of the route. In a search's log, it always comes first."""
    supply = twin.supplies[i]
    place = twin.places[supply.node]
    supply.sprayer = place.sprayer
    before, following = NONE, twin.sprayers[place.sprayer].first_supply
    while following != NONE:
        other = twin.supplies[following]
        ahead = twin.places[other.node].position - place.position
        if ahead > 0 or (ahead == 0 and other.after >= supply.after):
            break
        before, following = following, other.next_own
    supply.next_own = following
    if before == NONE:
        twin.sprayers[place.sprayer].first_supply = i
    else:
        twin.supplies[before].next_own = i


@inlined
def _set_floors(p: Problem, twin: Twin, k: int) -> None:
    """Walk the route as planned, with every supply filling the tank."""
    origin, sprayer = p.sprayers[k], twin.sprayers[k]
    node, held, level = origin.node, origin.product, min(origin.level, sprayer.load)
    i, position, refillable = sprayer.first_supply, sprayer.first, origin.refillable
    while i != NONE:
        following = twin.tour[position]
        cleans = steps.must_clean(held, p.nodes[following].product)
        if cleans:
            level = 0.0
        if refillable and twin.supplies[i].node == node:
            twin.supplies[i].follows_cleanout = cleans
            i, level = twin.supplies[i].next_own, origin.capacity
        if not following:
            return
        node, held, refillable, done = following, p.nodes[following].product, True, 0.0
        position += 1
        while i != NONE and twin.supplies[i].node == node and twin.supplies[i].after < math.inf:
            supply = twin.supplies[i]
            supply.floor, supply.follows_cleanout = level - (supply.after - done), False
            i, level, done = supply.next_own, origin.capacity, supply.after
        level -= p.nodes[node].demand - done


@kernel
def _look_ahead(
    nodes: Array, tour: Array, sprayer: Record, goal: int, after: float, need: float
) -> tuple[float, float, bool]:
    node, held, position, squares = sprayer.node, sprayer.product, sprayer.next, 0.0
    while tour[position] and node != goal:
        site = nodes[tour[position]]
        if steps.must_clean(held, site.product):
            break
        node, held = tour[position], site.product
        volume = min(site.demand, after) if node == goal else site.demand
        need += volume
        squares += volume * volume
        position += 1
    return need, math.sqrt(squares), node == goal


@inlined
def outlook(
    p: Problem, twin: Twin, sprayer: Record, i: int, need: float
) -> tuple[float, float, bool]:
    """From the end of the site in hand, which takes `need`: the volume to supply i or the product's
    end, its standard deviation per unit of noise, and whether that supply is reached."""
    goal, after, counts = NONE, 0.0, False
    if i != NONE:
        supply = twin.supplies[i]
        goal, after, counts = supply.node_now, supply.after_now, not supply.follows_cleanout
    need, deviation, reached = _look_ahead(p.nodes, twin.tour, sprayer, goal, after, need)
    return need, deviation, reached and counts


@inlined
def wake_tankers(twin: Twin, now: float) -> None:
    """Make idle tankers decide again."""
    for t in range(len(twin.tankers)):
        if twin.tankers[t].idle:
            twin.tankers[t].time = now


@inlined
def take(twin: Twin, sprayer: Record) -> None:
    """Strike a sprayer's next supply off the plan."""
    twin.supplies[sprayer.supply].live = False
    sprayer.supply = twin.supplies[sprayer.supply].next_own


@inlined
def drop_if_spare(
    p: Problem, twin: Twin, sprayer: Record, level: float, left: float, now: float
) -> bool:
    """Cancel the next supply if `level` lasts without it, with a standard deviation to spare."""
    supply = twin.supplies[sprayer.supply]
    need, deviation, _ = outlook(p, twin, sprayer, supply.next_own, left)
    if level < need + twin.terms.demand_noise * deviation - TOLERANCE:
        return False
    take(twin, sprayer)
    if not supply.station:
        wake_tankers(twin, now)
    return True


@inlined
def make_up_for(p: Problem, twin: Twin, k: int, amount: float, wanted: float, now: float) -> None:
    """After a rescue, the next supply, which is of the same product, is smaller or not needed."""
    sprayer = twin.sprayers[k]
    supply = twin.supplies[sprayer.supply]
    supply.amount_now = max(0.0, supply.amount_now - max(0.0, amount - wanted))
    drop_if_spare(p, twin, sprayer, amount, sprayer.left, now)


@inlined
def wants(p: Problem, twin: Twin, k: int) -> tuple[float, bool]:
    """What a dry sprayer needs for its next supply or its product's end, and if it is a supply."""
    sprayer = twin.sprayers[k]
    need, _, reached = outlook(p, twin, sprayer, sprayer.supply, sprayer.left)
    return min(need, p.sprayers[k].capacity), reached


@inlined
def room(p: Problem, twin: Twin, k: int) -> float:
    """What fits. In a whole field or among products, a last load is only what is needed."""
    sprayer, most = twin.sprayers[k], p.sprayers[k].capacity
    if p.nodes[sprayer.node].divisible or twin.terms.several_products:
        need, deviation, reached = outlook(p, twin, sprayer, sprayer.supply, sprayer.left)
        if not reached:
            margin = _LAST_LOAD_MARGIN * twin.terms.demand_noise * deviation
            most = min(most, need + margin + p.day.reserve)
    return float(max(0.0, most - sprayer.level))
