"""Claims stay true with closed roads, and with huge, tiny and mixed numbers."""

from dataclasses import replace

import numpy as np
import pytest

import farmsim
import solvers
from brute_force import best_value
from extremes import extreme_scenario, false_claims
from farmsim import Depot, Scenario, Site, Sprayers, Tankers, Travel
from farmsim._model.impossible import why_impossible
from solvers._milp.instance import KNOWN_RULES
from support import FAULTS, random_scenario


def milp(scenario, backend="highs", warm=False):
    params = {"backend": backend, "warm_start": warm}
    return solvers.solve(scenario, "milp", threads=1, iterations=20, params=params)


def in_a_row(demands, capacity, tankers, **more):
    sites = [Site(id=i, x=i, y=0, demand=d, service_time=1) for i, d in enumerate(demands, 1)]
    sprayers = Sprayers(count=1, capacity=capacity)
    return Scenario(depot=Depot(x=0, y=0), sites=sites, sprayers=sprayers, tankers=tankers, **more)


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize("backend", ["highs", "gurobi"])
@pytest.mark.parametrize(("name", "value"), [("false-optimal", 16), ("false-infeasible", 22)])
def test_a_day_with_closed_roads_is_proven(name, value, backend, warm):
    result = milp(FAULTS / f"no-road-{name}.json", backend, warm)
    assert (result.status, result.value) == ("optimal", value)


@pytest.mark.parametrize(("name", "value"), [("false-optimal", 16), ("false-infeasible", 22)])
def test_the_bound_with_closed_roads_is_the_optimum(name, value):
    result = solvers.solve(FAULTS / f"no-road-{name}.json", "sectors", bound=True, threads=1)
    assert result.bound == pytest.approx(value)


@pytest.mark.parametrize("seed", range(60))
def test_no_claim_is_false_whatever_the_magnitudes(seed):
    scenario = extreme_scenario(seed)
    if seed % 4 == 3:
        result = solvers.solve(scenario, "sectors", bound=True, threads=1)
    else:
        result = milp(scenario, ("highs", "gurobi")[seed % 2], warm=seed % 4 == 2)
    optimum = best_value(scenario)
    assert false_claims(result, optimum) == []
    assert result.feasible or optimum is None or result.solver == "sectors"


@pytest.mark.parametrize("seed", range(20))
def test_no_claim_is_false_under_the_rules_whatever_the_magnitudes(seed):
    scenario = extreme_scenario(seed, rules=KNOWN_RULES[seed % 3 :])
    result = milp(scenario, ("highs", "gurobi")[seed % 2])
    assert false_claims(result, best_value(scenario)) == []


@pytest.mark.parametrize("seed", range(100, 120))
def test_no_claim_about_given_routes_is_false(seed):
    scenario = extreme_scenario(seed, sites=(3, 5))
    ids, count = [site.id for site in scenario.sites], scenario.sprayers.count
    routes = [ids[k::count] for k in range(count)]
    result = solvers.schedule(scenario, routes, backend="highs")
    assert false_claims(result, best_value(scenario, routes=routes)) == []


def test_a_closed_road_that_must_be_taken_leaves_a_plan_and_a_bound_but_no_proof():
    day = in_a_row([1, 1, 1], 9, Tankers(count=0))
    rows = np.array(day.distances)
    rows[:, 0] = 1e9
    result = milp(replace(day, travel=Travel(metric="matrix", distances=rows)))
    assert result.status == "feasible"
    assert "precision" in result.message
    assert 0.999e9 < result.bound <= 1e9 + 3


def test_a_tie_break_far_above_the_value_is_still_proven():
    # Nothing is driven, and starting with the site that opens last would cost 2 more of idling.
    day = in_a_row([1] * 3, 9, Tankers(count=0), objective="travel")
    sites = [replace(s, x=0, window=(900 + 10 * i, None)) for i, s in enumerate(day.sites[::-1])]
    result = milp(replace(day, sites=sites))
    assert (result.value, result.metrics.total, result.stats["tie_break_proven"]) == (0, 918, True)


def test_a_tank_that_is_overdrawn_within_the_tolerance_needs_no_refill():
    day = in_a_row([0.3333336] * 3, 1, Tankers(count=1, capacity=1, refill_time=5))
    result = milp(day)
    assert (result.status, result.value) == ("optimal", 6)


def test_a_horizon_that_is_passed_within_the_tolerance_is_kept():
    result = milp(in_a_row([1] * 3, 9, Tankers(count=0), horizon=9 - 9e-7))
    assert (result.status, result.value) == ("optimal", 6)


def test_the_quick_proofs_never_deny_a_day_that_has_a_plan():
    denied = 0
    for seed in range(300):
        day = extreme_scenario(seed, (1, 3)) if seed % 2 else random_scenario(seed, (1, 3))
        day = replace(day, objective="makespan", sprayers=replace(day.sprayers, late_start=False))
        shortest = best_value(replace(day, horizon=None))
        day = replace(day, horizon=shortest and min(1e12, shortest * (1, 1, 0.8)[seed % 3]))
        if why_impossible(day):
            denied += 1
            assert best_value(day) is None, seed
    assert denied > 30


def test_working_day_rules_are_refused():
    day = farmsim.load_scenario("W-24-S2-a")
    for attempt in (
        lambda: milp(day),
        lambda: solvers.schedule(day, [[site.id for site in day.sites]]),
    ):
        with pytest.raises(farmsim.InputError, match=r'"divisible".* "?alns'):
            attempt()
