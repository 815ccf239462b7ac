"""The simple rule on small days worked by hand."""

import subprocess
import sys

import pytest

import farmsim
import solvers
from farmsim import Depot, Scenario, Site, Sprayers, Tankers
from farmsim._model.fleet import Machine, Station

NO_TANKER = Tankers(count=0)


def site(name, x, y=0, demand=1, service_time=1, **more):
    return Site(id=name, x=x, y=y, demand=demand, service_time=service_time, **more)


def plan_day(sites, count=1, capacity=100, tankers=None, sprayers=None, **more):
    scenario = Scenario(
        depot=Depot(x=0, y=0),
        sites=sites,
        sprayers=Sprayers(count=count, capacity=capacity, **(sprayers or {})),
        tankers=tankers or Tankers(count=1, capacity=100, refill_time=1, reload_time=2),
        **more,
    )
    return solvers.solve(scenario, "sectors")


def routes(result):
    assert result.feasible, result.outcome.violations
    return ["".join(each.route) for each in result.plan.sprayers]


def refills(result):
    trips = [trip for tanker in result.plan.tankers for trip in tanker.trips]
    return [[(each.site, each.after, each.amount) for each in trip] for trip in trips]


def test_each_sprayer_has_one_side_of_the_yard_and_takes_the_nearest_site_next():
    sites = [site("A", 5, 1), site("B", -2, 1), site("C", 2, 1), site("D", -5, 1)]
    assert sorted(routes(plan_day(sites, count=2))) == ["BD", "CA"]


def test_a_sprayer_that_is_twice_as_fast_gets_twice_the_work():
    sites = [site(name, 1, y / 10, service_time=100) for y, name in enumerate("ABCDEF")]
    machines = [Machine(pace=2), Machine(pace=1)]
    result = plan_day(sites, count=2, sprayers={"machines": machines})
    assert [len(route) for route in routes(result)] == [2, 4]


def test_a_refill_comes_at_the_reserve_and_the_last_is_only_what_is_needed():
    field = site("A", 3, demand=20, service_time=20, divisible=True)
    result = plan_day([field], capacity=9, sprayers={"reserve": 1})
    assert refills(result) == [[("A", 8, 8), ("A", 16, 4)]]
    assert result.metrics.makespan == 3 + 20 + 2 + 3


def test_a_tanker_that_is_nearly_empty_reloads_first():
    field = site("A", 3, demand=30, service_time=30, divisible=True)
    result = plan_day([field], capacity=10, tankers=Tankers(count=1, capacity=12))
    assert refills(result) == [[("A", 10, 10)], [("A", 20, 10)]]


@pytest.mark.parametrize(("tanker_speed", "fills"), [(1, 0), (0.1, 1)])
def test_a_station_is_used_when_it_is_quicker_than_the_tanker(tanker_speed, fills):
    stations = [Station(id="far", x=0, y=0, fill_time=1), Station(id="near", x=9, y=0, fill_time=1)]
    result = plan_day(
        [site("A", 10, demand=15, divisible=True)],
        capacity=10,
        tankers=Tankers(count=1, capacity=50, speed=tanker_speed, refill_time=1),
        stations=stations,
    )
    assert [fill.station for fill in result.plan.sprayers[0].fills] == ["near"] * fills
    assert result.metrics.refills == 1 - fills


def test_sprayers_share_a_tanker_in_the_order_in_which_they_run_dry():
    sites = [
        site("A", 1, demand=30, service_time=300, divisible=True),
        site("B", -1, demand=20, service_time=300, divisible=True),
    ]
    result = plan_day(sites, count=2, capacity=10)
    assert refills(result) == [[("A", 10, 10), ("B", 10, 10), ("A", 20, 10)]]


def test_one_product_is_finished_before_the_next():
    sites = [site(name, x**0.5, product="PQ"[x % 2]) for x, name in enumerate("ABCD", 1)]
    result = plan_day(sites, sprayers={"cleanout_time": 1})
    assert routes(result) == ["ACDB"]
    assert result.plan.sprayers[0].load == 2


@pytest.mark.parametrize(("deadline", "route"), [(12, "BA"), (1000, "AB")])
def test_a_site_goes_first_only_if_its_deadline_presses(deadline, route):
    sites = [site("A", 1, service_time=10), site("B", -8, window=(None, deadline))]
    assert routes(plan_day(sites)) == [route]


def test_a_pinned_site_counts_as_its_sprayers_work():
    sites = [site(name, 1, y / 10, service_time=10) for y, name in enumerate("ABC")]
    sites.append(site("D", 1, -1, service_time=30, allowed=["Sprayer 2"]))
    assert routes(plan_day(sites, count=2)) == ["ABC", "D"]


def test_the_least_valuable_site_is_left_out_even_if_it_is_the_nearest():
    costs = zip("ABC", (1, 2, 3), (5, 50, 60), strict=True)
    sites = [site(name, x, service_time=10, skip_cost=cost) for name, x, cost in costs]
    assert routes(plan_day(sites, horizon=30)) == ["BC"]


def test_a_site_is_left_out_if_its_tanker_would_be_home_too_late():
    sites = [site("A", 4, demand=10), site("B", 4, demand=10, skip_cost=99)]
    slow = Tankers(count=1, capacity=10, speed=0.25)
    assert routes(plan_day(sites, capacity=10, tankers=slow, horizon=32)) == ["AB"]
    assert routes(plan_day(sites, capacity=10, tankers=slow, horizon=31)) == ["A"]


def test_a_sprayer_that_may_start_late_does_not_idle():
    result = plan_day([site("A", 3, window=(10, None))], sprayers={"late_start": True})
    assert (result.plan.sprayers[0].start, result.metrics.idle) == (7, 0)


def test_use_all_finds_each_sprayer_a_site_despite_pins():
    sites = [site("A", 1, service_time=90), site("B", 2, allowed=["Sprayer 1"]), site("C", 3)]
    result = plan_day(sites, count=3, sprayers={"use_all": True})
    assert routes(result)[0] == "B"


def test_with_no_supply_each_sprayer_gets_one_tank_of_one_product():
    jobs = zip("ABCDE", "PQPQP", (6, 5, 4, 5, 9), strict=True)
    sites = [site(name, 1, y, demand, product=kind) for y, (name, kind, demand) in enumerate(jobs)]
    result = plan_day(sites, count=3, capacity=10, tankers=NO_TANKER)
    assert sorted(routes(result)) == ["AC", "BD", "E"]


def test_sites_that_need_more_than_a_tanker_brings_are_all_supplied():
    sites = [site("A", 1, demand=2), site("B", 2, demand=6), site("C", 3, demand=6)]
    result = plan_day(sites, capacity=9, tankers=Tankers(count=1, capacity=4))
    assert sorted(*routes(result)) == ["A", "B", "C"]


def test_a_day_that_runs_late_is_returned_and_says_so():
    result = plan_day([site("A", 4), site("B", -4)], horizon=17.5)
    assert result.status == "unknown"
    assert "0.50 late" in result.message


def test_a_field_of_countless_tanks_gets_no_plan(monkeypatch):
    monkeypatch.setattr("solvers._sectors.day.MAX_SUPPLIES", 50)
    result = plan_day([site("A", 1, demand=1e12, divisible=True)], capacity=1)
    assert (result.plan, result.status) == (None, "unknown")


def test_noise_is_refused(example):
    with pytest.raises(farmsim.InputError, match="noise"):
        solvers.solve(example, "sectors", noise="demand=0.1")


def test_nothing_is_compiled():
    code = (
        "import solvers, sys; solvers.solve('W-24-S2-a', 'sectors'); exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
