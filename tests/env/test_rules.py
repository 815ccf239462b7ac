"""v1 against the simulator, under every mix of rules."""

import itertools
from dataclasses import asdict, replace

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import farmsim
from farmsim._model.rules import RULES
from farmsim.env import ActionV1, PlanPolicy, SprayEnv, SprayEnvV1
from noisy_cases import random_case
from support import random_scenario, working_day

ROOM = {"max_sites": 12, "max_stations": 2, "max_sprayers": 3, "max_tankers": 2}
NOISE = "demand=0.4,travel=0.3,service=0.3"
MIXES = [
    [rule for rule, used in zip(RULES, uses, strict=True) if used]
    for uses in itertools.product((False, True), repeat=len(RULES))
]


def any_day(seed):
    """Any mix of rules; one day in four may be underway."""
    return working_day(seed, (1, 7), (1, 3)) if seed % 4 else random_case(seed // 4)[0]


def choose(rng, masks):
    """A legal action for each row, and seldom HOME, so that most days are completed."""
    weights = rng.random(masks.shape) * masks
    weights[..., ActionV1.HOME] *= 0.3
    return weights.argmax(axis=-1)


def wander(env, seed, scenario, fork_at=-1):
    rng, total, over = np.random.default_rng(seed), 0.0, False
    _, info = env.reset(seed=seed, options={"scenario": scenario})
    for step in range(20_000):
        env = env.fork(step) if fork_at >= 0 and step % 7 == fork_at else env
        _, reward, over, _, info = env.step(choose(rng, info["action_mask"]))
        total += reward
        if over:
            assert -total == pytest.approx(info["cost"])
            return env, info
    raise AssertionError("the day does not end")


def assert_simulator_agrees(env, info):
    outcome = env.outcome()
    assert asdict(outcome.metrics) == pytest.approx(info["metrics"])
    assert outcome.feasible == info["feasible"], outcome.violations
    priced = {"overtime", "window_missed", "site_missed", "sprayer_unused"}
    assert {violation.kind for violation in outcome.violations} <= priced


def assert_plan_replays(env, info):
    scenario, replayed = env.scenario, farmsim.simulate(env.scenario, env.plan())
    broken = {violation.kind for violation in replayed.violations}
    assert broken <= {violation.kind for violation in env.outcome().violations}
    for name in (scenario.objective, "overtime", "skip_cost"):
        assert getattr(replayed.metrics, name) <= info["metrics"][name] + 1e-6


def test_complete_episodes_replay_under_every_mix_of_rules():
    env, complete = SprayEnvV1(**ROOM, scenario=any_day), 0
    for seed, rules in enumerate(MIXES):
        _, info = wander(env, seed, working_day(seed, (1, 7), (1, 3), rules))
        assert_simulator_agrees(env, info)
        if not info["unsprayed"]:
            complete += 1
            assert_plan_replays(env, info)
    assert complete > len(MIXES) / 2


def test_days_underway_replay():
    env = SprayEnvV1(**ROOM, scenario=any_day)
    days = [day for seed in range(120) if (day := random_case(seed)[0]).underway]
    for seed, day in enumerate(days):
        _, info = wander(env, seed, day)
        assert_simulator_agrees(env, info)
        if not info["unsprayed"]:
            assert_plan_replays(env, info)


@pytest.mark.parametrize("noise", [None, NOISE])
def test_the_simulator_agrees_with_v0(noise):
    env = SprayEnv(noise=noise, amounts=3, max_sprayers=3, max_tankers=2)
    for seed in range(40):
        _, info = env.reset(seed=seed, options={"scenario": random_scenario(seed, (1, 8), (1, 3))})
        rng = np.random.default_rng(seed)
        while "metrics" not in info:
            info = env.step(choose(rng, info["action_mask"]))[4]
        assert asdict(env.outcome().metrics) == pytest.approx(info["metrics"])


@pytest.mark.parametrize("forks", [False, True])
def test_the_simulator_meets_the_same_noisy_day(forks):
    env = SprayEnvV1(**ROOM, scenario=any_day, noise=NOISE)
    for seed in range(80):
        assert_simulator_agrees(*wander(env, seed, any_day(seed), seed % 7 if forks else -1))


@pytest.mark.parametrize("noise", [None, NOISE])
@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_the_vector_form_matches_the_single_one_step_for_step(mode, noise):
    arguments = {"scenario": any_day, "noise": noise, "observe_distances": True, **ROOM}
    native = gymnasium.make_vec("farmsim/Spray-v1", 4, autoreset_mode=mode, **arguments)
    synced = {"vectorization_mode": "sync", "vector_kwargs": {"autoreset_mode": mode}}
    singles = gymnasium.make_vec("farmsim/Spray-v1", 4, **synced, **arguments)
    rng, ended = np.random.default_rng(0), 0
    ours, theirs = native.reset(seed=0), singles.reset(seed=0)
    for _ in range(250):
        assert data_equivalence(ours, theirs, exact=True)
        assert ours[0] in native.observation_space
        actions = choose(rng, native.action_masks() | (rng.random((4, 1)) < 0.1))
        ours, theirs = native.step(actions), singles.step(actions)
        ended += ours[2].sum()
    assert ended > 8


@pytest.mark.filterwarnings("error")
def test_any_feasible_plan_is_followed_exactly(play):
    """Random episodes give plans with part amounts, early stops, loads and late starts."""
    env, followed = SprayEnvV1(**ROOM, scenario=any_day, strict=True), 0
    for seed in range(200):
        _, info = wander(env, seed, replace(any_day(seed), horizon=None))
        if info["feasible"]:
            replayed = farmsim.simulate(env.scenario, plan := env.plan()).metrics
            _, info = play(env, policy := PlanPolicy(env, plan))
            assert info["metrics"] == pytest.approx(asdict(replayed), abs=1e-6)
            followed += policy.exact
    assert followed > 80


def test_a_plan_is_finished_on_a_noisy_day(play):
    calm = SprayEnvV1(**ROOM, scenario=any_day)
    noisy = SprayEnvV1(**ROOM, scenario=any_day, noise=NOISE, strict=True)
    finished = []
    for seed in range(100):
        if wander(calm, seed, replace(any_day(seed), horizon=None))[1]["feasible"]:
            policy = PlanPolicy(noisy, calm.plan())
            finished.append(not play(noisy, policy, seed, scenario=calm.scenario)[1]["unsprayed"])
            assert not policy.exact
    assert len(finished) > 40
    assert all(finished)
