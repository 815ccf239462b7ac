"""What adapts during a run: the cost's weights, and the operators' shares of the work."""

import math

import numpy as np

from solvers._alns.choice import OPERATORS
from solvers._alns.engine import Engine
from solvers._alns.moves import TWO_OPT
from solvers._alns.recipe import Recipe
from solvers._alns.repair import BLINKING

POLISH = 0.97
"""From this share of the run on, the best solution is improved under the exact objective."""
_FEASIBLE = 0.2
"""The share of the time for which the penalties try to keep the horizon, and the tanks, held."""


def _between(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** min(1.0, progress))


class Weights:
    """The temperature and the cost's weights. The horizon and the tanks are soft rules."""

    def __init__(self, engine: Engine, recipe: Recipe) -> None:
        self.engine, self.recipe = engine, recipe
        problem, rules = engine.problem, engine.problem.rules
        arc = engine.searches[0].sprayers["travel"].sum() / (rules.sites + rules.sprayers)
        # Sites may share one point, and then other times set the size of a small change.
        others = rules.refill_time / 4, problem.service.mean() / 20, rules.reload_time / 50
        self.step = float(max(arc, *others)) or 1.0
        demand = problem.demand.sum() / max(1, rules.sites)
        self.late, self.short = 1.0, 2 * self.step / (demand or 1.0)
        self.floors = self.late / 10, self.short / 20

    def adapt_penalties(self, elapsed: float) -> None:
        """Raise a penalty while few solutions keep its rule, and lower it while many do."""
        engine = self.engine
        if batches := engine.total("batches"):
            late, short = (
                math.exp(25 * elapsed * (1 - engine.total(kept) / batches / _FEASIBLE))
                for kept in ("on_time", "supplied")
            )
            self.late = min(max(self.floors[0], self.late * late), 1e4 * self.floors[0])
            self.short = min(max(self.floors[1], self.short * short), 1e5 * self.floors[1])
        for search in engine.searches:
            search.status.batches = search.status.on_time = search.status.supplied = 0

    def apply(self, progress: float) -> None:
        """Steer the engine for this point of the run."""
        engine, recipe, cooled = self.engine, self.recipe, progress / POLISH
        objective, polish = engine.scenario.objective, progress >= POLISH
        temperature = self.step * _between(recipe.start_temperature, recipe.end_temperature, cooled)
        travel = refill = 1.0
        wait, peak, target = _between(recipe.first_wait_weight, 1.0, cooled / 0.8), 0.0, math.inf
        if polish:
            temperature *= _between(0.5, 1e-5, (progress - POLISH) / (1 - POLISH))
        if objective == "travel":
            wait = refill = 1e-4 if polish else 0.01
        elif objective == "makespan":
            # The makespan alone is a flat landscape. Instead, press on every sprayer that ends
            # after a target just below the best makespan, and keep a little of `total` as a guide.
            travel = wait = refill = 0.01 if polish else _between(0.1, 0.02, cooled)
            margin = temperature if polish else self.step * _between(1.0, 0.25, cooled)
            peak, target = 1.0, engine.pool.figures["value"][engine.best_row()] - margin
        strictness = 30.0 if polish else 1.0
        engine.steer(
            temperature=temperature,
            travel=travel,
            wait=wait,
            refill=refill * engine.problem.rules.refill_time,
            tanker_travel=1e-4 if polish and objective == "total" else 0.0,
            peak=peak,
            target=target,
            late=self.late * strictness,
            short=self.short * strictness,
            unused=1e3 * self.step * max(1.0, self.late),
        )


class Shares:
    """Each operator's share of the work."""

    def __init__(self, engine: Engine, priors: dict[str, float]) -> None:
        self.engine = engine
        self.priors = np.array([priors[name] for name in OPERATORS])
        self.shares = self.priors.copy()
        self._apply()

    def adapt(self) -> None:
        """Move the shares towards the operators' gains per unit of work.

        The pull is damped and bounded, because a move that only undoes the last one gains too.
        """
        searches = self.engine.searches
        gain = sum((search.operators["gain"] for search in searches), np.zeros(len(OPERATORS)))
        work = sum((search.operators["recent"] for search in searches), np.ones(len(OPERATORS)))
        for group in (slice(BLINKING), slice(BLINKING, TWO_OPT), slice(TWO_OPT, None)):
            if gain[group].sum() > 0 and self.priors[group].any():
                merit = gain[group] / work[group] * work[group].sum() / gain[group].sum()
                wanted = self.priors[group] * np.clip(merit, 1 / 16, 16) ** 0.5
                wanted *= self.priors[group].sum() / wanted.sum()
                self.shares[group] += 0.5 * (wanted - self.shares[group])
        self._apply()

    def _apply(self) -> None:
        for search in self.engine.searches:
            search.operators["share"] = self.shares
            search.operators["gain"] = search.operators["recent"] = 0
