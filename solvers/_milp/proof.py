"""The stages that raise the bound, from the cheapest to the exact one."""

import math
import os
import time
from dataclasses import replace

import numpy as np

from farmsim._model.travel import Floats
from solvers._milp.beam import quick_outline
from solvers._milp.fixed_routes import schedule_routes
from solvers._milp.formulation import Formulation
from solvers._milp.instance import Instance, Routes
from solvers._milp.plans import complete, routes_of
from solvers._milp.relaxation import Relaxation
from solvers._milp.scope import open_scope
from solvers._milp.search import Search, margin

MAX_SITES = 200
"""The largest scenario for which a mixed-integer model is built."""
_SCHEDULE_SHARE = 0.25
_FIRST_ARCS_PER_SITE = int(os.environ.get("K", 8))
X = os.environ.get("X", "")


def simple_bound(instance: Instance) -> float:
    """A bound that needs no solver: the shortest arc out of each site, and the fewest refills."""
    scenario = instance.scenario
    distances = scenario.distances
    leaving = sum(float(np.partition(row, 1)[1]) for row in distances[1:])
    leaving += float(np.sort(distances[0, 1:])[: instance.fewest_sprayers].sum())
    effort = leaving / scenario.sprayers.speed / instance.time_unit
    if scenario.objective != "travel":
        refills = float(instance.tankfuls(float(instance.demand.sum()))) - instance.sprayers
        effort += instance.refill_time * max(0.0, refills)
    return float(_value_of(instance, effort))


def _value_of(instance: Instance, effort: Floats | float) -> Floats:
    """The least objective of a plan with this much travel and refill time."""
    if instance.scenario.objective == "makespan":
        return np.asarray((effort + instance.service.sum()) / instance.sprayers)
    return np.asarray(effort)


class Proof:
    """Call `relax`, `route`, `schedule` and `close` in turn, for as long as the search is not finished."""

    def __init__(self, search: Search) -> None:
        self.search, self.instance = search, search.instance
        self.relaxation = Relaxation(self.instance, search.home_by)
        self.candidate: Routes | None = None

    def relax(self) -> None:
        """Solve the linear relaxation, which also says which arcs a good plan can use."""
        search, instance = self.search, self.instance
        time_out = instance.sprayers * (instance.horizon + instance.slack)

        def on_bound() -> bool:
            effort = self.relaxation.effort
            too_long = effort + instance.service.sum() > time_out + margin(time_out)
            search.raise_bound(math.inf if too_long else float(_value_of(instance, effort)))
            return search.proven

        self.relaxation.tighten(search.deadline, on_bound)

    def route(self) -> None:
        """Find the best routes as if no sprayer ever waited.

        Each round takes twice as many of the most promising arcs, and looks only below the value
        at which any other arc could matter, so that its bound holds for all plans.
        """
        search = self.search
        floors = np.sort(_value_of(self.instance, self.relaxation.floor), axis=None)
        arcs = _FIRST_ARCS_PER_SITE * self.instance.sites
        while not search.finished:
            cutoff = search.cutoff
            if 1.5 * arcs < np.searchsorted(floors, cutoff):
                cutoff = float(floors[arcs])
            arcs *= 2
            if cutoff <= search.bound:
                continue
            model = self.model(cutoff, exact=False)
            if "V" in X:
                print(
                    "  round",
                    len(model.x),
                    len(self.relaxation.cuts),
                    cutoff,
                    search.bound,
                    search.value,
                    flush=True,
                )
            done = search.minimise(model, cutoff, lambda found, m=model: self._try(m, found))
            if not done or search.bound < cutoff - margin(cutoff) / 2:
                return

    def schedule(self) -> None:
        """Give the routes that `route` liked best their best refills, which may end the search."""
        if self.candidate:
            now = time.perf_counter()
            self._schedule(self.candidate, now + _SCHEDULE_SHARE * (self.search.deadline - now))

    def close(self) -> None:
        """Search the exact model on the arcs that a better plan could use."""
        search = self.search
        if not search.finished:
            search.minimise(self.model(search.cutoff, exact=True), search.cutoff)

    def break_ties(self, seconds: float) -> None:
        """Among optimal plans, seek the least tie-break: on the best routes, then on any."""
        search = self.search
        if search.best:
            deadline = min(search.deadline, time.perf_counter() + seconds)
            self._schedule(routes_of(self.instance, search.best.plan), deadline)
            search.tie_proven = search.break_ties(self.model(search.value, exact=True), deadline)

    def model(self, value: float, *, exact: bool) -> Formulation:
        """The formulation for plans of at most this value, with the relaxation's cuts."""
        search, relaxation = self.search, self.relaxation
        arcs = _value_of(self.instance, relaxation.floor) <= value + margin(value)
        home_by = search.home_by
        if self.instance.scenario.objective == "makespan":
            home_by = min(home_by, value + margin(value))
        model = Formulation(self.instance, open_scope(self.instance, home_by, arcs), exact=exact)
        cuts = {cut.key: cut for cut in relaxation.binding}
        cuts.update(
            (key, cut) for key, cut in relaxation.cuts.items() if not cut.with_refills or "C" in X
        )
        model.add_cuts(cuts.values(), search.backend.size - 1)
        return model

    def _schedule(self, routes: Routes, deadline: float) -> None:
        search = self.search
        quiet = replace(search.options, report=lambda value, bound: None)
        fixed = Search(self.instance, quiet, deadline, value=search.value, tie=search.tie)
        try:
            schedule_routes(fixed, routes, search.backend, ties=search.proven)
        finally:
            search.offer(fixed.best)

    def _try(self, model: Formulation, solution: Floats) -> None:
        routes = self.candidate = model.outline(solution).routes
        if outline := quick_outline(self.instance, routes, self.search.deadline):
            self.search.offer(complete(self.instance, outline))
