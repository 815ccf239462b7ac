import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers
from gymnasium.utils.env_checker import check_env

from farmsim.env import NearestPolicy

ENV_ID = "farmsim/Spray-v0"


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("env_id", "arguments"),
    [
        (ENV_ID, {}),
        (ENV_ID, {"noise": "demand=0.2", "amounts": 5, "max_sites": 40}),
        ("farmsim/Spray-v1", {}),
        ("farmsim/Spray-v1", {"scenario": "J-24-S2-a", "noise": "demand=0.2", "max_sites": 40}),
    ],
)
def test_the_checker_has_nothing_to_say(env_id, arguments):
    check_env(gymnasium.make(gymnasium.spec(env_id), **arguments).unwrapped)


@pytest.mark.parametrize(
    "imports",
    [
        "import farmsim, gymnasium",
        "import gymnasium, farmsim",
        "import farmsim, importlib.util as u; u.find_spec('gymnasium'); import gymnasium",
    ],
)
def test_the_id_is_known_whichever_is_imported_first(imports):
    assert python(f"{imports}; print(gymnasium.spec('{ENV_ID}').name)").stdout == "Spray\n"


def test_the_command_line_starts_without_gymnasium():
    code = "import sys, farmsim._cli as cli; cli.build_app(); print('gymnasium' in sys.modules)"
    assert python(code).stdout == "False\n"


def test_freshly_spawned_workers_run_it(example):
    spawn = {"context": "spawn"}
    envs = gymnasium.make_vec(ENV_ID, 2, "async", vector_kwargs=spawn, scenario=example)
    try:
        envs.reset(seed=0)
        assert envs.step(np.array([4, 6]))[1].tolist() == [-3, -4]
    finally:
        envs.close()


def test_the_standard_wrappers_record_an_episode(example, play, tmp_path):
    env = gymnasium.make(ENV_ID, scenario=example, render_mode="rgb_array")
    env = wrappers.RecordVideo(env, str(tmp_path / "videos"))
    env = wrappers.FlattenObservation(wrappers.RecordEpisodeStatistics(env))
    rewards, info = play(env, NearestPolicy(env))
    env.close()
    assert info["episode"]["r"] == pytest.approx(sum(rewards))
    assert (tmp_path / "videos" / "rl-video-episode-0.mp4").stat().st_size > 1_000


def test_the_vector_statistics_wrapper_counts_whole_episodes(example):
    envs = gymnasium.make_vec(ENV_ID, 3, scenario=example, overtime_penalty=0)
    envs = wrappers.vector.RecordEpisodeStatistics(envs)
    envs.reset(seed=0)
    while not (step := envs.step(np.full(3, 4)))[2].all():
        pass
    assert step[4]["episode"]["r"] == pytest.approx(-step[4]["metrics"]["total"])
