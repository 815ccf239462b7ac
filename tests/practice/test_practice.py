import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import farmsim
import solvers
from farmsim import Depot, InputError, Scenario, Site, Sprayers, Tankers, Travel
from farmsim._model.scenario import Start, Underway
from solvers._practice import loads
from solvers._practice.farm import Budget, Farm
from support import FAULTS, random_scenario


def practice(scenario, iterations=50, **options):
    return solvers.solve(scenario, "practice", iterations=iterations, **options)


def on_a_line(demands, sprayers, tankers, **rest):
    sites = [Site(id=i, x=i, y=0, demand=d, service_time=1) for i, d in enumerate(demands, 1)]
    return Scenario(depot=Depot(x=0, y=0), sites=sites, sprayers=sprayers, tankers=tankers, **rest)


def refills(plan):
    return [(r.site, r.amount) for tanker in plan.tankers for trip in tanker.trips for r in trip]


def test_a_sprayer_is_refilled_at_the_end_of_each_load_but_the_last():
    day = on_a_line([5] * 6, Sprayers(count=1, capacity=10), Tankers(count=1, capacity=50))
    result = practice(day)
    route = result.plan.sprayers[0].route
    assert {frozenset(route[i : i + 2]) for i in (0, 2, 4)} == set(
        map(frozenset, ["12", "34", "56"])
    )
    assert refills(result.plan) == [(route[1], 10), (route[3], 10)]
    assert result.metrics.travel == 12


def test_the_loads_are_chained_for_the_least_travel_that_brute_force_finds():
    day = farmsim.generate(6, 2, seed=3)
    day = replace(day, sites=[replace(site, demand=25) for site in day.sites], horizon=None)
    least = min(
        sum(day.distances[a, b] for a, b in itertools.pairwise([0, *order[:k], 0, *order[k:], 0]))
        for order in itertools.permutations(range(1, 7))
        for k in range(1, 6)
    )
    assert practice(day, 200).metrics.travel == pytest.approx(least)


def test_a_late_plan_is_returned_with_its_overtime(example):
    # Two refills by a tanker that holds one: no plan is back by 20.
    result = practice(replace(example, horizon=20))
    assert result.status == "unknown"
    assert {violation.kind for violation in result.outcome.violations} == {"overtime"}
    assert f"{result.metrics.overtime:.2f} after the horizon" in result.message


def test_a_tanker_smaller_than_the_tank_refills_within_a_load():
    day = on_a_line([3] * 9, Sprayers(count=1, capacity=9), Tankers(count=1, capacity=4))
    result = practice(day)
    assert result.feasible
    assert sum(amount for _, amount in refills(result.plan)) == 27 - 9


def test_with_no_tanker_a_tight_packing_is_found():
    # First fit needs three tanks here; 4+3+3 twice needs two.
    day = on_a_line([4, 4, 3, 3, 3, 3], Sprayers(count=2, capacity=10), Tankers(count=0))
    assert practice(day).feasible


def test_makespan_puts_idle_sprayers_to_work():
    day = on_a_line([1] * 6, Sprayers(count=3, capacity=10), Tankers(count=0), objective="makespan")
    # One sprayer would take 12 + 6; the one that takes the two farthest sites is back at 12 + 2.
    assert practice(day).value == 14


def test_a_late_start_replaces_the_first_wait():
    fleet = Sprayers(count=1, capacity=5, late_start=True)
    result = practice(on_a_line([5, 5], fleet, Tankers(count=1, capacity=5, speed=0.1)))
    assert result.feasible
    assert result.metrics.waiting == pytest.approx(0)
    assert result.plan.sprayers[0].start > 0


@pytest.mark.parametrize("seed", range(150))
def test_on_awkward_scenarios_it_agrees_with_the_simulator(seed, caplog):
    day = random_scenario(seed, sites=(1, 9), sprayers=(1, 4), late_start=seed % 3 == 0)
    result = practice(day, 20)
    assert not caplog.records
    if result.status != "infeasible":
        assert result.feasible == (not result.message)
        if day.tankers.count and day.tankers.capacity >= 6:
            assert {violation.kind for violation in result.outcome.violations} <= {"overtime"}


@pytest.mark.parametrize("tank", [25, 1e6])
def test_a_problem_solved_in_parts_improves_on_its_start(tank):
    day = replace(farmsim.generate(260, 1), horizon=None, sprayers=Sprayers(count=1, capacity=tank))
    search = loads.LoadSearch(Farm(day), seed=0)

    def length():
        return sum(day.distances[[0, *load], [*load, 0]].sum() for load in search.loads)

    before = length()
    search.run(Budget(300, math.inf))
    assert length() < 0.95 * before
    assert sorted(itertools.chain(*search.loads)) == list(range(1, 261))
    assert all(sum(day.sites[n - 1].demand for n in load) <= tank for load in search.loads)


def test_a_closed_road_does_not_hide_the_best_tour():
    assert practice(FAULTS / "no-road-spoils-practice.json", 200).value == 41


@pytest.mark.parametrize("closed", [1e9, 2147483647, 1e12])
def test_the_size_of_the_mark_on_closed_roads_hardly_matters(closed):
    day = replace(farmsim.load_scenario("I-30-S2-a"), horizon=None, objective="travel")
    shut = np.random.default_rng(0).random(day.distances.shape) < 0.2

    def value(mark):
        travel = Travel(metric="matrix", distances=np.where(shut, mark, day.distances))
        return practice(replace(day, travel=travel), 200).value

    assert value(closed) < 1.05 * value(300)


def test_a_tanker_goes_by_the_depot_where_the_direct_road_is_closed():
    day = on_a_line([5] * 4, Sprayers(count=2, capacity=5), Tankers(count=1, capacity=50))
    rows = np.full((5, 5), 1e9)
    rows[0] = rows[:, 0] = rows[1, 2] = rows[3, 4] = 1
    day = replace(day, travel=Travel(metric="matrix", distances=rows))
    # Travel 6, and one sprayer waits 2 while the tanker comes round by the depot.
    assert practice(day).value == 8


def test_the_same_seed_and_iterations_give_the_same_plan():
    assert practice("I-40-S3-a", seed=4).plan == practice("I-40-S3-a", seed=4).plan


def test_ctrl_c_while_routing_returns_a_whole_plan(monkeypatch):
    def interrupt(watch, cost):
        if watch.steps == 5:
            raise KeyboardInterrupt

    monkeypatch.setattr(loads._Watch, "__call__", interrupt)
    result = practice(replace(farmsim.load_scenario("I-40-S3-a"), horizon=None))
    assert result.interrupted
    assert result.feasible


def test_ctrl_c_while_chaining_returns_the_plan_last_reported():
    def interrupt(progress):
        raise KeyboardInterrupt

    result = practice(replace(farmsim.load_scenario("I-40-S3-a"), horizon=None), progress=interrupt)
    assert result.interrupted
    assert math.isclose(result.value, result.history[-1].value)


def test_what_it_cannot_do_is_refused(example):
    full = Start(time=1, level=5)
    underway = Underway(time=1, sprayers=[full, full], tankers=[full])
    with pytest.raises(InputError, match="underway"):
        practice(replace(example, underway=underway))
    with pytest.raises(InputError, match="divisible"):
        practice("W-24-S2-a")
    with pytest.raises(InputError, match="noise"):
        practice(example, noise="demand=0.1")
    with pytest.raises(InputError, match='no setting "depth"'):
        practice(example, params={"depth": 3})
