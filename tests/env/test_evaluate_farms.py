"""`evaluate` over several farms, and the test sets."""

import json
from dataclasses import replace
from statistics import fmean

import pytest
from scipy import stats

import farmsim
from farmsim._evaluate import held_out, setting
from farmsim._files.bundled import best_known_plan_path
from support import SAMPLES, make_plan

NOISE = "demand=0.2,travel=0.2,service=0.2"


@pytest.fixture(scope="module")
def farms():
    return farmsim.load_farms("test-30")[:4]


@pytest.mark.parametrize("name", held_out.TEST_SETS)
def test_a_test_set_has_100_held_out_farms_whose_plans_replay_to_their_costs(name):
    farms = farmsim.load_farms(name)
    seeds = {row["generate"]["seed"] for row in held_out._rows(name).values()}
    assert len(farms) == len(seeds) == 100
    assert min(seeds) >= held_out.FIRST_TEST_SEED
    for farm in farms:
        plan, cost = held_out.stored_reference(farm)
        outcome = farmsim.simulate(farm, plan)
        assert outcome.feasible
        assert getattr(outcome.metrics, farm.objective) == pytest.approx(cost)


def test_a_generator_that_draws_other_farms_is_caught(monkeypatch):
    monkeypatch.setattr(held_out, "generate", lambda **_: farmsim.generate(30, 2, seed=1))
    with pytest.raises(farmsim.InputError, match="test-30-000: the generator no longer draws"):
        farmsim.load_farms("test-30")


def test_an_altered_farm_has_no_stored_cost(farms):
    assert held_out.stored_reference(farms[0])
    for change in ({"horizon": 500}, {"objective": "travel"}, {"name": farms[1].name}):
        assert held_out.stored_reference(replace(farms[0], **change)) is None


def test_intervals_and_differences_are_over_farms(farms, monkeypatch):
    monkeypatch.delattr(setting, "solve")  # the stored plans make a search needless
    run = farmsim.evaluate(farms, ["alns", "lookahead"], episodes=3, noise=NOISE)
    plan, policy = run.policies.values()

    def interval(sample):
        return pytest.approx((fmean(sample), stats.sem(sample) * stats.t.ppf(0.975, 3)))

    gaps = [a - b for a, b in zip(policy.costs, plan.costs, strict=True)]
    shares = [a / b - 1 for a, b in zip(policy.costs, run.references, strict=True)]
    assert (policy.mean["cost"], policy.ci95["cost"]) == interval(policy.costs)
    assert (policy.difference["cost"], policy.difference_ci95["cost"]) == interval(gaps)
    assert (policy.above_alns, policy.above_alns_ci95) == interval(shares)
    assert policy.wins == sum(gap < 0 for gap in gaps)


def test_each_farm_has_days_of_its_own(farms):
    costs = (
        farmsim.evaluate([farms[0]] * 2, ["alns"], episodes=1, noise=NOISE).policies["alns"].costs
    )
    assert costs[0] != costs[1]


@pytest.mark.parametrize("name", ["I-30-S2-a", "J-24-S2-a"])
def test_a_followed_plan_costs_what_a_noisy_simulation_says(name):
    farm = farmsim.load_scenario(name)
    plan = farmsim.load_plan(best_known_plan_path(name, farm.objective))
    days = farmsim.simulate_days(farm, plan, NOISE, runs=10, seed=3)
    run = farmsim.evaluate(farm, [plan], episodes=10, seed=3, noise=NOISE, time_limit=0)
    mean = run.policies["Plan"].mean
    assert {key: mean[key] for key in days.mean} == pytest.approx(days.mean)
    missed = sum(each.miss_rate * each.mean_late for each in days.windows)
    assert bool(missed) == name.startswith("J")
    assert mean["cost"] == pytest.approx(days.mean_value + 10 * (days.mean["overtime"] + missed))


def test_a_plan_gains_nothing_by_leaving_its_refills_out(example):
    score = farmsim.evaluate(example, [make_plan(["AB", "CD"], [])], episodes=1).policies["Plan"]
    assert score.mean["refills"] == 2
    assert score.above_alns > 0


def test_the_default_noisy_comparison_has_robust_and_replan(example, cli):
    names = list(farmsim.evaluate(example, episodes=1, noise=NOISE, time_limit=0.05).policies)
    flags = ("--episodes", 1, "--noise", NOISE, "--time-limit", 0.05, "--json")
    document = json.loads(cli("evaluate", SAMPLES / "scenario-1.json", *flags).stdout)
    assert names[-2:] == list(document["policies"])[-2:] == ["robust", "replan"]


def test_the_farms_share_the_default_days(farms, cli):
    assert farmsim.evaluate(farms, ["alns"]).episodes == 25
    assert farmsim.evaluate(farms, ["alns"], episodes=100).episodes == 100
    done = cli("evaluate", "test-30", "--farms", 2, "--policies", "nearest,alns")
    for words in ("above alns", "0.0% ± 0.0%", "2/2", "2 farms, 50 common days each"):
        assert words in done.stdout


def test_a_solver_takes_its_iterations_after_an_at_sign(farms):
    run = farmsim.evaluate(farms[:2], ["alns@0", "alns@20000"])
    assert run.policies["alns@20000"].wins == 2
    assert "alns@20000" in str(run)


def test_no_share_is_given_if_alns_fails_on_a_farm(example):
    run = farmsim.evaluate([example, replace(example, horizon=1)], ["nearest"], episodes=1)
    assert run.alns is run.policies["nearest"].above_alns is None
    assert "no feasible plan on 1 of 2 farms" in str(run)


@pytest.mark.parametrize(
    ("farms", "policy", "message"),
    [
        ("test30", "nearest", 'did you mean "test-30"'),
        ([], "nearest", "no farm"),
        ([3], "nearest", "not int"),
        ("I-15-S2-a", "nearest@5", "only a solver has iterations"),
        ("I-15-S2-a", type("Calm", (), {"env_settings": {"noise": None}}), 'not set "noise"'),
        ("I-15-S2-a", "alns@many", "takes a number"),
        (["I-15-S2-a", "I-15-S3-a"], make_plan(["AB"], []), "I-15-S2-a: the plan cannot"),
    ],
)
def test_bad_input_names_its_cause(farms, policy, message):
    with pytest.raises(farmsim.InputError, match=message):
        farmsim.evaluate(farms, [policy])
