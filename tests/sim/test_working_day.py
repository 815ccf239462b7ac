"""The working day's rules in the simulator and in files, on a day worked by hand."""

import json
from dataclasses import replace

import pytest

import farmsim
from farmsim import Fill
from support import SAMPLES

SCENARIO, PLAN = SAMPLES / "scenario-1-working-day.json", SAMPLES / "plan-1-working-day.json"


def test_the_worked_example_has_its_hand_calculated_figures():
    outcome = farmsim.simulate(SCENARIO, PLAN)
    expected = {"travel": 18, "waiting": 0, "idle": 5, "refills": 2, "fills": 1, "cleanouts": 1}
    expected |= {"total": 33, "makespan": 32, "tanker_travel": 6, "skipped": 1, "skip_cost": 7}
    assert outcome.feasible
    assert expected.items() <= vars(outcome.metrics).items()


def test_a_timeline_shows_a_refill_in_mid_field():
    big, small, _ = farmsim.simulate(SCENARIO, PLAN).timelines
    assert [(a.kind, a.end, a.after, a.level_after) for a in big.activities] == [
        ("drive", 3, None, 9),
        ("spray", 7, 8, 1),
        ("refill", 8, 8, 5),
        ("spray", 10, None, 1),
        ("cleanout", 15, None, 0),
        ("refill", 16, None, 5),
        ("drive", 20, None, 5),
        ("idle", 25, 0, 5),
        ("spray", 27, None, 1),
        ("drive", 32, None, 1),
    ]
    fill = next(each for each in small.activities if each.kind == "fill")
    assert (small.label, fill.station, fill.start, fill.end) == ("small", "well", 6, 9)


def fills(*changes):
    usual = {"site": "C", "after": 4, "station": "well", "amount": 4}
    return {"fills": [Fill(**usual | change) for change in changes]}


@pytest.mark.parametrize(
    ("change", "kind", "words"),
    [
        (fills({"after": 4.5}), "reserve_used", "is left with 0.5 and must keep 1"),
        (fills({"after": 9}), "after_invalid", "which takes only 8"),
        (fills({"station": "pond"}), "station_unknown", '"pond", which does not exist'),
        (fills({"site": "B"}), "refill_unmet", "not on its route"),
        (fills({}, {}), "refill_repeated", "2 refills after 4"),
        ({"load": 6}, "tank_overfilled", "at most 5"),
        ({"load": 3}, "tank_dry", 'sprayer "small" runs dry'),
    ],
)
def test_a_broken_rule_is_told_in_plain_words(change, kind, words):
    plan = farmsim.load_plan(PLAN)
    plan = replace(plan, sprayers=[plan.sprayers[0], replace(plan.sprayers[1], **change)])
    violations = farmsim.simulate(SCENARIO, plan).violations
    assert any(each.kind == kind and words in each.message for each in violations)


def test_the_files_survive_a_round_trip(tmp_path):
    scenario, plan = farmsim.load_scenario(SCENARIO), farmsim.load_plan(PLAN)
    farmsim.save_scenario(scenario, tmp_path / "day.json")
    farmsim.save_plan(plan, tmp_path / "plan.json")
    assert farmsim.load_scenario(tmp_path / "day.json") == scenario
    assert farmsim.load_plan(tmp_path / "plan.json") == plan


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("sprayers", "reserve"), 5, 'sprayers: a "reserve" of 5 leaves nothing to spray'),
        (("sprayers", "count"), 3, 'sprayers: "machines" lists 2, but "count" is 3'),
        (("sprayers", "machines", 1, "name"), "big", 'both called "big"'),
        (("sprayers", "machines", 1, "tank"), 5, 'machines[1]: unknown key "tank"'),
        (("tankers", "machines"), [{"pace": 2}], "only a sprayer has"),
        (("sites", 1, "window"), [9, 3], '(site "B"): the "window" ends at 3, before'),
        (("sites", 1, "window"), [9], 'window (site "B"): has too few entries'),
        (("sites", 2, "allowed"), ["smal"], 'did you mean "small"'),
        (("sites", 0, "id"), float("nan"), "sites[0].id"),
        (("stations", 0, "fill_time"), -1, 'stations[0].fill_time (station "well")'),
        (("travel",), {"metric": "matrix", "distances": [[0] * 5] * 5}, "then 1 stations, need 6"),
    ],
)
def test_a_bad_key_is_exit_2_with_its_place_and_cause(cli, tmp_path, path, value, words):
    holder = data = json.loads(SCENARIO.read_text("utf-8"))
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = value
    (tmp_path / "day.json").write_text(json.dumps(data))
    result = cli("simulate", "day.json", PLAN)
    assert result.exit_code == 2
    assert words in result.stderr
