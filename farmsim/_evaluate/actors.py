"""Policies that act in an environment: finding them by name, and playing an episode."""

import traceback
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from farmsim._evaluate.scores import Played
from farmsim._model.errors import InputError, suggest
from farmsim._model.outcome import Metrics
from farmsim._model.plan import Plan
from farmsim._model.rules import refuse_unknown_rules, rules_of
from farmsim._model.scenario import Scenario
from farmsim._solving.plugins import installed, load_plugin
from farmsim._uncertainty.intervals import day_seed
from farmsim._uncertainty.policies import PLAN_POLICIES

if TYPE_CHECKING:
    from farmsim.env import Policy
    from farmsim.env._single import SingleEnv

POLICY_NAMES = ("random", "nearest", "lookahead")
V0, V1 = "farmsim/Spray-v0", "farmsim/Spray-v1"
_SHARED = ("noise", "objective", "overtime_penalty", "site_penalty", "illegal_penalty")


class Actor(NamedTuple):
    """A policy, or what makes one from an environment. Without `env_id` it plays in either."""

    name: str
    found: Callable[..., Any]
    env_id: str | None
    env_settings: Mapping[str, Any]
    deterministic: bool

    def check(self, farm: Scenario) -> None:
        """Refuse a farm that its environment would refuse."""
        if self.env_id == V0:
            who = f'policy "{self.name}" acts in {V0}, which'
            cure = f'if it is written for {V1}, say so with --env v1 or the attribute "env_id"'
            refuse_unknown_rules(farm, (), who, cure)

    def enter(self, farm: Scenario, **settings: Any) -> tuple["SingleEnv", "Policy"]:
        """Its environment for a farm, and the policy for that, with its failures located."""
        from farmsim.env import SprayEnv, SprayEnvV1
        from farmsim.env._rollout import is_class

        env_id = self.env_id or (V1 if rules_of(farm) else V0)
        env = (SprayEnv if env_id == V0 else SprayEnvV1)(farm, **{**settings, **self.env_settings})
        policy = self._call(self.found, env) if is_class(self.found) else self.found
        return env, partial(self._call, policy)

    def _call(self, function: Callable[..., Any], *arguments: object) -> Any:
        try:
            return function(*arguments)
        except InputError:
            raise
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)[1:]
            place = f" at {frames[-1].filename}, line {frames[-1].lineno}" if frames else ""
            cure = "" if frames else "; a policy takes (observation, info), and a class takes (env)"
            raise InputError(f'policy "{self.name}" failed{place}: {error!r}{cure}') from error


def full_env_id(name: str | None) -> str | None:
    """An environment's id, from the id or its end, such as "v1"."""
    for env_id in (V0, V1):
        if name in (env_id, env_id.partition("/")[2], env_id.partition("-")[2]):
            return env_id
    if name is not None:
        raise InputError(f'unknown environment "{name}"; use "{V0}" or "{V1}"')
    return None


def find_actor(name: str, policy: object, env_id: str | None = None) -> Actor:
    """Load a policy. Its own `env_id` comes first; a user's that names none was written for v0."""
    from farmsim.env._policies import BuiltIn

    found = _load(policy)
    owner = _owner(found)
    settings = getattr(owner, "env_settings", {})
    if shared := [key for key in settings if key in _SHARED]:
        raise InputError(f'policy "{name}" may not set "{shared[0]}", which all policies share')
    either = isinstance(owner, type) and issubclass(owner, BuiltIn)
    return Actor(
        name,
        found,
        full_env_id(getattr(owner, "env_id", None)) or env_id or (None if either else V0),
        settings,
        getattr(owner, "deterministic", False) is True,
    )


def _owner(found: Callable[..., Any]) -> object:
    """Whose attributes count for a policy: those of a partial's class, or of a rollout's base."""
    from farmsim.env import LookaheadPolicy, RolloutPolicy

    keywords: dict[str, Any] = {}
    if isinstance(found, partial) and isinstance(found.func, type):
        keywords, found = found.keywords, found.func
    return _owner(keywords.get("base", LookaheadPolicy)) if found is RolloutPolicy else found


def _load(policy: object) -> Callable[..., Any]:
    from farmsim.env import LookaheadPolicy, NearestPolicy, RandomPolicy, RolloutPolicy

    if callable(policy):
        return policy
    if not isinstance(policy, str):
        raise InputError(f"a policy is a name, a Plan or a callable, not {type(policy).__name__}")
    if policy == "rollout":
        return RolloutPolicy
    if (base := policy.removesuffix("+rollout")) != policy:
        if base in (*PLAN_POLICIES, *installed("solvers")) and base not in installed("policies"):
            raise InputError(
                f'"{policy}": "{base}" follows a plan, and only a policy has a rollout'
            )
        return partial(RolloutPolicy, base=_load(base))
    if policy in POLICY_NAMES:
        return (RandomPolicy, NearestPolicy, LookaheadPolicy)[POLICY_NAMES.index(policy)]
    if ":" not in policy and policy not in installed("policies"):
        known = [
            *POLICY_NAMES,
            "rollout",
            *PLAN_POLICIES,
            *installed("solvers"),
            *installed("policies"),
        ]
        raise InputError(f'unknown policy "{policy}"; {suggest(policy, dict.fromkeys(known))}')
    return load_plugin("policies", "policy", policy)


def episode(env: "SingleEnv", policy: "Policy", day: int) -> Played:
    """Play the day of this seed to its end."""
    observation, info = env.reset(seed=day, options={"day": day})
    cost, illegal, over = 0.0, 0, False
    while not over:
        observation, reward, over, _, info = env.step(policy(observation, info))
        cost, illegal = cost - reward, illegal + info["illegal"]
    return Played(Metrics(**info["metrics"]), cost, info["unsprayed"], illegal)


def policy_plan(scenario: Scenario, policy: str, seed: int) -> Plan:
    """The plan of one episode of a built-in or "module:callable" policy, without noise."""
    env, act = find_actor(policy, policy).enter(scenario)
    episode(env, act, day_seed(seed, 0))
    return env.plan()
