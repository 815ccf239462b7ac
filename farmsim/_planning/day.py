"""One day's plan, with any solver."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace

from farmsim._model.impossible import out_of_reach
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._replan.sections import cut_too_large, join
from farmsim._replan.steady import rejudged
from farmsim._replan.variants import only, routed, with_places
from farmsim._solving.contract import Progress, Result
from farmsim._solving.solve import solve

Watch = Callable[[str, Scenario], AbstractContextManager[Callable[[Progress], None] | None]]
"""Given a label and a scenario as a search begins, it yields the callback for its progress."""


@dataclass(frozen=True, kw_only=True)
class Search:
    """A solver and its limits, as `solve` takes them."""

    solver: str = "alns"
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int | None = None
    watch: Watch = lambda label, scenario: nullcontext()


@dataclass(frozen=True)
class DayPlan:
    """A day's scenario, and the result that holds its plan."""

    scenario: Scenario = field(repr=False)
    result: Result


def plan_day(
    scenario: Scenario, search: Search, label: str, due: Collection[str] = ()
) -> tuple[DayPlan, dict[str, str]]:
    """Solve a day, beginning any field that is too large for it.

    The sites that are `due` come first. Also return the field's id for each of its parts.
    """
    cut = cut_too_large(scenario, due)
    task, params = _secured(cut.scenario, due) if search.solver == "alns" else (cut.scenario, {})
    with search.watch(label, scenario) as progress:
        result = solve(
            task,
            search.solver,
            time_limit=search.time_limit,
            iterations=search.iterations,
            seed=search.seed,
            threads=search.threads,
            params=params,
            progress=progress,
        )
    if task is scenario or not result.plan:
        return DayPlan(scenario, result), {}
    scenario, plan, origins = join(cut, result.plan, scenario)
    return DayPlan(scenario, rejudged(result, scenario, plan)), origins


def _secured(scenario: Scenario, due: Collection[str]) -> tuple[Scenario, dict[str, Plan]]:
    """Start the search from the simple rule's plan for the due sites alone.

    If that does all of them that are within reach, they become required, so that the search cannot
    trade one away. Otherwise it is free to choose better among them.
    """
    if not due:
        return scenario, {}
    urgent = only(scenario, due)
    result = solve(urgent, "sectors", threads=1)
    if not (result.plan and result.feasible):
        return scenario, {}
    done = routed(result.plan)
    if len(done) + len(out_of_reach(urgent)) >= len(urgent.sites):
        sites = (replace(s, skip_cost=None) if s.id in done else s for s in scenario.sites)
        scenario = with_places(scenario, sites=tuple(sites))
    return scenario, {"start": result.plan}
