"""The way into other libraries, which load only when they are asked for."""

from importlib.util import find_spec
from typing import Any

from gymnasium.vector import VectorEnv

from farmsim._model.errors import InputError


def to_sb3(envs: VectorEnv[Any, Any, Any]) -> Any:
    """The result of `gymnasium.make_vec` as a monitored VecEnv, on which MaskablePPO trains.

    It takes v0 or v1, in any autoreset mode; "SameStep" is the fastest. A copy's last info has the
    environment's figures, and Stable-Baselines3's "episode" and "terminal_observation".
    """
    if not isinstance(envs, VectorEnv):
        kind = type(envs).__name__
        raise InputError(f"to_sb3 takes the result of gymnasium.make_vec, not {kind}")
    if not find_spec("stable_baselines3"):
        raise InputError('to_sb3 needs Stable-Baselines3; install it with: pip install ".[rl]"')
    from stable_baselines3.common.vec_env import VecMonitor

    from farmsim.env._sb3 import Adapter

    return VecMonitor(Adapter(envs))
