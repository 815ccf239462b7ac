"""A Gymnasium vector environment as Stable-Baselines3 wants it. Only `to_sb3` imports this."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from stable_baselines3.common.vec_env import VecEnv

from farmsim._model.errors import InputError
from farmsim.env._core.state import Array
from farmsim.env._setup import Info, Observation


class Adapter(VecEnv):  # type: ignore[misc]
    """Restarts a copy in the step that ends it, and splits the info into one for each copy."""

    def __init__(self, envs: VectorEnv[Any, Any, Any]) -> None:
        self.envs = envs
        self._restarts = envs.metadata.get("autoreset_mode") == AutoresetMode.SAME_STEP
        self._masks: Array = np.zeros((envs.num_envs, 0), bool)  # until the first reset
        self._actions = np.zeros(envs.num_envs, int)
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)

    def reset(self) -> Observation:
        """Start every copy, with the seeds and options that were set since the last reset."""
        options = self._options[0]
        if any(each != options for each in self._options):
            raise InputError("the copies share their options; give set_options one dict")
        observations, info = self.envs.reset(seed=self._seeds, options=options or None)
        self._masks = info["action_mask"].astype(bool)
        self._reset_seeds()
        self._reset_options()
        return dict(observations)

    def step_async(self, actions: Array) -> None:
        """Note the actions."""
        self._actions = actions

    def step_wait(self) -> tuple[Observation, Array, Array, list[Info]]:
        """Make the step."""
        observations, rewards, terminated, truncated, info = self.envs.step(self._actions)
        over = terminated | truncated
        infos: list[Info] = [{} for _ in range(self.num_envs)]
        for i in np.flatnonzero(info["illegal"]) if "illegal" in info else ():
            infos[i]["illegal"] = True
        for i in over.nonzero()[0].tolist():
            last = info["final_obs"][i] if self._restarts else _of_copy(observations, i)
            infos[i] = _of_copy(info["final_info"] if self._restarts else info, i)
            infos[i]["terminal_observation"] = last
            infos[i]["TimeLimit.truncated"] = bool(truncated[i] and not terminated[i])
        self._masks = info["action_mask"].astype(bool)
        if over.any() and not self._restarts:
            observations, info = self.envs.reset(options={"reset_mask": over})
            self._masks[over] = info["action_mask"][over]
        return observations, rewards.astype(np.float32), over, infos

    def action_masks(self) -> Array:
        """Which actions are legal now, one row per copy."""
        return self._masks.copy()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        """An attribute of the vector environment, once for each copy."""
        owner = self if attr_name == "action_masks" else self.envs.unwrapped
        return [getattr(owner, attr_name)] * len(self._get_indices(indices))

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        """Refuse: the copies are rows of arrays."""
        raise InputError(f'the copies are not objects, so "{attr_name}" cannot be set on them')

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> Any:
        """Each copy's "action_masks", which is the only method that a copy has."""
        if method_name != "action_masks":
            raise InputError(
                f'the copies have no "{method_name}"; call it on the vector environment'
            )
        return list(self._masks[list(self._get_indices(indices))])

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        """No copy has a wrapper of its own."""
        return [False] * len(self._get_indices(indices))

    def get_images(self) -> Any:
        """A picture of each copy."""
        return self.envs.render()

    def close(self) -> None:
        """Close the vector environment."""
        self.envs.close()


def _of_copy(batch: dict[str, Any], i: int) -> dict[str, Any]:
    """One copy's part of a batch of observations or infos, whose "_key" says who has "key"."""
    return {
        key: _of_copy(value, i) if isinstance(value, dict) else value[i].copy()
        for key, value in batch.items()
        if not key.startswith("_") and (f"_{key}" not in batch or batch[f"_{key}"][i])
    }
