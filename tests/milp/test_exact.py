"""The MILP's plans, bounds and verdicts against brute force and hand calculations."""

from dataclasses import replace

import pytest

import farmsim
import solvers
from brute_force import best_rank, best_value
from farmsim import Depot, Scenario, Site, Sprayers, Tankers, Travel
from farmsim._files.bundled import best_known_plan_path
from farmsim._model.outcome import rank
from solvers import Options
from solvers._milp.bound import lower_bound
from solvers._milp.instance import KNOWN_RULES
from support import FAULTS, random_scenario, working_day

both_backends = pytest.mark.parametrize("backend", ["highs", "gurobi"])


def cold(scenario, backend="highs"):
    params = {"backend": backend, "warm_start": False}
    return solvers.solve(scenario, "milp", threads=1, params=params)


def farm(sites, sprayers, tankers, **more):
    """Sites are (x, y, demand, service time)."""
    return Scenario(
        depot=Depot(x=0, y=0),
        sites=[
            Site(id=chr(65 + i), x=x, y=y, demand=demand, service_time=time)
            for i, (x, y, demand, time) in enumerate(sites)
        ],
        sprayers=sprayers,
        tankers=tankers,
        **more,
    )


def test_brute_force_finds_the_worked_example_by_hand(example):
    assert best_rank(example, routes=["AB", "CD"]) == (35, 14)


@both_backends
@pytest.mark.parametrize("seed", range(24))
def test_the_optimum_and_its_tie_break_match_brute_force(seed, backend):
    scenario = random_scenario(seed, sites=(1, 4), late_start=seed % 3 == 0)
    expected, result = best_rank(scenario), cold(scenario, backend)
    assert result.status == ("optimal" if expected else "infeasible")
    if expected:
        assert rank(result.metrics, scenario.objective) == pytest.approx(expected, abs=1e-4)
        assert all(step.bound <= expected[0] + 1e-4 for step in result.history)


@pytest.mark.parametrize("rules", [*([rule] for rule in KNOWN_RULES), KNOWN_RULES], ids="+".join)
@pytest.mark.parametrize("seed", range(4))
def test_each_rule_and_all_together_match_brute_force(seed, rules):
    scenario = working_day(seed, (3, 4), (2, 2), rules)
    scenario = replace(scenario, objective=("total", "makespan", "travel")[seed % 3])
    expected, result = best_rank(scenario), cold(scenario, ("highs", "gurobi")[seed % 2])
    assert result.status == ("optimal" if expected else "infeasible")
    if expected:
        assert rank(result.metrics, scenario.objective) == pytest.approx(expected, abs=1e-4)
        assert all(step.bound <= expected[0] + 1e-4 for step in result.history)


def test_a_day_whose_only_obstacle_is_the_tanker_is_proven_infeasible():
    assert cold(FAULTS / "six-sites-no-plan.json").status == "infeasible"


@pytest.mark.parametrize("seed", range(100, 112))
def test_a_bound_never_passes_the_optimum_on_a_day_with_no_time_to_spare(seed):
    scenario = replace(random_scenario(seed, sites=(4, 4), sprayers=(2, 3)), horizon=None)
    shortest = best_value(replace(scenario, objective="makespan"))
    scenario = replace(scenario, horizon=shortest)
    if (optimum := best_value(scenario)) is None:
        assert cold(scenario).status == "infeasible"
    else:
        bound = lower_bound(scenario, Options(threads=1), None).bound
        assert bound == pytest.approx(optimum, abs=1e-4)


@both_backends
def test_a_small_tanker_gives_part_of_a_tankful_and_reloads(backend):
    # The sprayer needs 4 more and a trip brings 2, so it is refilled twice and never filled.
    tankers = Tankers(count=1, capacity=2, refill_time=1, reload_time=3)
    scenario = farm([(1, 0, 4, 1)] * 3, Sprayers(count=1, capacity=8), tankers)
    result = cold(scenario, backend)
    assert [[refill.amount for refill in trip] for trip in result.plan.tankers[0].trips] == [
        [2],
        [2],
    ]
    # Travel 2, refills 2, and a wait of 1 + 3 + 1 for the tanker less the 1 spent spraying.
    assert (result.status, result.value) == ("optimal", pytest.approx(8))
    assert best_value(scenario, partial=False) is None


