"""What adapts during a run: the cost's weights, and the operators' shares of the work."""

import math

import numpy as np

from farmsim.toolkit import MAKESPAN, TOTAL, TRAVEL
from solvers._search.engine import Engine
from solvers._search.recipe import Recipe

POLISH = 0.97
"""From this share of the run on, the best solution is improved under the exact objective."""
_FEASIBLE = 0.2
"""The share of the time for which the penalties try to keep the times, and the tanks, held."""
_GUIDE = 0.05
"""With a soft target, the weight of all the sprayers' time."""


def _between(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** min(1.0, progress))


def _worth_of_time(engine: Engine, step: float) -> tuple[float, float, bool]:
    """See what time is worth, by filling the day with the sites that save most for their work.

    Return the skip cost per unit of work of the last site that fits and of the first, and whether
    any is left over.
    """
    problem, facts = engine.problem, engine.layout.facts
    sites = problem.nodes[1 : problem.day.sites + 1]
    work = sites["service_time"] + sites["demand"] * facts.least_supply_time / facts.tankful + step
    worth = sites["skip_cost"] / work
    order = np.argsort(-worth)
    room = np.sum((problem.day.horizon - problem.sprayers["time"]) / problem.sprayers["pace"])
    fitting = int(np.searchsorted(np.cumsum(work[order]), room))
    optional = worth[np.isfinite(worth) & (worth > 0)]
    if not len(optional):
        return 0.0, 0.0, False
    marginal = np.clip(worth[order[min(fitting, len(order) - 1)]], optional.min(), optional.max())
    return float(marginal), float(optional.max()), bool(0.9 * len(order) > fitting)


