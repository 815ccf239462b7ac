"""`alns` under the rules of the working day."""

import math
from dataclasses import replace

import pytest

import farmsim
import solvers
from farmsim import Machine, Station
from farmsim.toolkit import rank
from grid_force import best_on_grid
from support import FAULTS, conformance_lines, make_plan, working_day
from workbench import farm


def solved(scenario, iterations=30_000, **options):
    return solvers.solve(scenario, iterations=iterations, threads=1, **options)


@pytest.mark.parametrize("seed", [*range(40), 553])
def test_no_plan_on_a_grid_of_refill_points_beats_the_search(seed):
    scenario = working_day(seed, sites=(1, 2))
    result, best = solved(scenario), best_on_grid(scenario)
    assert (math.inf if result.value is None else result.value) <= best + 1e-6
    assert result.status != "infeasible" or best == math.inf


def test_no_scored_plan_of_the_conformance_days_beats_the_search():
    for line in conformance_lines():
        if line.metrics:
            known = rank(
                farmsim.simulate(line.scenario, line.plan).metrics, line.scenario.objective
            )
            assert solved(line.scenario, 10_000).value <= known[0] + 1e-6, line.number


def test_a_sprayer_stops_in_mid_field_when_the_tanker_gets_there():
    # The tanker is at the gate at 10. By then the sprayer, there since 1, has sprayed 9 of 15.
    field = {"divisible": True, "demand": 15, "service_time": 15}
    result = solved(farm({"A": (1, 0)}, tank=9, tankers=1, A=field))
    (refill,) = result.plan.tankers[0].trips[0]
    assert (refill.after, refill.amount, result.metrics.waiting) == pytest.approx((9, 6, 0))


def test_a_farm_with_no_tanker_fills_at_the_end_of_the_field_on_the_way():
    scenario = farm({"A": (3, 0), "B": (-3, 0)}, tank=1)
    yard = Station(id="yard", x=0, y=0, fill_time=2)
    result = solved(replace(scenario, stations=[yard]))
    assert (result.value, result.metrics.fills) == (12 + 2, 1)


def test_the_last_load_is_only_what_is_needed_and_the_reserve():
    scenario = farm({"A": (1, 0)}, tank=10, A={"divisible": True, "demand": 4})
    scenario = replace(scenario, sprayers=replace(scenario.sprayers, reserve=1))
    assert solved(scenario).plan.sprayers[0].load == 5


def test_the_faster_machine_takes_the_far_site():
    scenario = farm({"A": (10, 0), "B": (-2, 0)}, 2, tank=1)
    fleet = replace(scenario.sprayers, machines=[Machine(), Machine(speed=2)])
    assert solved(replace(scenario, sprayers=fleet)).value == 4 + 10


def test_the_parts_of_two_fields_at_one_gate_are_not_mixed():
    names = {part: {"name": "north" if part in "ACEG" else "south"} for part in "ABCDEFGH"}
    route = solved(farm(dict.fromkeys(names, (5, 0)), **names)).plan.sprayers[0].route
    assert set(route[:4]) in ({*"ACEG"}, {*"BDFH"})


def test_a_start_plan_is_completed_and_its_faults_are_repaired():
    scenario = farm({"A": (1, 0), "B": (2, 0), "C": (3, 0)}, 2, C={"allowed": ["Sprayer 2"]})
    result = solved(scenario, 0, params={"start": make_plan(["CBZB"])})
    assert result.feasible
    assert "B" in result.plan.sprayers[0].route


def test_a_start_plan_is_where_the_search_begins():
    plan = solved("I-60-S3-a", 300_000).plan
    again = solved("I-60-S3-a", 0, params={"start": plan}).plan
    assert [each.route for each in again.sprayers] == [each.route for each in plan.sprayers]


def test_a_tanker_is_sent_home_by_way_of_a_refill_of_nothing():
    assert solvers.solve(FAULTS / "alns-no-plan-tanker-shortcut.json", threads=1).value == 29


@pytest.mark.parametrize("scale", [1, 1e-3, 0.7e-2, 1e-11])
def test_huge_volumes_get_the_best_plan_or_a_refusal_that_names_the_limit(scale):
    day = farmsim.load_scenario(FAULTS / "huge-volumes-no-plan.json")
    day = replace(
        day,
        sites=[replace(site, demand=site.demand * scale) for site in day.sites],
        sprayers=replace(day.sprayers, capacity=day.sprayers.capacity * scale),
        tankers=replace(day.tankers, capacity=day.tankers.capacity * scale),
    )
    try:
        assert solved(day, 200_000).value == pytest.approx(122.452, abs=1e-3)
    except farmsim.InputError as error:
        assert day.sprayers.capacity > 1e9
        assert "larger unit" in str(error)


def test_a_closed_road_does_not_spoil_the_search():
    scenario = farmsim.load_scenario("I-23-S2-a")
    distances = scenario.distances.copy()
    distances[1:, 1:][distances[1:, 1:] > 9] = 2147483647
    closed = replace(scenario, travel=farmsim.Travel(metric="matrix", distances=distances))
    assert solved(closed, 1_000_000).value == pytest.approx(80.699437)


def test_fields_of_endless_tank_loads_are_refused():
    scenario = farm({"A": (1, 0)}, tank=1e-3, tankers=1, A={"divisible": True, "demand": 1e6})
    with pytest.raises(farmsim.InputError, match="more than the limit of 50,000"):
        solved(scenario)
