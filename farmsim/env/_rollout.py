"""The policy that improves another by playing the rest of the day on forks."""

from collections.abc import Callable, Sequence
from functools import partial
from numbers import Integral
from statistics import fmean
from typing import Any, NamedTuple

import gymnasium
import numpy as np

from farmsim._model.errors import InputError
from farmsim._model.fields import TOLERANCE
from farmsim.env._actions import Action, ActionV1
from farmsim.env._core.observation import COLUMNS
from farmsim.env._core.observation_v1 import COLUMNS_V1
from farmsim.env._lookahead import LookaheadPolicy
from farmsim.env._policies import Policy, single
from farmsim.env._setup import Info, Observation
from farmsim.env._single import SingleEnv, SprayEnvV1


class _Line(NamedTuple):
    """The rest of a day: its actions, and what they cost."""

    cost: float
    actions: list[int]


def is_class(policy: object) -> bool:
    """Whether this makes a policy from an environment: a class, or a `partial` of one."""
    return isinstance(policy.func if isinstance(policy, partial) else policy, type)


class RolloutPolicy:
    """Try each of a few actions on a fork, let `base` finish the day, and take the cheapest.

    `base` is a policy that reads only its observation and info, or a class that makes a policy
    from an environment. Its action is tried beside the fixed ones, the stations and the `sites`
    nearest legal sites. Under noise every action plays the same `samples` forks, none of which
    knows the true day. Without noise the best day found so far is kept, so that the episode never
    costs more than that of a deterministic `base`.
    """

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        base: Callable[..., Any] = LookaheadPolicy,
        *,
        sites: int = 3,
        samples: int = 8,
        seed: int = 0,
    ) -> None:
        for name, value, least in (("sites", sites, 0), ("samples", samples, 1), ("seed", seed, 0)):
            if not isinstance(value, Integral) or value < least:
                raise InputError(f"{name} must be a whole number from {least} up, not {value!r}")
        if not callable(base):
            raise InputError(f"base must be a policy or a class of policies, not {base!r:.60}")
        self._env, self._base = single(env, self), base
        self._sites, self._samples, self._rng = sites, samples, np.random.default_rng(seed)
        self._kept: list[int] = []

    def __call__(self, observation: Observation, info: Info) -> int:
        """The action for the vehicle that decides now."""
        legal = info["action_mask"].nonzero()[0]
        if len(legal) == 1:
            self._kept = self._kept[1:]
            return int(legal[0])
        others = self._others(observation, info)
        if self._env._setup.noise:
            return self._best_on_average(observation, info, others)
        best = self._play(observation, info, self._kept)
        for action in [each for each in others if each != best.actions[0]]:
            line = self._play(observation, info, [action])
            best = line if line.cost < best.cost - TOLERANCE else best
        self._kept = best.actions[1:]
        return best.actions[0]

    def _best_on_average(self, observation: Observation, info: Info, others: list[int]) -> int:
        own = int(self._policy_for(self._env)(observation, info))
        seeds = self._rng.integers(2**62, size=self._samples).tolist()

        def cost(action: int) -> float:
            return fmean(self._play(observation, info, [action], seed).cost for seed in seeds)

        return min(dict.fromkeys([own, *others]), key=cost)

    def _others(self, observation: Observation, info: Info) -> list[int]:
        """The legal actions that are tried, whatever the base would do."""
        mask = info["action_mask"]
        if isinstance(self._env, SprayEnvV1):
            places = dict(zip(COLUMNS_V1["places"], observation["places"].T, strict=True))
            first, is_site = int(ActionV1.FIRST_PLACE), places["depot"] + places["station"] == 0
            fixed = [*range(ActionV1.LESS), *(first + np.flatnonzero(~is_site))]
        else:
            places = dict(zip(COLUMNS["sites"], observation["sites"].T, strict=True))
            first, is_site = int(Action.FIRST_SITE), np.ones(len(observation["sites"]), bool)
            fixed = [*range(first)]
        order = np.argsort(places["distance"], kind="stable")
        near = first + order[is_site[order] & (mask[first + order] > 0)][: self._sites]
        return [int(action) for action in (*near, *fixed) if mask[action]]

    def _policy_for(self, env: SingleEnv) -> Policy:
        policy: Policy = self._base(env) if is_class(self._base) else self._base
        return policy

    def _play(
        self, observation: Observation, info: Info, begun: Sequence[int], seed: int = 0
    ) -> _Line:
        """The day on a fork: the actions `begun` for as long as they are legal, then the base's."""
        fork = self._env.fork(seed)
        fork.render_mode = None
        policy, cost, actions, over = self._policy_for(fork), 0.0, list[int](), False
        while not over:
            if len(actions) < len(begun) and info["action_mask"][begun[len(actions)]]:
                actions.append(begun[len(actions)])
            else:
                begun = ()
                actions.append(int(policy(observation, info)))
            observation, reward, over, _, info = fork.step(actions[-1])
            cost -= reward
        return _Line(cost, actions)
