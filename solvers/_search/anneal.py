"""One run of annealing: a population on one cooling schedule, advanced in turns by the threads."""

import math
import time
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from farmsim import Plan
from farmsim.toolkit import Options, Problem
from farmsim.toolkit.compiled import Array
from solvers._search.engine import ENDLESS, Engine
from solvers._search.recipe import Recipe
from solvers._search.start import as_tour, by_halving, by_sweeping, first_routes
from solvers._search.weights import POLISH, Shares, Weights

_CANDIDATES_A_SECOND = 4e6
"""About what one thread makes; it only sizes the population for a time limit."""
_MOST_MEMBERS = 64
_SHORTEST_TURN, _LONGEST_TURN = 1e-3, 1e-2
"""In seconds. Python takes about 0.3 ms between turns, which would swamp shorter ones."""
_FIRST_CULL = 0.2
"""From this share of the run on, the best quarter of the population may replace the worst."""


def default_iterations(sites: int) -> int:
    """The length of a run with no limit."""
    return min(4_000 * (sites + 4) ** 2, 16_000_000 + 30_000 * sites, 80_000_000)


def population_for(problem: Problem, options: Options, recipe: Recipe) -> float:
    """How many members a run can afford. Single runs stick in different splits of the sites."""
    budget = options.iterations or _CANDIDATES_A_SECOND * options.threads * (
        options.time_limit or 0
    )
    needed = recipe.effort * (problem.day.sites + 10) ** 2
    return min(_MOST_MEMBERS, budget * min(6, len(problem.sprayers)) / needed)


def _mean_leg(engine: Engine, routes: Sequence[Array]) -> float:
    """The mean time of the routes' legs, but for those within a field and any over closed roads."""
    heads = engine.layout.facts.first_head + np.arange(len(routes))
    rings = [np.append(head, route) for head, route in zip(heads, routes, strict=True)]
    origins, ends = np.concatenate(rings), np.concatenate([np.roll(ring, -1) for ring in rings])
    legs = engine.problem.distances[origins, ends] / engine.problem.sprayers["speed"].mean()
    legs = legs[engine.layout.field[origins] != engine.layout.field[ends]]
    if not len(legs):
        return 0.0
    short = np.sort(legs)[int(0.3 * (len(legs) - 1))]
    return float(legs[legs <= 1e3 * short + 1e3].mean())


