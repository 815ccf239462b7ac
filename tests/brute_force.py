"""The exact optimum of a tiny scenario (up to about 5 sites), by enumeration.

It tries every set of routes, every set of refill sites, and every order, tanker and reload for
those refills. It shares no code with the solvers or the simulator.
"""

import math
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations

from scipy.optimize import linprog

EPS = 1e-7
NEVER = -math.inf


def best_value(scenario, *, routes=None, partial=True):
    """The least value of the scenario's objective, or None if no plan is feasible.

    `routes` fixes the sprayers' routes, as lists of site ids. Without `partial`, each refill fills
    the tank or gives all that the sprayer still needs.
    """
    best = _Search(scenario, partial, ties=False).run(routes)
    return best and best[0]


def best_rank(scenario, *, routes=None):
    """The least value and, among the plans that have it, the least tie-break; or None."""
    return _Search(scenario, True, ties=True).run(routes)


def _all_routes(sites, sprayers, use_all):
    found = set()
    for order in permutations(range(1, sites + 1)):
        for cuts in combinations_with_replacement(range(sites + 1), sprayers - 1):
            ends = (0, *cuts, sites)
            routes = [order[ends[k] : ends[k + 1]] for k in range(sprayers)]
            if all(routes) or not use_all:
                found.add(tuple(sorted(route for route in routes if route)))
    return sorted(found)


def _subsets(items):
    return [each for size in range(len(items) + 1) for each in combinations(items, size)]


def _later(moment, delay):
    return tuple(part + delay for part in moment)


@cache
def _least_time_out(returns, tanker_returns, horizon):
    """The least sum of (return - start) over the sprayers' starts, each return within `horizon`."""
    count = len(returns)
    rows, limits = [], []
    for k, moment in enumerate(returns):
        for j, lag in enumerate(moment[1:]):
            if lag > NEVER:
                rows.append([(c == j) - (c == count + k) for c in range(2 * count)])
                limits.append(-lag)
    latest = [min(horizon - m[1 + j] for m in returns + tanker_returns) for j in range(count)]
    bounds = [(0, max(0, last)) for last in latest] + [(max(0, m[0]), None) for m in returns]
    return linprog([-1] * count + [1] * count, rows, limits, bounds=bounds).fun


