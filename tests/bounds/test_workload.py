"""The working day's bound: never above a feasible plan, and exact on days worked by hand."""

from dataclasses import replace

import pytest

import bound_cases as cases
import farmsim
import solvers
from bound_cases import above, workload_bound
from farmsim import Depot, Machine, Scenario, Site, Sprayers, Station, Tankers, Travel
from farmsim.toolkit import RULES, knows
from odd_plans import odd_day
from solvers._milp.workload import routing
from solvers._milp.workload.passes import quick_bound
from support import make_plan

YARD = Station(id="yard", x=0, y=0, fill_time=2)


def site(name, x=10, demand=1, **keys):
    return Site(id=name, x=x, y=0, demand=demand, service_time=5, **keys)


def day(*sites, **keys):
    """Unless `keys` say otherwise: one sprayer with a tank of 10, no tanker, and makespan."""
    plain = {"sprayers": Sprayers(count=1, capacity=10), "tankers": Tankers(count=0)}
    return Scenario(depot=Depot(x=0, y=0), sites=sites, **plain | {"objective": "makespan"} | keys)


@pytest.mark.parametrize(
    "known",
    [
        lambda: cases.conforming(step=16),
        lambda: cases.enumerated(range(16)),
        lambda: cases.gridded(range(6), most_sites=1),
        lambda: cases.searched(range(14)),
        lambda: map(odd_day, range(30)),
    ],
    ids=["conformance", "brute force", "grid", "alns", "random plans"],
)
def test_no_feasible_plan_is_below_the_bound(known):
    checked = [(s.name, workload_bound(s, above(value)), value) for s, value in known()]
    assert len(checked) >= 3
    assert [each for each in checked if each[1] > each[2] * (1 + 1e-9) + 1e-6] == []


def test_the_quick_bound_is_below_the_best_known_plans_and_not_far():
    shares = [
        quick_bound(s, above(value)) / value
        for s, value in cases.best_known()
        if len(s.sites) <= 150
    ]
    assert 0.4 < min(shares) <= max(shares) <= 1


def test_a_tanker_that_is_the_bottleneck_sets_the_bound():
    # Four trips: 10 out, three reloads of 10 + 4 + 10, four refills, and the sprayer's 10 home.
    # The best plan adds 1 to spray the first tankful, and 1 for the last.
    tankers = Tankers(count=1, capacity=10, refill_time=1, reload_time=4)
    field = day(site("A", demand=50, divisible=True), tankers=tankers)
    assert 95.9 < workload_bound(field) <= 98


def test_a_tanker_must_drive_between_the_fields_that_need_it():
    # Two fields, 200 apart for the one slow tanker, cannot both be supplied before 300.
    tankers = Tankers(count=1, capacity=1000, speed=0.1, refill_time=1)
    fields = [site(name, x, 30, divisible=True) for name, x in (("A", 10), ("B", -10))]
    both = day(*fields, sprayers=Sprayers(count=2, capacity=10), tankers=tankers)
    assert 300 < workload_bound(both) <= solvers.solve(both, iterations=500, threads=1).value


@pytest.mark.parametrize(
    ("scenario", "optimum"),
    [
        (day(site("A", demand=50, divisible=True), stations=[YARD]), 20 + 5 + 4 * 22),
        (day(site("A", demand=10), site("B", demand=10), stations=[YARD]), 40 + 10 + 2),
        (day(site("A", window=(30, None))), 30 + 5 + 10),
        (day(site("A", window=(30, None)), objective="total"), 20 + 20),
        (day(site("A"), site("B", x=-50, skip_cost=7)), 25 + 7),
        (
            day(
                site("A", product="P"),
                site("B", product="Q"),
                sprayers=Sprayers(count=1, capacity=10, cleanout_time=9),
                tankers=Tankers(count=1, capacity=10, refill_time=1),
            ),
            20 + 10 + 9 + 1,
        ),
        (
            day(
                site("A", allowed=["slow"]),
                sprayers=Sprayers(
                    count=2, capacity=10, machines=[Machine(), Machine(name="slow", pace=3)]
                ),
            ),
            20 + 15,
        ),
        (
            day(
                site("A", demand=10, divisible=True),
                sprayers=Sprayers(count=1, capacity=10, reserve=1),
                stations=[YARD],
            ),
            20 + 5 + 22,
        ),
    ],
)
def test_each_rule_counts(scenario, optimum):
    assert 0.999 * optimum < workload_bound(scenario) <= optimum


def test_an_overbooked_day_pays_for_what_cannot_fit():
    # One of the two is done, and the bound may count a share of the other.
    full = day(site("A", skip_cost=30), site("B", skip_cost=30), horizon=26)
    assert 45 < workload_bound(full) <= 25 + 30


def test_the_tolerance_may_save_a_fill():
    tight = day(*(site(n, demand=d) for n, d in (("A", 10 + 9e-7), ("B", 9e-7))), stations=[YARD])
    outcome = farmsim.simulate(tight, make_plan(["AB"]))
    assert outcome.feasible
    assert workload_bound(tight) <= outcome.metrics.makespan == 30


@pytest.mark.parametrize(
    ("sites", "stations"),
    [([site("A")], [replace(YARD, fill_time=0)]), ([site("A"), site("B", skip_cost=0)], [])],
    ids=["station", "optional site"],
)
def test_a_short_cut_lowers_the_bound(sites, stations):
    roads = Travel(metric="matrix", distances=[[0, 1, 99], [99, 0, 1], [1, 99, 0]])
    loop = day(*sites, stations=stations, travel=roads, objective="travel")
    assert workload_bound(loop) == pytest.approx(3, rel=1e-3)


def test_solve_certifies_a_working_day():
    result = solvers.solve("W-24-S2-a", "sectors", bound=True, threads=1)
    assert 850 < result.bound <= 864.33
    assert [step.bound for step in result.history if step.bound][-1] == result.bound


@pytest.mark.parametrize("stations", [[], [YARD]], ids=["with the MILP's stages", "without"])
def test_a_huge_skip_cost_does_not_make_a_detour_optimal(stations):
    sites = site("A"), site("B", x=-10), site("C", x=11), site("D", x=999, skip_cost=1e8)
    full = day(*sites, stations=stations, horizon=100)

    @knows(*RULES)
    def zigzag(scenario, options):
        return make_plan(["ABC"])

    result = solvers.solve(full, zigzag, bound=True, threads=1)
    assert (result.value, result.status) == (1e8 + 77, "feasible")
    assert 0.9999e8 < result.bound <= 1e8 + 57  # by A, C, B


def test_a_day_with_too_many_arcs_still_counts_its_driving(monkeypatch):
    monkeypatch.setattr(routing, "MAX_ROUTED_SITES", 10)
    monkeypatch.setattr(routing, "_LARGE", 10)
    farm = replace(farmsim.load_scenario("W-24-S2-a"), objective="travel")
    assert 70 < workload_bound(farm) <= 106.78
