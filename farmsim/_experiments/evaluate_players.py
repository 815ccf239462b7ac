"""The kinds of policy that `evaluate` accepts, and how each plays its days."""

import traceback
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from farmsim._experiments.intervals import day_seed
from farmsim._experiments.noisy_policies import PLAN_POLICIES
from farmsim._experiments.plugins import installed, load_plugin
from farmsim._model.errors import InputError, suggest
from farmsim._model.noise import Noise
from farmsim._model.outcome import Metrics
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._model.solving import Result

if TYPE_CHECKING:
    from farmsim.env import Policy, SprayEnv

POLICY_NAMES = ("random", "nearest", "lookahead")
PolicyLike = str | Plan | Callable[..., Any]


class Played(NamedTuple):
    """One episode. `illegal` counts the actions that the environment had to replace."""

    metrics: Metrics
    cost: float
    unsprayed: int = 0
    illegal: int = 0


class Setting(NamedTuple):
    """What the policies of one evaluation share. `search` runs a solver, once."""

    scenario: Scenario
    noise: Noise
    seed: int
    time_limit: float | None
    env_settings: Mapping[str, Any]
    search: Callable[[str], Result]


Player = Callable[[Setting, int], list[Played]]


def find_player(name: str, policy: PolicyLike) -> Player:
    """Resolve a policy without running anything, so that a wrong name fails at once."""
    if isinstance(policy, Plan):
        return partial(_play_plan, policy)
    if isinstance(policy, str) and policy in PLAN_POLICIES:
        return partial(_play_with_recourse, policy)
    if isinstance(policy, str) and policy in installed("solvers"):
        return partial(_play_solver, policy)
    steady = policy in ("nearest", "lookahead")
    return partial(_play_callable, name, _load(policy), steady)


def policy_plan(scenario: Scenario, policy: str, seed: int) -> Plan:
    """The plan of one episode of a built-in or "module:callable" policy, without noise."""
    from farmsim.env import SprayEnv

    env = SprayEnv(scenario)
    _episode(env, _bind(policy, _load(policy), env), day_seed(seed, 0))
    return env.plan()


def _load(policy: str | Callable[..., Any]) -> Callable[..., Any]:
    if callable(policy):
        return policy
    if not isinstance(policy, str):
        raise InputError(f"a policy is a name, a Plan or a callable, not {type(policy).__name__}")
    if policy in POLICY_NAMES:
        from farmsim.env import LookaheadPolicy, NearestPolicy, RandomPolicy

        return (RandomPolicy, NearestPolicy, LookaheadPolicy)[POLICY_NAMES.index(policy)]
    if ":" not in policy and policy not in installed("policies"):
        known = [*POLICY_NAMES, *PLAN_POLICIES, *installed("solvers"), *installed("policies")]
        raise InputError(f'unknown policy "{policy}"; {suggest(policy, known)}')
    return load_plugin("policies", "policy", policy)


def _bind(name: str, found: Callable[..., Any], env: "SprayEnv") -> "Policy":
    """The policy, made from the environment if it is a class, with its failures located."""

    def call(function: Callable[..., Any], *arguments: object) -> Any:
        try:
            return function(*arguments)
        except InputError:
            raise
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)[1:]
            place = f" at {frames[-1].filename}, line {frames[-1].lineno}" if frames else ""
            cure = "" if frames else "; a policy takes (observation, info), and a class takes (env)"
            raise InputError(f'policy "{name}" failed{place}: {error!r}{cure}') from error

    return partial(call, call(found, env) if isinstance(found, type) else found)


def _episode(env: "SprayEnv", policy: "Policy", day: int, **options: object) -> Played:
    observation, info = env.reset(seed=day, options={"day": day, **options})
    cost, illegal, over = 0.0, 0, False
    while not over:
        observation, reward, over, _, info = env.step(policy(observation, info))
        cost, illegal = cost - reward, illegal + info["illegal"]
    return Played(Metrics(**info["metrics"]), cost, info["unsprayed"], illegal)


def _make(setting: Setting, **overrides: Any) -> "SprayEnv":
    from farmsim.env import SprayEnv

    settings = {**setting.env_settings, **overrides, "noise": setting.noise}
    return SprayEnv(setting.scenario, **settings)


def _days(
    play: Callable[[int], Played], setting: Setting, episodes: int, steady: bool
) -> list[Played]:
    """A `steady` policy draws nothing itself, so without noise one episode stands for all."""
    if steady and not setting.noise:
        return [play(day_seed(setting.seed, 0))] * episodes
    return [play(day_seed(setting.seed, run)) for run in range(episodes)]


def _play_callable(
    name: str, found: Callable[..., Any], steady: bool, setting: Setting, episodes: int
) -> list[Played]:
    env = _make(setting)
    return _days(partial(_episode, env, _bind(name, found, env)), setting, episodes, steady)


def _play_plan(plan: Plan, setting: Setting, episodes: int) -> list[Played]:
    from farmsim.env._follow import PlanPolicy, amounts_of

    env = _make(setting, amounts=amounts_of(plan))
    starts = [sprayer.start for sprayer in plan.sprayers[: setting.scenario.sprayers.count]]
    play = partial(_episode, env, PlanPolicy(env, plan), starts=starts)
    return _days(play, setting, episodes, steady=True)


def _play_solver(solver: str, setting: Setting, episodes: int) -> list[Played]:
    result = setting.search(solver)
    if result.plan is None:
        raise InputError(f'policy "{solver}" has no plan to follow: {result.message}')
    return _play_plan(result.plan, setting, episodes)


def _play_with_recourse(name: str, setting: Setting, episodes: int) -> list[Played]:
    """These drive the simulator directly, and spray every site."""
    from farmsim.env._setup import OVERTIME_PENALTY

    run = PLAN_POLICIES[name](setting.scenario, setting.noise, setting.seed, setting.time_limit)
    penalty = setting.env_settings.get("overtime_penalty", OVERTIME_PENALTY)

    def play(day: int) -> Played:
        metrics = run(day).metrics
        value = getattr(metrics, setting.scenario.objective)
        return Played(metrics, value + penalty * metrics.overtime)

    return _days(play, setting, episodes, steady=True)
