"""The stages that raise the bound, from the cheapest to the exact one."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product

import numpy as np

from farmsim._model.travel import Floats
from solvers._milp.beam import quick_outline
from solvers._milp.fixed_routes import schedule_routes
from solvers._milp.formulation import Formulation
from solvers._milp.instance import Instance, Routes
from solvers._milp.plans import complete, routes_of
from solvers._milp.relaxation import Relaxation
from solvers._milp.route_scope import FixedRoutes
from solvers._milp.scope import open_scope
from solvers._milp.search import Search, margin

MAX_SITES = 200
"""The largest scenario for which a mixed-integer model is built."""
_SCHEDULE_SHARE = 0.75
_MOST_ROUTES_TURNED = 4
_FIRST_ARCS_PER_SITE = 6
_FEW_ARCS = 500
_SMALL_SET = 26
"""A cut on a larger set is dense, so it joins the model only if it binds the relaxation."""


def simple_bound(instance: Instance) -> float:
    """A bound that needs no solver: the shortest arc out of each site, and the fewest refills."""
    scenario = instance.scenario
    distances = scenario.distances
    leaving = sum(float(np.partition(row, 1)[1]) for row in distances[1:])
    leaving += float(np.sort(distances[0, 1:])[: instance.fewest_sprayers].sum())
    effort = leaving / scenario.sprayers.speed / instance.time_unit
    if scenario.objective != "travel":
        effort += instance.refill_time * instance.fewest_refills
    return float(_value_of(instance, effort))


def _value_of(instance: Instance, effort: Floats | float) -> Floats:
    """The least objective of a plan with this much travel and refill time."""
    if instance.scenario.objective == "makespan":
        return np.asarray((effort + instance.service.sum()) / instance.sprayers)
    return np.asarray(effort)


@dataclass
class _Case:
    """The plans with a range of refill counts, and a bound on those that beat the best plan.

    `arcs` is the size of its next round in `route`, and 0 once its best routes are known.
    `found` holds the routes that those rounds came across and that are yet to be scheduled.
    """

    relaxation: Relaxation
    bound: float
    arcs: int
    found: list[Routes] = field(default_factory=list)


class Proof:
    """Call `relax`, `route`, `schedule` and `close` in turn. Each returns once time is up."""

    def __init__(self, search: Search) -> None:
        self.search, self.instance = search, search.instance
        self.cases: list[_Case] = []

    def relax(self) -> None:
        """Solve the linear relaxation, which also says which arcs a good plan can use.

        Plans with the fewest possible refills are taken apart from the rest: the cuts are far
        stronger for the first kind, and the second pays for a whole refill more.
        """
        instance, fewest = self.instance, self.instance.fewest_refills
        self._relax([(fewest, math.inf)])
        costly = instance.refill_time and instance.scenario.objective != "travel"
        if costly and instance.tankers and instance.sites <= MAX_SITES and not self.search.finished:
            self._relax([(fewest, fewest), (fewest + 1, math.inf)])

    def route(self) -> None:
        """Find the best routes as if no sprayer ever waited.

        Each round takes twice as many of the most promising arcs, and looks only below the value
        at which any other arc could matter, so that its bound holds for all arcs.
        """
        search = self.search
        while not search.finished and (cases := [case for case in self._open() if case.arcs]):
            case, cutoff = cases[0], search.cutoff
            floors = np.sort(_value_of(self.instance, case.relaxation.floor), axis=None)
            if np.searchsorted(floors, cutoff) > max(_FEW_ARCS, 1.5 * case.arcs):
                cutoff = float(floors[case.arcs])
            case.arcs *= 2
            if cutoff > case.bound:
                model = self._model(case, cutoff, exact=False)
                self._minimise(case, model, cutoff, partial(self._try, case, model))
                if case.bound < cutoff - margin(cutoff) or cutoff >= search.cutoff:
                    case.arcs = 0

    def schedule(self) -> None:
        """Schedule the routes that `route` found, forbid them, and ask for the next best.

        Where few routes beat the best plan by ignoring the tankers, this is far quicker than the
        exact model. It gets a share of the time, and a round per site.
        """
        search, now = self.search, time.perf_counter()
        until = now + _SCHEDULE_SHARE * (search.deadline - now)
        for case in self._open():
            settled: list[Routes] = []
            for _ in range(self.instance.sites - 2):
                if not case.found or search.finished or time.perf_counter() > until:
                    break
                batch, case.found = case.found[::-1], []
                if not all(self._settle(routes, until) for routes in batch):
                    break
                settled += batch
                model = self._model(case, search.cutoff, exact=False, spare_rows=len(settled))
                for routes in settled:
                    model.exclude(self._culprit(case, routes))
                self._minimise(case, model, search.cutoff, partial(self._try, case, model))

    def close(self) -> None:
        """Search the exact model on the arcs that a better plan could use."""
        search = self.search
        for case in self._open():
            if case.bound < search.cutoff and not search.finished:
                model = self._model(case, search.cutoff, exact=True)
                self._minimise(case, model, search.cutoff, partial(search.offer_solution, model))

    def break_ties(self, seconds: float) -> None:
        """Among optimal plans, seek the least tie-break: on the best routes, then on any."""
        search = self.search
        deadline = min(search.deadline, time.perf_counter() + seconds)
        if search.best and time.perf_counter() < deadline:
            self._schedule(routes_of(self.instance, search.best.plan), deadline)
            if not self.cases:
                self._relax([(0, math.inf)])
            search.tie_proven = all(
                search.break_ties(self._model(case, search.value, exact=True), deadline)
                for case in self.cases
            )

    def _relax(self, ranges: list[tuple[float, float]]) -> None:
        search, instance = self.search, self.instance
        time_out = instance.sprayers * (instance.horizon + instance.slack)

        def on_bound(case: _Case) -> bool:
            effort = case.relaxation.effort
            too_long = effort + instance.service.sum() > time_out + margin(time_out)
            self._raise(case, math.inf if too_long else float(_value_of(instance, effort)))
            return case.bound > search.value + margin(search.value) or too_long

        arcs = _FIRST_ARCS_PER_SITE * instance.sites
        known = list(self.cases[0].relaxation.cuts.values()) if self.cases else []
        self.cases = [
            _Case(Relaxation(instance, search.home_by, refills, known), search.bound, arcs)
            for refills in ranges
        ]
        for case in reversed(self.cases):
            case.relaxation.tighten(search.deadline, partial(on_bound, case))

    def _open(self) -> list[_Case]:
        """The cases that may hold a better plan, the most hopeful first."""
        value = self.search.value
        cases = [case for case in self.cases if case.bound < value - margin(value)]
        return sorted(cases, key=lambda case: case.bound)

    def _raise(self, case: _Case, bound: float) -> None:
        case.bound = max(case.bound, bound)
        self.search.raise_bound(min(each.bound for each in self.cases))

    def _minimise(
        self, case: _Case, model: Formulation, cutoff: float, found: Callable[[Floats], None]
    ) -> None:
        self.search.minimise(model, cutoff, found, partial(self._raise, case))

    def _model(self, case: _Case, value: float, *, exact: bool, spare_rows: int = 1) -> Formulation:
        """The formulation for the case's plans of at most this value, with its cuts."""
        instance, relaxation, home_by = self.instance, case.relaxation, self.search.home_by
        arcs = _value_of(instance, relaxation.floor) <= value + margin(value)
        if instance.scenario.objective == "makespan":
            home_by = min(home_by, value + margin(value))
        model = Formulation(instance, open_scope(instance, home_by, arcs), exact=exact)
        model.count_refills(*relaxation.refills)
        cuts = {cut.key: cut for cut in relaxation.binding}
        cuts |= {key: cut for key, cut in relaxation.cuts.items() if cut.inside.sum() <= _SMALL_SET}
        model.add_cuts(cuts.values(), self.search.backend.size - spare_rows)
        return model

    def _culprit(self, case: _Case, routes: Routes) -> Routes:
        """One route that needs too many refills for the case whatever the others do, else all."""
        instance = self.instance
        for route, needs in zip(routes, FixedRoutes(instance, routes).needs, strict=True):
            rest = float(instance.demand.sum() - instance.demand[route].sum())
            others = max(0.0, float(instance.tankfuls(rest)) - instance.sprayers + 1)
            if needs + others > case.relaxation.refills[1]:
                return [route]
        return routes

    def _settle(self, routes: Routes, deadline: float) -> bool:
        """Schedule routes in all their directions; say whether none can beat the best plan now."""
        if len(routes) > _MOST_ROUTES_TURNED:
            self._schedule(routes, deadline)
            return False
        directions = ([route, route[::-1]][: len(route)] for route in routes)
        return all(self._schedule(list(each), deadline) for each in product(*directions))

    def _schedule(self, routes: Routes, deadline: float) -> bool:
        search = self.search
        quiet = replace(search.options, report=lambda value, bound: None)
        fixed = Search(self.instance, quiet, deadline, value=search.value, tie=search.tie)
        try:
            schedule_routes(fixed, routes, search.backend, ties=search.proven)
        finally:
            search.offer(fixed.best)
        return fixed.proven

    def _try(self, case: _Case, model: Formulation, solution: Floats) -> None:
        """Schedule a relaxed solution's routes as they are, and with each one reversed."""
        routes = model.routes(solution)
        if sum(map(len, routes)) < self.instance.sites:
            return
        if routes not in case.found:
            case.found.append(routes)
        for turned in range(-1, len(routes)):
            tried = [route[::-1] if k == turned else route for k, route in enumerate(routes)]
            if outline := quick_outline(self.instance, tried, self.search.deadline):
                self.search.offer(complete(self.instance, outline))
