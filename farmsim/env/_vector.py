"""The native vector environment."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, Unpack

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Discrete
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from farmsim._model.errors import InputError
from farmsim._model.noise import key_of
from farmsim._model.outcome import Metrics
from farmsim.env._actions import illegal
from farmsim.env._core.entries import step_all
from farmsim.env._core.state import Array
from farmsim.env._setup import (
    DEFAULT_SCENARIO,
    RENDER_MODES,
    Info,
    Observation,
    Settings,
    Setup,
    Source,
)
from farmsim.env._viewer import Viewer

_METRICS = [(field.name, field.type) for field in fields(Metrics)]


class SprayVectorEnv(VectorEnv[Observation, Array, Array]):
    """Many copies of SprayEnv, with the same arguments, stepped by one compiled call.

    It returns what a SyncVectorEnv of SprayEnv returns for the same seeds and actions. A copy that
    has terminated starts again at the next step, which ignores its action.
    """

    metadata = {  # noqa: RUF012 (Gymnasium's form)
        "render_modes": RENDER_MODES,
        "render_fps": 8,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self, num_envs: int = 1, scenario: Source = DEFAULT_SCENARIO, **settings: Unpack[Settings]
    ) -> None:
        if not isinstance(num_envs, int | np.integer) or num_envs < 1:
            raise InputError(f"num_envs must be a whole number from 1 up, not {num_envs!r}")
        self._setup = setup = Setup(scenario, settings, num_envs)
        self._viewer = Viewer(setup, self.metadata["render_fps"])
        self._rngs: list[np.random.Generator] = []
        self._masks: Array | None = None
        self._metrics = np.zeros((num_envs, len(_METRICS)))
        self.num_envs = num_envs
        self.render_mode = settings.get("render_mode")
        self.single_observation_space = setup.observation_space()
        self.single_action_space = Discrete(setup.actions)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, Info]:
        """Start every copy's day, or only those in the option "reset_mask".

        Copy i is seeded with `seed + i`, or with `seed[i]`.
        """
        chosen = self._chosen(options or {})
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seed = range(seed, seed + self.num_envs)
        seeds = [None] * self.num_envs if seed is None else seed
        if len(seeds) != self.num_envs:
            raise InputError(f"there are {len(seeds)} seeds for {self.num_envs} copies")
        self._rngs = self._rngs or [np.random.default_rng() for _ in seeds]
        for i in chosen.nonzero()[0].tolist():
            if seeds[i] is not None:
                self._rngs[i] = np_random(seeds[i])[0]
        self._setup.batch.days["turn"][chosen] = -1
        masks = self._setup.blank().mask if self._masks is None else self._masks
        return self._advance(masks, chosen.astype(np.int64) - 1, chosen)

    def _chosen(self, options: dict[str, Any]) -> Array:
        if unknown := set(options) - {"reset_mask"}:
            raise InputError(f'unknown option "{unknown.pop()}"; the only one is "reset_mask"')
        chosen = np.asarray(options.get("reset_mask", [True] * self.num_envs), dtype=bool)
        if chosen.shape != (self.num_envs,):
            raise InputError(f"reset_mask needs one flag for each of the {self.num_envs} copies")
        if self._masks is None and not chosen.all():
            raise ResetNeeded("the first reset() must start every copy")
        return chosen

    def step(self, actions: Array) -> tuple[Observation, Array, Array, Array, Info]:
        """Give each copy's deciding vehicle its order."""
        masks, days, actions = self._current_masks(), self._setup.batch.days, np.asarray(actions)
        if (
            actions.shape != (self.num_envs,)
            or actions.dtype.kind not in "iu"
            or not 0 <= actions.min() <= actions.max() < self._setup.actions
        ):
            top = self._setup.actions - 1
            raise InputError(f"actions must be {self.num_envs} whole numbers from 0 to {top}")
        over = days["turn"] < 0
        if self._setup.strict:
            for i in np.flatnonzero(~over & (masks[np.arange(self.num_envs), actions] == 0)):
                raise illegal(actions[i], masks[i], f"copy {i}")
        observations, info = self._advance(masks, actions.astype(np.int64), over)
        ended = days["turn"] < 0
        if ended.any():
            self._add_results(info, ended)
        return observations, days["reward"].copy(), ended, np.zeros(self.num_envs, bool), info

    def _advance(self, masks: Array, actions: Array, starting: Array) -> tuple[Observation, Info]:
        setup, days = self._setup, self._setup.batch.days
        if setup.generator or setup.noise:
            for i in starting.nonzero()[0].tolist():
                days["key"][i] = key_of(setup.draw(i, self._rngs[i]))
        seen = setup.blank()
        step_all(setup.batch, masks, actions, seen, self._metrics)
        self._masks = seen.mask
        if self.render_mode == "human":
            self.render()
        return setup.observations(seen), {
            "action_mask": seen.mask.copy(),
            "_action_mask": np.ones(self.num_envs, bool),
            "illegal": days["illegal"] > 0,
            "_illegal": np.ones(self.num_envs, bool),
        }

    def _add_results(self, info: Info, ended: Array) -> None:
        info["metrics"], info["_metrics"] = {}, ended.copy()
        for (name, kind), values in zip(_METRICS, self._metrics.T * ended, strict=True):
            info["metrics"][name], info["metrics"][f"_{name}"] = values.astype(kind), ended.copy()
        info["unsprayed"] = self._setup.batch.days["open_sites"] * ended
        info["_unsprayed"] = ended.copy()

    def _current_masks(self) -> Array:
        if self._masks is None:
            raise ResetNeeded("call reset() first")
        return self._masks

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are legal now, one row per copy."""
        return self._current_masks().astype(bool)

    def render(self) -> Any:
        """A picture or text for each copy; "human" shows the first copy in a window."""
        self._current_masks()
        if self.render_mode in (None, "human"):
            return self._viewer.render(self.render_mode, 0)
        return tuple(self._viewer.render(self.render_mode, i) for i in range(self.num_envs))

    def close_extras(self, **kwargs: Any) -> None:
        """Close the window, if there is one."""
        self._viewer.close()
