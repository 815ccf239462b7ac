"""The vector environments."""

from collections.abc import Mapping, Sequence
from copy import copy as shallow_copy
from typing import Any, Self, Unpack

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Discrete
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from farmsim._model.errors import InputError, suggest
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim.env._actions import illegal
from farmsim.env._core.entries import BEGIN
from farmsim.env._core.reward import METRICS, RESULTS
from farmsim.env._core.state import Array
from farmsim.env._orders import plan_of
from farmsim.env._redraw import redraw
from farmsim.env._settings import (
    DEFAULT_SCENARIO,
    RENDER_MODES,
    Settings,
    SettingsV1,
    Source,
    check_options,
)
from farmsim.env._setup import Info, Observation, Setup
from farmsim.env._viewer import Viewer

_METRIC_KEYS = [*METRICS, *(f"_{name}" for name in METRICS)]
_NOT_FLOATS = [(row, kind) for row, kind in enumerate(RESULTS.values()) if kind is not float]


class ManyEnvs(VectorEnv[Observation, Array, Array]):
    """What the two versions share."""

    metadata = {  # noqa: RUF012 (Gymnasium's form)
        "render_modes": RENDER_MODES,
        "render_fps": 8,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self, copies: int, source: object, mode: object, settings: Mapping[str, Any], version: int
    ) -> None:
        if not isinstance(copies, int | np.integer) or copies < 1:
            raise InputError(f"num_envs must be a whole number from 1 up, not {copies!r}")
        self.autoreset_mode = _as_mode(mode)
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        self._setup = setup = Setup(source, settings, copies, version)
        self._viewer = Viewer(setup, self.metadata["render_fps"])
        self._rngs: list[np.random.Generator] = []
        self._all, self._over = np.ones(copies, bool), np.zeros(0, np.int64)
        self.num_envs = copies
        self.render_mode = settings.get("render_mode")
        self.single_observation_space = setup.view.observation_space()
        self.single_action_space = Discrete(setup.view.actions)
        self.observation_space = batch_space(self.single_observation_space, copies)
        self.action_space = batch_space(self.single_action_space, copies)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, Info]:
        """Start every copy's day, or only those in the option "reset_mask".

        Copy i is seeded with `seed + i`, or with `seed[i]`; equal seeds give equal farms and noise.
        The options "scenario" and "day" are the single environment's, or lists with one per copy.
        """
        setup, options = self._setup, options or {}
        check_options(options, ("reset_mask", "scenario", "day"))
        chosen = self._chosen(options)
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seed = range(seed, seed + self.num_envs)
        seeds, days = self._for_each("seeds", seed), self._for_each("days", options.get("day"))
        if "scenario" in options:
            setup.choose(options["scenario"], chosen)
        rngs = dict(enumerate(self._rngs))
        for i in chosen.tolist():
            if seeds[i] is not None or i not in rngs:
                rngs[i] = np_random(None if seeds[i] is None else int(seeds[i]))[0]
        self._rngs = []  # If a generator fails, only a full reset may follow.
        if setup.layout.generates or setup.noise:
            setup.draw(chosen, list(rngs.values()), days)
        setup.begin(chosen)
        setup.batch.days["last_orders"][chosen] = -1
        self._rngs, self._over = list(rngs.values()), (setup.batch.days["turn"] < 0).nonzero()[0]
        return self._report()

    def _for_each(self, name: str, given: Any) -> list[Any]:
        each = list(given) if np.ndim(given) else [given] * self.num_envs
        if len(each) != self.num_envs:
            raise InputError(f"there are {len(each)} {name} for {self.num_envs} copies")
        return each

    def _chosen(self, options: dict[str, Any]) -> Array:
        chosen = np.asarray(options.get("reset_mask", [True] * self.num_envs), dtype=bool)
        if chosen.shape != (self.num_envs,):
            raise InputError(f"reset_mask needs one flag for each of the {self.num_envs} copies")
        if not self._rngs and not chosen.all():
            raise ResetNeeded("the first reset() must start every copy")
        return chosen.nonzero()[0].astype(np.int64)

    def step(self, actions: Array) -> tuple[Observation, Array, Array, Array, Info]:
        """Give each copy's deciding vehicle its order."""
        setup, days, actions = self._setup, self._setup.batch.days, self._checked(actions)
        if self.autoreset_mode is AutoresetMode.NEXT_STEP and len(self._over):
            self._draw(self._over)
            actions[self._over] = BEGIN
        setup.step(setup.everyone, actions)
        rewards, ended, results = days["reward"].copy(), days["turn"] < 0, {}
        self._over = ended.nonzero()[0]
        if len(self._over):
            results = self._results(ended)
            if self.autoreset_mode is AutoresetMode.SAME_STEP:
                results = self._start_again(ended, results)
        observations, info = self._report()
        return observations, rewards, ended, np.zeros(self.num_envs, bool), info | results

    def _checked(self, given: Array) -> Array:
        masks, actions, count = self._masks(), np.asarray(given), self._setup.view.actions
        whole = actions.shape == (self.num_envs,) and actions.dtype.kind in "iu"
        if not whole or np.count_nonzero(actions.astype(np.uint64) >= count):
            raise InputError(f"actions must be {self.num_envs} whole numbers from 0 to {count - 1}")
        if self._setup.strict:
            running = self._setup.batch.days["turn"] >= 0
            for i in np.flatnonzero(running & (masks[self._setup.everyone, actions] == 0)):
                raise illegal(actions[i], masks[i], f"copy {i}")
        return actions.astype(np.int64)

    def _draw(self, copies: Array) -> None:
        if self._setup.layout.generates or self._setup.noisy:
            self._setup.draw(copies, self._rngs)

    def _start_again(self, ended: Array, results: Info) -> Info:
        """Keep what the copies that have ended last saw, in Gymnasium's form, and restart them."""
        setup, copies = self._setup, self._setup.everyone[ended]
        seen, last = setup.observe(copies), np.full(self.num_envs, None)
        for j, i in enumerate(copies.tolist()):
            last[i] = {key: rows[j] for key, rows in seen.items()}
        final_info = self._info(ended) | results
        final_info["action_mask"] *= ended[:, None]
        final_info["illegal"] &= ended
        self._draw(copies)
        setup.begin(copies)
        return {
            "final_obs": last,
            "_final_obs": ended.copy(),
            "final_info": final_info,
            "_final_info": ended.copy(),
        }

    def _report(self) -> tuple[Observation, Info]:
        if self.render_mode == "human":
            self.render()
        return self._setup.observe(self._setup.everyone), self._info(self._all)

    def _info(self, among: Array) -> Info:
        batch = self._setup.batch
        return {
            "action_mask": batch.masks.copy(),
            "_action_mask": among.copy(),
            "illegal": batch.days["illegal"].astype(bool),
            "_illegal": among.copy(),
        }

    def _results(self, ended: Array) -> Info:
        """The figures of the copies that have ended. The arrays are rows of a few, to save time."""
        floats = np.zeros((len(RESULTS), self.num_envs))
        floats[:, self._over] = self._setup.batch.results[self._over].T
        rows = [*floats]
        for row, kind in _NOT_FLOATS:
            rows[row] = rows[row].astype(kind)
        flags = [*ended[None].repeat(len(RESULTS), axis=0)]
        metrics = dict(zip(_METRIC_KEYS, rows[: len(METRICS)] + flags[: len(METRICS)], strict=True))
        info: Info = {"metrics": metrics, "_metrics": ended.copy()}
        for row, name in enumerate(self._setup.view.results, len(METRICS)):
            info[name], info["_" + name] = rows[row], flags[row]
        return info

    def _masks(self) -> Array:
        if not self._rngs:
            raise ResetNeeded("call reset() first")
        return self._setup.batch.masks

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are legal now, one row per copy."""
        return self._masks().astype(bool)

    def _has_restarted(self, copy: int) -> bool:
        self._masks()
        if not (isinstance(copy, int | np.integer) and 0 <= copy < self.num_envs):
            raise InputError(f"a copy is a number from 0 to {self.num_envs - 1}, not {copy!r:.60}")
        day = self._setup.batch.days[copy]
        return bool(day["turn"] >= 0 and day["last_orders"] >= 0)

    def plan(self, copy: int) -> Plan:
        """A copy's last finished episode as a Plan or, if it has finished none, the running one."""
        return plan_of(self.scenario(copy), self._setup.orders(copy, self._has_restarted(copy)))

    def scenario(self, copy: int) -> Scenario:
        """The farm of the episode that `plan` returns."""
        return self._setup.layout.scenario(copy, self._has_restarted(copy))

    def fork(self, seed: int | None = None) -> Self:
        """The same copies in mid-episode, with unrevealed noise and later farms drawn afresh."""
        self._masks()
        twin = shallow_copy(self)
        twin._setup = self._setup.fork()
        twin._viewer = Viewer(twin._setup, self.metadata["render_fps"])
        twin._rngs = [
            np_random(None if seed is None else int(seed) + i)[0] for i in range(self.num_envs)
        ]
        for i, rng in enumerate(twin._rngs if self._setup.noise else ()):
            redraw(twin._setup, i, rng)
        return twin

    def render(self) -> Any:
        """A picture or text for each copy; "human" shows the first copy in a window."""
        self._masks()
        if self.render_mode in (None, "human"):
            return self._viewer.render(self.render_mode, 0)
        return tuple(self._viewer.render(self.render_mode, i) for i in range(self.num_envs))

    def close_extras(self, **kwargs: Any) -> None:
        """Close the window, if there is one."""
        if hasattr(self, "_viewer"):  # Gymnasium also closes one whose arguments were refused.
            self._viewer.close()


