"""Choosing a new plan that changes no driver's route without a gain to show for it."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import groupby, pairwise

from farmsim._model.outcome import rank
from farmsim._model.plan import Plan, TankerPlan
from farmsim._model.scenario import Scenario
from farmsim._model.tables import tables
from farmsim._solving.contract import Answer, Result
from farmsim._solving.scheduler import Scheduler
from farmsim._solving.solve import judge

GAIN_SHARE = 0.01  # of the rest of the day
GAIN_MINUTES = 5.0
GAIN_IN_WORK = 0.1  # of the cheapest site that may be left out
_PLACES_TRIED = 12
_OPTIONAL_TRIED = 30

Routes = list[list[int]]


def is_workable(result: Result) -> bool:
    """Whether there is a plan whose only fault, if it has one, is to be late."""
    outcome = result.outcome
    return outcome is not None and all(each.kind == "overtime" for each in outcome.violations)


def rejudged(result: Result, scenario: Scenario, plan: Plan | None) -> Result:
    """A solver's run with another plan, or on another scenario. It claims no proof."""
    if plan is None:
        return replace(result, objective=scenario.objective)
    answer = Answer(plan=plan, stats=result.stats, interrupted=result.interrupted)
    judged = judge(scenario, result.solver, answer)
    return replace(judged, seconds=result.seconds, history=result.history)


def default_gain(scenario: Scenario, result: Result) -> float:
    """What a change to one driver's route must save, judged by a good plan for the day."""
    assert scenario.underway is not None
    figure = getattr(result.metrics, scenario.objective, 0.0)
    if scenario.objective == "makespan":
        figure -= scenario.underway.time
    time = max(GAIN_SHARE * figure, GAIN_MINUTES if scenario.units.time == "min" else 0.0)
    costs = [site.skip_cost for site in scenario.sites if site.skip_cost is not None]
    return float(time + GAIN_IN_WORK * min(costs, default=0.0))


def changed_vehicles(old: Plan, new: Plan) -> tuple[list[int], list[int]]:
    """The sprayers and the tankers, by index, that visit other sites or in another order."""
    sprayers = enumerate(zip(old.sprayers, new.sprayers, strict=True))
    tankers = enumerate(zip(old.tankers, new.tankers, strict=True))
    return (
        [k for k, (before, after) in sprayers if before.route != after.route],
        [k for k, (before, after) in tankers if _round_of(before) != _round_of(after)],
    )


def _round_of(tanker: TankerPlan) -> list[str]:
    return [site for site, _ in groupby(refill.site for trip in tanker.trips for refill in trip)]


