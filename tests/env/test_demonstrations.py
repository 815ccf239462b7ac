"""A solver's plans as arrays."""

from dataclasses import replace

import numpy as np
import pytest

import farmsim
import solvers
from farmsim.env import ActionV1, SprayEnvV1

FARMS = [farmsim.generate(8, 2, seed=1), farmsim.generate(5, 3, seed=2, kind="whole", tankers=0)]


def test_the_rows_replay_and_earn_minus_the_solvers_values():
    shown = farmsim.demonstrations(FARMS, "sectors")
    env = SprayEnvV1(FARMS[0], max_sprayers=3, max_stations=1, strict=True)
    for number, farm in enumerate(FARMS):
        observation, info = env.reset(options={"scenario": farm})
        for row in np.flatnonzero(shown.episodes == number):
            for key, rows in shown.observations.items():
                np.testing.assert_array_equal(rows[row], observation[key])
            np.testing.assert_array_equal(shown.masks[row], info["action_mask"])
            observation, _, over, _, info = env.step(shown.actions[row])
        assert over
        value = solvers.solve(farm, "sectors").value
        assert -shown.rewards[shown.episodes == number].sum() == pytest.approx(value, rel=1e-3)


def test_without_the_dial_only_plain_actions_are_shown():
    shown = farmsim.demonstrations(FARMS, iterations=1000, dial=False)
    assert not np.isin(shown.actions, [ActionV1.LESS, ActionV1.MORE]).any()
    assert shown.masks[np.arange(len(shown.actions)), shown.actions].all()


def test_a_farm_without_a_plan_is_left_out_with_a_warning(example, caplog):
    hopeless = replace(example, horizon=1)
    assert set(farmsim.demonstrations([hopeless, example], iterations=1000).episodes) == {1}
    assert "is left out" in caplog.text
    with pytest.raises(farmsim.InputError, match="no farm has a plan"):
        farmsim.demonstrations(hopeless)


def test_learning_from_a_test_farm_is_warned_of(caplog):
    farmsim.demonstrations(farmsim.load_farms("test-30")[:1], iterations=10_000)
    assert "test-30-000 is a test farm" in caplog.text
