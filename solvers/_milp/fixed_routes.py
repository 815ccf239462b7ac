"""The best refills, amounts and tanker trips for given routes: the paper's intensive search."""

import math
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from os import PathLike

from farmsim import InputError, Plan, Scenario, toolkit
from farmsim.toolkit import Answer, Options, Result, as_scenario, read_params
from solvers._milp.backends import Backend, BackendName, choose
from solvers._milp.beam import quick_refills
from solvers._milp.formulation import Formulation
from solvers._milp.instance import Instance, Routes, check_supported
from solvers._milp.plans import checked, complete, nodes_of
from solvers._milp.route_scope import FixedRoutes
from solvers._milp.search import Search, margin

DEFAULT_SECONDS = 10.0
_KNOWN_RULES = ("reserve",)
MAX_SITES = 300
"""Above this the MILP is not built, and the answer is the beam search's."""


@dataclass(frozen=True)
class _ScheduleParams:
    backend: BackendName = "auto"


def schedule(
    scenario: Scenario | str | PathLike[str],
    routes: Iterable[Iterable[str]],
    *,
    objective: str | None = None,
    time_limit: float | None = DEFAULT_SECONDS,
    backend: str = "auto",
) -> Result:
    """Find the best refills, amounts, tanker trips and starts for routes of your own.

    `routes` holds a list of site ids per sprayer, with each site once. The result's status and
    bound speak of these routes only: `infeasible` means that no schedule suits them.
    """
    scenario = as_scenario(scenario, objective)

    def schedule(day: Scenario, options: Options) -> Answer:
        return best_schedule(day, lists, options, ties=True)

    check_supported(scenario, Options(), _KNOWN_RULES)
    lists = _checked_routes(scenario, routes)
    return toolkit.solve(scenario, schedule, time_limit=time_limit, params={"backend": backend})


def best_schedule(
    scenario: Scenario,
    routes: Sequence[Sequence[str]],
    options: Options,
    *,
    incumbent: Plan | None = None,
    ties: bool = False,
) -> Answer:
    """Schedule valid routes. A known `incumbent` on the same routes makes the search shorter.

    Only with `ties` is a tie on `total` or `makespan` broken. One on `travel` always is, since
    the routes alone decide that figure. Of `options.params`, only "backend" is known.
    """
    seconds = DEFAULT_SECONDS if options.time_limit is None else options.time_limit
    deadline = time.perf_counter() + seconds
    check_supported(scenario, options, _KNOWN_RULES)
    backend = read_params(_ScheduleParams, options.params, "schedule").backend
    search = Search(Instance(scenario), options, deadline)
    try:
        if incumbent:
            search.offer(checked(search.instance, incumbent))
        for _ in search.rounds():
            schedule_routes(search, nodes_of(search.instance, routes), backend, ties)
    except KeyboardInterrupt:
        search.interrupted = True
    return search.answer("no refills and trips make these routes feasible")


def schedule_routes(
    search: Search, routes: Routes, backend: BackendName | Backend, ties: bool
) -> None:
    """Run a search whose plans and bound are those of `routes` alone."""
    instance, objective = search.instance, search.instance.scenario.objective
    fixed = FixedRoutes(instance, routes)
    stranded = fixed.needs.any() and not instance.tankers
    if stranded or fixed.makespan > instance.horizon:
        search.raise_bound(math.inf)
        return
    search.raise_bound(getattr(fixed, objective))
    least_tie = 0.0 if objective == "total" else fixed.total

    def settled() -> bool:
        search.tie_proven |= search.proven and search.tie <= least_tie + margin(least_tie)
        tie_matters = search.value < math.inf and (ties or objective == "travel")
        return search.proven and (search.tie_proven or not tie_matters)

    def model() -> Formulation:
        total = search.value if objective == "total" else search.tie if search.proven else math.inf
        built = Formulation(instance, fixed.scope(search.home_by, total + margin(total)))
        size = max(built.program.width, built.program.height + 1)
        if isinstance(backend, Backend):
            search.backend = backend
        else:
            search.backend = choose(backend, lambda: size, search.deadline)
        return built

    if not settled() and (refills := quick_refills(instance, routes, search.deadline)) is not None:
        search.offer(complete(instance, routes, refills))
    if settled() or instance.sites > MAX_SITES:
        return
    if not search.finished:
        search.minimise(model(), search.cutoff, search.raise_bound)
    if search.proven and not settled() and time.perf_counter() < search.deadline:
        search.tie_proven = search.break_ties(model(), search.deadline)


def _checked_routes(scenario: Scenario, routes: Iterable[Iterable[str]]) -> list[list[str]]:
    given = list(routes) if isinstance(routes, Iterable) else [routes]
    if any(isinstance(route, str) or not isinstance(route, Iterable) for route in given):
        raise InputError('routes: give a list of site ids per sprayer, such as [["A", "B"], ["C"]]')
    lists = [[str(site) for site in route] for route in given]
    fleet, known = scenario.sprayers, [site.id for site in scenario.sites]
    if len(lists) > fleet.count:
        lists = [route for route in lists if route]
    working = sum(map(bool, lists))
    if working > fleet.count:
        raise InputError(f"routes: there are {working} routes for {fleet.count} sprayers")
    if fleet.use_all and working < fleet.count:
        raise InputError(f"routes: use_all needs {fleet.count} routes with a site, not {working}")
    visits = Counter(site for route in lists for site in route)
    if unknown := sorted(visits.keys() - known):
        by_case = {site.lower(): site for site in known}
        near = get_close_matches(unknown[0].lower(), by_case, n=1)
        hint = f'did you mean "{by_case[near[0]]}"?' if near else "use the scenario's ids"
        raise InputError(f'routes: there is no site "{unknown[0]}"; {hint}')
    for site in known:
        if visits[site] != 1:
            raise InputError(f'routes: site "{site}" appears {visits[site]} times; it must be once')
    return lists
