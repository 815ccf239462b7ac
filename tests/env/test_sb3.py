"""`to_sb3` against the real Stable-Baselines3. Without the rl extra these skip."""

import runpy
import sys
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import farmsim
from farmsim.env import Farms, to_sb3

sb3_contrib = pytest.importorskip("sb3_contrib")
from sb3_contrib.common.maskable.evaluation import evaluate_policy  # noqa: E402
from sb3_contrib.common.maskable.utils import get_action_masks  # noqa: E402
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor  # noqa: E402

IDS = ["farmsim/Spray-v0", "farmsim/Spray-v1"]
SETTINGS = {"scenario": Farms("paper", sites=(5, 7), sprayers=2), "noise": "demand=0.2"}


def assert_same(ours, theirs):
    assert ours.keys() == theirs.keys()
    for key in ours:
        np.testing.assert_array_equal(ours[key], theirs[key])


@pytest.mark.parametrize("mode", ["SameStep", "NextStep", "Disabled"])
@pytest.mark.parametrize("env_id", IDS)
def test_it_steps_as_sb3s_own_vector_of_single_environments(env_id, mode):
    ours = to_sb3(gymnasium.make_vec(env_id, 3, autoreset_mode=mode, **SETTINGS))
    theirs = VecMonitor(DummyVecEnv([lambda: gymnasium.make(env_id, **SETTINGS)] * 3))
    ours.seed(5), theirs.seed(5)
    assert_same(ours.reset(), theirs.reset())
    rng, ended = np.random.default_rng(0), 0
    for _ in range(80):
        masks = get_action_masks(ours)
        np.testing.assert_array_equal(masks, get_action_masks(theirs))
        actions = (rng.random(masks.shape) * masks).argmax(axis=1)
        (seen, rewards, over, infos), expected = ours.step(actions), theirs.step(actions)
        assert_same(seen, expected[0])
        assert (rewards.tolist(), over.tolist()) == (expected[1].tolist(), expected[2].tolist())
        for i in over.nonzero()[0]:
            mine, other, ended = infos[i], expected[3][i], ended + 1
            assert_same(mine["terminal_observation"], other["terminal_observation"])
            assert (mine["metrics"], mine["episode"]["r"]) == (
                other["metrics"],
                other["episode"]["r"],
            )
    assert ended > 3


@pytest.mark.parametrize("env_id", IDS)
def test_maskable_ppo_trains_and_is_evaluated_without_an_illegal_action(env_id):
    envs = to_sb3(gymnasium.make_vec(env_id, 4, strict=True, **SETTINGS))
    model = sb3_contrib.MaskablePPO("MultiInputPolicy", envs, n_steps=64, n_epochs=1, seed=0)
    model.learn(256)
    assert model.ep_info_buffer
    assert evaluate_policy(model, envs, 4)[0] < 0


def test_options_reach_the_next_reset():
    envs = to_sb3(gymnasium.make_vec(IDS[1], 2, scenario="I-17-S2-a"))
    envs.set_options({"scenario": "I-15-S2-a"})
    assert envs.reset()["places_mask"].sum() == 2 * 16


def test_a_single_environment_is_refused():
    with pytest.raises(farmsim.InputError, match="make_vec"):
        to_sb3(gymnasium.make(IDS[1]))


def test_the_example_trains_saves_and_evaluates(tmp_path, monkeypatch, capsys):
    flags = ["--scenario", "I-15-S2-a", "--minutes", "0", "--out", str(tmp_path)]
    monkeypatch.setattr(sys, "argv", ["train_ppo.py", *flags])
    runpy.run_path(str(Path(__file__).parents[2] / "examples/train_ppo.py"), run_name="__main__")
    assert {each.name for each in tmp_path.iterdir()} == {"model.zip", "curve.csv", "curve.png"}
    assert "\nppo " in capsys.readouterr().out
