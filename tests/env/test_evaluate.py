import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import farmsim
from farmsim._evaluate.actors import policy_plan
from farmsim._evaluate.evaluate import evaluate
from farmsim._files.bundled import best_known_plan_path
from farmsim._uncertainty.days import run_day
from farmsim._uncertainty.intervals import day_seed
from farmsim.env import Action
from support import SAMPLES, make_plan

EXAMPLE = SAMPLES / "scenario-1.json"


def test_a_plan_scores_its_value_with_no_spread(example, example_plan):
    score = evaluate(example, {"mine": example_plan}, episodes=3).policies["mine"]
    assert (score.mean["total"], score.mean["cost"], score.ci95["cost"]) == (35, 35, 0)


def test_a_plan_with_a_late_start_is_followed_exactly(example):
    late = replace(example, sprayers=replace(example.sprayers, late_start=True))
    plan = make_plan(["AB", "CD"], [[("A", 5)], [("C", 5)]], starts=[0, 9])
    assert evaluate(late, [plan], episodes=1).policies["Plan"].mean["total"] == 26


def test_episodes_meet_the_days_of_a_noisy_simulation(example, example_plan):
    noise = farmsim.Noise(travel=0.3, service=0.3)
    days = [run_day(example, example_plan, noise, day_seed(7, run)).metrics for run in range(4)]
    policies = {"one": example_plan, "two": example_plan}
    scores = evaluate(example, policies, episodes=4, seed=7, noise=noise).policies
    assert scores["one"].mean["total"] == pytest.approx(sum(day.total for day in days) / 4)
    assert scores["two"].ci95["total"] > 0 == scores["two"].difference_ci95["total"]


def test_a_policy_that_leaves_sites_unsprayed_costs_more(example, caplog):
    def stingy(observation, info):
        mask = info["action_mask"]
        return len(mask) - 1 if mask[-1] else Action.HOME if mask[Action.HOME] else mask.argmax()

    run = evaluate(example, ["nearest", stingy], episodes=1, env_settings={"amounts": [1]})
    score = run.policies["stingy"]
    assert score.difference["total"] < 0 < score.difference["cost"]
    assert score.incomplete_rate == 1
    assert "stingy left sites unsprayed" in caplog.text


def test_a_policy_gives_a_plan_that_depends_only_on_the_seed():
    farm = farmsim.load_scenario("I-15-S2-a")
    plans = [policy_plan(farm, "random", seed) for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]
    assert {each.kind for each in farmsim.simulate(farm, plans[0]).violations} <= {"overtime"}


def test_json_has_every_kind_of_policy_beside_the_alns_value(cli):
    shutil.copy(Path(__file__).parents[2] / "examples" / "policy.py", "hand_written.py")
    names = ["alns", "static", "random", "hand_written:shadow"]
    run = cli("evaluate", EXAMPLE, "--policies", ",".join(names), "--episodes", 3, "--json")
    document = json.loads(run.stdout)
    assert list(document["policies"]) == names
    for name in names[:2]:
        assert document["policies"][name]["mean"]["total"] == pytest.approx(document["alns"])
    for score in document["policies"].values():
        assert {"mean", "ci95", "overtime_rate"} <= set(score)
        assert score["mean"]["unsprayed"] == 0


def test_the_table_shows_intervals_and_differences(cli):
    run = cli("evaluate", EXAMPLE, "--episodes", 3, "--noise", "demand=0.2")
    assert run.exit_code == 0
    for words in ("less nearest", "±", "alns, without noise: total"):
        assert words in run.stdout


def test_a_policy_written_for_v0_is_refused_on_a_working_day(cli):
    done = cli("evaluate", "W-24-S2-a", "--policies", "static,math:atan2")
    assert done.exit_code == 2
    assert all(word in done.stderr for word in ('"math:atan2"', '"divisible"', "--env v1"))


def test_a_plan_on_a_working_day_costs_its_objective_and_its_skips():
    plan = farmsim.load_plan(best_known_plan_path("O-36-S2-a", "makespan"))
    metrics = farmsim.simulate("O-36-S2-a", plan).metrics
    score = evaluate("O-36-S2-a", [plan], episodes=2, time_limit=0).policies["Plan"]
    assert score.mean["cost"] == pytest.approx(metrics.makespan + metrics.skip_cost)
    assert metrics.skip_cost > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--policies", "nearst"], 'did you mean "nearest"'),
        (["--policies", "random,random"], "given twice"),
        (["--policies", ","], "no policy"),
        (["--policies", "math:sqrt"], "a policy takes (observation, info)"),
        (["--episodes", 0], "episodes must be"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, message):
    run = cli("evaluate", EXAMPLE, *arguments)
    assert run.exit_code == 2
    assert message in run.stderr
