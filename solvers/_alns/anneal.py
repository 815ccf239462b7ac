"""One run of `alns`: a population on one cooling schedule, advanced in turns by the threads."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from farmsim._model.scenario import Scenario
from farmsim._model.solving import Options
from solvers._alns.engine import ENDLESS, Engine
from solvers._alns.recipe import recipe_for, shares_of
from solvers._alns.settings import Settings
from solvers._alns.state import Array
from solvers._alns.weights import POLISH, Shares, Weights

_CANDIDATES_A_SECOND = 4e6
"""About what one thread makes; it only sizes the population for a time limit."""
_MOST_MEMBERS = 64
_SHORTEST_TURN, _LONGEST_TURN = 1e-3, 1e-2
"""In seconds. Python takes about 0.3 ms between turns, which would swamp shorter ones."""
_CULLS, _FIRST_CULL = 30, 0.2
"""How often in a run, and from when, the best quarter of the population replaces the worst."""


def default_iterations(sites: int) -> int:
    """The length of a run with no limit."""
    return min(4_000 * (sites + 4) ** 2, 16_000_000 + 30_000 * sites, 80_000_000)


class Annealing:
    """Single runs stick in different splits of the sites, so several compete."""

    def __init__(self, scenario: Scenario, options: Options, settings: Settings) -> None:
        self.began = time.perf_counter()
        self.options, self.adaptive = options, settings.adaptive
        sites, threads, self.iterations = len(scenario.sites), options.threads, options.iterations
        if self.iterations is None and options.time_limit is None:
            self.iterations = default_iterations(sites)
        recipe = recipe_for(scenario)
        chosen = {name: value for name in recipe._fields if (value := vars(settings).get(name))}
        recipe = recipe._replace(**chosen)
        budget = self.iterations or _CANDIDATES_A_SECOND * threads * (options.time_limit or 0)
        needed = recipe.effort * (sites + 10) ** 2 / min(6, scenario.sprayers.count)
        members = min(_MOST_MEMBERS, budget / needed)
        members = max(1, round((settings.population or members) / threads)) * threads
        self.engine = engine = Engine(scenario, options.seed, threads, members)
        self.initial_value = engine.best_value()
        self.rows = [np.arange(thread, members, threads) for thread in range(threads)]
        self.fitness = np.zeros(members)
        self.weights = Weights(engine, recipe)
        left_out = settings.left_out()
        if not scenario.tankers.count:
            left_out |= {"remark", "waiting", "refill_position"}
        self.shares = Shares(engine, shares_of(recipe) | dict.fromkeys(left_out, 0.0))
        most = min(sites, round(recipe.removal_max))
        engine.steer(
            blink=0.02,
            hope=recipe.hope,
            loose=recipe.loose,
            fewest=min(most, round(recipe.removal_min)),
            most=most,
            neighbours=round(recipe.neighbours),
        )

    def run(self) -> None:
        """Search until a limit is reached."""
        engine, threads = self.engine, self.options.threads
        progress, rate, reported = 0.0, 3e8, None
        with ThreadPoolExecutor(max(1, threads - 1)) as workers:
            while engine.problem.rules.sites and (now := self._progress()) < 1:
                self._prepare(progress, now)
                progress, began = now, time.perf_counter()
                work, counts = self._turn(now, rate)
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

    def _turn(self, now: float, rate: float) -> tuple[float, list[int]]:
        """A turn's work, and each thread's iterations. Only a count of iterations is repeatable."""
        threads, limit = self.options.threads, self.options.time_limit or 0.0
        if self.iterations is None:
            seconds = min(max(_SHORTEST_TURN, limit / 80), _LONGEST_TURN, limit * (1 - now) + 1e-4)
            return rate * seconds, [ENDLESS] * threads
        left = self.iterations - int(self.engine.total("iterations"))
        each = 4_000_000 // max(100, self.engine.problem.rules.sites)
        count = min(left, each * threads, max(self.iterations // 80, 1))
        return math.inf, [(count + thread) // threads for thread in range(threads)]

    def _progress(self) -> float:
        """The share of the run that is done. With both limits, time counts only if it binds."""
        limit, by_time = self.options.time_limit, 0.0
        if limit is not None:
            replaying = 3e-5 * self.engine.problem.rules.sites
            by_time = (time.perf_counter() - self.began + replaying) / limit if limit else 1.0
        if self.iterations is None:
            return float(by_time)
        done = self.engine.total("iterations") / self.iterations if self.iterations else 1.0
        return float(max(done, 2 * by_time - 1))

    def _prepare(self, before: float, now: float) -> None:
        """Adapt, cull and cool for the next turn."""
        members = self.engine.members
        self.weights.adapt_penalties(now - before)
        self.fitness += 0.3 * (self.engine.pool.figures["cost"][:members] - self.fitness)
        if self.adaptive and int(20 * now) > int(20 * before):
            self.shares.adapt()
        if before < POLISH <= now:
            self._copy(np.full(members, self.engine.best_row()), np.arange(members))
        elif now > _FIRST_CULL and int(_CULLS * now) > int(_CULLS * before):
            ranked, count = np.argsort(self.fitness, kind="stable"), max(1, members // 4)
            self._copy(ranked[:count], ranked[-count:])
            self.fitness[ranked[-count:]] = self.fitness[ranked[:count]]
        self.weights.apply(now)

    def _copy(self, sources: Array, targets: Array) -> None:
        for array in self.engine.pool:
            array[targets] = array[sources]
