"""Seeded days under any mix of rules, with plans that fit them but need not be feasible."""

import random
from dataclasses import replace

from farmsim import Noise, Plan, Refill, SprayerPlan, TankerPlan, Travel
from farmsim._model.fleet import Machine, Station
from farmsim._model.plan import Fill
from farmsim._model.scenario import Start, Underway
from farmsim.toolkit import RULES
from support import random_scenario


def random_case(seed, shuffle=False):
    """A scenario, a plan and noise. One in four is the paper's day. Only a shuffled plan sticks."""
    rng = random.Random(seed)
    rules = {rule for rule in RULES if rng.random() < 0.6} if seed % 4 else set()
    scenario = random_scenario(seed, sites=(4, 12), sprayers=(1, 3), late_start=True)
    scenario = _with_rules(scenario, rules, rng)
    if rng.random() < 0.3:
        scenario = _underway(scenario, rng)
    noise = Noise(
        demand=rng.choice([0.05, 0.2, 0.5]),
        travel=rng.choice([0, 0.1, 0.5]),
        service=rng.choice([0, 0.5]),
    )
    return scenario, _plan(scenario, rng, shuffle), noise


def _with_rules(scenario, rules, rng):
    def site(each):
        if "divisible" in rules and rng.random() < 0.8:
            each = replace(each, divisible=True, demand=each.demand * rng.uniform(0.5, 3))
        if "window" in rules and rng.random() < 0.5:
            each = replace(each, window=(start := rng.uniform(0, 40), start + rng.uniform(0, 40)))
        if "product" in rules:
            each = replace(each, product=rng.choice(["P", "P", "P", "Q", None]))
        if "skip_cost" in rules and rng.random() < 0.3:
            each = replace(each, skip_cost=rng.randint(1, 9))
        return each

    sprayers = replace(scenario.sprayers, use_all=False, cleanout_time=rng.choice([0, 2]))
    tankers, travel, stations = scenario.tankers, scenario.travel, []
    if "reserve" in rules:
        sprayers = replace(sprayers, reserve=0.5)
    if "machines" in rules:
        kinds = [
            Machine(capacity=rng.randint(6, 12), speed=rng.uniform(1, 2), pace=rng.uniform(0.5, 2))
            for _ in range(sprayers.count + tankers.count)
        ]
        sprayers = replace(sprayers, machines=kinds[: sprayers.count])
        tankers = replace(
            tankers, machines=[replace(m, pace=None) for m in kinds[sprayers.count :]]
        )
    if "stations" in rules:
        travel = Travel()
        stations = [
            Station(id=f"w{i}", x=rng.uniform(-8, 8), y=rng.uniform(-8, 8), fill_time=2 * i)
            for i in range(rng.randint(1, 2))
        ]
    fleets = {"sprayers": sprayers, "tankers": tankers}
    sites = [site(each) for each in scenario.sites]
    return replace(scenario, sites=sites, stations=stations, travel=travel, **fleets)


def _underway(scenario, rng):
    count = scenario.sprayers.count
    done, rest = scenario.sites[-count:], scenario.sites[:-count]
    sprayers = [
        Start(
            at=each.id,
            time=rng.randint(1, 4),
            level=rng.randint(0, 6),
            refillable=True,
            product=each.product,
        )
        for each in done
    ]
    working, lost = Start(at=rest[0].id, time=2, level=3), Start(time=0, level=0)
    tankers = [rng.choice([working, working, lost]) for _ in range(scenario.tankers.count)]
    underway = Underway(time=1, finished=done, sprayers=sprayers, tankers=tankers)
    return replace(scenario, sites=rest, underway=underway)


def _plan(scenario, rng, shuffle):
    count, underway = scenario.sprayers.count, scenario.underway
    routes, fills = [[] for _ in range(count)], [[] for _ in range(count)]
    points = [(0, underway.finished[0].id, None)] if underway else []
    for site in scenario.sites:
        if site.skip_cost is None or rng.random() < 0.5:
            routes[k := rng.randrange(count)].append(site.id)
            inside = rng.randint(0, 3) if site.divisible and site.demand else 0
            afters = {max(0.0, rng.uniform(-0.1, 0.99)) * site.demand for _ in range(inside)}
            points += [(k, site.id, after) for after in sorted(afters)]
            points += [(k, site.id, None)] * (rng.random() < 0.5)
    if shuffle:
        rng.shuffle(points)
    tankers = [[[]] for _ in range(scenario.tankers.count)]
    for k, site, after in points:
        supply = {"site": site, "after": after, "amount": rng.randint(0, 7)}
        if scenario.stations and (not tankers or rng.random() < 0.3):
            fills[k].append(Fill(station=rng.choice(scenario.stations).id, **supply))
        elif tankers:
            trips = rng.choice(tankers)
            if rng.random() < 0.3 and (trips[-1] or underway):
                trips.append([])
            trips[-1].append(Refill(**supply))
    sprayers = [
        SprayerPlan(
            route=route,
            fills=own,
            start=0 if underway else rng.choice([0, 0, 3]),
            load=None if underway else rng.choice([None, None, 4]),
        )
        for route, own in zip(routes, fills, strict=True)
    ]
    return Plan(sprayers=sprayers, tankers=[TankerPlan(trips=trips) for trips in tankers])
