"""Replanning under the rules of the working day."""

import random
from dataclasses import replace

import pytest

import farmsim
from farmsim import Depot, InputError, Plan, Scenario, Site, SprayerPlan, Sprayers, Station, Tankers
from farmsim._model.scenario import Start
from support import FAULTS, conformance_lines, make_plan

QUICK = {"iterations": 500, "threads": 1}
NEVER = 1e9


@pytest.fixture
def replan(working_day, working_plan):
    return lambda **changes: farmsim.replan(working_day, working_plan, **QUICK | changes)


def routes(rest):
    return ["".join(each.route) for each in rest.result.plan.sprayers]


def demands(rest):
    return {site.id: site.demand for site in rest.scenario.sites}


def test_a_half_sprayed_field_shrinks_and_stays_with_its_sprayer(replan):
    rest = replan(at=4.25)  # `big` has sprayed 2.5 of A, and `small` 3 of C.
    assert demands(rest) == pytest.approx({"A": 9.5, "B": 4, "C": 5, "D": 1})
    big, small = rest.scenario.underway.sprayers
    assert (big.at, big.time, big.level, big.product) == ("A", 4.25, pytest.approx(6.5), "P")
    assert (small.at, small.level, small.product) == ("C", pytest.approx(2), "")
    assert [route[0] for route in routes(rest)] == ["A", "C"] and rest.result.feasible


@pytest.mark.parametrize("at", [5.5, 7])
def test_a_sprayer_that_has_left_for_a_station_ends_its_fill(replan, at):
    rest = replan(at=at)
    assert rest.scenario.underway.sprayers[1] == Start(time=9, level=5, station="well", product="")
    assert demands(rest)["C"] == 4 and rest.result.feasible


def test_a_tank_that_is_being_cleaned_out_may_take_any_product(replan):
    start = replan(at=12).scenario.underway.sprayers[0]
    assert start == Start(time=15, level=0, at="A", refillable=True)


def test_carrying_on_ends_as_planned_whatever_the_rules_and_the_time():
    lines = [line for line in conformance_lines() if line.metrics]
    for line in lines[::3]:
        planned = farmsim.simulate(line.scenario, line.plan)
        moments = [step.end for each in planned.timelines for step in each.activities] or [0]
        rng = random.Random(line.number)
        for at in rng.choice(moments), rng.uniform(0, 1.1 * max(moments)):
            rest = farmsim.replan(line.scenario, line.plan, at=at, min_gain=NEVER, **QUICK)
            assert rest.result.feasible and not rest.changed, (line.number, at)
            assert rest.result.metrics.makespan == pytest.approx(planned.metrics.makespan), (
                line.number,
                at,
            )


def test_losing_a_sprayer_breaks_no_pin_window_or_other_rule():
    lines = [
        line
        for line in conformance_lines()
        if line.metrics and line.scenario.sprayers.count > 1 and line.scenario.stations
        if any(site.divisible for site in line.scenario.sites)
    ]
    assert len(lines) > 5
    for line in lines:
        at = random.Random(line.number).uniform(0, line.metrics["makespan"])
        rest = farmsim.replan(line.scenario, line.plan, at=at, lose_sprayers=[1], **QUICK)
        assert {each.kind for each in rest.result.outcome.violations} <= {"overtime"}, line.number
        assert not rest.result.plan.sprayers[0].route


def test_another_sprayer_finishes_the_field_of_a_lost_one(working_day, working_plan):
    sites = [replace(site, window=None) for site in working_day.sites]
    day = replace(working_day, sites=sites)
    rest = farmsim.replan(day, working_plan, at=4.25, lose_sprayers=["big"], **QUICK)
    assert demands(rest)["A"] == pytest.approx(9.5) and rest.result.feasible
    assert routes(rest) in (["", "CAB"], ["", "CBA"])


def test_a_field_pinned_to_a_lost_sprayer_is_left_out_until_it_is_freed(replan):
    rest = replan(at=1, lose_sprayers=["small"])
    assert "C" not in routes(rest)[0] and rest.result.feasible
    assert "C" in routes(replan(at=1, lose_sprayers=["small"], pin={"C": "any"}))[0]


def test_a_window_that_can_no_longer_be_met_leaves_only_its_site_out(replan):
    late = {"finished": ["C"], "begun": {"A": "50%"}, "sprayers": [{"level": 7}, {"level": 1}]}
    rest = replan(at=27, progress=late)
    assert routes(rest) == ["A", ""] and rest.result.feasible
    assert [site.id for site in rest.scenario.sites if site.skip_cost is not None] == ["B", "D"]
    insisted = replan(at=27, progress=late, add=["b"])
    assert "B" in "".join(routes(insisted)) and insisted.result.feasible


