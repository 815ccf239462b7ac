"""A fast schedule and score for routes that someone else chooses."""

from collections.abc import Sequence
from typing import NamedTuple

from farmsim._files.formats import PathLike, as_scenario
from farmsim._model.errors import InputError
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._solving.plugins import load_plugin

Routes = Sequence[Sequence[int]]


class Score(NamedTuple):
    """A schedule's value, the figure that breaks its ties, and how far it is from feasible.

    `late` is time past windows and the horizon. `short` is volume that a sprayer lacks, plus a
    tankful for each other fault: a required site left out, a barred or an unused sprayer.
    """

    short: float
    late: float
    value: float
    tie: float

    @property
    def feasible(self) -> bool:
        """Whether the plan breaks no rule. Scores also sort with the best first."""
        return not (self.short or self.late)


class Scheduler:
    """Chooses refills, fills, amounts and tanker trips for given routes, under every rule.

    It is the greedy pass that `alns` uses, so it takes microseconds, and its schedule is good but
    not always the best. A route is one sprayer's sites as nodes: the scenario's first site is 1.
    """

    def __init__(self, scenario: Scenario | PathLike) -> None:
        self._scenario = as_scenario(scenario)
        self._compiled = load_plugin("schedulers", "scheduler", "greedy")(self._scenario)

    def score(self, routes: Routes) -> Score:
        """The score of the plan that `plan` would give. The simulator finds the same value."""
        return Score(*self._compiled.score(self._checked(routes)))

    def plan(self, routes: Routes) -> Plan:
        """The routes with their supplies, as a plan."""
        plan: Plan = self._compiled.plan(self._checked(routes))
        return plan

    def _checked(self, routes: Routes) -> Routes:
        sprayers, sites = self._scenario.sprayers.count, len(self._scenario.sites)
        if len(routes) > sprayers:
            raise InputError(f"there are {len(routes)} routes for {sprayers} sprayers")
        nodes = [node for route in routes for node in route]
        if nodes and not 1 <= min(nodes) <= max(nodes) <= sites:
            raise InputError(f"a route may have only the nodes of the sites, 1 to {sites}")
        if len(set(nodes)) < len(nodes):
            raise InputError("a site is on the routes twice")
        return routes
