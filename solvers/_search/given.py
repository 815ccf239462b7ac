"""The search's scheduler on its own, for routes that someone else chooses."""

from collections.abc import Sequence

import numpy as np

from farmsim import Plan, Scenario
from solvers._search.engine import Engine, Parts
from solvers._search.layout import lay_out
from solvers._search.recipe import recipe_for
from solvers._search.start import as_tour


class GivenRoutes:
    """What `farmsim.toolkit.Scheduler` calls, once it has checked the routes."""

    def __init__(self, scenario: Scenario) -> None:
        self.engine = engine = Engine(lay_out(scenario), Parts())
        engine.pool.styles[:] = recipe_for(engine.problem, engine.layout).style
        self._renumbered = np.argsort(engine.layout.original).tolist()
        self._required = {i for i, site in enumerate(scenario.sites, 1) if site.skip_cost is None}

    def _put(self, routes: Sequence[Sequence[int]]) -> None:
        renumbered = [[self._renumbered[node] for node in route] for route in routes]
        self.engine.pool.tours[0] = as_tour(self.engine.problem, self.engine.layout, renumbered)

    def score(self, routes: Sequence[Sequence[int]]) -> tuple[float, ...]:
        """The shortage, the lateness, the value and its tie-break."""
        self._put(routes)
        short, *others = self.engine.restore(0)[["short", "late", "value", "tie"]].tolist()
        missed = len(self._required.difference(*routes))
        return short + missed * float(self.engine.layout.facts.tankful), *others

    def plan(self, routes: Sequence[Sequence[int]]) -> Plan:
        """The plan that has that score."""
        self._put(routes)
        return self.engine.plan_of(0)