class _Search:
    """A moment is a tuple of lags: after time 0, then after each sprayer's start. The event
    happens once all of them have passed, so at max(moment) when nobody starts late."""

    def __init__(self, scenario, partial, ties):
        self.scenario, self.partial, self.ties = scenario, partial, ties
        self.sprayers, self.tankers = scenario.sprayers, scenario.tankers
        self.distance = scenario.distances.tolist()
        self.demand = [0, *(site.demand for site in scenario.sites)]
        self.service = [0, *(site.service_time for site in scenario.sites)]
        self.horizon = math.inf if scenario.horizon is None else scenario.horizon
        self.best = None

    def run(self, fixed):
        sites = self.scenario.sites
        if fixed is None:
            choices = _all_routes(len(sites), self.sprayers.count, self.sprayers.use_all)
        else:
            node = {site.id: i for i, site in enumerate(sites, 1)}
            choices = [tuple(tuple(node[site] for site in route) for route in fixed if route)]
        for refills in _subsets(range(1, len(sites) + 1)) if self.tankers.count else [()]:
            for routes in sorted(choices, key=self.driving):
                self.try_refills(routes, refills)
        return self.best

    def driving(self, routes):
        legs = (leg for route in routes for leg in zip((0, *route), (*route, 0), strict=True))
        return sum(self.distance[i][j] for i, j in legs) / self.sprayers.speed

    def try_refills(self, routes, refills):
        self.routes, self.travel = routes, self.driving(routes)
        self.work = sum(self.service)
        self.used = {
            i: sum(self.demand[j] for j in route[: route.index(i) + 1])
            for route in routes
            for i in route
        }
        if self.unreachable(refills) > EPS:
            return
        self.stops = [[i for i in route if i in refills] for route in routes]
        self.stretches = [self.stretches_of(route, refills) for route in routes]
        self.enough = cache(self.amounts_exist)
        count = len(routes)
        starts = [tuple(0 if c == k + 1 else NEVER for c in range(count + 1)) for k in range(count)]
        self.dawn = (0, *[NEVER] * count)
        self.extend([(0, start) for start in starts], [], 0.0)

    def stretches_of(self, route, refills):
        """The time from the start, or from the end of a refill, to the next refill or to home."""
        stretches = [0.0]
        for i, j in zip((0, *route), (*route, 0), strict=True):
            stretches[-1] += self.distance[i][j] / self.sprayers.speed + self.service[j]
            if j in refills:
                stretches.append(0.0)
        return stretches

    def unreachable(self, refills):
        """The volume that neither the first tankfuls nor these refills could ever supply."""
        missing, tank = 0.0, self.sprayers.capacity
        for route in self.routes:
            reach = tank
            for i in route:
                if self.used[i] > reach:
                    missing += self.used[i] - reach
                    reach = self.used[i]
                if i in refills:
                    reach = self.used[i] + tank
        return missing

    def amounts_exist(self, trips):
        """Hall's theorem: any set of trips must carry what the other trips cannot supply."""
        if not self.partial:
            given = {}
            for route, stops in zip(self.routes, self.stops, strict=True):
                had, most = 0.0, max(0.0, self.used[route[-1]] - self.sprayers.capacity)
                for i in stops:
                    given[i], had = min(self.used[i], most) - had, min(self.used[i], most)
            return all(sum(given[i] for i in t) <= self.tankers.capacity + EPS for t in trips)
        return all(
            self.unreachable({i for trip in others for i in trip})
            <= (len(trips) - len(others)) * self.tankers.capacity + EPS
            for others in _subsets(list(trips))
        )

    def extend(self, sprayers, tankers, driven):
        """Add one refill in every way. A sprayer is (refills had, moment free), and a tanker in
        use is (trips, moment free)."""
        returns = tuple(
            _later(
                free, sum(stretches[had:]) + self.tankers.refill_time * (len(stretches) - had - 1)
            )
            for (had, free), stretches in zip(sprayers, self.stretches, strict=True)
        )
        if self.sprayers.late_start:
            time_out = sum(moment[k + 1] for k, moment in enumerate(returns))
        else:
            time_out = sum(map(max, returns))
        if not self.beats(returns, time_out, driven):
            return
        waiting = [k for k, (had, _) in enumerate(sprayers) if had < len(self.stops[k])]
        if not waiting:
            self.finish(returns, time_out, tankers, driven)
        for k in waiting:
            had, free = sprayers[k]
            site, ready = self.stops[k][had], _later(free, self.stretches[k][had])
            for t, trips, arrival, leg in self.ways_to(site, tankers):
                done = _later(map(max, ready, arrival), self.tankers.refill_time)
                self.extend(
                    [*sprayers[:k], (had + 1, done), *sprayers[k + 1 :]],
                    [*tankers[:t], (trips, done), *tankers[t + 1 :]],
                    driven + leg,
                )

    def ways_to(self, site, tankers):
        speed, out = self.tankers.speed, self.distance[0][site]
        for t, (trips, free) in enumerate(tankers):
            row = self.distance[trips[-1][-1]]
            leg = row[site] / speed
            yield t, (*trips[:-1], (*trips[-1], site)), _later(free, leg), leg
            leg = (row[0] + out) / speed
            yield t, (*trips, (site,)), _later(free, leg + self.tankers.reload_time), leg
        if len(tankers) < self.tankers.count:
            yield len(tankers), ((site,),), _later(self.dawn, out / speed), out / speed

    def finish(self, returns, time_out, tankers, driven):
        legs = [self.distance[trips[-1][-1]][0] / self.tankers.speed for trips, _ in tankers]
        home = tuple(_later(free, leg) for (_, free), leg in zip(tankers, legs, strict=True))
        if any(max(moment) > self.horizon + EPS for moment in home):
            return
        if not self.enough(frozenset(trip for trips, _ in tankers for trip in trips)):
            return
        matters = self.ties or self.scenario.objective == "total"
        if self.sprayers.late_start and matters and sum(map(max, returns)) > time_out + EPS:
            if self.scenario.objective == "makespan":
                # The sprayers must be home by the makespan, and the tankers by the horizon.
                last = max(map(max, returns))
                spare = self.horizon - last
                home = tuple(_later(moment, -spare) for moment in home if spare < math.inf)
                time_out = _least_time_out(returns, home, last)
            else:
                time_out = _least_time_out(returns, home, self.horizon)
        if rank := self.beats(returns, time_out, driven + sum(legs)):
            self.best = rank

    def beats(self, returns, time_out, driven):
        """The rank of these figures if they are in time and better than the best, else None."""
        total, makespan = time_out - self.work, max(map(max, returns), default=0.0)
        value, tie = {
            "total": (total, driven),
            "makespan": (makespan, total),
            "travel": (self.travel, total),
        }[self.scenario.objective]
        if makespan > self.horizon + EPS:
            return None
        if self.best is None or value < self.best[0] - EPS:
            return value, tie
        if self.ties and value < self.best[0] + EPS and tie < self.best[1] - EPS:
            return value, tie
        return None
