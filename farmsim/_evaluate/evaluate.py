"""Policies on common farms and days.

The environment is imported only when a policy runs, because that loads Gymnasium and Numba.
"""

import logging
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any

from farmsim._evaluate.actors import POLICY_NAMES, full_env_id
from farmsim._evaluate.players import PolicyLike, find_player
from farmsim._evaluate.scores import Evaluation, Played, score
from farmsim._evaluate.sets import load_farms
from farmsim._evaluate.setting import Setting
from farmsim._files.formats import PathLike
from farmsim._model.errors import InputError
from farmsim._model.noise import Noise, as_noise
from farmsim._model.scenario import Scenario
from farmsim._solving.contract import Options
from farmsim._uncertainty.days import MAX_RUNS


class _Shared(int):
    """A number of days that the farms share. Its type tells it from one that the caller gave."""


DEFAULT_EPISODES = _Shared(100)
DEFAULT_POLICIES = (*POLICY_NAMES, "alns")
NOISY_BASELINES = ("robust", "replan")
_QUIET_SECONDS = 5
_log = logging.getLogger("farmsim")


def evaluate(
    scenario: Scenario | PathLike | Iterable[Scenario | PathLike],
    policies: Sequence[PolicyLike] | Mapping[str, PolicyLike] = DEFAULT_POLICIES,
    *,
    episodes: int = DEFAULT_EPISODES,
    seed: int = 0,
    noise: Noise | str | None = None,
    objective: str | None = None,
    time_limit: float | None = None,
    env_id: str | None = None,
    env_settings: Mapping[str, Any] | None = None,
) -> Evaluation:
    """Run each policy on the same days of a scenario, a set such as "test-30", or a list of them.

    A policy is a built-in name, a solver's name, "solver@iterations", "module:callable", a Plan, a
    callable from an observation and its info to an action, or a class that makes such a callable
    from the environment. A mapping names them. With noise, "robust" and "replan" join the default.

    Each farm has `episodes` days; by default the farms share 100. The first farm's are those of
    `simulate --noise` for that seed. `time_limit` holds for each search; without it, `alns` counts
    candidates, so that a seed always gives the same result.

    `env_id` is the environment in which the policies act, and `env_settings` are further arguments
    of it, such as the padding that a model was trained with. A policy's attributes of those names
    come first. A policy of yours for which neither names one acts in "farmsim/Spray-v0".
    """
    farms, noise = load_farms(scenario, objective=objective), as_noise(noise)
    Options(time_limit=time_limit, seed=seed)
    episodes, env_id = _days_of_each(len(farms), episodes), full_env_id(env_id)
    if policies is DEFAULT_POLICIES and noise:
        policies = (*DEFAULT_POLICIES, *NOISY_BASELINES)
    named = _named(policies)
    players = {name: find_player(name, each, farms, env_id) for name, each in named.items()}
    names = tuple(farm.name or f"farm {k + 1}" for k, farm in enumerate(farms))
    days: dict[str, list[list[Played]]] = {name: [] for name in players}
    references = []
    for k in _counted(len(farms)):
        setting = Setting(farms[k], k, episodes, noise, seed, time_limit, env_settings or {})
        try:
            for name, player in players.items():
                days[name].append(player(setting))
        except InputError as error:
            place = f"{names[k]}: " if len(farms) > 1 else ""
            raise InputError(f"{place}{error}") from error.__cause__
        references.append(setting.reference())
    for name, played in days.items():
        _warn(name, [day for farm in played for day in farm])
    first, known = next(iter(days.values())), [each for each in references if each is not None]
    return Evaluation(
        objective=farms[0].objective if len({farm.objective for farm in farms}) == 1 else None,
        episodes=episodes,
        seed=int(seed),
        noise=noise,
        alns=fmean(known) if len(known) == len(farms) else None,
        policies={name: score(played, first, references) for name, played in days.items()},
        farms=names,
        references=tuple(references),
    )


def _days_of_each(farms: int, episodes: int) -> int:
    if not farms:
        raise InputError('there is no farm to evaluate on; name one, or a set such as "test-30"')
    if not isinstance(episodes, int) or not 1 <= episodes <= MAX_RUNS:
        raise InputError(f"episodes must be a whole number from 1 to {MAX_RUNS:,}, not {episodes}")
    return max(1, episodes // farms) if isinstance(episodes, _Shared) else episodes


def _counted(farms: int) -> Iterator[int]:
    """Each farm's number, with a line in the log every few seconds."""
    shown = time.monotonic()
    for done in range(farms):
        if time.monotonic() > shown + _QUIET_SECONDS:
            shown = time.monotonic()
            _log.info("%d of %d farms", done, farms)
        yield done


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
