"""The simple policies, and what all the built-in ones share.

They read the day's vehicles, which show no more of the day than the observation does.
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
from farmsim.env._episode import Episode
from farmsim.env._setup import Info, Observation
from farmsim.env._single import SprayEnv

Policy = Callable[[Observation, Info], int]


def go_to(node: int) -> int:
    """The action that picks a node."""
    return FIRST_SITE + node - 1


class BuiltIn(ABC):
    """A policy that is bound to one environment, and notices when that is reset."""

    def __init__(self, env: gymnasium.Env[Any, Any]) -> None:
        if not isinstance(env.unwrapped, SprayEnv):
            raise InputError(f"{type(self).__name__} needs a single farmsim environment")
        self._env: SprayEnv = env.unwrapped
        self._known: Episode | None = None

    def __call__(self, observation: object, info: object) -> int:
        """The action for the vehicle that decides now."""
        episode = self._env._episode
        if episode is not self._known:
            self._known, self._day = episode, episode.day
            self._claims = episode.setup.batch.claims[0, : len(episode.day.left)]
            self._begin()
        self._mask = episode.mask
        return self._decide(episode.vehicle) if episode.vehicle else HOME

    def _begin(self) -> None:  # noqa: B027 (optional)
        """Prepare for a new episode."""

    @abstractmethod
    def _decide(self, vehicle: Vehicle) -> int: ...


class RandomPolicy(BuiltIn):
    """Any legal action, with equal chances. The seed of `reset` seeds it too."""

    def _begin(self) -> None:
        self._rng = self._env.np_random.spawn(1)[0]

    def _decide(self, vehicle: Vehicle) -> int:
        legal = self._mask.nonzero()[0]
        return int(legal[self._rng.integers(len(legal))])


class NearestPolicy(BuiltIn):
    """A sprayer takes the nearest open site, and asks for a refill when it lacks that demand.

    A tanker stays where it is until it is called.
    """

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
