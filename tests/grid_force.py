"""The best plan of a tiny working day, among those whose supplies lie on a grid.

It tries every set of routes, every few points, every source, order and reload, with the least
amounts. The simulator judges each; nothing is shared with the search.
"""

import math
from itertools import combinations, pairwise, permutations, product

import farmsim
from farmsim import Fill, Plan, Refill, SprayerPlan, TankerPlan
from farmsim.toolkit import rank

GRID = (0, 1 / 3, 2 / 3, 1)
MOST_SUPPLIES = 3


def best_on_grid(scenario):
    """The least value, or infinity if no such plan is feasible."""
    outcomes = (farmsim.simulate(scenario, plan) for plan in _plans(scenario))
    values = (rank(each.metrics, scenario.objective)[0] for each in outcomes if each.feasible)
    return min(values, default=math.inf)


def _plans(scenario):
    fleet = scenario.sprayers
    tanks = [(m.capacity or fleet.capacity) for m in fleet.machines or [fleet] * fleet.count]
    for routes in _routes(scenario):
        each = [
            list(_supplies(r, tank, fleet.reserve)) for r, tank in zip(routes, tanks, strict=True)
        ]
        for chosen in product(*each):
            supplies = [(k, *supply) for k, own in enumerate(chosen) for supply in own]
            if len(supplies) <= MOST_SUPPLIES:
                yield from _with_sources(scenario, routes, supplies)


def _routes(scenario):
    sprayers = range(scenario.sprayers.count)
    takers = [[*sprayers, *([] if s.skip_cost is None else [None])] for s in scenario.sites]
    for owners in product(*takers):
        own = [[s for s, o in zip(scenario.sites, owners, strict=True) if o == k] for k in sprayers]
        yield from product(*map(permutations, own))


def _supplies(route, tank, reserve):
    """Each workable list of (site, after, amount) for a route."""
    points = [
        (i, share)
        for i, site in enumerate(route)
        for share in (GRID if site.divisible and site.demand else (1,))
    ]
    for count in range(MOST_SUPPLIES + 1):
        for chosen in combinations(points, count):
            if (amounts := _least_amounts(route, chosen, tank, reserve)) is not None:
                yield [
                    (route[i].id, share * route[i].demand, amount)
                    for (i, share), amount in zip(chosen, amounts, strict=True)
                ]


def _least_amounts(route, chosen, tank, reserve):
    """What each supply must give to last to the next supply or clean-out; None if none will do."""
    cleanouts = [(i, 1) for i, (a, b) in enumerate(pairwise(route)) if a.product != b.product]
    events = sorted([*((at, False) for at in cleanouts), *((at, True) for at in chosen)])
    volumes = [
        sum(s.demand for s in route[:i]) + share * route[i].demand for (i, share), _ in events
    ]
    level, amounts = tank, []
    legs = pairwise([0, *volumes, sum(site.demand for site in route)])
    for (start, end), supplied in zip(legs, [None, *(kind for _, kind in events)], strict=True):
        needed = end - start + reserve if end > start else 0
        if supplied:
            amounts.append(max(0, needed - level))
            level += amounts[-1]
        elif supplied is not None:
            level = 0
        if needed > min(level, tank) + 1e-9:
            return None
        level -= end - start
    return amounts


def _with_sources(scenario, routes, supplies):
    tankers = range(scenario.tankers.count)
    for sources in product([*tankers, *(s.id for s in scenario.stations)], repeat=len(supplies)):
        given = list(zip(sources, supplies, strict=True))
        sprayers = [
            SprayerPlan(
                route=[site.id for site in route],
                fills=[
                    Fill(site=site, after=after, amount=amount, station=source)
                    for source, (own, site, after, amount) in given
                    if own == k and source not in tankers
                ],
            )
            for k, route in enumerate(routes)
        ]
        rounds = [list(_rounds([each[1:] for by, each in given if by == t])) for t in tankers]
        for chosen in product(*rounds):
            yield Plan(sprayers=sprayers, tankers=chosen)


def _rounds(supplies):
    refills = [Refill(site=site, after=after, amount=amount) for site, after, amount in supplies]
    for order in permutations(refills):
        for reloads in product([False, True], repeat=max(0, len(order) - 1)):
            cuts = [0, *(i for i, reload in enumerate(reloads, 1) if reload), len(order)]
            yield TankerPlan(trips=[order[a:b] for a, b in pairwise(cuts)])