def test_a_progress_file_reports_fields_that_are_begun_and_what_a_tank_holds(replan):
    sprayers = [{"level": 3}, {"level": 5, "at": "Well", "free_at": 9, "clean": True}]
    rest = replan(
        at=6, progress={"finished": [], "begun": {"A": 0.25, "c": 0.5}, "sprayers": sprayers}
    )
    assert demands(rest) == {"A": 9, "B": 4, "C": 4, "D": 1}
    assert rest.scenario.underway.sprayers == (
        Start(time=6, level=3, at="A", product="P"),
        Start(time=9, level=5, station="well"),
    )
    assert rest.result.feasible


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"time": -1}, "progress, time: must be a time"),
        ({"begun": {"A": 40}}, 'such as 0.4 or "40%"'),
        ({"begun": {"A": 0.5}, "finished": ["A"]}, "also finished"),
        ({"sprayers": [{"level": 9}, {"level": 9}]}, r"sprayers\[1\].level: 9 is more than .* 5"),
        ({"sprayers": [{"level": 1, "product": "R"}] * 2}, 'no site has "R"'),
    ],
)
def test_a_wrong_report_names_its_place(replan, keys, message):
    with pytest.raises(InputError, match=message):
        replan(at=6, progress={"finished": [], "sprayers": [{"level": 1}] * 2} | keys)


def test_a_lost_tanker_stays_lost_and_the_station_takes_over(working_day, working_plan):
    day = replace(working_day, sites=[replace(site, window=None) for site in working_day.sites])
    rest = farmsim.replan(day, working_plan, at=4, lose_tankers=[1], **QUICK)
    again = farmsim.replan(rest.scenario, rest.result.plan, at=5, min_gain=0, **QUICK)
    for each in rest, again:
        assert each.result.feasible and each.result.metrics.refills == 0


@pytest.mark.parametrize(
    ("at", "horizon", "overtime"), [(100, 30, 0), (100, 20, 6), (24, 20, 6), (26, 30, 0)]
)
def test_a_day_that_is_over_keeps_its_makespan_and_overtime(at, horizon, overtime):
    day = replace(farmsim.load_scenario(FAULTS / "replan-makespan-is-now.json"), horizon=horizon)
    rest = farmsim.replan(day, FAULTS / "replan-makespan-is-now.plan.json", at=at, **QUICK)
    assert (rest.result.metrics.makespan, rest.result.metrics.overtime) == (26, overtime)
    assert farmsim.simulate(rest.scenario, rest.result.plan).metrics == rest.result.metrics


def open_field(*sites, count=2, capacity=1000, **keys):
    return Scenario(
        depot=Depot(x=0, y=0),
        sites=[
            Site(id=i, x=x, y=y, demand=t, service_time=t, divisible=True) for i, x, y, t in sites
        ],
        sprayers=Sprayers(count=count, capacity=capacity),
        tankers=Tankers(count=0),
        objective="makespan",
        **keys,
    )


def test_routes_change_only_for_a_gain_above_the_threshold():
    # Handing C over ends the day at 42, not 44: a gain of 2 for two changed routes.
    day = open_field(("A", 1, 0, 38), ("B", 1, 0, 36), ("C", 1, 0, 4))
    plan = make_plan(["AC", "B"])
    assert not farmsim.replan(day, plan, at=2, min_gain=1.1, **QUICK).changed
    rest = farmsim.replan(day, plan, at=2, min_gain=0.9, **QUICK)
    assert routes(rest) == ["A", "BC"] and rest.rerouted == ("Sprayer 1", "Sprayer 2")


def test_a_driver_who_cannot_help_keeps_the_route_when_another_is_lost():
    # The third driver's order is a little longer than it need be, and far from the lost one's work.
    east = ("A", 10, 0, 5), ("B", 11, 0, 5), ("C", 12, 0, 5)
    west = ("X", -20, 0, 5), ("Y", -20, 1, 5), ("Z", -20, 2, 5)
    day, plan = open_field(*east, *west, count=3), make_plan(["AB", "C", "XZY"])
    rest = farmsim.replan(day, plan, at=1, lose_sprayers=[1], min_gain=2, **QUICK)
    assert sorted(routes(rest)[1]) == ["A", "B", "C"] and routes(rest)[2] == "XZY"


def test_rain_stops_a_field_in_time_to_drive_home():
    day, plan = open_field(("A", 5, 0, 100), ("B", 6, 0, 50), count=1), make_plan(["AB"])
    rest = farmsim.replan(day, plan, at=25, until=70, **QUICK)  # 40 more can be sprayed, of 80.
    assert rest.result.feasible and routes(rest) == ["A"]
    assert 38 <= demands(rest)["A"] <= 40
    assert demands(rest)["A"] + demands(rest)["A#2"] == pytest.approx(80)
    assert demands(rest)["B"] == 50


def test_a_sprayer_that_is_home_fills_at_the_yard_before_it_helps_out():
    yard = Station(id="yard", x=0, y=0, fill_time=3)
    day = open_field(("A", 1, 0, 10), ("B", 20, 0, 10), capacity=10, stations=[yard])
    plan = Plan(sprayers=[SprayerPlan(route=["A"]), SprayerPlan(route=["B"])])
    rest = farmsim.replan(day, plan, at=15, lose_sprayers=[2], **QUICK)
    assert routes(rest) == ["B", ""] and rest.result.metrics.makespan == 15 + 3 + 20 + 10 + 20
