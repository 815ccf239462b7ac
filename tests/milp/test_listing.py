"""The listing misses no routes and refutes none that can be served."""

import math
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise, permutations, product

import numpy as np
import pytest

import farmsim
from brute_force import best_value
from farmsim._files.bundled import best_known_plan_path
from solvers import Options
from solvers._milp.instance import Instance
from solvers._milp.listing.diagram import Diagram, Limits
from solvers._milp.listing.meetings import found, meetings
from solvers._milp.listing.walk import DONE, PAUSED, pass_over, walk_of, walk_on
from solvers._milp.proof import Proof, prove
from solvers._milp.search import Search
from support import random_scenario


def undirected(routes):
    return tuple(sorted(min(tuple(route), tuple(route[::-1])) for route in routes if route))


def listed(instance, limits):
    """The sets of routes that the walk stops at."""
    arcs, room = ~np.eye(instance.sites + 1, dtype=bool), meetings(instance)
    walk = walk_of(list(Diagram(instance, limits, arcs, []).layers(math.inf)), limits)
    room.day.home_by = limits.home_by
    while (verdict := walk_on(walk, room, limits.effort)) != DONE:
        if verdict != PAUSED:
            yield undirected(found(room)[0])
            pass_over(walk)


def every_set_of_routes(sites, sprayers):
    return {
        undirected(order[a:b] for a, b in pairwise((0, *cuts, sites)))
        for order in permutations(range(1, sites + 1))
        for cuts in combinations_with_replacement(range(sites + 1), sprayers - 1)
    }


def best_either_way(day, routes):
    ids = [[day.sites[node - 1].id for node in route] for route in routes]
    values = (best_value(day, routes=each) for each in product(*([r, r[::-1]] for r in ids)))
    return min((value for value in values if value is not None), default=math.inf)


@pytest.mark.parametrize("seed", range(6))
def test_every_set_of_routes_within_the_limits_is_listed_once(seed):
    day = farmsim.generate(6, 2 + seed % 2, seed=seed)
    day = replace(day, sprayers=replace(day.sprayers, capacity=99, use_all=seed < 3))
    instance, figures = Instance(day), {}
    for routes in every_set_of_routes(6, day.sprayers.count):
        if len(routes) >= instance.fewest_sprayers:
            drives = [sum(instance.drive[leg] for leg in pairwise((0, *r, 0))) for r in routes]
            work = [instance.service[list(route)].sum() for route in routes]
            figures[routes] = sum(drives), max(np.add(drives, work))
    limits = Limits(*(np.quantile(list(figures.values()), 0.3, axis=0) + 1e-6).tolist())
    expected = [routes for routes, each in figures.items() if np.less(each, limits).all()]
    assert len(expected) > 20
    assert sorted(listed(instance, limits)) == sorted(expected)


@pytest.mark.parametrize("seed", [2, 3, 7, 9, 12, 17])
def test_the_tankers_refute_exactly_the_routes_that_brute_force_does(seed):
    day = random_scenario(seed, (4, 4), (2, 2))
    tankers = replace(day.tankers, count=1 + seed % 2, capacity=4, refill_time=1)
    day = replace(day, travel=farmsim.Travel(), tankers=tankers, horizon=None, objective="total")
    values = {
        routes: best_either_way(day, routes)
        for routes in every_set_of_routes(4, 2)
        if len(routes) == 2 or not day.sprayers.use_all
    }
    limit = float(np.median([value for value in values.values() if value < math.inf])) + 1e-3
    instance = Instance(day)
    limits = Limits(limit / instance.time_unit, instance.latest)
    assert set(listed(instance, limits)) == {r for r, value in values.items() if value < limit}


@pytest.mark.parametrize("name", ["I-23-S2-a", "I-30-S3-a"])
def test_the_best_known_plan_is_found_and_proven_without_a_start(name):
    known = farmsim.simulate(name, best_known_plan_path(name, "total")).metrics.total
    search = Search(Instance(farmsim.load_scenario(name)), Options(threads=1), math.inf)
    prove(search, Proof.relax, Proof.route)
    assert search.proven
    assert search.best.metrics.total == pytest.approx(known)
