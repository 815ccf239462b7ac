"""The kinds of policy that `evaluate` accepts, and how each plays a farm's days."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from farmsim._evaluate.actors import Actor, episode, find_actor
from farmsim._evaluate.scores import Played
from farmsim._evaluate.setting import Setting
from farmsim._model.errors import InputError, suggest
from farmsim._model.fields import TOLERANCE
from farmsim._model.outcome import Outcome, value_of
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._sim.checks import plan_violations
from farmsim._sim.day import Day
from farmsim._sim.recourse import Recourse
from farmsim._sim.verdict import outcome_of
from farmsim._solving.plugins import installed
from farmsim._uncertainty.days import run_day
from farmsim._uncertainty.policies import PLAN_POLICIES, Given

PolicyLike = str | Plan | Callable[..., Any]
Player = Callable[[Setting], list[Played]]
_PRICED = ("overtime", "window_missed")


def find_player(
    name: str, policy: PolicyLike, farms: Sequence[Scenario], env_id: str | None
) -> Player:
    """Resolve a policy without running anything, so that a wrong one fails at once."""
    if isinstance(policy, Plan):
        return partial(_play_plan, policy)
    if isinstance(policy, str):
        if policy in PLAN_POLICIES:
            return partial(_play_with_recourse, policy)
        if "@" in policy:
            return partial(_play_solver, *_solver_and_count(policy))
        if policy in installed("solvers") and policy not in installed("policies"):
            return partial(_play_solver, policy, None)
    actor = find_actor(name, policy, env_id)
    for farm in farms:
        actor.check(farm)
    return partial(_play_actor, actor)


def _solver_and_count(policy: str) -> tuple[str, int]:
    solver, _, count = policy.rpartition("@")
    if ":" not in solver and solver not in installed("solvers"):
        hint = suggest(solver, sorted(installed("solvers")))
        raise InputError(
            f'"{policy}": only a solver has iterations, and "{solver}" is none; {hint}'
        )
    if not count.isdecimal() or len(count) > 18:
        raise InputError(f'"{policy}": @ takes a number of iterations, as in "{solver}@1000"')
    return solver, int(count)


def _play_actor(actor: Actor, setting: Setting) -> list[Played]:
    env, policy = actor.enter(setting.scenario, **{**setting.env_settings, "noise": setting.noise})
    return setting.days(partial(episode, env, policy), actor.deterministic)


def _play_solver(solver: str, iterations: int | None, setting: Setting) -> list[Played]:
    if (solver, iterations) == ("alns", None) and (plan := setting.stored_plan()):
        return _play_plan(plan, setting)
    result = setting.search(solver, iterations)
    if result.plan is None:
        raise InputError(f'policy "{solver}" has no plan to follow: {result.message}')
    return _play_plan(result.plan, setting)


def _play_plan(plan: Plan, setting: Setting) -> list[Played]:
    """Follow a plan by the recourse rule, as `simulate --noise` does."""
    farm = setting.scenario
    if broken := plan_violations(farm, plan):
        raise InputError(f"the plan cannot be followed: {broken[0].message}")
    if setting.noise:
        return _simulated(partial(run_day, farm, plan, setting.noise), setting)
    return _simulated(lambda _: _without_noise(farm, plan), setting)


def _without_noise(farm: Scenario, plan: Plan) -> Outcome:
    """A feasible plan keeps its times. Recourse gets any other the product that it lacks."""
    day = Day(farm)
    Recourse(day, plan).run()
    outcome = outcome_of(day)
    if unpaid := [each for each in outcome.violations if each.kind not in _PRICED]:
        raise InputError(f"the plan cannot be followed: {unpaid[0].message}")
    return outcome


def _play_with_recourse(name: str, setting: Setting) -> list[Played]:
    """The searches are told the price of lateness, so that they minimise what is judged."""
    farm, given = setting.scenario, Given(setting.stored_plan(), setting.overtime_penalty)
    run = PLAN_POLICIES[name](farm, setting.noise, setting.seed, setting.time_limit, given)
    return _simulated(run, setting)


def _simulated(run: Callable[[int], Outcome], setting: Setting) -> list[Played]:
    """Days of the simulator itself, at the cost that an episode with the same events has."""
    farm, penalty = setting.scenario, setting.overtime_penalty

    def play(day: int) -> Played:
        outcome = run(day)
        late = outcome.metrics.overtime + _past_windows(farm, outcome)
        return Played(outcome.metrics, value_of(outcome.metrics, farm.objective) + penalty * late)

    return setting.days(play, steady=True)


def _past_windows(farm: Scenario, outcome: Outcome) -> float:
    """The time by which sites were finished after their windows, in all."""
    steps = (step for line in outcome.timelines for step in line.activities)
    ends = {step.site: step.end for step in steps if step.kind == "spray"}
    latest = {site.id: site.window[1] for site in farm.sites if site.window}
    late = (ends.get(site, 0.0) - end for site, end in latest.items() if end is not None)
    return sum(time for time in late if time > TOLERANCE)