class Annealing:
    """A run on an engine, from its first solution. It needs a limit on time or iterations."""

    def __init__(
        self,
        engine: Engine,
        options: Options,
        recipe: Recipe,
        *,
        began: float,
        start: Plan | None = None,
        without: Collection[str] = (),
        adaptive: bool = True,
    ) -> None:
        self.engine, self.options, self.began, self.adaptive = engine, options, began, adaptive
        self.iterations, threads, members = options.iterations, options.threads, engine.members
        self.rows = [np.arange(thread, members, threads) for thread in range(threads)]
        self.fitness = np.zeros(members)
        routes = first_routes(engine.problem, engine.layout, by_halving, engine.rng)
        self.weights = Weights(engine, recipe, _mean_leg(engine, routes))
        self.shares = Shares(engine, self._shares(recipe, without))
        self._steer(recipe)
        engine.start_from(engine.nodes_of(start) if start else self._required(routes))
        if recipe.swept and not start:
            for row in range(1, members, 2):
                routes = first_routes(engine.problem, engine.layout, by_sweeping, engine.rng)
                routes = self._required(routes)
                engine.pool.tours[row] = as_tour(engine.problem, engine.layout, routes)

    def _required(self, routes: list[Array]) -> list[Array]:
        """The routes without their optional sites, and without those that they may not have."""
        problem = self.engine.problem
        required = np.isinf(problem.nodes["skip_cost"])
        return [
            route[required[route] & problem.allowed[route, k]] for k, route in enumerate(routes)
        ]

    def _shares(self, recipe: Recipe, without: Collection[str]) -> list[float]:
        facts, sprayers = self.engine.layout.facts, self.engine.problem.sprayers
        has = {"": True, "supplies": facts.supplied, "unlike": len(set(sprayers.tolist())) > 1}
        tuned = {"strings": recipe.strings_share, "remark": recipe.remark_share}
        return [
            tuned.get(each.name, each.share) if has[each.needs] and each.name not in without else 0
            for each in self.engine.operators
        ]

    def _steer(self, recipe: Recipe) -> None:
        engine = self.engine
        sites = engine.problem.day.sites
        parts_each = sites / max(1, engine.layout.field.max() + 1) or 1.0
        most = min(sites, round(recipe.removal_max * math.sqrt(parts_each)))
        engine.pool.styles[:] = recipe.style
        engine.steer(
            blink=0.02,
            blur=1.0,
            optimism=recipe.optimism,
            foresight=recipe.foresight,
            idle_marks=recipe.idle_marks,
            fewest=min(most, round(recipe.removal_min)),
            most=most,
            widest=2 * most,
            neighbours=round(recipe.neighbours),
            zone_radius=engine.layout.points[0].max() * math.sqrt(2 / max(1, sites)),
        )
        self.weights.apply(0.0)

    def run(self, after_turn: Callable[[float], None]) -> None:
        """Search until a limit is reached. `after_turn` is told the share that is done."""
        engine, threads = self.engine, self.options.threads
        progress, rate = 0.0, 2e8
        with ThreadPoolExecutor(max(1, threads - 1)) as workers:
            while engine.problem.day.sites and (now := self._progress()) < 1:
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
                after_turn(now)

    def _turn(self, now: float, rate: float) -> tuple[float, list[int]]:
        """A turn's work, and each thread's iterations. Only a count of iterations is repeatable."""
        threads, limit = self.options.threads, self.options.time_limit or 0.0
        if self.iterations is None:
            seconds = min(max(_SHORTEST_TURN, limit / 80), _LONGEST_TURN, limit * (1 - now) + 1e-4)
            return rate * seconds, [ENDLESS] * threads
        left = self.iterations - int(self.engine.total("iterations"))
        each = 4_000_000 // max(100, self.engine.problem.day.sites)
        count = min(left, each * threads, max(self.iterations // 80, 1))
        return math.inf, [(count + thread) // threads for thread in range(threads)]

    def _progress(self) -> float:
        """The share of the run that is done. With both limits, time counts only if it binds."""
        limit, by_time = self.options.time_limit, 0.0
        if limit is not None:
            replaying = 3e-5 * self.engine.problem.day.sites
            by_time = (time.perf_counter() - self.began + replaying) / limit if limit else 1.0
        if self.iterations is None:
            return float(by_time)
        done = self.engine.total("iterations") / self.iterations if self.iterations else 1.0
        return float(max(done, 2 * by_time - 1))

    def _prepare(self, before: float, now: float) -> None:
        """Adapt, cull and cool for the next turn."""
        members, culls = self.engine.members, self.weights.recipe.culls
        self.weights.adapt_penalties(now - before)
        self.fitness += 0.3 * (self.engine.pool.figures["cost"][:members] - self.fitness)
        if self.adaptive and int(20 * now) > int(20 * before):
            self.shares.adapt()
        if before < POLISH <= now:
            self._copy(np.full(members, self.engine.best_row()), np.arange(members))
        elif now > _FIRST_CULL and int(culls * now) > int(culls * before):
            ranked, count = np.argsort(self.fitness, kind="stable"), max(1, members // 4)
            self._copy(ranked[:count], ranked[-count:])
            self.fitness[ranked[-count:]] = self.fitness[ranked[:count]]
        self.weights.apply(now)

    def _copy(self, sources: Array, targets: Array) -> None:
        for array in self.engine.pool:
            array[targets] = array[sources]
