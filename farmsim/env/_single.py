"""The Gymnasium environment."""

import operator
from dataclasses import asdict
from typing import Any, SupportsIndex, Unpack

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from farmsim._model.errors import InputError, suggest
from farmsim._model.outcome import Outcome, Violation
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._sim.verdict import metrics_of, outcome_of
from farmsim.env._actions import illegal
from farmsim.env._episode import Episode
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

_RESET_OPTIONS = ("day", "starts")


class SprayEnv(gymnasium.Env[Observation, Any]):
    """A day of spraying, in which one step is one decision of the vehicle that is free next.

    Actions, with the legal ones in `info["action_mask"]` and `action_masks()`:

    | Action | Sprayer | Tanker |
    |---|---|---|
    | 0 HOME | end its day | end its day |
    | 1 REFILL | wait here for a refill | fill the sprayer that waits here |
    | 2 WAIT | | idle until a sprayer decides or calls, or a tanker serves or leaves |
    | 3 RELOAD | | drive to the depot and fill up |
    | 4 + i | drive to site i and spray it | drive to site i, even ahead of any sprayer |
    | 4 + max_sites + k | | with `amounts`, give amount k |

    An illegal action becomes the next legal one above it, wrapping round, and sets
    `info["illegal"]`. With `strict` it raises InputError and changes nothing.

    Observations are a Dict of float32 arrays from -1 to 1: "farm", "sites", "sprayers", "tankers"
    and "vehicle", the one that decides. `farmsim.env.COLUMNS` names their columns.

    Rewards add up to -(objective + overtime_penalty x overtime + site_penalty x unsprayed sites).

    The episode terminates when every vehicle is home, and is never truncated. The last `info`
    holds "metrics" and "unsprayed".

    Args:
        scenario: a name, a path, a Scenario, or a function from a seed to a Scenario, which is
            called at each reset.
        objective: overrides the scenario's.
        noise: a Noise, or text such as "demand=0.2,travel=0.1".
        amounts: makes a refill's amount a decision. K offers 1/K to K/K of a sprayer's tank, True
            means 100, and a list offers those volumes.
        max_sites, max_sprayers, max_tankers: pad the spaces. The default is the first farm's size.
        observe_distances: adds the matrix "distances", with the depot as row and column 0.
        overtime_penalty: per unit of time; 10 by default.
        site_penalty: by default, more than spraying one more site in overtime can cost.
        strict: raise on an illegal action.
        render_mode: "rgb_array", "ansi" or "human".
    """

    metadata = {"render_modes": RENDER_MODES, "render_fps": 8}  # noqa: RUF012 (Gymnasium's form)

    def __init__(self, scenario: Source = DEFAULT_SCENARIO, **settings: Unpack[Settings]) -> None:
        self._setup = Setup(scenario, settings, copies=1)
        self._current: Episode | None = None
        self._viewer = Viewer(self._setup, self.metadata["render_fps"])
        self.render_mode = settings.get("render_mode")
        self.observation_space = self._setup.observation_space()  # type: ignore[assignment]
        self.action_space = gymnasium.spaces.Discrete(self._setup.actions)

    @property
    def scenario(self) -> Scenario:
        """This episode's farm."""
        return self._setup.scenarios[0]

    @property
    def site_penalty(self) -> float:
        """What each unsprayed site costs on this episode's farm."""
        return float(self._setup.batch.farms["site_penalty"][0])

    @property
    def _episode(self) -> Episode:
        if self._current is None:
            raise ResetNeeded("call reset() first")
        return self._current

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, Info]:
        """Start a day.

        The option "day" is the seed of the noise, which is otherwise drawn. The option "starts"
        holds the sprayers' times of leaving, for a scenario with `late_start`.
        """
        super().reset(seed=seed)
        options = options or {}
        for name in options:
            if name not in _RESET_OPTIONS:
                raise InputError(f'unknown option "{name}"; {suggest(name, _RESET_OPTIONS)}')
        self._current = None
        day = self._setup.draw(0, self.np_random)
        self._current = Episode(self._setup, options.get("day", day), options.get("starts", ()))
        return self._report(self._current)

    def step(self, action: SupportsIndex) -> tuple[Observation, float, bool, bool, Info]:
        """Give the deciding vehicle its order, and run until the next one is free."""
        episode = self._episode
        if episode.vehicle is None:
            raise ResetNeeded("the day is over; call reset()")
        try:
            number = operator.index(action)
        except TypeError:
            number = -1
        if not 0 <= number < self._setup.actions:
            top = self._setup.actions - 1
            raise InputError(f"an action is a whole number from 0 to {top}, not {action!r:.60}")
        if self._setup.strict and not episode.mask[number]:
            raise illegal(number, episode.mask, episode.vehicle.label)
        reward = episode.step(int(number))
        observation, info = self._report(episode)
        return observation, reward, episode.vehicle is None, False, info

    def _report(self, episode: Episode) -> tuple[Observation, Info]:
        info: Info = {"action_mask": episode.mask.copy(), "illegal": episode.illegal}
        if episode.vehicle is None:
            info["metrics"] = asdict(metrics_of(episode.day))
            info["unsprayed"] = len(self.scenario.sites) - sum(episode.day.sprayed)
        if self.render_mode == "human":
            self.render()
        return {key: rows[0] for key, rows in self._setup.observations(episode.seen).items()}, info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are legal now."""
        return self._episode.mask.astype(bool)

    def plan(self) -> Plan:
        """The episode so far as a Plan. It leaves out the rescues of dry sprayers under noise."""
        return self._episode.plan()

    def outcome(self) -> Outcome:
        """The metrics, violations and timelines of an episode that is over."""
        if self._episode.vehicle is not None:
            raise InputError("the day is not over; step until it terminates")
        day = self._episode.day
        missed = [
            Violation("site_missed", f'site "{site.id}" is not sprayed')
            for site, sprayed in zip(self.scenario.sites, day.sprayed[1:], strict=False)
            if not sprayed
        ]
        return outcome_of(day, missed)

    def render(self) -> Any:
        """A picture or text, as `render_mode` says; "human" shows the picture in a window."""
        _ = self._episode
        return self._viewer.render(self.render_mode, 0)

    def close(self) -> None:
        """Close the window, if there is one."""
        self._viewer.close()
