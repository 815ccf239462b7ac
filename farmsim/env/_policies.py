"""The simple policies, and what all the built-in ones share.

In v0 they read the day's vehicles, which show no more of the day than the observation does. Their
rules for v1 are in `_dispatch`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

from farmsim._model.errors import InputError
from farmsim._model.fields import TOLERANCE
from farmsim._sim.vehicle import Vehicle, Verb
from farmsim.env._core.state import FIRST_SITE, HOME, REFILL, RELOAD, WAIT, Array
from farmsim.env._dispatch import nearest
from farmsim.env._dispatch.scene import Scene, ground_of
from farmsim.env._episode import Episode
from farmsim.env._setup import Info, Observation
from farmsim.env._single import SingleEnv, SprayEnvV1

Policy = Callable[[Observation, Info], int]
"""Any callable from an observation and its `info` to an action."""


def go_to(node: int) -> int:
    """The action that picks a node."""
    return FIRST_SITE + node - 1


def single(env: gymnasium.Env[Any, Any], policy: object) -> SingleEnv:
    """The environment under its wrappers, which must be a single one."""
    if not isinstance(bare := getattr(env, "unwrapped", None), SingleEnv):
        raise InputError(f"{type(policy).__name__} needs a single farmsim environment")
    return bare


class BuiltIn(ABC):
    """A policy that is bound to one environment, and notices when that is reset."""

    def __init__(self, env: gymnasium.Env[Any, Any]) -> None:
        self._env = single(env, self)
        self._known: Episode | None = None

    def __call__(self, observation: Any, info: Any) -> int:
        """The action for the vehicle that decides now."""
        if self._env._episode is not self._known:
            self._known = self._env._episode
            self._reset()
        return self._act(observation, info)

    @abstractmethod
    def _reset(self) -> None: ...

    @abstractmethod
    def _act(self, observation: Observation, info: Info) -> int: ...


class RandomPolicy(BuiltIn):
    """Any legal action, with equal chances. The seed of `reset` seeds it too."""

    def _reset(self) -> None:
        self._rng = self._env.np_random.spawn(1)[0]

    def _act(self, observation: Observation, info: Info) -> int:
        legal = self._env._episode.mask.nonzero()[0]
        return int(legal[self._rng.integers(len(legal))])


class NearestPolicy(BuiltIn):
    """A sprayer takes the nearest open site, and asks for a refill when it lacks that demand.

    A tanker stays where it is until it is called.
    """

    deterministic = True

    def _reset(self) -> None:
        episode = self._env._episode
        if isinstance(self._env, SprayEnvV1):
            self._ground = ground_of(self._env.scenario)
        else:
            self._day = episode.day
            self._claims = episode.setup.batch.claims[0, : len(episode.day.left)]
            self._begin()

    def _act(self, observation: Observation, info: Info) -> int:
        if isinstance(self._env, SprayEnvV1):
            return self._decide_v1(Scene(self._ground, observation, info))
        self._mask, vehicle = self._env._episode.mask, self._env._episode.vehicle
        return self._decide(vehicle) if vehicle else HOME

    def _decide_v1(self, scene: Scene) -> int:
        return nearest.decide(scene)

    def _begin(self) -> None:
        """Prepare for a new episode of v0."""

    def _decide(self, vehicle: Vehicle) -> int:
        return self._sprayer(vehicle) if vehicle.kind == "sprayer" else self._tanker(vehicle)

    def _sprayer(self, sprayer: Vehicle) -> int:
        node = self._nearest(sprayer, self._claims == 0)
        return self._first_legal(node, REFILL, self._nearest(sprayer, self._legal_nodes()), HOME)

    def _tanker(self, tanker: Vehicle) -> int:
        calls = self._day.calls
        taken = {
            other.at
            for other in self._day.tankers
            if other.order and other.order.verb == Verb.DRIVE
        }
        if tanker.at in calls:
            return self._answer(tanker, tanker.at)
        if untaken := [node for node in calls if node not in taken]:
            return self._answer(tanker, untaken[0])
        finished = not np.any(self._claims == 0)
        return self._first_legal(HOME if finished else None, WAIT, *map(go_to, calls), RELOAD)

    def _answer(self, tanker: Vehicle, node: int) -> int:
        """Make for a call, by way of the depot if the tanker cannot fill that sprayer."""
        room = self._day.scenario.sprayers.capacity - self._day.calls[node].level
        reload = RELOAD if self._lacks(tanker, room) else None
        return self._first_legal(reload, go_to(node), REFILL, RELOAD)

    def _lacks(self, tanker: Vehicle, amount: float) -> bool:
        """Whether a reload would bring the tanker closer to an amount."""
        short = tanker.level < amount - TOLERANCE or tanker.level <= TOLERANCE
        return short and tanker.level < self._day.scenario.tankers.capacity

    def _legal_nodes(self) -> Array:
        legal: Array = self._mask[go_to(0) : go_to(len(self._claims))].astype(bool)
        legal[0] = False
        return legal

    def _nearest(self, vehicle: Vehicle, among: Array) -> int | None:
        """The action for the nearest of the marked nodes."""
        distances = np.where(among, self._day.scenario.distances[vehicle.at], np.inf)
        return go_to(int(distances.argmin())) if among.any() else None

    def _first_legal(self, *wishes: int | None) -> int:
        """The first wish that the mask allows, or else the first legal action."""
        legal = (wish for wish in wishes if wish is not None and self._mask[wish])
        return next(legal, int(self._mask.argmax()))
