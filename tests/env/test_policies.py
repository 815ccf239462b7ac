from dataclasses import asdict

import pytest

import farmsim
from farmsim._files.bundled import best_known_plan_path, best_known_rows
from farmsim.env import LookaheadPolicy, NearestPolicy, PlanPolicy, RandomPolicy, SprayEnv
from support import make_plan, random_scenario

ROWS = [row for row in best_known_rows() if row["objective"] == "total"]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["scenario"])
def test_a_best_known_plan_earns_minus_its_value(row, play):
    env = SprayEnv(row["scenario"], amounts=True, strict=True)
    rewards, _ = play(env, PlanPolicy(env, best_known_plan_path(row["scenario"], "total")))
    assert sum(rewards) == pytest.approx(-float(row["total"]), abs=1e-5)


def amounts_of(plan):
    refills = (refill for tanker in plan.tankers for trip in tanker.trips for refill in trip)
    return sorted({refill.amount for refill in refills if refill.amount > 0})


def test_a_followed_plan_has_the_metrics_of_its_replay(play):
    followed = 0
    for seed in range(250):
        env = SprayEnv(random_scenario(seed, (1, 8), (1, 3)), amounts=7)
        if play(env, RandomPolicy(env), seed)[1]["unsprayed"]:
            continue
        plan, followed = env.plan(), followed + 1
        env = SprayEnv(env.scenario, amounts=amounts_of(plan), strict=True)
        _, info = play(env, PlanPolicy(env, plan))
        assert info["metrics"] == pytest.approx(
            asdict(farmsim.simulate(env.scenario, plan).metrics)
        )
    assert followed > 120


def test_a_plan_without_its_refills_is_finished_by_calling_the_tanker(example, play):
    env = SprayEnv(example, strict=True)
    with pytest.warns(UserWarning, match="total 41 in place of 24"):
        assert play(env, PlanPolicy(env, make_plan(["AB", "CD"])))[1]["unsprayed"] == 0
    assert [each.route for each in env.plan().sprayers] == [("A", "B"), ("C", "D")]


def test_a_plan_for_another_farm_is_refused(example, play):
    env = SprayEnv(example)
    with pytest.raises(farmsim.InputError, match='site "D" is on no route'):
        play(env, PlanPolicy(env, make_plan(["AB", "C"])))


def test_every_policy_acts_legally_and_finishes_a_noisy_day(play):
    for seed in range(80):
        env = SprayEnv(random_scenario(seed, (3, 9), (1, 3)), noise="demand=0.5", strict=True)
        for policy in (NearestPolicy(env), LookaheadPolicy(env), RandomPolicy(env)):
            assert play(env, policy, seed)[1]["unsprayed"] == 0
        assert play(env, PlanPolicy(env, env.plan()), seed + 1)[1]["unsprayed"] == 0


def test_lookahead_has_the_tanker_there_before_the_call_and_nearest_does_not(example, play):
    """Sprayer 1 finishes A at 5. A tanker that is called then needs 3 more to get there."""
    env, first_refills = SprayEnv(example), []
    for policy in (NearestPolicy(env), LookaheadPolicy(env)):
        play(env, policy)
        steps = env.outcome().timelines[0].activities
        first_refills.append(next(step.start for step in steps if step.kind == "refill"))
    assert first_refills == [8, 5]


@pytest.mark.parametrize("name", [row["scenario"] for row in ROWS if row["set"] == "farm"])
def test_lookahead_beats_nearest_on_the_farm_set(name, play):
    env = SprayEnv(name, strict=True)
    near, ahead = (sum(play(env, kind(env))[0]) for kind in (NearestPolicy, LookaheadPolicy))
    assert ahead > near
