"""Policies that start from a plan. Each is prepared once, and then called with a day's seed."""

from collections.abc import Callable
from functools import lru_cache, partial
from statistics import fmean
from typing import NamedTuple

from farmsim._model.errors import InputError
from farmsim._model.impossible import why_impossible
from farmsim._model.noise import Noise
from farmsim._model.outcome import Outcome, value_of
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._sim.checks import plan_violations
from farmsim._sim.day import Day
from farmsim._sim.recourse import Recourse
from farmsim._sim.replay import simulate
from farmsim._sim.verdict import metrics_of, outcome_of
from farmsim._solving.solve import solve
from farmsim._uncertainty.days import run_day
from farmsim._uncertainty.intervals import training_seed
from farmsim._uncertainty.replanner import Replanner
from farmsim._uncertainty.reserve import with_reserve

Runner = Callable[[int], Outcome]
RESERVES = (0.05, 0.1, 0.15, 0.2)
_TUNING_DAYS = 100


class Given(NamedTuple):
    """The `alns` plan, if the caller has it, and what it charges for a unit of lateness."""

    plan: Plan | None = None
    overtime_weight: float = 1.0


_NOTHING = Given()


def _search(
    scenario: Scenario, noise: Noise, seed: int, time_limit: float | None, **params: float
) -> Plan | None:
    """Without a time limit the solver counts candidates, so a seed always gives the same plan."""
    result = solve(scenario, noise=noise, time_limit=time_limit, seed=seed, params=params)
    if result.interrupted:
        raise KeyboardInterrupt
    return result.plan if result.plan and not plan_violations(scenario, result.plan) else None


def _required(scenario: Scenario, plan: Plan | None) -> Plan:
    if plan is None:
        reason = why_impossible(scenario) or "the search found none; give it more time"
        raise InputError(f"this policy needs a plan for the scenario, but {reason}")
    return plan


@lru_cache(maxsize=1)
def _static_plan(scenario: Scenario, seed: int, time_limit: float | None) -> Plan:
    """Kept, so that `static` and `replan` start from one plan even under a time limit."""
    return _required(scenario, _search(scenario, Noise(), seed, time_limit))


def static(
    scenario: Scenario, noise: Noise, seed: int, time_limit: float | None, given: Given = _NOTHING
) -> Runner:
    """The `alns` plan, with recourse."""
    plan = given.plan or _static_plan(scenario, seed, time_limit)
    return partial(run_day, scenario, plan, noise)


def robust(
    scenario: Scenario, noise: Noise, seed: int, time_limit: float | None, given: Given = _NOTHING
) -> Runner:
    """The plan of `solve --noise`, with recourse."""
    if not noise:
        return static(scenario, noise, seed, time_limit, given)
    found = _search(scenario, noise, seed, time_limit, overtime_weight=given.overtime_weight)
    return partial(run_day, scenario, _required(scenario, found), noise)


def reserve(
    scenario: Scenario, noise: Noise, seed: int, time_limit: float | None, given: Given = _NOTHING
) -> Runner:
    """The `alns` plan for a larger reserve, with recourse. Separate days tune the reserve."""
    if not noise:
        return static(scenario, noise, seed, time_limit, given)

    def cost(plan: Plan) -> float:
        seeds = (training_seed(seed, run) for run in range(_TUNING_DAYS))
        return fmean(
            _cost_of_day(scenario, plan, noise, each, given.overtime_weight) for each in seeds
        )

    limit = None if time_limit is None else time_limit / len(RESERVES)
    found = (_search(with_reserve(scenario, share), Noise(), seed, limit) for share in RESERVES)
    if plans := [plan for plan in found if plan]:
        return partial(run_day, scenario, min(plans, key=cost), noise)
    return static(scenario, noise, seed, limit, given)


def _cost_of_day(
    scenario: Scenario, plan: Plan, noise: Noise, day_seed: int, weight: float
) -> float:
    """The value, plus the weighted time past the horizon and past windows."""
    day = Day(scenario, noise, day_seed, record=False)
    Recourse(day, plan).run()
    metrics = metrics_of(day)
    late = metrics.overtime + sum(day.missed.values())
    return value_of(metrics, scenario.objective) + weight * late


def replan(
    scenario: Scenario, noise: Noise, seed: int, time_limit: float | None, given: Given = _NOTHING
) -> Runner:
    """Start with the `static` plan, and search again as the day departs from it."""
    plan = given.plan or _static_plan(scenario, seed, time_limit)
    return partial(_replanned_day, scenario, plan, noise, seed, given.overtime_weight)


def _replanned_day(
    scenario: Scenario, plan: Plan, noise: Noise, seed: int, weight: float, day_seed: int
) -> Outcome:
    planned = simulate(scenario, plan)
    if not noise:
        return planned
    day = Day(scenario, noise, day_seed)
    Replanner(day, plan, planned.metrics.makespan, seed, weight).run()
    return outcome_of(day)


PLAN_POLICIES: dict[str, Callable[..., Runner]] = {
    "static": static,
    "reserve": reserve,
    "robust": robust,
    "replan": replan,
}
