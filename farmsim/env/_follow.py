"""The policy that follows a plan."""

from itertools import takewhile
from typing import Any

import gymnasium
import numpy as np

from farmsim._model.errors import InputError
from farmsim._model.fields import TOLERANCE
from farmsim._model.files import PathLike, load_plan
from farmsim._model.plan import Plan
from farmsim._sim.checks import plan_violations
from farmsim._sim.follower import Follower, Stop
from farmsim._sim.vehicle import Vehicle
from farmsim.env._core.state import REFILL, RELOAD, WAIT
from farmsim.env._policies import go_to
from farmsim.env._routed import Routed


def amounts_of(plan: Plan) -> list[float]:
    """The `amounts` with which the environment can follow a plan exactly."""
    refills = (refill for tanker in plan.tankers for trip in tanker.trips for refill in trip)
    return sorted({refill.amount for refill in refills if refill.amount > 0})


class PlanPolicy(Routed):
    """Follow any solver's plan, given as a Plan or a path.

    A refill gives the least amount on offer that covers the planned one. With none on offer, or
    with noisy demand, it fills the tank. Where the day departs from the plan, a sprayer that lacks
    its next site's demand asks for a refill, and a tanker that is short reloads first.
    """

    def __init__(self, env: gymnasium.Env[Any, Any], plan: Plan | PathLike) -> None:
        super().__init__(env)
        self._plan = plan if isinstance(plan, Plan) else load_plan(plan)

    def _begin(self) -> None:
        if broken := plan_violations(self._day.scenario, self._plan):
            raise InputError(f"the plan cannot be followed: {broken[0].message}")
        follower = Follower(self._day, self._plan)
        self._routes, self._stops = follower.routes, follower.stops
        for stops in self._stops:
            for stop in [stop for stop in stops if stop.node and not stop.amount]:
                stops.remove(stop)

    def _expected(self, node: int) -> bool:
        return any(stop.node == node for stops in self._stops for stop in stops)

    def _tanker(self, tanker: Vehicle) -> int:
        stops, calls = self._stops[tanker.index], self._day.calls
        while stops and not self._is_due(tanker, stops[0]):
            stops.popleft()
        if (surprises := self._surprises()) and not (stops and stops[0].node in calls):
            stops.appendleft(Stop(surprises[0], self._day.scenario.sprayers.capacity))
        if not stops:
            return self._retire(tanker)
        node, amount = stops[0]
        if not node:
            stops.popleft()
            return RELOAD
        if self._lacks(tanker, min(amount, self._shortfall(node))):
            return RELOAD
        if tanker.at == node and node in calls:
            stops.popleft()
            return self._serving(amount)
        return self._wish(tanker, go_to(node), WAIT)

    def _is_due(self, tanker: Vehicle, stop: Stop) -> bool:
        return self._is_ahead(stop.node) if stop.node else bool(self._mask[RELOAD])

    def _shortfall(self, node: int) -> float:
        """What a sprayer that calls at a node lacks for reaching its next planned refill."""
        day = self._day
        if not (sprayer := day.calls.get(node)):
            return 0.0
        route = self._routes[sprayer.index]
        stretch = len(list(takewhile(lambda site: not self._expected(site), route))) + 1
        need = day.left[node] + sum(day.tables.demand[site] for site in list(route)[:stretch])
        return min(need, day.scenario.sprayers.capacity) - sprayer.level

    def _serving(self, amount: float) -> int:
        menu = self._env._setup.batch.amounts[0]
        first = len(self._mask) - len(menu)
        enough = (menu >= amount - TOLERANCE / 1000) & self._mask[first:].astype(bool)
        if self._day.noise.demand or not enough.any():
            return REFILL
        return first + int(np.where(enough, menu, np.inf).argmin())
