"""The learned policy and the solver that samples it."""

import pickle
import runpy
from dataclasses import replace
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import farmsim
import solvers
from farmsim import InputError
from farmsim.env import Farms, LearnedPolicy
from farmsim.env._learned import network
from support import SAMPLES, random_scenario, working_day

V1 = "farmsim/Spray-v1"
KNOWN = ("divisible", "stations", "machines", "reserve")
TRAINER = Path(__file__).parents[2] / "examples" / "train_dispatcher.py"


def cost_of(play, farm, policy=None, **settings):
    env = gymnasium.make(V1, scenario=farm, strict=True, **settings)
    return play(env, policy or LearnedPolicy())[1]["cost"]


@pytest.mark.parametrize(
    "kind, sites, sprayers", [("paper", 30, 2), ("paper", 70, 3), ("whole", 30, 3)]
)
def test_it_beats_lookahead_on_farms_that_training_never_draws(play, kind, sites, sprayers):
    farms = [farmsim.generate(sites, sprayers, kind=kind, seed=2**40 + i) for i in range(4)]
    envs = [gymnasium.make(V1, scenario=farm) for farm in farms]
    rule = [play(env, farmsim.env.LookaheadPolicy(env))[1]["cost"] for env in envs]
    assert sum(cost_of(play, farm) for farm in farms) < sum(rule)


def test_padding_and_the_dial_change_nothing(play):
    farm = farmsim.generate(20, 2, kind="whole", seed=1)
    room = {"max_sites": 33, "max_stations": 2, "max_sprayers": 5, "max_tankers": 3}
    assert cost_of(play, farm, **room) == cost_of(play, farm, dial=False)


def test_units_change_nothing(play):
    farm = farmsim.generate(20, 2, seed=2)
    larger = replace(
        farm,
        sites=tuple(replace(s, x=8 * s.x, y=8 * s.y, demand=64 * s.demand) for s in farm.sites),
        depot=replace(farm.depot, x=8 * farm.depot.x, y=8 * farm.depot.y),
        sprayers=replace(farm.sprayers, speed=8, capacity=64 * farm.sprayers.capacity),
        tankers=replace(farm.tankers, speed=8, capacity=64 * farm.tankers.capacity),
    )
    assert cost_of(play, larger) == pytest.approx(cost_of(play, farm))


def test_a_batch_gets_the_actions_that_each_farm_gets_alone(play):
    farms = [
        farmsim.generate(8 + 5 * i, 1 + i, kind=kind, seed=i)
        for i, kind in enumerate(("paper", "whole", "busy"))
    ]
    envs = gymnasium.make_vec(V1, 3, scenario=farms, autoreset_mode="Disabled")
    policy, over = pickle.loads(pickle.dumps(LearnedPolicy())), np.zeros(3, bool)
    observations, info = envs.reset(seed=0)
    while not over.all():
        observations, _, over, _, info = envs.step(policy(observations, info))
    assert info["cost"] == pytest.approx([cost_of(play, farm) for farm in farms])


@pytest.mark.parametrize("noise", [None, "demand=0.4,travel=0.3,service=0.3"])
def test_samples_are_legal_and_inputs_finite_on_odd_farms(noise):
    farms = [random_scenario(seed, (1, 9), (1, 3), seed % 2 == 0) for seed in range(40)]
    farms += [working_day(seed, (1, 9), (1, 3), KNOWN) for seed in range(80)]
    settings = {"autoreset_mode": "Disabled", "strict": True, "noise": noise}
    envs = gymnasium.make_vec(V1, len(farms), scenario=farms, **settings)
    policy, rng, over = LearnedPolicy(), np.random.default_rng(0), np.zeros(len(farms), bool)
    observations, info = envs.reset(seed=0)
    while not over.all():
        actions, decisions = policy.sample(observations, info, rng, temperature=3)
        for made in decisions.values():
            assert np.abs(made.features).max() <= 4.001 and np.abs(made.facts).max() <= 4.001
        observations, _, over, _, info = envs.step(actions)


def test_the_network_is_the_one_described():
    policy = LearnedPolicy.untrained(width=5, seed=3)
    envs = gymnasium.make_vec(V1, 4, scenario=Farms("paper", 6, 2))
    made = policy.sample(*envs.reset(seed=0))[1]["sprayer"]
    weights = {name.removeprefix("sprayer."): each for name, each in policy.weights.items()}
    for facts, features, logits in zip(made.facts, made.features, made.logits, strict=True):
        hidden = np.maximum(0, features[:6] @ weights["own0"] + facts @ weights["shared0"])
        for own, shared in (("own1", "shared1"), ("own2", "shared2")):
            hidden += np.maximum(0, hidden @ weights[own] + hidden.max(0) @ weights[shared])
        expected = hidden @ weights["out"] + features[:6] @ weights["direct"]
        assert logits[:6] == pytest.approx(expected, abs=1e-4)
        assert np.isneginf(logits[6:]).all()


