"""Policies that start from a plan. Each is prepared once, and then called with a day's seed."""

from collections.abc import Callable
from functools import lru_cache, partial
from statistics import fmean

from farmsim._experiments.intervals import training_seed
from farmsim._experiments.noisy import run_day
from farmsim._experiments.noisy_replanner import Replanner
from farmsim._experiments.noisy_reserve import with_reserve
from farmsim._experiments.solve import solve
from farmsim._model.errors import InputError
from farmsim._model.impossible import why_impossible
from farmsim._model.noise import Noise
from farmsim._model.outcome import Outcome
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._sim.checks import plan_violations
from farmsim._sim.day import Day
from farmsim._sim.replay import simulate
from farmsim._sim.verdict import outcome_of

Runner = Callable[[int], Outcome]
RESERVES = (0.05, 0.1, 0.15, 0.2)
_TUNING_DAYS = 100


def _search(scenario: Scenario, noise: Noise, seed: int, time_limit: float | None) -> Plan | None:
    """Without a time limit the solver counts candidates, so a seed always gives the same plan."""
    result = solve(scenario, noise=noise, time_limit=time_limit, seed=seed)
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


def static(scenario: Scenario, noise: Noise, seed: int, time_limit: float | None) -> Runner:
    """The `alns` plan, with recourse."""
    plan = _static_plan(scenario, seed, time_limit)
    return partial(run_day, scenario, plan, noise)


def robust(scenario: Scenario, noise: Noise, seed: int, time_limit: float | None) -> Runner:
    """The plan of `solve --noise`, with recourse."""
    if not noise:
        return static(scenario, noise, seed, time_limit)
    plan = _required(scenario, _search(scenario, noise, seed, time_limit))
    return partial(run_day, scenario, plan, noise)


def reserve(scenario: Scenario, noise: Noise, seed: int, time_limit: float | None) -> Runner:
    """The `alns` plan for a smaller tank, with recourse. Separate days tune the reserve."""
    if not noise:
        return static(scenario, noise, seed, time_limit)

    def cost(plan: Plan) -> float:
        seeds = (training_seed(seed, run) for run in range(_TUNING_DAYS))
        days = (run_day(scenario, plan, noise, each, record=False).metrics for each in seeds)
        return fmean(getattr(day, scenario.objective) + day.overtime for day in days)

    limit = None if time_limit is None else time_limit / len(RESERVES)
    found = (_search(with_reserve(scenario, share), Noise(), seed, limit) for share in RESERVES)
    if plans := [plan for plan in found if plan]:
        return partial(run_day, scenario, min(plans, key=cost), noise)
    return static(scenario, noise, seed, limit)


def replan(scenario: Scenario, noise: Noise, seed: int, time_limit: float | None) -> Runner:
    """Start with the `static` plan, and search again as the day departs from it."""
    plan = _static_plan(scenario, seed, time_limit)
    return partial(_replanned_day, scenario, plan, noise, seed)


def _replanned_day(
    scenario: Scenario, plan: Plan, noise: Noise, seed: int, day_seed: int
) -> Outcome:
    planned = simulate(scenario, plan)
    if not noise:
        return planned
    day = Day(scenario, noise, day_seed)
    Replanner(day, plan, planned.metrics.makespan, seed).run()
    return outcome_of(day)


PLAN_POLICIES: dict[str, Callable[[Scenario, Noise, int, float | None], Runner]] = {
    "static": static,
    "reserve": reserve,
    "robust": robust,
    "replan": replan,
}
