"""The policy that follows a plan."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import takewhile
from typing import Any

import gymnasium
import numpy as np

from farmsim._files.formats import PathLike, load_plan
from farmsim._model.errors import InputError
from farmsim._model.fields import TOLERANCE
from farmsim._model.figures import figure
from farmsim._model.plan import Plan
from farmsim._model.tables import tables
from farmsim._sim.checks import plan_violations
from farmsim._sim.follower import Follower, Stop
from farmsim._sim.replay import simulate
from farmsim._sim.vehicle import Vehicle
from farmsim.env._core.state import REFILL, RELOAD, WAIT
from farmsim.env._episode import Episode
from farmsim.env._policies import go_to
from farmsim.env._routed import Routed
from farmsim.env._script import Points, Script, stops_on_arrival
from farmsim.env._single import SingleEnv

_COMPARED = ("total", "makespan", "overtime", "refills", "fills", "skip_cost")


class PlanPolicy:
    """Follow any solver's plan, given as a Plan or a path, in a single environment.

    In v1 it turns the dial wherever the plain action would change the plan's times. In v0 a refill
    gives the least amount on offer that covers the planned one, or else fills the tank. Where the
    day departs from the plan, a sprayer that lacks product asks for it, and a tanker that is short
    reloads first.

    At the first call of an episode without noise, it rehearses the day. `exact` then tells whether
    the episode will have the plan's total, makespan, overtime and number of supplies. If not, it
    warns.
    """

    deterministic = True

    def __init__(self, env: gymnasium.Env[Any, Any], plan: Plan | PathLike) -> None:
        if not isinstance(env.unwrapped, SingleEnv):
            raise InputError("PlanPolicy needs a single farmsim environment")
        self._env: SingleEnv = env.unwrapped
        self._plan = plan if isinstance(plan, Plan) else load_plan(plan)
        self._known: Episode | None = None
        self.exact = False

    def __call__(self, observation: object, info: object) -> int:
        """The action for the vehicle that decides now."""
        if self._env._episode is not self._known:
            self._next_action = self._begin()
            self._known = self._env._episode
        return self._next_action()

    def _begin(self) -> Callable[[], int]:
        env, self.exact = self._env, False
        if broken := plan_violations(env.scenario, self._plan):
            raise InputError(f"the plan cannot be followed: {broken[0].message}")
        if env._setup.noise or env._episode.turn < 0:
            return self._script(env, set())
        outcome = simulate(env.scenario, self._plan)
        planned = {name: getattr(outcome.metrics, name) for name in _COMPARED}
        on_arrival = stops_on_arrival(outcome, tables(env.scenario).node_of)
        for stops in (on_arrival, None) if env._setup.view.version else (None,):
            played = self._rehearse(stops)
            differing = [
                f"{name} {figure(played[name])} in place of {figure(value)}"
                for name, value in planned.items()
                if not math.isclose(played[name], value, rel_tol=1e-7, abs_tol=TOLERANCE)
            ]
            if not differing:
                self.exact = True
                return self._script(env, stops)
        cure = "" if env._setup.view.version else '; "farmsim/Spray-v1" has any amount and start'
        message = f"the plan cannot be followed exactly: the episode has {', '.join(differing)}"
        warnings.warn(message + cure, stacklevel=3)
        return self._script(env, None)

    def _rehearse(self, on_arrival: Points | None) -> dict[str, float]:
        """The metrics with which a copy of the episode ends."""
        twin = self._env.fork(0)
        twin.render_mode = None
        script, over = self._script(twin, on_arrival), False
        while not over:
            *_, over, _, info = twin.step(script())
        metrics: dict[str, float] = info["metrics"]
        return metrics

    def _script(self, env: SingleEnv, on_arrival: Points | None) -> Callable[[], int]:
        if env._setup.view.version:
            return Script(env._setup, env.scenario, self._plan, on_arrival)
        return partial(_ScriptV0(env, self._plan), None, None)


class _ScriptV0(Routed):
    """A plan as the actions of v0, in which every sprayer sets out full."""

    def __init__(self, env: SingleEnv, plan: Plan) -> None:
        super().__init__(env)
        self._plan = replace(plan, sprayers=tuple(replace(s, load=None) for s in plan.sprayers))

    def _begin(self) -> None:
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
            stops.appendleft(Stop(surprises[0], amount=self._day.scenario.sprayers.capacity))
        if not stops:
            return self._retire(tanker)
        node, amount = stops[0].node, stops[0].amount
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