@pytest.mark.parametrize(
    "rule, change",
    [
        ("window", {"window": (None, 50)}),
        ("product", {"product": "B"}),
        ("allowed", {"allowed": ("Sprayer 2",)}),
        ("skip_cost", {"skip_cost": 3}),
    ],
)
def test_a_rule_that_it_does_not_know_is_refused(play, rule, change):
    farm = farmsim.generate(6, 2)
    farm = replace(farm, sites=(replace(farm.sites[0], **change), *farm.sites[1:]))
    with pytest.raises(InputError, match=rule):
        cost_of(play, farm)
    with pytest.raises(InputError, match=rule):
        solvers.solve(farm, solver="learned")


def test_an_observation_of_v0_is_refused():
    with pytest.raises(InputError, match="Spray-v1"):
        LearnedPolicy()(farmsim.env.SprayEnv().observation_space.sample(), {"action_mask": [1, 1]})


def test_weights_survive_saving_and_the_sample_still_plays(play, tmp_path):
    policy = LearnedPolicy(weights=SAMPLES / "weights-1.npz")
    policy.save(tmp_path / "again")
    again = LearnedPolicy(weights=tmp_path / "again")
    assert all(np.array_equal(again.weights[name], each) for name, each in policy.weights.items())
    assert cost_of(play, "I-15-S2-a", again) != cost_of(play, "I-15-S2-a")
    assert Path(network.__file__).with_name("weights.npz").stat().st_size < 1e6


def test_a_bad_file_of_weights_is_named(tmp_path):
    stored = dict(np.load(SAMPLES / "weights-1.npz"))
    (tmp_path / "cut.npz").write_bytes((SAMPLES / "weights-1.npz").read_bytes()[:900])
    np.savez(tmp_path / "later.npz", **{**stored, "format": "farmsim-weights/2"})
    np.savez(tmp_path / "nan.npz", **{**stored, "tanker.out": stored["tanker.out"] * np.nan})
    causes = {
        "absent": "cannot be read",
        "cut": "not a NumPy",
        "later": "format",
        "nan": "tanker.out",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}.npz: .*{cause}"):
            LearnedPolicy(weights=tmp_path / f"{name}.npz")


@pytest.mark.parametrize("name, days", [("I-25-S2-a", 130), ("W-24-S2-a", 24)])
def test_the_solver_starts_from_the_likeliest_day_and_improves_on_it(play, name, days):
    one, many, again = (
        solvers.solve(name, solver="learned", iterations=n) for n in (1, days, days)
    )
    assert one.metrics.total == pytest.approx(
        play(gymnasium.make(V1, scenario=name), LearnedPolicy())[1]["metrics"]["total"], rel=0.05
    )
    assert many.feasible and many.value < (one.value or np.inf)
    assert many.plan == again.plan and many.stats["iterations"] == days


def test_no_time_still_gives_a_plan():
    result = solvers.solve("I-15-S2-a", solver="learned", time_limit=0)
    assert result.plan is not None and result.stats["iterations"] == 1


def test_a_day_that_cannot_be_kept_is_not_called_infeasible():
    farm = replace(farmsim.generate(20, 2), horizon=45)
    result = solvers.solve(farm, solver="learned", iterations=4)
    assert result.status == "unknown" and "try alns" in result.message


def test_the_solver_refuses_noise_and_a_negative_temperature():
    for bad, cause in (
        ({"noise": "demand=0.1"}, "noise"),
        ({"params": {"temperature": -1}}, "from 0"),
    ):
        with pytest.raises(InputError, match=cause):
            solvers.solve("I-15-S2-a", solver="learned", **bad)


def test_the_trainer_scores_as_the_policy_does_and_resumes_exactly(tmp_path):
    torch = pytest.importorskip("torch")
    trainer = runpy.run_path(str(TRAINER))
    whole, resumed = (trainer["Training"](tmp_path, 8, seed) for seed in (0, 1))
    whole.update(9)
    whole.check()
    whole.save()
    resumed.resume()
    before = whole.policy.weights["tanker.own1"].copy()
    for training in (whole, resumed):
        training.update(9)
    assert not np.array_equal(before, whole.policy.weights["tanker.own1"])
    assert all(torch.equal(each, resumed.weights[name]) for name, each in whole.weights.items())
    made = whole.policy.sample(*whole.lessons[0].reset(seed=0))[1]["sprayer"]
    logits = trainer["score"](whole.weights, "sprayer", *map(torch.from_numpy, made[1:3]))
    assert logits.detach().numpy() == pytest.approx(made.logits, abs=1e-3)
