"""The `alns-paper` solver: the published algorithm as a preset of the same engine."""

import math
import time
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from farmsim._model.errors import InputError
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._model.solving import Answer, Options
from farmsim._sim.replay import simulate
from solvers._alns.engine import Engine
from solvers._milp.fixed_routes import best_schedule
from solvers._params import read_params

Share = Annotated[float, Field(ge=0, le=1)]
Whole = Annotated[int, Field(ge=1, le=10**9)]
Amount = Annotated[float, Field(gt=0, le=1e12)]

_TURN = 5e6
"""The work between two returns to Python: about 5 ms."""
_INFEASIBLE = 1e3
"""The cost of a unit of overtime or shortage. It steers insertion to feasible positions."""


@dataclass(frozen=True)
class PaperSettings:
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

    def __init__(self, scenario: Scenario, options: Options, settings: PaperSettings) -> None:
        limit, sites = options.time_limit, len(scenario.sites)
        self.deadline = math.inf if limit is None else time.perf_counter() + limit
        self.scenario, self.options, self.settings = scenario, options, settings
        self.iterations = settings.iterations_per_site * sites
        if options.iterations is not None:
            self.iterations = options.iterations
        self.engine = engine = Engine(scenario, options.seed, 1, 1, as_published=True)
        self.plan, self.value = engine.best_plan(), engine.best_value()
        self.initial_value, self.local_searches, self.interrupted = self.value, 0, False
        rules, counts_all = engine.problem.rules, scenario.objective != "travel"
        rules.zone_radius = settings.zone_radius or rules.zone_radius
        engine.searches[0].operators["share"] = 1
        # Insertion needs a cost that sees every route, so `makespan` keeps a trace of `total`.
        weight = 1e-3 if scenario.objective == "makespan" else 1.0
        cooling = 0.01 ** (1 / max(1, self.iterations))
        engine.steer(
            travel=weight,
            wait=weight * counts_all,
            refill=weight * counts_all * rules.refill_time,
            makespan=scenario.objective == "makespan",
            late=_INFEASIBLE,
            short=_INFEASIBLE,
            unused=1e6 * _INFEASIBLE,
            cooling=cooling if settings.cooling is None else settings.cooling,
            fewest=min(sites, max(1, round(settings.removal_min * sites))),
            most=min(sites, max(1, math.ceil(settings.removal_max * sites - 1e-9))),
            neighbours=sites,
            temperature=settings.temperature * engine.pool.figures["value"][engine.best_row()],
            **{name: getattr(settings, name) for name in _COPIED},
        )

    def search(self) -> None:
        """Iterate until a limit is reached."""
        engine, status = self.engine, self.engine.searches[0].status
        if self.value is not None:
            self.options.report(self.value, None)
        while self.scenario.sites and status.iterations < self.iterations:
            if time.perf_counter() >= self.deadline or self.interrupted:
                return
            before = engine.pool.tours[1].tobytes(), engine.pool.figures[1].tolist()
            engine.advance(0, np.zeros(1, np.int64), _TURN, self.iterations - status.iterations)
            if before != (engine.pool.tours[1].tobytes(), engine.pool.figures[1].tolist()):
                self._take_new_best()
            if status.stale >= self.settings.patience:
                engine.pool.tours[0], status.stale = engine.pool.tours[1], 0

    def _take_new_best(self) -> None:
        self.plan, self.value = self.engine.best_plan(), self.engine.best_value()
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
        answer = best_schedule(self.scenario, routes, options, incumbent=plan)
        self.local_searches += 1
        self.interrupted = answer.interrupted
        if answer.plan and (outcome := simulate(self.scenario, answer.plan)).feasible:
            exact = getattr(outcome.metrics, self.scenario.objective)
            if exact < value - 1e-9:
                self.plan, self.value = answer.plan, exact
                self.engine.pool.figures["value"][1] = exact


_COPIED = (
    *("score_best", "score_better", "score_accepted", "score_rejected"),
    *("smoothing", "segment", "patience"),
)


def solve(scenario: Scenario, options: Options) -> Answer:
    """Run the paper's algorithm, on one thread."""
    if options.noise or scenario.underway:
        raise InputError("alns-paper plans only a whole day without noise; use alns")
    run = _Run(scenario, options, read_params(PaperSettings, options.params, "alns-paper"))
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
