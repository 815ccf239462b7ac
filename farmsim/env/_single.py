"""The single environments."""

import operator
import secrets
from collections.abc import Mapping
from copy import copy as shallow_copy
from typing import Any, Self, SupportsIndex, Unpack

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from farmsim._model.errors import InputError
from farmsim._model.outcome import Outcome
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._sim.verdict import outcome_of
from farmsim.env._actions import illegal
from farmsim.env._core.reward import METRICS, RESULTS
from farmsim.env._episode import Episode
from farmsim.env._orders import plan_of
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


class SingleEnv(gymnasium.Env[Observation, Any]):
    """What the two versions share."""

    metadata = {"render_modes": RENDER_MODES, "render_fps": 8}  # noqa: RUF012 (Gymnasium's form)

    def __init__(self, scenario: Source, settings: Mapping[str, Any], version: int) -> None:
        self._setup = Setup(scenario, settings, 1, version)
        self._current: Episode | None = None
        self._viewer = Viewer(self._setup, self.metadata["render_fps"])
        self.render_mode = settings.get("render_mode")
        self.observation_space = self._setup.view.observation_space()  # type: ignore[assignment]
        self.action_space = gymnasium.spaces.Discrete(self._setup.view.actions)

    @property
    def scenario(self) -> Scenario:
        """This episode's farm."""
        return self._setup.layout.scenario(0)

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

        The option "scenario" replaces that argument from now on. "day" is the seed of the noise,
        which is otherwise drawn. "starts" holds the sprayers' times of leaving, for a scenario
        with `late_start`.
        """
        super().reset(seed=seed)
        setup, options = self._setup, options or {}
        check_options(options, ("scenario", "day", "starts"))
        if "scenario" in options:
            setup.choose(options["scenario"], setup.everyone)
        self._current = None
        setup.draw(setup.everyone, [self.np_random], [options.get("day")])
        self._current = Episode(setup, options.get("starts", ()))
        return self._report(self._current)

    def step(self, action: SupportsIndex) -> tuple[Observation, float, bool, bool, Info]:
        """Give the deciding vehicle its order, and run until the next one is free."""
        episode, setup = self._episode, self._setup
        if episode.turn < 0:
            raise ResetNeeded("the day is over; call reset()")
        try:
            number = operator.index(action)
        except TypeError:
            number = -1
        if not 0 <= number < setup.view.actions:
            top = setup.view.actions - 1
            raise InputError(f"an action is a whole number from 0 to {top}, not {action!r:.60}")
        if setup.strict and not episode.mask[number] and (vehicle := episode.vehicle):
            raise illegal(number, episode.mask, vehicle.label)
        episode.step(number)
        observation, info = self._report(episode)
        return observation, setup.batch.days["reward"].item(), episode.turn < 0, False, info

    def _report(self, episode: Episode) -> tuple[Observation, Info]:
        batch = self._setup.batch
        info: Info = {
            "action_mask": episode.mask.copy(),
            "illegal": batch.days["illegal"].item() > 0,
        }
        if episode.turn < 0:
            values = zip(RESULTS.items(), batch.results[0].tolist(), strict=True)
            results = {name: kind(value) for (name, kind), value in values}
            info["metrics"] = {name: results[name] for name in METRICS}
            info.update((name, results[name]) for name in self._setup.view.results)
        if self.render_mode == "human":
            self.render()
        return {key: rows[0] for key, rows in vars(episode.seen).items()}, info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are legal now."""
        return self._episode.mask.astype(bool)

    def fork(self, seed: int | None = None) -> Self:
        """A copy in mid-episode, whose unrevealed noise and later farms are drawn afresh.

        `copy.deepcopy` and `pickle` give a copy with the same future instead.
        """
        episode, twin = self._episode, shallow_copy(self)
        chosen = secrets.randbits(63) if seed is None else int(seed)
        gymnasium.Env.reset(twin, seed=chosen)
        twin._current = episode.fork(twin.np_random)
        twin._setup = twin._current.setup
        twin._viewer = Viewer(twin._setup, self.metadata["render_fps"])
        twin.action_space = gymnasium.spaces.Discrete(self._setup.view.actions)
        return twin

    def plan(self) -> Plan:
        """The episode so far as a Plan. It leaves out the rescues of dry sprayers under noise."""
        return plan_of(self.scenario, self._episode.setup.orders(0))

    def outcome(self) -> Outcome:
        """The metrics, violations and timelines of an episode that is over, from the simulator."""
        if self._episode.turn >= 0:
            raise InputError("the day is not over; step until it terminates")
        return outcome_of(self._episode.day, self._episode.omissions())

    def render(self) -> Any:
        """A picture or text, as `render_mode` says; "human" shows the picture in a window."""
        _ = self._episode
        return self._viewer.render(self.render_mode, 0)

    def close(self) -> None:
        """Close the window, if there is one."""
        self._viewer.close()


class SprayEnv(SingleEnv):
    """A day of spraying, in which one step is one decision of the vehicle that is free next.

    It is the paper's day. A scenario with a rule of the working day needs SprayEnvV1.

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

    def __init__(self, scenario: Source = DEFAULT_SCENARIO, **settings: Unpack[Settings]) -> None:
        super().__init__(scenario, settings, version=0)


class SprayEnvV1(SingleEnv):
    """A day of spraying under any rules. One step is one decision of the vehicle that is free next.

    Actions, with the legal ones in `info["action_mask"]` and `action_masks()`:

    | Action | Sprayer | Tanker |
    |---|---|---|
    | 0 REFILL | wait here for a refill | fill the sprayer here, even in the middle of a field |
    | 1 WAIT | start later, with `late_start` | idle until there is news |
    | 2 RELOAD | | drive to the depot and fill up |
    | 3 LESS, 4 MORE | turn the dial | turn the dial |
    | 5 HOME | end its day | end its day |
    | 5 + row | spray that site, or fill at that station | drive to that site |

    The dial is the share that the next order takes of its amount, stretch of a field or delay. It
    starts at 1, and each turn moves it half as far as the one before.

    Observations are a Dict: "places" (the depot, sites and stations) and "vehicles", each with a
    mask of its padding; "at", each vehicle's row of "places"; "vehicle", the one that decides; and
    "farm". `farmsim.env.COLUMNS_V1` names their columns.

    Rewards add up to -(cost + illegal_penalty x illegal actions). The cost is the objective + skip
    costs + overtime_penalty x (overtime + lateness) + site_penalty x unsprayed sites.

    The episode terminates when every vehicle is home. The last `info` holds "cost", "feasible",
    "unsprayed", "lateness" and "metrics".

    Args:
        scenario: a name, a path, a Scenario, `Farms`, or a function from a seed to a Scenario.
        objective, noise, observe_distances, overtime_penalty, site_penalty, strict, render_mode:
            as for SprayEnv.
        max_sites, max_stations, max_sprayers, max_tankers: pad the spaces.
        illegal_penalty: by default, the time of a sprayer's longest drive.
        dial: False makes LESS and MORE always illegal.
        prepay: the first step pays a deposit for each site, which comes back once it is sprayed,
            so that a truncated episode has paid for the sites left. True by default.
    """

    def __init__(self, scenario: Source = DEFAULT_SCENARIO, **settings: Unpack[SettingsV1]) -> None:
        super().__init__(scenario, settings, version=1)