@both_backends
def test_a_second_tanker_or_a_late_start_removes_the_waiting(example, backend):
    two = replace(example, tankers=replace(example.tankers, count=2))
    late = replace(example, horizon=None, sprayers=replace(example.sprayers, late_start=True))
    for scenario in (two, late):
        result = cold(scenario, backend)
        assert result.value == pytest.approx(best_value(scenario))
        assert result.metrics.waiting == pytest.approx(0)
    assert cold(example, backend).metrics.waiting > 0


@both_backends
def test_sites_at_one_point_with_no_times_are_still_driven_to(backend):
    scenario = farm(
        [(3, 4, 5, 0)] * 4, Sprayers(count=1, capacity=5), Tankers(count=1, capacity=50)
    )
    result = cold(scenario, backend)
    assert (result.status, result.value, result.metrics.refills) == ("optimal", 10, 3)


@both_backends
def test_a_tanker_that_cannot_be_home_in_time_makes_the_day_infeasible(backend):
    tankers = Tankers(count=1, capacity=5, speed=0.5)
    scenario = farm([(5, 0, 5, 0)] * 2, Sprayers(count=1, capacity=5), tankers, horizon=19)
    assert cold(scenario, backend).status == "infeasible"
    assert cold(replace(scenario, horizon=20), backend).value == pytest.approx(15)


@pytest.mark.parametrize(("time", "volume"), [(1e-2, 1e5), (3600, 1e-2)])
def test_the_units_do_not_change_the_optimum(example, time, volume):
    sites = [replace(site, demand=5 * volume, service_time=2 * time) for site in example.sites]
    scenario = replace(
        example,
        sites=sites,
        horizon=None,
        travel=Travel(metric="matrix", distances=example.distances * time),
        sprayers=Sprayers(count=2, capacity=5 * volume),
        tankers=Tankers(count=1, capacity=5 * volume, refill_time=time, reload_time=2 * time),
    )
    result = cold(scenario)
    assert result.status == "optimal"
    assert result.value == pytest.approx(best_value(replace(example, horizon=None)) * time)


@both_backends
def test_fifteen_sites_are_proven_from_a_warm_start(backend):
    known = farmsim.simulate("I-15-S2-a", best_known_plan_path("I-15-S2-a", "total")).metrics
    result = solvers.solve("I-15-S2-a", "milp", threads=1, params={"backend": backend})
    assert (result.status, result.gap, result.stats["backend"]) == ("optimal", 0, backend)
    assert result.value == pytest.approx(known.total)


@pytest.mark.parametrize(
    ("name", "objective"),
    [("I-25-S3-a", "total"), ("I-30-S3-a", "makespan"), ("L-600-S10-T3-a", "total")],
)
def test_a_bound_found_without_a_plan_stays_below_the_best_known(name, objective):
    scenario = replace(farmsim.load_scenario(name), objective=objective)
    known = getattr(
        farmsim.simulate(name, best_known_plan_path(name, objective)).metrics, objective
    )
    bound = lower_bound(scenario, Options(time_limit=1, threads=1), None).bound
    assert known / 2 < bound <= known + 1e-4


def test_a_slow_sprayer_that_waits_for_a_window_cannot_be_home_in_time():
    machines = (farmsim.Machine(name="fast"), farmsim.Machine(name="slow", speed=0.5))
    sites = tuple(
        Site(id=name, x=x, y=0, demand=1, service_time=1, window=(50, None))
        for name, x in (("A", 10), ("B", -10))
    )
    scenario = Scenario(
        depot=Depot(x=0, y=0),
        sites=sites,
        sprayers=Sprayers(count=2, capacity=5, machines=machines),
        tankers=Tankers(count=0),
        horizon=65,
    )
    # Each site needs a sprayer of its own, and the slow one is home at 50 + 1 + 20.
    assert solvers.solve(scenario, "milp", params={"backend": "highs"}).status == "infeasible"
    later = solvers.solve(replace(scenario, horizon=71), "milp", params={"backend": "highs"})
    assert (later.status, later.value) == ("optimal", pytest.approx(130))
