"""The bound so far, and the passes that need no arcs.

A pass looks only at the plans whose value is at most a cutoff. The others are above the cutoff, so
the lower of it and the pass's bound holds for all. A lower cutoff gives stronger rows.
"""

import math
import time
from collections.abc import Callable

from farmsim import Scenario
from solvers._milp.workload.counts import Counts
from solvers._milp.workload.day import CUTOFF, Day
from solvers._milp.workload.ground import Ground

MAX_ROUTED_SITES = 1_200
"""Above this, one look at all arcs takes too long for the time limit to hold."""
_QUICK_STEPS, _QUICK_SITE_STEPS = 60, 6_000
_GROUPS = 100
_GROWTH, _MOST_GUESSES = 4, 40


def quick_bound(scenario: Scenario, upper: float) -> float:
    """A bound in a fraction of a second, which is the same on every run.

    `upper` is the value of a feasible plan.
    """
    passes = Passes(scenario, upper, lambda bound: None)
    passes.count(math.inf)
    return passes.bound


class Passes:
    """`bound` is valid at every moment, and goes to `report` whenever it rises.

    `upper` is the value of a feasible plan, or infinity.
    """

    def __init__(self, scenario: Scenario, upper: float, report: Callable[[float], None]) -> None:
        self.ground, self.upper, self.sites = Ground(scenario), upper, len(scenario.sites)
        self.bound, self._report = 0.0, report
        self.cutoff = min(upper, _GROWTH * _rough_value(self.ground))

    def over(self, deadline: float) -> bool:
        """Whether time is up, or nothing is left to prove below the cutoff."""
        return self.bound >= self.cutoff or time.perf_counter() >= deadline

    def count(self, deadline: float) -> None:
        """Find a cutoff well above the bound, and take a few steps on the routes' length."""
        for _ in range(_MOST_GUESSES):
            if self.cutoff in (0, self.upper):
                break
            counts = Counts(Day(self.ground, self.cutoff), groups=_GROUPS)
            if not counts.lp.solve(deadline) or counts.lp.objective <= CUTOFF / 2:
                break
            self.cutoff = min(self.upper, _GROWTH * self.cutoff)
        else:
            self.cutoff = 0  # No plan seems to exist, so a bound would be any large number.
        self.count_once(min(_QUICK_STEPS, 1 + _QUICK_SITE_STEPS // (1 + self.sites)), deadline)

    def count_once(self, steps: int, deadline: float) -> None:
        """Solve the rows on totals, after at most this many steps on the routes' length."""
        if self.over(deadline):
            return
        day, now = Day(self.ground, self.cutoff), time.perf_counter()
        until = now + 0.8 * (deadline - now)
        driving = self.ground.least_driving(day.required, day.routes, steps, until)
        counts = Counts(day, driving, _GROUPS)
        if counts.lp.solve(deadline):
            self.take(day, counts.lp.bound())

    def take(self, day: Day, bound: float) -> None:
        """Take in a pass's bound, which is in its day's unit."""
        bound = day.cutoff if bound >= CUTOFF else bound * day.unit * (1 - 1e-9)
        if bound > self.bound:
            self.bound = bound
            self._report(bound)


def _rough_value(ground: Ground) -> float:
    """A guess at a plan's value. A poor one costs time or tightness, never validity."""
    problem, sites = ground.problem, ground.problem.nodes[ground.sites]
    if not len(sites):
        return 0.0
    driving = (ground.nearest.sum() + 2 * ground.depth.max()) / problem.sprayers["speed"].max()
    spraying = sites["service_time"].sum() * problem.sprayers["pace"].min() / len(problem.sprayers)
    return float(2 * driving + spraying + problem.day.refill_time) or 1.0
