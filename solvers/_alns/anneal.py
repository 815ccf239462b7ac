"""Steering the search: the cooling schedule, the penalties, the population and the operators."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from farmsim._model.scenario import Scenario
from farmsim._model.solving import Options
from solvers._alns.engine import ENDLESS, Engine
from solvers._alns.choice import OPERATORS
from solvers._alns.marks import REMARK
from solvers._alns.moves import TWO_OPT
from solvers._alns.repair import BLINKING
from solvers._alns.settings import Settings
import os, json
X = json.loads(os.environ.get("TUNE", "{}"))

_POLISH = 0.97
"""From this share of the run on, the best solution is improved under the exact objective."""
_CANDIDATES_A_SECOND = 5e6
"""About what one thread makes; it only sizes the population for a time limit."""


def default_iterations(sites: int) -> int:
    """The length of a run with no limit."""
    return int(min(5_000 * (sites + 4) ** 2, 300_000 * sites, 200_000_000))


def _between(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** min(1.0, progress))


class Annealing:
    """One run. A population shares one cooling schedule, and its best members replace its worst."""

    def __init__(self, scenario: Scenario, options: Options, settings: Settings) -> None:
        self.began = time.perf_counter()
        self.options, self.settings = options, settings
        sites, self.iterations = len(scenario.sites), options.iterations
        if self.iterations is None and options.time_limit is None:
            self.iterations = default_iterations(sites)
        budget = self.iterations
        if budget is None:
            budget = int(_CANDIDATES_A_SECOND * options.threads * (options.time_limit or 0))
        members = settings.population or min(X.get("maxpop", 64), budget // (X.get("pop", 500) * (sites + 10) ** 2))
        members = max(1, round(members / options.threads)) * options.threads
        self.engine = engine = Engine(scenario, options.seed, options.threads, members)
        self.initial_value = engine.best_value()
        self.rows = [np.arange(t, members, options.threads) for t in range(options.threads)]
        self.scale = self._typical_step()
        demand = engine.problem.demand.sum() / max(1, sites)
        self.late, self.short = X.get("late0", 1.0), 2 * self.scale / (demand or 1.0)
        self.floors = X.get("floor", 0.3), self.short / 20
        self.fitness = np.zeros(members)
        self.priors = np.array([settings.shares()[name] for name in OPERATORS])
        if not scenario.tankers.count:
            self.priors[[REMARK, OPERATORS.index("waiting"), OPERATORS.index("refill_position")]] = 0
        self.shares = self.priors.copy()
        self._share_out()
        engine.steer(
            blink=X.get("blink", 0.02),
            lookahead=X.get("look", 0.3),
            fewest=min(sites, settings.removal_min),
            most=min(sites, settings.removal_max),
            string_length=X.get("string", 7),
            neighbours=settings.neighbours,
            segment=X.get("neutral", 8 if sites > 10 else 2),
        )

    def _typical_step(self) -> float:
        """The size of a small change in cost, to which temperatures are scaled."""
        engine, rules = self.engine, self.engine.problem.rules
        arcs = engine.searches[0].sprayers["travel"].sum() / (rules.sites + rules.sprayers)
        others = rules.refill_time / 4, engine.problem.service.mean() / 20, rules.reload_time / 50
        return float(max(arcs, *others)) or 1.0

    def run(self) -> None:
        """Search until a limit is reached."""
        engine, threads, limit = self.engine, self.options.threads, self.options.time_limit
        progress, rate, reported = 0.0, 5e8, None
        with ThreadPoolExecutor(max(1, threads - 1)) as workers:
            while engine.problem.rules.sites and (now := self._progress()) < 1:
                self._adjust(progress, now)
                progress, began = now, time.perf_counter()
                if self.iterations is None:
                    assert limit is not None
                    turn = min(0.01, limit / 60, limit * (1 - now) + 1e-4)
                    work, counts = rate * turn, [ENDLESS] * threads
                else:
                    left = self.iterations - int(engine.total("iterations"))
                    count = min(left, 40_000 * threads, max(self.iterations // 60, 1))
                    work, counts = math.inf, [(count + t) // threads for t in range(threads)]
                turns = [
                    workers.submit(engine.advance, t, self.rows[t], work, counts[t])
                    for t in range(1, threads)
                ]
                engine.advance(0, self.rows[0], work, counts[0])
                for each in turns:
                    each.result()
                if work < math.inf:
                    rate = 0.7 * rate + 0.3 * work / (time.perf_counter() - began)
                if (value := engine.best_value()) != reported:
                    self.options.report(reported := value, None)

    def _progress(self) -> float:
        """The share of the run that is done. With both limits, time counts only if it binds."""
        limit, by_time = self.options.time_limit, 0.0
        if limit is not None:
            # Leave time to replay the plan.
            spent = time.perf_counter() - self.began + 3e-5 * self.engine.problem.rules.sites
            by_time = spent / limit if limit else 1.0
        if self.iterations is None:
            return by_time
        done = self.engine.total("iterations") / self.iterations if self.iterations else 1.0
        return max(done, 2 * by_time - 1)

    def _adjust(self, before: float, now: float) -> None:
        """Prepare the next turn."""
        pool, members = self.engine.pool, self.engine.members
        self._adapt_penalties(now - before)
        self.fitness += 0.3 * (pool.figures["cost"][:members] - self.fitness)
        if int(20 * now) > int(20 * before):
            self._adapt_operators()
        culls = X.get("culls", 14)
        if before < _POLISH <= now:
            self._copy(np.full(members, self.engine.best_row()), np.arange(members))
        elif now > X.get("from", 0.2) and int(culls * now) > int(culls * before) and members > 1:
            ranked, count = np.argsort(self.fitness, kind="stable"), max(1, members // 4)
            if members >= 4 or now > 0.6:
                self._copy(ranked[:count], ranked[-count:])
                self.fitness[ranked[-count:]] = self.fitness[ranked[:count]]
        self._weigh(now)

    def _copy(self, sources: np.ndarray, targets: np.ndarray) -> None:
        for array in self.engine.pool:
            array[targets] = array[sources]

    def _weigh(self, now: float) -> None:
        """Set the temperature and the cost's weights."""
        engine, settings, polish = self.engine, self.settings, now >= _POLISH
        rules, objective, cooled = engine.problem.rules, engine.scenario.objective, now / _POLISH
        temperature = _between(settings.start_temperature, settings.end_temperature, cooled)
        wait = _between(X.get("wait0", 0.2), 1.0, cooled / X.get("waitby", 0.8))
        travel, refill, peak, target, tanker, penalty = 1.0, rules.refill_time, 0.0, math.inf, 0.0, 1.0
        if polish:
            temperature *= _between(0.5, 1e-5, (now - _POLISH) / (1 - _POLISH))
            tanker, penalty = (1e-4 if objective == "total" else 0.0), 30.0
        if objective == "travel":
            wait = 1e-4 if polish else 0.01
            refill *= wait
        elif objective == "makespan":
            # Press on every sprayer that ends later than a little before the best makespan.
            best = engine.pool.figures["value"][engine.best_row()]
            travel = wait = _between(X.get("ease0", 0.6), X.get("ease1", 0.15), cooled)
            peak, target = 1.0, best - self.scale * _between(X.get("gap0", 1.0), X.get("gap1", 0.3), cooled)
            if polish:
                travel = wait = 0.01
                target = best - temperature * self.scale
            refill *= travel
        engine.steer(
            temperature=temperature * self.scale,
            travel=travel,
            wait=wait,
            refill=refill,
            tanker_travel=tanker,
            peak=peak,
            target=target,
            late=self.late * penalty,
            short=self.short * penalty,
            unused=1e3 * self.scale * max(1.0, self.late),
        )

    def _adapt_penalties(self, step: float) -> None:
        """Raise a penalty while few solutions keep its rule, and lower it while most do."""
        engine = self.engine
        if batches := engine.total("batches"):
            def change(kept: float) -> float:
                want = X.get("feas", 0.4)
                return math.exp(X.get("adapt", 25) * step * (want - kept / batches) / want)

            self.late = max(self.floors[0], self.late * change(engine.total("on_time")))
            self.short = max(self.floors[1], self.short * change(engine.total("supplied")))
        for search in engine.searches:
            status = search.status
            status.batches = status.on_time = status.supplied = 0

    def _adapt_operators(self) -> None:
        """Move each operator's share of the work towards its gain per unit of work.

        The pull is damped and bounded, because a move that only undoes the last one gains too.
        """
        searches = self.engine.searches
        gain = sum((search.operators["gain"] for search in searches), np.zeros(len(OPERATORS)))
        work = sum((search.operators["recent"] for search in searches), np.ones(len(OPERATORS)))
        for group in (slice(BLINKING), slice(BLINKING, TWO_OPT), slice(TWO_OPT, None)):
            if self.settings.adaptive and gain[group].sum() > 0:
                merit = gain[group] / work[group] * work[group].sum() / gain[group].sum()
                wanted = self.priors[group] * np.clip(merit, 1 / 16, 16) ** 0.5
                wanted *= self.priors[group].sum() / wanted.sum()
                self.shares[group] += 0.5 * (wanted - self.shares[group])
        self._share_out()

    def _share_out(self) -> None:
        for search in self.engine.searches:
            search.operators["share"] = self.shares
            search.operators["gain"] = search.operators["recent"] = 0
