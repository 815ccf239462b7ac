"""The `alns-paper` preset: the published algorithm, made of the same engine's parts."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import sklearn.cluster  # noqa: F401 (loaded before the clock starts)
from pydantic import Field

from farmsim import InputError, Plan, Scenario, simulate
from farmsim.toolkit import Answer, Options, read_params
from solvers._search.dry_rule import schedule_when_dry
from solvers._search.engine import Engine, Parts, prepare
from solvers._search.layout import lay_out
from solvers._search.operators.table import OPERATORS
from solvers._search.roulette import new_scores, score_and_cool, spin
from solvers._search.start import by_k_means, first_routes

LocalSearch = Callable[[Scenario, Sequence[Sequence[str]], Options, Plan], Answer]
"""Schedules fixed routes exactly, given a plan for them."""

PARTS = Parts(
    operators=[each._replace(share=1) for each in OPERATORS if each.published],
    choose=spin,
    schedule=schedule_when_dry,
    review=score_and_cool,
    extra=new_scores,
)

Share = Annotated[float, Field(ge=0, le=1)]
Whole = Annotated[int, Field(ge=1, le=10**9)]
Amount = Annotated[float, Field(gt=0, le=1e12)]

_TURN = 5e6
"""The work between two returns to Python: about 5 ms."""
_CURRENT, _BEST = range(2)
"""The rows of the pool."""
_INFEASIBLE = 1e3
"""The cost of a unit of overtime or shortage. It steers insertion to feasible positions."""


@dataclass(frozen=True)
class PaperParams:
    """docs/solvers.md says which of these the paper gives and which it leaves open."""

    removal_min: Share = 0.05
    removal_max: Share = 0.10
    iterations_per_site: Whole = 100
    score_best: Amount = 7
    score_better: Amount = 4
    score_accepted: Amount = 2
    score_rejected: Amount = 1
    local_search: bool = True
    local_search_seconds: Amount = 0.2
    temperature: Amount = 0.02
    cooling: Share | None = None
    smoothing: Share = 0.8
    segment: Whole = 100
    patience: Whole = 500
    zone_radius: Amount | None = None

    def __post_init__(self) -> None:
        if self.removal_min > self.removal_max:
            raise InputError("removal_min must not be above removal_max")


class _Run:
    """One run. The best plan lives here, because the local search improves on the engine's."""

    def __init__(self, scenario: Scenario, options: Options, local_search: LocalSearch) -> None:
        limit, sites = options.time_limit, len(scenario.sites)
        self.deadline = math.inf if limit is None else time.perf_counter() + limit
        self.scenario, self.options, self.local_search = scenario, options, local_search
        self.settings = read_params(PaperParams, options.params, "alns-paper")
        self.iterations = self.settings.iterations_per_site * sites
        if options.iterations is not None:
            self.iterations = options.iterations
        self.engine = engine = Engine(lay_out(scenario), PARTS, options.seed)
        engine.start_from(first_routes(engine.problem, engine.layout, by_k_means, engine.rng))
        self.plan, self.value = engine.plan_of(_BEST), engine.best_value()
        self.initial_value, self.local_searches, self.interrupted = self.value, 0, False
        self.scores = engine.extras[0].book
        self._steer()

    def _steer(self) -> None:
        engine, settings, objective = self.engine, self.settings, self.scenario.objective
        sites = len(self.scenario.sites)
        # Insertion needs a cost that sees every route, so `makespan` keeps a trace of `total`.
        travel = 1e-3 if objective == "makespan" else 1.0
        radius = engine.layout.points[0].max() * math.sqrt(2 / max(1, sites))
        engine.steer(
            travel=travel,
            wait=travel * (objective != "travel"),
            supply=travel * (objective != "travel"),
            makespan=objective == "makespan",
            late=_INFEASIBLE,
            short=_INFEASIBLE,
            broken=1e6 * _INFEASIBLE,
            stay_feasible=True,
            fewest=min(sites, max(1, round(settings.removal_min * sites))),
            most=min(sites, max(1, math.ceil(settings.removal_max * sites - 1e-9))),
            widest=sites,
            neighbours=sites,
            proximity_seeds=max(1, (sites + 10) // 20),
            zone_radius=settings.zone_radius or radius,
            temperature=settings.temperature * engine.pool.figures["value"][_BEST],
        )
        for name in _COPIED:
            self.scores[name] = getattr(settings, name)
        cooling = 0.01 ** (1 / max(1, self.iterations))
        self.scores.cooling = cooling if settings.cooling is None else settings.cooling

    def search(self) -> None:
        """Iterate until a limit is reached."""
        engine, status = self.engine, self.engine.searches[0].status
        if self.value is not None:
            self.options.report(self.value, None)
        while self.scenario.sites and status.iterations < self.iterations:
            if time.perf_counter() >= self.deadline or self.interrupted:
                return
            before = engine.pool.figures[_BEST].tolist()
            engine.advance(
                0, np.array([_CURRENT], np.int64), _TURN, self.iterations - status.iterations
            )
            if before != engine.pool.figures[_BEST].tolist():
                self._take_new_best()
            if self.scores.stale >= self.settings.patience:
                engine.pool.tours[_CURRENT] = engine.pool.tours[_BEST]
                self.scores.stale = 0

    def _take_new_best(self) -> None:
        self.plan, self.value = self.engine.plan_of(_BEST), self.engine.best_value()
        if self.value is None:
            return
        if self.initial_value is None:
            self.initial_value = self.value
        if self.settings.local_search and self.scenario.tankers.count:
            self._schedule_exactly(self.plan, self.value)
        self.options.report(self.value, None)

    def _schedule_exactly(self, plan: Plan, value: float) -> None:
        """The paper's intensive local search: the MILP with the sprayers' routes fixed."""
        seconds = min(self.settings.local_search_seconds, self.deadline - time.perf_counter())
        if self.options.time_limit is not None:
            seconds = min(seconds, self.options.time_limit / 50)
        if seconds <= 0:
            return
        options = Options(time_limit=seconds, threads=1, seed=self.options.seed)
        routes = [each.route for each in plan.sprayers]
        answer = self.local_search(self.scenario, routes, options, plan)
        self.local_searches += 1
        self.interrupted = answer.interrupted
        if answer.plan and (outcome := simulate(self.scenario, answer.plan)).feasible:
            exact = getattr(outcome.metrics, self.scenario.objective)
            if exact < value - 1e-9:
                self.plan, self.value = answer.plan, exact
                self.engine.pool.figures["value"][_BEST] = exact


_COPIED = (
    *("score_best", "score_better", "score_accepted", "score_rejected"),
    *("smoothing", "segment", "patience"),
)


def solve(scenario: Scenario, options: Options, local_search: LocalSearch) -> Answer:
    """Run the paper's algorithm, on one thread."""
    if options.noise or scenario.underway:
        raise InputError("alns-paper plans only a whole day without noise; use alns")
    run = _Run(scenario, options, local_search)
    try:
        run.search()
    except KeyboardInterrupt:
        run.interrupted = True
    stats = {"initial_value": run.initial_value, "local_searches": run.local_searches}
    return Answer(
        plan=run.plan,
        value=run.value,
        stats=stats | run.engine.statistics(),
        interrupted=run.interrupted,
    )


prepare(PARTS)
