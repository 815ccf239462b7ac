"""Choosing the answer on days that the search never sees."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import takewhile

import numpy as np

from farmsim import Noise, Plan, SprayerPlan
from solvers._search.engine import Engine
from solvers._search.handles import Handle
from solvers._search.robust.state import Days, write_plan
from solvers._search.robust.twin import run_days

_LOAD_MARGIN = 4.0
"""What a part load gets on top of its need, in standard deviations."""


class Jury:
    """Holds the best plan so far, so that it is there after Ctrl-C.

    `rank` is its shortage and lateness without noise, and its mean cost. `seconds` is the time
    that the last plan took to judge.
    """

    def __init__(self, engine: Engine, noise: Noise, days: Days, report: Callable[[float], None]):
        self.engine, self.noise, self.report = engine, noise, report
        self.twin = engine.extras[0].twin
        self._handles = Handle(engine.problem), Handle(days), Handle(self.twin)
        self._costs = np.empty(days.demand.shape[1])
        self._seen: set[tuple[float, bytes]] = set()
        self.best: Plan | None = None
        self.rank = (math.inf, math.inf, math.inf)
        self.seconds = 0.0

    def judge_rows(self, rows: Iterable[int]) -> None:
        """Judge solutions of the pool. Restoring one leaves it in the twin."""
        engine, search = self.engine, self.engine.searches[0]
        for row in rows:
            figures = engine.restore(row)
            faults = float(figures["short"]), float(figures["late"])
            key = (
                engine.extras[0].sides["fingerprint"][search.status.side],
                self.twin.tour.tobytes(),
            )
            if faults <= self.rank[:2] and key not in self._seen:
                self._seen.add(key)
                rank = *faults, self._mean_cost()
                if rank < self.rank or self.best is None:
                    self._keep(self._with_safe_loads(engine.plan_of(row)), rank)

    def judge_plan(self, plan: Plan) -> None:
        """Make a plan that fits the scenario the one to beat."""
        engine = self.engine
        nodes = np.argsort(engine.layout.original).tolist()
        write_plan(self.twin, engine.scenario, engine.problem, plan, nodes)
        self._keep(plan, (0.0, 0.0, self._mean_cost()))
        self.twin.sprayers["load"] = math.inf

    def _keep(self, plan: Plan, rank: tuple[float, float, float]) -> None:
        self.best, self.rank = plan, rank
        if not any(rank[:2]) and rank[2] < math.inf:
            self.report(rank[2])

    def _mean_cost(self) -> float:
        began, problem = time.perf_counter(), self.engine.problem
        run_days(*self._handles, self._costs)  # type: ignore[arg-type]
        self.seconds = time.perf_counter() - began
        skip_costs = problem.nodes["skip_cost"].copy()
        end = np.flatnonzero(self.twin.tour == 0)[len(problem.sprayers) - 1]
        skip_costs[self.twin.tour[:end]] = 0.0
        return float(self._costs.mean() + skip_costs[np.isfinite(skip_costs)].sum())

    def _with_safe_loads(self, plan: Plan) -> Plan:
        """The search counts on full tanks, so a part load must all but never run out."""
        sites = {site.id: site for site in self.engine.scenario.sites}

        def safe(sprayer: SprayerPlan, capacity: float) -> SprayerPlan:
            if sprayer.load is None:
                return sprayer
            route = [sites[site] for site in sprayer.route]
            first = takewhile(lambda site: site.product == route[0].product, route)
            deviation = self.noise.demand * math.hypot(*(site.demand for site in first))
            load = sprayer.load + _LOAD_MARGIN * deviation
            return replace(sprayer, load=load if load < capacity else None)

        tanks = self.engine.problem.sprayers["capacity"].tolist()
        return replace(plan, sprayers=tuple(map(safe, plan.sprayers, tanks)))
