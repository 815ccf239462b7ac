"""Tiny scenarios with huge, tiny and mixed numbers, and a check of claims against brute force."""

import random
from dataclasses import replace

import numpy as np

from farmsim import Travel
from support import random_scenario, working_day


def _closed_roads(day, rng):
    rows, closed = np.array(day.distances), rng.choice([1e6, 1e9, 2147483647, 1e12])
    share = rng.choice([0.1, 0.25, 0.5])
    rows[np.reshape([rng.random() < share for _ in rows.flat], rows.shape)] = closed
    return replace(day, travel=Travel(metric="matrix", distances=rows))


def _in_time_unit(site, factor):
    return replace(
        site,
        service_time=site.service_time * factor,
        window=site.window and tuple(end and end * factor for end in site.window),
        skip_cost=site.skip_cost and site.skip_cost * factor,
    )


def _in_volume_unit(fleet, factor):
    machines = fleet.machines and [
        replace(each, capacity=each.capacity and each.capacity * factor) for each in fleet.machines
    ]
    reserve = {"reserve": fleet.reserve * factor} if hasattr(fleet, "reserve") else {}
    return replace(fleet, capacity=fleet.capacity * factor, machines=machines, **reserve)


def _odd_rule(day, rng):
    odd, site = rng.choice([1e-7, 1e3, 1e5, 1e9]), day.sites[-1]
    if site.skip_cost is not None:
        site = replace(site, skip_cost=odd)
    elif site.window:
        site = replace(site, window=rng.choice([(odd, None), (None, odd)]))
    return replace(day, sites=[*day.sites[:-1], site])


def _other_time_unit(day, rng):
    factor = rng.choice([1e-9, 1e-6, 1e-3, 3600, 1e6, 1e9])
    tankers = day.tankers
    return replace(
        day,
        sites=[_in_time_unit(site, factor) for site in day.sites],
        travel=Travel(metric="matrix", distances=np.minimum(day.distances * factor, 1e12)),
        tankers=replace(
            tankers,
            refill_time=tankers.refill_time * factor,
            reload_time=tankers.reload_time * factor,
        ),
        horizon=day.horizon and day.horizon * factor,
    )


def _other_volume_unit(day, rng):
    factor = rng.choice([1e-8, 1e-6, 1e-3, 1 / 3, 1e6, 2**33])
    return replace(
        day,
        sites=[replace(site, demand=site.demand * factor) for site in day.sites],
        sprayers=_in_volume_unit(day.sprayers, factor),
        tankers=_in_volume_unit(day.tankers, factor),
    )


def _mixed_volumes(day, rng):
    big, small = rng.choice([(1, 1e-5), (1, 1e-3), (1e4, 1), (1e6, 1), (1e9, 1)])
    tanker = day.tankers.capacity * rng.choice([big, big, small])
    return replace(
        day,
        sites=[replace(s, demand=s.demand * rng.choice([big, big, small])) for s in day.sites],
        sprayers=_in_volume_unit(day.sprayers, big),
        tankers=replace(day.tankers, capacity=tanker),
    )


def _one_odd_time(day, rng):
    odd = rng.choice([1e-7, 1e-5, 1e3, 1e5, 1e7, 1e9])
    what = rng.choice(["service", "refill_time", "reload_time", "tankers", "sprayers"])
    if what == "service":
        return replace(day, sites=[replace(day.sites[0], service_time=odd), *day.sites[1:]])
    if what.endswith("time"):
        return replace(day, tankers=replace(day.tankers, **{what: odd}))
    return replace(day, **{what: replace(getattr(day, what), speed=odd)})


_CHANGES = [_other_time_unit, _other_volume_unit, _mixed_volumes, _one_odd_time, _closed_roads]


def extreme_scenario(seed, sites=(2, 4), rules=()):
    """A seeded scenario with one or two kinds of extreme numbers, and any kind of horizon."""
    rng = random.Random(seed)
    day = random_scenario(seed, sites, late_start=rng.random() < 0.25)
    if rules:
        day = working_day(seed, sites, rules=rules)
    for change in sorted({*rng.choices(range(5), [2, 1, 1, 3, 5], k=rng.choice([1, 2]))}):
        if not (change == 2 and day.sprayers.capacity > 10):
            day = _CHANGES[change](day, rng)
    if rules and rng.random() < 0.5:
        day = _odd_rule(day, rng)
    return replace(day, horizon=rng.choice([day.horizon] * 5 + [None, 1e5, 1e12]))


def false_claims(result, optimum):
    """What a result claims that the `optimum`, None if there is no plan, contradicts.

    The simulator's tolerance may allow a plan that beats brute force, which is no fault.
    """
    if optimum is None:
        return []
    limit = optimum + 1e-5 + min(2e-6 * optimum, max(0.01, 1e-6 * optimum))
    bounds = [result.bound, *(step.bound for step in result.history)]
    claims = {
        "infeasible": result.status == "infeasible",
        "optimal": result.status == "optimal" and result.value > limit,
        "bound": any(bound is not None and bound > limit for bound in bounds),
    }
    return [claim for claim, false in claims.items() if false]
