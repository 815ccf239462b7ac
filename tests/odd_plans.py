"""Days built around a random plan, with moves that no solver would make.

The plan may refill nothing, fill after a route's last site or overdraw by the tolerance. Tanks,
windows, pins, roads and the horizon are then drawn tight around it, so that a false row shows.
"""

import random
from dataclasses import replace

import numpy as np

import farmsim
from farmsim import Depot, Fill, Machine, Plan, Refill, Site, SprayerPlan, Station, TankerPlan


def odd_day(seed):
    """A day and the value of a feasible plan for it."""
    rng = random.Random(seed)
    day = _loose_day(rng)
    day, plan = _with_plan(rng, day)
    day = _drawn_tight(rng, day, farmsim.simulate(day, plan))
    outcome = farmsim.simulate(day, plan)
    assert outcome.feasible, outcome.violations
    return day, getattr(outcome.metrics, day.objective) + outcome.metrics.skip_cost


def _loose_day(rng):
    def some(most):
        return rng.choice([0, rng.randint(1, most), rng.uniform(0, most)])

    def machines(count, **keys):
        picks = ({key: rng.choice(keys[key]) for key in keys} for _ in range(count))
        return [Machine(name=f"m{k}", **each) for k, each in enumerate(picks)] or None

    sites = [
        Site(
            id=f"s{n}",
            x=some(9),
            y=some(9),
            demand=rng.choice([0, 3, 4, 8, 12, 30] if whole else [0, 1, 3, 4]),
            service_time=some(20),
            divisible=whole,
            product=rng.choice(["P", "P", "P", "Q"]),
        )
        for n, whole in enumerate(rng.choices([True, False], k=rng.randint(1, 6)))
    ]
    sprayers, tankers = rng.randint(1, 3), rng.randint(0, 2)
    stations = [
        Station(id=f"w{n}", x=some(9), y=some(9), fill_time=some(4))
        for n in range(rng.choice([0, 0, 1, 2]) or int(not tankers))
    ]
    nodes = range(1 + len(sites) + len(stations))
    roads = farmsim.Travel(metric="matrix", distances=[[some(9) for _ in nodes] for _ in nodes])
    return farmsim.Scenario(
        depot=Depot(x=0, y=0),
        sites=sites,
        stations=stations,
        sprayers=farmsim.Sprayers(
            count=sprayers,
            capacity=5,
            reserve=rng.choice([0, 0, 1]),
            cleanout_time=some(5),
            late_start=rng.random() < 0.3,
            machines=machines(sprayers, capacity=[5, 5, 9], speed=[1, 1, 0.5], pace=[1, 1, 2]),
        ),
        tankers=farmsim.Tankers(
            count=tankers,
            capacity=9,
            refill_time=some(3),
            reload_time=some(6),
            machines=machines(tankers, capacity=[9, 18, 99], speed=[0.2, 1, 3]),
        ),
        travel=rng.choice([roads, farmsim.Travel()]),
        objective=rng.choice(["total", "makespan", "travel"]),
    )


def _with_plan(rng, day):
    """Sites are taken in one order for all vehicles, so that nothing deadlocks."""
    fleet, extra = day.sprayers, rng.choice([0, 0, 9e-7])
    owners = [rng.randrange(fleet.count) if rng.random() < 0.9 else None for _ in day.sites]
    routes = [[s for s, o in zip(day.sites, owners, strict=True) if o == k] for k in range(3)]
    levels, fills = [each.capacity for each in fleet.machines], [[] for _ in routes]
    trips = [[[]] for _ in range(day.tankers.count)]

    def supply(k, site, after, wanted):
        amount = (fleet.machines[k].capacity - levels[k]) * wanted
        levels[k] += amount
        source = rng.randrange(len(trips) + len(day.stations))
        if source >= len(trips):
            station = day.stations[source - len(trips)].id
            fills[k].append(Fill(site=site.id, after=after, station=station, amount=amount))
            return
        given = sum(refill.amount for refill in trips[source][-1])
        if given + amount > day.tankers.machines[source].capacity:
            trips[source].append([])
        trips[source][-1].append(Refill(site=site.id, after=after, amount=amount))

    sites = []
    for site, k in zip(day.sites, owners, strict=True):
        if k is None:
            sites.append(replace(site, skip_cost=rng.choice([0, 3, 40])))
            continue
        done = 0
        while site.demand - done > (usable := max(0, levels[k] - fleet.reserve)):
            done, levels[k] = done + usable, levels[k] - usable
            supply(k, site, done, 1)
        levels[k] -= site.demand - done
        later = routes[k][routes[k].index(site) + 1 :]
        if later and later[0].product != site.product:
            levels[k] = 0
        short = bool(later) and later[0].demand + fleet.reserve > levels[k]
        if short or rng.random() < 0.2:
            supply(k, site, None, short)
        more = extra * (not fleet.reserve and not levels[k])
        cost = rng.choice([None, None, None, 5, 500])
        sites.append(replace(site, demand=site.demand + more, skip_cost=cost))
    sprayers = [
        SprayerPlan(route=[s.id for s in route], fills=own, start=fleet.late_start * rng.random())
        for route, own in zip(routes[: fleet.count], fills, strict=False)
    ]
    plan = Plan(sprayers=sprayers, tankers=[TankerPlan(trips=each) for each in trips])
    opening = [(rng.choice([None, None, 10, 40]), None) for _ in sites]
    sites = [replace(site, window=w) for site, w in zip(sites, opening, strict=True)]
    return replace(day, sites=sites), plan


def _drawn_tight(rng, day, outcome):
    node = {each.id: n for n, each in enumerate([*day.sites, *day.stations], 1)}
    roads, sites = np.where(day.distances > 0, 1e6, 0), list(day.sites)
    pinned, timed, end = rng.random() < 0.6, rng.random() < 0.6, 0.0
    for line in outcome.timelines:
        for step in line.activities:
            tail = node.get(step.origin_station or step.origin, 0)
            head = node.get(step.station or step.site, 0)
            roads[tail, head], end = day.distances[tail, head], max(end, step.end)
            if step.kind == "spray" and step.after is None:
                site = sites[head - 1]
                window = (site.window[0], step.end if timed else None)
                allowed = [line.name] if pinned else None
                sites[head - 1] = replace(site, window=window, allowed=allowed)
    closed = farmsim.Travel(metric="matrix", distances=roads)
    travel = rng.choice([closed, closed, day.travel])
    return replace(day, sites=sites, travel=travel, horizon=rng.choice([None, end or None]))
