import json
import math
from dataclasses import replace

import pytest

import farmsim
from farmsim import InputError, Site, Travel
from farmsim._files.bundled import best_known_plan_path
from farmsim._model.geography import Map, Roads
from farmsim._model.scenario import Start, all_sites
from farmsim._replan.replan import replan
from support import SAMPLES

QUICK = {"iterations": 3000, "threads": 1}
EXAMPLE = SAMPLES / "scenario-1.json", SAMPLES / "plan-1.json"
PROGRESS = SAMPLES / "progress-1.json"


def ids(sites):
    return "".join(site.id for site in sites)


def test_vehicles_start_where_the_plan_has_them(example, example_plan):
    # At 7, sprayer 1 drives to B (10), sprayer 2 waits at C, and the tanker to the depot (9).
    rest = replan(example, example_plan, at=7, **QUICK)
    underway = rest.scenario.underway
    assert (ids(rest.scenario.sites), ids(underway.finished)) == ("BD", "AC")
    assert underway.sprayers == (
        Start(at="B", time=10, level=5),
        Start(at="C", time=7, level=0, refillable=True),
    )
    assert underway.tankers == (Start(time=9, level=0),)
    assert rest.result.feasible


@pytest.mark.parametrize("at", [0, 3.3, 17, 31, 48, 70, 500])
def test_carrying_on_is_always_an_option(at):
    name, plan = "I-30-S3-a", best_known_plan_path("I-30-S3-a", "makespan")
    rest = replan(name, plan, at=at, objective="makespan", iterations=1, threads=1)
    assert rest.result.feasible
    assert rest.result.value <= max(at, farmsim.simulate(name, plan).metrics.makespan) + 1e-6


def test_a_lost_sprayer_leaves_the_rest_of_its_site_and_its_number(example, example_plan):
    # Sprayer 1 sprays A from 3 to 5, so at 4.5 a quarter is left.
    rest = replan(replace(example, horizon=None), example_plan, at=4.5, lose_sprayers=[1], **QUICK)
    assert {site.id: site.demand for site in rest.scenario.sites} == {"A": 1.25, "B": 5, "D": 5}
    assert [sorted(each.route) for each in rest.result.plan.sprayers] == [[], ["A", "B", "D"]]
    assert rest.result.feasible
    again = replan(rest.scenario, rest.result.plan, at=5, **QUICK)
    assert again.result.feasible and not again.result.plan.sprayers[0].route
    assert again.scenario.underway.sprayers[0] == Start(time=0, level=0)


def test_only_a_lost_sprayer_is_called_out(cli):
    # By 99 both are home with empty tanks.
    said = cli("replan", *EXAMPLE, "--at", 99, "--lose-sprayer", 2).stdout
    assert "Sprayer 2 is out" in said and "Sprayer 1 is out" not in said


def test_a_lost_horizon_gives_a_late_plan(example, example_plan):
    rest = replan(replace(example, horizon=6), example_plan, at=4.5, lose_sprayers=[1], **QUICK)
    assert {violation.kind for violation in rest.result.outcome.violations} == {"overtime"}


def test_a_progress_file_overrides_the_plan(example, example_plan):
    underway = replan(example, example_plan, progress=PROGRESS, **QUICK).scenario.underway
    assert underway.sprayers == (
        Start(at="A", time=7, level=5, refillable=True),
        Start(at="C", time=8, level=0.5, refillable=True),
    )
    assert underway.tankers == (Start(time=7, level=5),)


def test_matrix_rows_and_road_access_follow_their_sites(example, example_plan):
    matrix = [[10 * i + j for j in range(5)] for i in range(5)]
    roads = Roads(nodes=[(0, 0)] * 5, edges=[], access=range(5))
    travel = Travel(metric="matrix", distances=matrix)
    scenario = replace(example, horizon=None, travel=travel, map=Map(roads=roads))
    new = Site(id="E", x=-3, y=4, demand=1, service_time=1)  # on top of D
    changes = {"add_sites": [new], "drop_sites": ["B"]}
    rest = replan(scenario, example_plan, progress=PROGRESS, **changes, **QUICK)
    assert ids(all_sites(rest.scenario)) == "DEAC"
    assert rest.scenario.map.roads.access == (0, 4, 4, 1, 3)
    assert rest.scenario.travel.distances[2].tolist() == [40, 0, 0, 41, 43]
    assert rest.result.feasible


def test_a_site_can_be_dropped_while_a_sprayer_drives_to_it(example, example_plan):
    rest = replan(example, example_plan, at=7, drop_sites=["B"], **QUICK)
    assert ids(rest.scenario.sites) == "D" and rest.result.feasible


def test_the_time_can_be_read_from_the_clock(example, example_plan):
    scenario = replace(example, day_start="06:55", units=farmsim.Units(time="min"))
    assert replan(scenario, example_plan, at="7:02", **QUICK).time == 7


def test_without_a_day_start_the_clock_is_that_of_the_drivers_sheets(example, example_plan):
    scenario = replace(example, units=farmsim.Units(time="min"))
    assert replan(scenario, example_plan, at="06:07", **QUICK).time == 7


def test_sprayers_that_are_home_and_empty_are_named_as_the_cause(example, example_plan):
    # At 20, sprayer 1 is home with nothing, and sprayer 2 is half way through D.
    result = replan(example, example_plan, at=20, lose_sprayers=[2], **QUICK).result
    assert result.status == "infeasible"
    assert "the fullest holds 0 and the smallest site needs 2.5" in result.message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "time is missing"),
        ({"at": -1}, "before the scenario begins"),
        ({"at": math.nan}, "must be a time"),
        ({"at": 1, "lose_sprayers": [0]}, "count from 1 to 2"),
        ({"at": 1, "lose_sprayers": [1, 2]}, "no sprayer is left"),
        ({"at": 7, "drop_sites": ["A"]}, "finished"),
        ({"at": 7, "drop_sites": ["b"]}, 'did you mean "B"'),
        ({"at": 7, "add_sites": [Site(id="A", x=0, y=0, demand=1, service_time=1)]}, "exists"),
        ({"at": 7, "progress": {"finished": ["Z"], "sprayers": []}}, r"finished\[0\]"),
        ({"at": 7, "progress": {"finished": [], "sprayers": [{"level": 1}]}}, "one for each"),
        ({"at": 7, "progress": {"finished": [], "sprayers": [{"level": 9}] * 2}}, "more than"),
    ],
)
def test_bad_input_names_its_cause(example, example_plan, arguments, message):
    with pytest.raises(InputError, match=message):
        replan(example, example_plan, **arguments, **QUICK)


def test_simulate_accepts_what_the_command_writes(cli):
    flags = "--at", 7, "--add-site", "E,0,1,0,0", "--iterations", 3000, "--out", "rest", "--json"
    replanned = json.loads(cli("replan", *EXAMPLE, *flags).stdout)
    assert (replanned["finished"], replanned["remaining"]) == (["A", "C"], ["B", "D", "E"])
    checked = cli("simulate", "rest/scenario.json", "rest/plan.json", "--json")
    assert checked.exit_code == 0
    assert json.loads(checked.stdout)["metrics"] == replanned["metrics"]
    assert cli("replan", "rest/scenario.json", "rest/plan.json", *flags).exit_code == 2
