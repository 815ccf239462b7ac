"""Policies on common days: means, intervals and paired differences.

The environment is imported only when a policy runs, because that loads Gymnasium and Numba.
"""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

from farmsim._experiments.evaluate_players import (
    POLICY_NAMES,
    Played,
    PolicyLike,
    Setting,
    find_player,
    policy_plan,
)
from farmsim._experiments.intervals import mean_and_ci95
from farmsim._experiments.noisy import MAX_RUNS
from farmsim._experiments.solve import solve
from farmsim._model.errors import InputError
from farmsim._model.files import PathLike, as_scenario
from farmsim._model.noise import Noise, as_noise
from farmsim._model.scenario import Objective, Scenario
from farmsim._model.solving import Options, Result

__all__ = ["POLICY_NAMES", "Evaluation", "PolicyScore", "evaluate", "policy_plan"]

_CANDIDATES_PER_SITE, _MOST_SITES = 30_000, 200
_log = logging.getLogger("farmsim")


@dataclass(frozen=True, kw_only=True)
class PolicyScore:
    """One policy's figures. The maps have the keys of `Metrics`, with "unsprayed" and "cost".

    Compare policies by "cost", which is minus the episode's return: a policy can lower any other
    figure by leaving sites unsprayed. `ci95` is the half-width of the mean's 95% interval.
    `difference` is the mean, day by day, of this policy's figure less the first policy's.
    """

    mean: dict[str, float]
    ci95: dict[str, float]
    overtime_rate: float
    incomplete_rate: float
    difference: dict[str, float]
    difference_ci95: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """The policies' scores. `alns` is that solver's value for the day without noise, or None."""

    objective: Objective
    episodes: int
    seed: int
    noise: Noise
    alns: float | None
    policies: dict[str, PolicyScore]

    def to_dict(self) -> dict[str, Any]:
        """The evaluation as `evaluate --json` prints it."""
        return asdict(self)


def evaluate(
    scenario: Scenario | PathLike,
    policies: Sequence[PolicyLike] | Mapping[str, PolicyLike] = (*POLICY_NAMES, "alns"),
    *,
    episodes: int = 100,
    seed: int = 0,
    noise: Noise | str | None = None,
    objective: str | None = None,
    time_limit: float | None = None,
    env_settings: Mapping[str, Any] | None = None,
) -> Evaluation:
    """Run each policy on the same days, which are those of `simulate --noise` for that seed.

    A policy is a built-in name, a solver's name, "module:callable", a Plan, a callable from an
    observation and its info to an action, or a class that makes such a callable from the
    environment. A mapping names them. `time_limit` holds for each search; without it, `alns` counts
    candidates, so that a seed always gives the same result. `env_settings` are further arguments
    of the environment, such as the padding that a model was trained with.
    """
    scenario, noise = as_scenario(scenario, objective), as_noise(noise)
    Options(time_limit=time_limit, seed=seed)
    if not isinstance(episodes, int) or not 1 <= episodes <= MAX_RUNS:
        raise InputError(f"episodes must be a whole number from 1 to {MAX_RUNS:,}, not {episodes}")
    search = _searcher(scenario, seed, time_limit)
    setting = Setting(scenario, noise, seed, time_limit, env_settings or {}, search)
    players = {name: find_player(name, policy) for name, policy in _named(policies).items()}
    days: dict[str, list[Played]] = {}
    for name, player in players.items():
        days[name] = player(setting, episodes)
        _warn(name, days[name])
    first = next(iter(days.values()))
    return Evaluation(
        objective=scenario.objective,
        episodes=episodes,
        seed=int(seed),
        noise=noise,
        alns=search("alns").value,
        policies={name: _score(played, first) for name, played in days.items()},
    )


def _searcher(scenario: Scenario, seed: int, time_limit: float | None) -> Callable[[str], Result]:
    @cache
    def search(solver: str) -> Result:
        counted = solver == "alns" and time_limit is None
        candidates = _CANDIDATES_PER_SITE * min(len(scenario.sites), _MOST_SITES)
        iterations = candidates if counted else None
        result = solve(scenario, solver, time_limit=time_limit, iterations=iterations, seed=seed)
        if result.interrupted:
            raise KeyboardInterrupt
        return result

    return search


def _named(policies: Sequence[PolicyLike] | Mapping[str, PolicyLike]) -> dict[str, PolicyLike]:
    if isinstance(policies, str):
        policies = [name.strip() for name in policies.split(",") if name.strip()]
    if not policies:
        raise InputError(f"there is no policy to evaluate; name one, such as {POLICY_NAMES[-1]}")
    if isinstance(policies, Mapping):
        return dict(policies)
    named: dict[str, PolicyLike] = {}
    for policy in policies:
        name = policy if isinstance(policy, str) else getattr(policy, "__name__", None)
        name = name or type(policy).__name__
        if name in named:
            raise InputError(f'policy "{name}" is given twice; list each once, by its own name')
        named[name] = policy
    return named


def _warn(name: str, days: list[Played]) -> None:
    if incomplete := sum(day.unsprayed > 0 for day in days):
        _log.warning(
            "%s left sites unsprayed in %d of %d episodes; only its cost accounts for them",
            *(name, incomplete, len(days)),
        )
    if illegal := sum(day.illegal for day in days):
        _log.warning('%s chose %d illegal actions; it should obey "action_mask"', name, illegal)


def _figures(day: Played) -> dict[str, float]:
    return {**vars(day.metrics), "unsprayed": day.unsprayed, "cost": day.cost}


def _intervals(rows: list[dict[str, float]]) -> tuple[dict[str, float], dict[str, float]]:
    pairs = {key: mean_and_ci95(row[key] for row in rows) for key in rows[0]}
    return {key: pair[0] for key, pair in pairs.items()}, {k: pair[1] for k, pair in pairs.items()}


def _score(days: list[Played], first: list[Played]) -> PolicyScore:
    rows = [_figures(day) for day in days]
    gaps = [
        {key: row[key] - value for key, value in _figures(base).items()}
        for row, base in zip(rows, first, strict=True)
    ]
    (mean, ci95), (difference, difference_ci95) = _intervals(rows), _intervals(gaps)
    return PolicyScore(
        mean=mean,
        ci95=ci95,
        overtime_rate=sum(day.metrics.overtime > 0 for day in days) / len(days),
        incomplete_rate=sum(day.unsprayed > 0 for day in days) / len(days),
        difference=difference,
        difference_ci95=difference_ci95,
    )