def _as_mode(mode: object) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        hint = suggest(str(mode), [each.value for each in AutoresetMode])
        raise InputError(f'unknown autoreset_mode "{mode}"; {hint}') from None


class SprayVectorEnv(ManyEnvs):
    """Many copies of SprayEnv, with the same arguments, stepped by one compiled call.

    It returns what a SyncVectorEnv of SprayEnv returns for the same seeds and actions. `scenario`
    may be a list with one for each copy. With the `autoreset_mode` "NextStep", a copy that has
    terminated starts again at the next step, which ignores its action. With "SameStep" it does so
    at once, and with "Disabled" it stays terminated, with no reward, until `reset`.

    `plan(i)` and `scenario(i)` are those of copy i's last finished episode. `fork(seed)` copies
    them all in mid-episode, with the unrevealed noise drawn afresh.
    """

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Source | Sequence[Source] = DEFAULT_SCENARIO,
        *,
        autoreset_mode: AutoresetMode | str = "NextStep",
        **settings: Unpack[Settings],
    ) -> None:
        super().__init__(num_envs, scenario, autoreset_mode, settings, version=0)


class SprayVectorEnvV1(ManyEnvs):
    """Many copies of SprayEnvV1, as SprayVectorEnv is of SprayEnv."""

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Source | Sequence[Source] = DEFAULT_SCENARIO,
        *,
        autoreset_mode: AutoresetMode | str = "NextStep",
        **settings: Unpack[SettingsV1],
    ) -> None:
        super().__init__(num_envs, scenario, autoreset_mode, settings, version=1)