class Steady:
    """Plans that stay close to an `old` one, which lists every vehicle and may be infeasible.

    The sites `in_hand` are half sprayed, and their sprayers go on with them first.
    """

    def __init__(self, scenario: Scenario, old: Plan, in_hand: Collection[str]) -> None:
        self.scenario, self.old = scenario, old
        self.layout = tables(scenario)
        self.scheduler = Scheduler(scenario)
        self.old_routes = self._routes(old)
        nodes = {self.layout.node_of.get(site) for site in in_hand}
        self.resuming = {
            k: route[0] for k, route in enumerate(self.old_routes) if nodes & {*route[:1]}
        }

    def mended(self) -> Plan:
        """The old routes, cut short where they are late, and with the sites that now need one."""
        routes = self._shortened(self.old_routes)
        routed = {node for route in routes for node in route}
        missing = [node for node in range(1, len(self.scenario.sites) + 1) if node not in routed]
        return self.scheduler.plan(self._filled(routes, missing, range(len(routes))))

    def best(self, found: Result, others: Iterable[Plan], gain: float) -> Result:
        """The best plan once each changed route is charged `gain`. Ties go to the old plan."""
        plans = [self.old, *others]
        if found.plan and is_workable(found):
            routes = self._resumed(self._routes(found.plan))
            plans += map(self.scheduler.plan, [routes, *self._given_back(routes, gain)])
        results = [rejudged(found, self.scenario, plan) for plan in plans]
        workable = [each for each in (*results, found) if is_workable(each)]
        return min(workable, key=lambda each: self._standing(each, gain), default=found)

    def _standing(self, result: Result, gain: float) -> tuple[float, ...]:
        assert result.plan and result.metrics
        rerouted = sum(map(len, changed_vehicles(self.old, result.plan)))
        charge = gain * max(rerouted, result.plan != self.old)  # New refills mean new sheets.
        routes = self._routes(result.plan)
        if routes != self._resumed(routes):  # Leaving a field half done must save a whole job.
            charge += result.metrics.makespan
        late, (value, tie) = result.metrics.overtime, rank(result.metrics, result.objective)
        return tuple(round(each, 6) for each in (late and late + charge, value + charge, tie))

    def _routes(self, plan: Plan) -> Routes:
        nodes = ([self.layout.node_of[site] for site in each.route] for each in plan.sprayers)
        barred = self.layout.barred
        return [[node for node in route if k not in barred[node]] for k, route in enumerate(nodes)]

    def _resumed(self, routes: Routes) -> Routes:
        """The routes with each field in hand, which may be in several pieces, at the front."""
        resumed, distance = list(routes), self.scenario.distances.item
        for k, node in self.resuming.items():
            if node in routes[k] and distance(node, routes[k][0]):
                resumed[k] = [node, *(other for other in routes[k] if other != node)]
        return resumed

    def _charged(self, routes: Routes, gain: float) -> tuple[float, ...]:
        score = self.scheduler.score(routes)
        charge = gain * sum(new != old for new, old in zip(routes, self.old_routes, strict=True))
        return score.short, score.late and score.late + charge, score.value + charge

    def _given_back(self, routes: Routes, gain: float) -> Iterator[Routes]:
        """Give each driver the old route back, the least changed first, wherever that pays."""
        differences = [
            len({*new} ^ {*old}) for new, old in zip(routes, self.old_routes, strict=True)
        ]
        for k in sorted(range(len(routes)), key=differences.__getitem__):
            if routes[k] != self.old_routes[k]:
                trial = self._with_old_route(routes, k)
                if self._charged(trial, gain) <= self._charged(routes, gain):
                    routes = trial
                    yield routes

    def _with_old_route(self, routes: Routes, k: int) -> Routes:
        own = set(self.old_routes[k])
        trial = [[node for node in route if node not in own] for route in routes]
        loose, trial[k] = trial[k], self.old_routes[k]
        changed = [j for j, old in enumerate(self.old_routes) if trial[j] != old]
        return self._filled(trial, loose, changed)

    def _shortened(self, routes: Routes) -> Routes:
        """Take optional sites off the ends of the routes until nothing is late."""
        while self.scheduler.score(routes).late:
            trials = [
                [*routes[:k], route[:-1], *routes[k + 1 :]]
                for k, route in enumerate(routes)
                if route and route[-1] in self.layout.skip_cost
            ]
            if not trials:
                break
            routes = min(trials, key=lambda trial: self.scheduler.score(trial).late)
        return routes

    def _filled(self, routes: Routes, nodes: list[int], takers: Iterable[int]) -> Routes:
        """Insert each site where it scores best, the most urgent first, or else leave it out."""
        takers, skip_cost = list(takers), self.layout.skip_cost
        nodes = sorted(nodes, key=lambda node: -skip_cost.get(node, math.inf))
        for node in nodes[: _OPTIONAL_TRIED + len({*nodes} - skip_cost.keys())]:
            trials = [
                [*routes[:k], [*routes[k][:i], node, *routes[k][i:]], *routes[k + 1 :]]
                for k, i in self._likely_places(routes, node, takers)
            ]
            if node in skip_cost or not trials:
                trials.insert(0, routes)
            routes = min(trials, key=self.scheduler.score)
        return routes

    def _likely_places(self, routes: Routes, node: int, takers: list[int]) -> list[tuple[int, int]]:
        """The places with the shortest detours, and the ends of the routes."""
        distance, detours = self.scenario.distances.item, []
        takers = [k for k in takers if k not in self.layout.barred[node]]
        for k in takers:
            path = [self.layout.sprayers[k].node, *routes[k], 0]
            for i, (a, b) in enumerate(pairwise(path)):
                if i or k not in self.resuming:
                    detours.append((distance(a, node) + distance(node, b) - distance(a, b), k, i))
        nearest = [(k, i) for _, k, i in sorted(detours)[:_PLACES_TRIED]]
        return list(dict.fromkeys(nearest + [(k, len(routes[k])) for k in takers]))
