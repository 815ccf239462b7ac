from dataclasses import replace

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from hypothesis import given, settings
from hypothesis import strategies as st

from farmsim import InputError
from farmsim._model.scenario import Start, Underway
from farmsim.env import SprayVectorEnv
from support import random_scenario

COPIES = 4


def pair(**arguments):
    modes = ("vector_entry_point", "sync")
    return [gymnasium.make_vec("farmsim/Spray-v0", COPIES, mode, **arguments) for mode in modes]


def assert_twins(native, simulated, seed, steps=120):
    """One action in ten ignores the mask."""
    rng, ended = np.random.default_rng(seed), 0
    ours, theirs = native.reset(seed=seed), simulated.reset(seed=seed)
    for _ in range(steps):
        assert data_equivalence(ours, theirs, exact=True)
        masks = native.action_masks() | (rng.random((COPIES, 1)) < 0.1)
        actions = (rng.random(masks.shape) * masks).argmax(axis=1)
        ours, theirs = native.step(actions), simulated.step(actions)
        ended += ours[2].sum()
    assert ended
    assert ours[0] in native.observation_space


@settings(max_examples=25)
@given(
    seed=st.integers(0, 2**32),
    noise=st.sampled_from([None, "travel=0.3", "demand=0.5,travel=0.3,service=0.2"]),
    amounts=st.sampled_from([False, 4, [1, 2.5]]),
)
def test_the_native_environment_matches_the_single_one_step_for_step(seed, noise, amounts):
    sizes = {"max_sites": 8, "max_sprayers": 3, "max_tankers": 2}
    envs = pair(
        scenario=lambda seed: random_scenario(seed, (1, 8), (1, 3)),
        **{"noise": noise, "amounts": amounts, **sizes},
    )
    assert_twins(*envs, seed)


def test_they_match_on_a_day_that_is_underway(example):
    underway = Underway(
        time=5,
        sprayers=[Start(time=5, level=0, at="A", refillable=True), Start(time=7, level=5)],
        tankers=[Start(time=6, level=2, at="C")],
        finished=example.sites[:1],
    )
    scenario = replace(example, sites=example.sites[1:], underway=underway)
    assert_twins(*pair(scenario=scenario, observe_distances=True), seed=0)


def test_a_reset_mask_restarts_only_its_copies(example):
    envs = SprayVectorEnv(2, example)
    fresh, _ = envs.reset(seed=0)
    moved = envs.step(np.array([4, 4]))[0]
    mixed, _ = envs.reset(options={"reset_mask": np.array([True, False])})
    assert np.array_equal(mixed["sites"], [fresh["sites"][0], moved["sites"][1]])


@pytest.mark.parametrize("actions", [[4], [4, 8], [-1, 4], [4.0, 4.0]])
def test_malformed_actions_are_refused(example, actions):
    envs = SprayVectorEnv(2, example)
    envs.reset()
    with pytest.raises(InputError, match="2 whole numbers from 0 to 7"):
        envs.step(actions)


def test_strict_mode_names_the_copy(example):
    envs = SprayVectorEnv(2, example, strict=True)
    envs.reset()
    with pytest.raises(InputError, match="action 2 is illegal for copy 1"):
        envs.step([4, 2])
