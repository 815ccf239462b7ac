"""The stages that raise the bound, from the cheapest to the exact one."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from solvers._milp.beam import quick_refills
from solvers._milp.fixed_routes import schedule_routes
from solvers._milp.formulation import Formulation
from solvers._milp.instance import Floats, Instance, Routes
from solvers._milp.listing.stage import Listing, can_list
from solvers._milp.plans import complete, nodes_of
from solvers._milp.relaxation import Relaxation
from solvers._milp.scope import open_scope
from solvers._milp.search import Search, margin

MAX_SITES = 200
"""The largest scenario for which a mixed-integer model is built."""
_MOST_ARCS = 5 * MAX_SITES**2
_FIRST_ARCS_PER_SITE = 6
_FEW_ARCS = 500
_SMALL_SET = 26
"""A cut on a larger set is dense, so it joins the model only if it binds the relaxation."""


def most_sites(instance: Instance) -> int:
    """The most sites of a model with this fleet, which has each arc once per kind of vehicle."""
    return min(MAX_SITES, math.isqrt(_MOST_ARCS // instance.kinds))


@dataclass
class _Case:
    """The plans with a range of refill counts, and a bound on those that beat the best plan.

    `arcs` is the size of its next round in `route`, and 0 once its best routes are known.
    """

    relaxation: Relaxation
    bound: float
    arcs: int


class Proof:
    """Call `relax`, `route` and `close` in turn. Each returns once time is up."""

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
        if instance.optional.any():
            return
        costly = instance.refill_time and instance.scenario.objective != "travel"
        if costly and instance.tankers and instance.sites <= MAX_SITES and not self.search.finished:
            self._relax([(fewest, fewest), (fewest + 1, math.inf)])

    def route(self) -> None:
        """List the routes that could beat the best plan or, failing that, seek the shortest."""
        if self.instance.simple:
            if can_list(self.instance):
                self._list_routes()
            self._shorten_routes()

    def _list_routes(self) -> None:
        """Where the listing has to ease the day, the MILP may do better and keeps half the time."""
        search, instance, now = self.search, self.instance, time.perf_counter()
        eased = instance.scenario.sprayers.late_start or (instance.drive != instance.drive.T).any()
        deadline = (now + search.deadline) / 2 if eased else search.deadline
        floors = np.min([instance.value_of(case.relaxation.floor) for case in self._open()], axis=0)
        known = list(self.cases[0].relaxation.cuts.values())
        travel = Relaxation(instance, search.home_by, (0, math.inf), known, free_refills=True)
        travel.tighten(deadline, lambda: False)
        cuts = [
            (cut, price) for cut, price in travel.binding if cut.need > 1 and not cut.with_refills
        ]

        def on_bound(bound: float) -> None:
            for case in self.cases:
                self._raise(case, bound)

        np.fill_diagonal(floors, math.inf)
        Listing(search, floors, cuts, partial(self._settle, deadline=deadline)).run(
            deadline, on_bound
        )

    def _shorten_routes(self) -> None:
        """Find the best routes as if no sprayer ever waited.

        Each round takes twice as many of the most promising arcs, and looks only below the value
        at which any other arc could matter, so that its bound holds for all arcs.
        """
        search = self.search
        while not search.finished and (cases := [case for case in self._open() if case.arcs]):
            case, cutoff = cases[0], search.cutoff
            floors = np.sort(self.instance.value_of(case.relaxation.floor), axis=None)
            if np.searchsorted(floors, cutoff) > max(_FEW_ARCS, 1.5 * case.arcs):
                cutoff = float(floors[case.arcs])
            case.arcs *= 2
            if cutoff > case.bound:
                model = self._model(case, cutoff, exact=False)
                self._seek_routes(case, model, cutoff)
                if case.bound < cutoff - margin(cutoff) or cutoff >= search.cutoff:
                    case.arcs = 0

    def close(self) -> None:
        """Search the exact model on the arcs that a better plan could use."""
        search = self.search
        for case in self._open() if self.instance.sites <= most_sites(self.instance) else []:
            if case.bound < search.cutoff and not search.finished:
                model = self._model(case, search.cutoff, exact=True)
                search.minimise(model, search.cutoff, partial(self._raise, case))

    def break_ties(self, seconds: float) -> None:
        """Among optimal plans, seek the least tie-break: on the best routes, then on any."""
        search = self.search
        deadline = min(search.deadline, time.perf_counter() + seconds)
        if search.best and time.perf_counter() < deadline:
            # The cap suits the value, which may be far below the tie-break.
            if search.tie > self.instance.cap / 4 and search.recap(4 * search.tie):
                self.instance, self.cases = search.instance, []
            if self.instance.simple:
                routes = (each.route for each in search.best.plan.sprayers)
                self._schedule(nodes_of(self.instance, routes), deadline)
            if not self.cases:
                self._relax([(0, math.inf)])
            search.tie_proven = all(
                search.break_ties(self._model(case, search.value, exact=True), deadline)
                for case in self.cases
            )

    def _relax(self, ranges: list[tuple[float, float]]) -> None:
        search, instance = self.search, self.instance
        time_out = instance.sprayers * instance.horizon

        def on_bound(case: _Case) -> bool:
            effort = case.relaxation.effort
            too_long = effort + instance.service.sum() > time_out + margin(time_out)
            self._raise(case, math.inf if too_long else float(instance.value_of(effort)))
            return case.bound > search.value + margin(search.value) or too_long

        arcs = _FIRST_ARCS_PER_SITE * instance.sites
        known = list(self.cases[0].relaxation.cuts.values()) if self.cases else []
        self.cases = [
            _Case(Relaxation(instance, search.home_by, refills, known), search.bound, arcs)
            for refills in ranges
        ]
        # The rows and cuts take every site to be visited.
        for case in [] if instance.optional.any() else reversed(self.cases):
            case.relaxation.tighten(search.deadline, partial(on_bound, case))

    def _open(self) -> list[_Case]:
        """The cases that may hold a better plan, the most hopeful first."""
        value = self.search.value
        cases = [case for case in self.cases if case.bound < value - margin(value)]
        return sorted(cases, key=lambda case: case.bound)

    def _raise(self, case: _Case, bound: float) -> None:
        case.bound = max(case.bound, bound)
        self.search.raise_bound(min(each.bound for each in self.cases))

    def _seek_routes(self, case: _Case, model: Formulation, cutoff: float) -> None:
        on_bound, on_solution = partial(self._raise, case), partial(self._try, model)
        self.search.minimise(model, cutoff, on_bound, on_solution)

    def _model(self, case: _Case, value: float, *, exact: bool) -> Formulation:
        """The formulation for the case's plans of at most this value, with its cuts."""
        instance, relaxation, home_by = self.instance, case.relaxation, self.search.home_by
        arcs = instance.value_of(relaxation.floor) <= value + margin(value)
        if instance.scenario.objective == "makespan":
            home_by = min(home_by, value + margin(value))
        model = Formulation(instance, open_scope(instance, home_by, arcs), exact=exact)
        model.count_refills(*relaxation.refills)
        cuts = {cut.key: cut for cut, _ in relaxation.binding}
        cuts |= {key: cut for key, cut in relaxation.cuts.items() if cut.inside.sum() <= _SMALL_SET}
        model.add_cuts(cuts.values(), self.search.backend.size - 1)
        return model

    def _settle(self, routes: Routes, deadline: float) -> bool:
        """Schedule routes in all their directions; say whether none can beat the best plan now."""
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

    def _try(self, model: Formulation, solution: Floats) -> None:
        """Schedule a relaxed solution's routes as they are, and with each one reversed."""
        routes = model.routes(solution)
        if sum(map(len, routes)) < self.instance.sites:
            return
        for turned in range(-1, len(routes)):
            tried = [route[::-1] if k == turned else route for k, route in enumerate(routes)]
            if (refills := quick_refills(self.instance, tried, self.search.deadline)) is not None:
                self.search.offer(complete(self.instance, tried, refills))


def prove(search: Search, *stages: Callable[[Proof], None]) -> Proof:
    """Run these stages of a proof in turn, in as many rounds as the scenario's numbers need."""
    for _ in search.rounds():
        proof = Proof(search)
        for stage in stages:
            if not search.finished:
                stage(proof)
    return proof