class Weights:
    """The temperature and the cost's weights. The horizon, windows and tanks are soft rules.

    Costs are in one sprayer's time, so a unit of makespan counts once for each sprayer. `step` is
    the size of a small change.
    """

    def __init__(self, engine: Engine, recipe: Recipe, leg: float) -> None:
        self.engine, self.recipe = engine, recipe
        day, facts = engine.problem.day, engine.layout.facts
        sites = engine.problem.nodes[1 : day.sites + 1]
        count = max(1, day.sites)
        # Sites may share one point, and then other times set the size of a small change.
        others = day.refill_time / 4, sites["service_time"].sum() / count / 20, day.reload_time / 50
        self.step = float(max(leg, *others)) or 1.0
        self.unit = len(engine.problem.sprayers) if day.objective == MAKESPAN else 1
        # Skip costs far above the work would freeze the search, and hide what saving time gains.
        marginal, highest, overbooked = _worth_of_time(engine, self.step)
        enough = recipe.skip_worth / marginal if marginal else self.unit
        self.skip = min(self.unit, enough)
        # Where sites barely pay, a route must be grown at a loss before it can be pruned.
        self.first_skip = min(recipe.first_skip * self.unit, enough)
        # Lateness must not be so cheap that every site left out crowds in.
        self.least_late = max(0.1, recipe.crowding * self.skip * marginal * overbooked)
        self.most_late = 1e3 * max(1.0, self.skip * highest)
        self.first_late_cap = self.most_late if overbooked else recipe.first_late_cap
        demand = min(facts.tankful, sites["demand"].sum() / count) or 1.0
        self.late, self.short = max(1.0, self.least_late), 2 * self.step / demand
        self.short_range = self.short / 20, 5 * self.most_late * self.short
        cleaning = recipe.cleanout_heat * day.cleanout_time * facts.products
        self.hottest = max(self.step * recipe.start_temperature, cleaning)

    def adapt_penalties(self, elapsed: float) -> None:
        """Raise a penalty while few solutions keep its rule, and lower it while many do."""
        engine = self.engine
        if batches := engine.total("batches"):
            late, short = (
                math.exp(25 * elapsed * (1 - engine.total(kept) / batches / _FEASIBLE))
                for kept in ("on_time", "supplied")
            )
            self.late = max(self.least_late, self.late * late)
            self.short = min(max(self.short_range[0], self.short * short), self.short_range[1])
        for search in engine.searches:
            search.status.batches = search.status.on_time = search.status.supplied = 0

    def apply(self, progress: float) -> None:
        """Steer the engine for this point of the run."""
        recipe, objective = self.recipe, self.engine.problem.day.objective
        cooled, polish = progress / POLISH, progress >= POLISH
        temperature = _between(self.hottest, self.step * recipe.end_temperature, cooled)
        self.late = min(self.late, _between(self.first_late_cap, self.most_late, cooled**4))
        skip, strictness = _between(self.first_skip, self.skip, cooled / recipe.pruned_by), 1.0
        if polish:
            temperature *= _between(0.5, 1e-5, (progress - POLISH) / (1 - POLISH))
            skip, strictness = self.unit, 30 * self.unit / self.skip
        weights = {
            "travel": 1.0,
            "wait": _between(recipe.first_wait_weight, 1.0, cooled / 0.8),
            "supply": 1.0,
            "tanker_travel": 1e-4 if polish and objective == TOTAL else 0.0,
        }
        if objective == TRAVEL:
            windows = self.engine.layout.facts.windows  # Idle time can dwarf the travel.
            weights["wait"] = weights["supply"] = 1e-4 if polish or windows else 0.01
        elif objective == MAKESPAN:
            weights |= self._for_makespan(cooled, polish, temperature)
        self.engine.steer(
            temperature=temperature,
            skip=skip,
            late=self.late * strictness,
            short=self.short * strictness,
            broken=1e3 * self.step * max(1.0, self.late * strictness),
            **weights,
        )

    def _for_makespan(self, cooled: float, polish: bool, temperature: float) -> dict[str, float]:
        """The makespan alone is a flat landscape, so all the sprayers' times count for something.

        Either the last return is blended with the mean one, or every sprayer pays for its time past
        a target just below the best makespan, with a little of `total` as a guide.
        """
        if last := self.recipe.last_share:
            last = 0.99 if polish else last
            times = dict.fromkeys(("travel", "wait", "supply", "spraying"), 1 - last)
            return times | {"makespan": last * self.unit}
        if self.recipe.first_slack and not polish:
            return self._soft_target(cooled)
        guide = 0.01 if polish else _between(0.1, 0.02, cooled)
        margin = temperature if polish else self.step * _between(1.0, 0.25, cooled)
        best = self.engine.pool.figures["makespan"][self.engine.best_row()]
        times = dict.fromkeys(("travel", "wait", "supply"), guide)
        return times | {"spraying": 0.0, "peak": 1.0, "peak_squared": 0.0, "target": best - margin}

    def _soft_target(self, cooled: float) -> dict[str, float]:
        """Charge the square of the time past a target that begins well below the makespan.

        Uneven routes then cost little at first, so that whole clusters can change sprayers. A unit
        of time costs the last sprayer about 1 throughout.
        """
        makespan = self.engine.pool.figures["makespan"][: self.engine.members].mean()
        margin = _between(self.recipe.first_slack * makespan + self.step, self.step, cooled)
        times = dict.fromkeys(("travel", "wait", "supply", "spraying"), _GUIDE)
        return times | {"peak_squared": (1 - _GUIDE) / (2 * margin), "target": makespan - margin}


class Shares:
    """Each operator's share of the work."""

    def __init__(self, engine: Engine, priors: list[float]) -> None:
        self.engine = engine
        self.priors = np.array(priors, float)
        self.shares = self.priors.copy()
        self._apply()

    def adapt(self) -> None:
        """Move the shares towards the operators' gains per unit of work, within each kind.

        The pull is damped and bounded, because a move that only undoes the last one gains too.
        """
        tables = [search.operators for search in self.engine.searches]
        gain = np.sum([table["gain"] for table in tables], axis=0)
        work = 1 + np.sum([table["recent"] for table in tables], axis=0)
        for kind in set(tables[0]["kind"].tolist()):
            group = tables[0]["kind"] == kind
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
