"""A solver's plans, played through Spray-v1 and recorded as arrays to learn from."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from farmsim._evaluate.held_out import stored_reference
from farmsim._evaluate.sets import load_farms
from farmsim._files.formats import PathLike
from farmsim._model.errors import InputError
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario, all_sites
from farmsim._solving.contract import Solver
from farmsim._solving.solve import solve

if TYPE_CHECKING:
    from farmsim.env import SprayEnvV1

_log = logging.getLogger("farmsim")


@dataclass(frozen=True, kw_only=True)
class Demonstrations:
    """One row for each decision, in the order played.

    `observations` and `masks` are what the vehicle saw, `actions` what the plan did, and `rewards`
    what that earned. `episodes` is the number of the row's farm, in the order given.
    """

    observations: dict[str, NDArray[Any]]
    masks: NDArray[np.bool_]
    actions: NDArray[np.int64]
    rewards: NDArray[np.float64]
    episodes: NDArray[np.int64]


def demonstrations(
    farms: Scenario | PathLike | Iterable[Scenario | PathLike],
    solver: str | Solver = "alns",
    *,
    iterations: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    **env_settings: Any,
) -> Demonstrations:
    """Solve each farm, and record its plan as an episode of "farmsim/Spray-v1".

    The limits hold for each farm's search. `env_settings` are arguments of the environment, which
    is padded to the largest farm by default. With `dial=False` only plain actions are recorded, and
    a plan may cost more than its value. A farm without a feasible plan is left out, with a warning.
    """
    from farmsim.env import SprayEnvV1

    if not (scenarios := load_farms(farms, objective=env_settings.get("objective"))):
        raise InputError("there is no farm to demonstrate on")
    if held_out := [farm.name for farm in scenarios if stored_reference(farm)]:
        _log.warning("%s is a test farm; a policy that learns from it has seen it", held_out[0])
    env = SprayEnvV1(scenarios[0], **{**_padding(scenarios), **env_settings})
    rows = []
    for number, farm in enumerate(scenarios):
        start = env.reset(seed=seed + number, options={"scenario": farm})
        result = solve(farm, solver, iterations=iterations, time_limit=time_limit, seed=seed)
        if result.interrupted:
            raise KeyboardInterrupt
        if result.plan and result.value is not None:
            with warnings.catch_warnings():
                if not env_settings.get("dial", True):
                    warnings.filterwarnings("ignore", "the plan cannot be followed exactly")
                rows += [(*step, number) for step in _steps(env, result.plan, *start)]
        else:
            _log.warning("%s is left out: %s", farm.name or f"farm {number}", result.message)
    if not rows:
        raise InputError(f"no farm has a plan to demonstrate: {result.message}")
    seen, masks, actions, rewards, episodes = zip(*rows, strict=True)
    return Demonstrations(
        observations={key: np.stack([each[key] for each in seen]) for key in seen[0]},
        masks=np.array(masks, bool),
        actions=np.array(actions, np.int64),
        rewards=np.array(rewards),
        episodes=np.array(episodes, np.int64),
    )


def _padding(farms: list[Scenario]) -> dict[str, int]:
    return {
        "max_sites": max(len(all_sites(farm)) for farm in farms),
        "max_stations": max(len(farm.stations) for farm in farms),
        "max_sprayers": max(farm.sprayers.count for farm in farms),
        "max_tankers": max(farm.tankers.count for farm in farms),
    }


def _steps(
    env: "SprayEnvV1", plan: Plan, observation: dict[str, Any], info: dict[str, Any]
) -> Iterator[tuple[dict[str, Any], Any, int, float]]:
    from farmsim.env import PlanPolicy

    policy, over = PlanPolicy(env, plan), False
    while not over:
        seen, mask, action = observation, info["action_mask"], policy(observation, info)
        observation, reward, over, _, info = env.step(action)
        yield seen, mask, action, reward
