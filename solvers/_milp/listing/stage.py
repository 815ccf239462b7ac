"""Raise a bound by listing all routes below it, for a limit that rises from pass to pass."""

import math
import time
from collections.abc import Callable

import numpy as np

from farmsim import generate
from farmsim.toolkit.compiled import load
from solvers._milp.cuts import Cut
from solvers._milp.instance import Floats, Instance, Routes
from solvers._milp.listing import trees
from solvers._milp.listing.diagram import MAX_SITES, STATE, Diagram, Limits, TooLargeError
from solvers._milp.listing.meetings import YES, found, meetings
from solvers._milp.listing.walk import DONE, PAUSED, pass_over, walk_of, walk_on
from solvers._milp.plans import complete
from solvers._milp.search import Search, margin

_MOST_SPRAYERS = 8
_FIRST_RISE = 0.004
"""The first pass goes this share of the bound above it."""
_STEEPEST = 30.0
"""No pass goes further than this share of the bound, divided by the square of the sites."""
_GROWTH = 5.0
"""Each pass should be this many times the work of the one before."""
_LAST_SHARE = 0.8
"""Of the time left, for the last pass."""
_TRIES_PER_STATE = 80
_LEAST_WORK = 100.0


def can_list(instance: Instance) -> bool:
    """Whether the day is small enough."""
    return instance.sites <= MAX_SITES and instance.sprayers <= _MOST_SPRAYERS


class Listing:
    """A plan that uses an arc has at least its value in `floors`. `cuts` come with their prices.

    `settle` finds the best plan on some routes, and says whether it has proved that.
    """

    def __init__(
        self,
        search: Search,
        floors: Floats,
        cuts: list[tuple[Cut, float]],
        settle: Callable[[Routes], bool],
    ) -> None:
        self.search, self.instance = search, search.instance
        self.floors, self.cuts, self.settle = floors, cuts, settle
        self.meetings = meetings(self.instance)
        self.settled: set[str] = set()

    def run(self, deadline: float, on_bound: Callable[[float], None]) -> None:
        """Make passes for as long as one is likely to end in time."""
        search, instance = self.search, self.instance
        proven, before = search.bound, np.full(2, _LEAST_WORK)
        rise = _FIRST_RISE * max(proven, 1.0)
        most = float(instance.value_of(instance.sprayers * instance.latest)) + 1
        while not search.finished and rise > margin(proven):
            began = time.perf_counter()
            rise = min(rise, _STEEPEST / instance.sites**2 * max(proven, 1.0))
            nearly_there = proven + 1.1 * rise >= search.cutoff
            limit = min(most, search.cutoff if nearly_there else proven + rise)
            try:
                work = np.maximum(_LEAST_WORK, self._pass(limit, deadline))
            except TooLargeError:
                return
            on_bound(math.inf if limit >= most else min(limit, search.cutoff))
            now = time.perf_counter()
            rise *= _stride(before, work, _LAST_SHARE * (deadline - now) / max(1e-6, now - began))
            proven, before = limit, work

    def _limits(self, value: float) -> Limits:
        instance, search = self.instance, self.search
        value = min(value, search.cutoff)
        if instance.scenario.objective != "makespan":
            return Limits(value, search.home_by + instance.slack)
        home_by = min(value, instance.latest)
        return Limits(
            instance.sprayers * home_by - instance.service.sum() + instance.slack, home_by
        )

    def _pass(self, value: float, deadline: float) -> tuple[float, float]:
        """Find the best plan below `value`, if any. Return the diagram's and the walk's work."""
        limits, m = self._limits(value), self.meetings
        diagram = Diagram(self.instance, limits, self.floors <= value + margin(value), self.cuts)
        walk = walk_of(list(diagram.layers(deadline)), limits)
        tried = 0
        while time.perf_counter() < deadline:
            effort, m.day.home_by = self._limits(value)
            verdict = walk_on(walk, m, float(effort))
            tried += int(m.day.tried)
            if verdict == DONE:
                return diagram.size, tried / _TRIES_PER_STATE
            if verdict != PAUSED and not self._improve(verdict):
                pass_over(walk)
        raise TooLargeError

    def _improve(self, verdict: int) -> bool:
        """Try the schedule that the walk has found. Unless it is better, settle its routes."""
        search, value = self.search, self.search.value
        routes, refills = found(self.meetings)
        key = str(sorted(min(route, route[::-1]) for route in routes))
        if key in self.settled:
            return False
        if verdict == YES:
            search.offer(complete(self.instance, routes, refills))
            if search.value < value:
                return True
        if not self.settle(routes):
            raise TooLargeError
        self.settled.add(key)
        return False


def _stride(before: Floats, work: Floats, affordable: float) -> float:
    """The next rise over the last, if the work of each part grows on as it did.

    There is time for `affordable` passes like the last. If two more do not fit, one takes it all.
    """
    growth = affordable if affordable < _GROWTH**1.5 else _GROWTH
    strides = np.linspace(0.1, 2, 39)
    expected = np.maximum(1.0, work / before) ** strides[:, None] @ work
    return float(strides.max(where=expected <= growth * work.sum(), initial=0))


def _load() -> None:
    """Make the compiled parts ready now, before any clock starts."""
    instance, limits = Instance(generate(1, 1)), Limits(1.0, 1.0)
    edges, states = trees.packed(np.zeros((1, 1))), np.zeros(1, STATE)
    rooms, tolls, steps = np.zeros((1, 1, 1)), np.zeros((1, 1), np.int32), np.zeros(1, np.int64)
    what = "the listing of routes"
    load(trees.sift, what, edges, states, rooms, tolls, steps, np.zeros(1), trees.scratch())
    load(walk_on, what, walk_of([], limits), meetings(instance), limits.effort)


_load()
