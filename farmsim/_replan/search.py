"""Searching for the rest of a day, and giving way where the rules can no longer all be kept."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from farmsim._model.impossible import out_of_reach, why_impossible
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._replan.optional import made_optional, with_skip_costs
from farmsim._replan.sections import Cut, cut_too_large
from farmsim._replan.steady import Steady, default_gain, is_workable
from farmsim._replan.variants import routed, with_places
from farmsim._sim.replay import simulate
from farmsim._solving.contract import Result
from farmsim._solving.solve import solve


def search_rest(
    task: Scenario, old: Plan, in_hand: set[str], min_gain: float | None, limits: Mapping[str, Any]
) -> tuple[Cut, Result]:
    """The best plan near the `old` one, and the variant of the task that it is for."""
    cut = cut_too_large(task, routed(old))
    if cut.pieces.keys() & routed(old) and simulate(task, old).feasible:
        cut = Cut(task, {})  # The old plan shows that these fields do fit.
    old, seconds = cut.spread(old), 0.0
    for scenario, may_be_late in _fallbacks(cut.scenario):
        steady = Steady(scenario, old, in_hand)
        mended = steady.mended()
        start = old if simulate(scenario, old).feasible else mended
        found = solve(scenario, params={"start": start}, **limits)
        gain = default_gain(scenario, found) if min_gain is None else min_gain
        result, seconds = steady.best(found, [mended], gain), seconds + found.seconds
        if result.feasible or result.interrupted or (may_be_late and is_workable(result)):
            break
    return cut._replace(scenario=scenario), replace(result, seconds=seconds)


def _fallbacks(task: Scenario) -> Iterator[tuple[Scenario, bool]]:
    """The task and ever easier ones, each with whether a plan that ends late will do.

    A window or a pin is never broken: its site is left out instead. The horizon gives way last.
    """
    stuck = out_of_reach(with_places(task, horizon=None))
    task = made_optional(task, {task.sites[node - 1].id for node in stuck})
    yield _without_horizon(task) if why_impossible(task) else task, True
    timed = {
        s.id for s in task.sites if s.skip_cost is None and s.window and s.window[1] is not None
    }
    if timed:
        yield made_optional(task, timed), False
    if timed and task.horizon is not None:
        yield made_optional(_without_horizon(task), timed), True


def _without_horizon(task: Scenario) -> Scenario:
    """Ask for the earliest finish of the work that must be done, and of no other."""
    if task.horizon is None:
        return with_places(task, objective="makespan")
    free = {site.id: 0.0 for site in task.sites if site.skip_cost is not None}
    return with_places(with_skip_costs(task, free), horizon=None, objective="makespan")
