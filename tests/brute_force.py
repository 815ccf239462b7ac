"""The exact optimum of a tiny scenario (up to about 5 sites), by enumeration.

It tries every set of routes, every set of refill sites, and every order, tanker and reload for
those refills. It knows unlike machines, a reserve, windows, pins and optional sites. It shares
no code with the solvers or the simulator.
"""

import math
from collections import namedtuple
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations

from scipy.optimize import linprog

EPS = 1e-7
NEVER = -math.inf

Vehicle = namedtuple("Vehicle", "capacity speed pace barred")
Stretch = namedtuple("Stretch", "length opens due")
"""Begun at t, no later than `due`, a stretch of a route ends at max(t + length, opens)."""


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


def _fleet(fleet, reserve=0, sites=()):
    vehicles = []
    for k in range(fleet.count):
        own = vars(fleet.machines[k]) if fleet.machines else {}
        name = own.get("name") or f"Sprayer {k + 1}"
        pins = enumerate((site.allowed for site in sites), 1)
        barred = frozenset(i for i, names in pins if names is not None and name not in names)
        capacity, speed = (own.get(key) or getattr(fleet, key) for key in ("capacity", "speed"))
        vehicles.append(Vehicle(capacity - reserve, speed, own.get("pace") or 1, barred))
    return vehicles


def _all_routes(sites, sprayers, use_all):
    """A route for each sprayer, over all of these sites."""
    found = set()
    for order in permutations(sites):
        for cuts in combinations_with_replacement(range(len(sites) + 1), len(sprayers) - 1):
            ends = (0, *cuts, len(sites))
            routes = [order[ends[k] : ends[k + 1]] for k in range(len(sprayers))]
            pinned = any(s.barred.intersection(r) for s, r in zip(sprayers, routes, strict=True))
            if not pinned and (all(routes) or not use_all):
                found.add(tuple(sorted(routes) if len(set(sprayers)) == 1 else routes))
    return sorted(found)


def _subsets(items):
    return [each for size in range(len(items) + 1) for each in combinations(items, size)]


def _later(moment, delay):
    return tuple(part + delay for part in moment)


def _after(moment, stretch):
    first, *others = _later(moment, stretch.length)
    return (max(first, stretch.opens), *others)


@cache
def _least_time_out(returns, deadlines):
    """The least sum of (return - start) over the starts that keep each (moment, deadline)."""
    count = len(returns)
    rows, limits = [], []
    for k, moment in enumerate(returns):
        for j, lag in enumerate(moment[1:]):
            if lag > NEVER:
                rows.append([(c == j) - (c == count + k) for c in range(2 * count)])
                limits.append(-lag)
    latest = [min((due - m[1 + j] for m, due in deadlines), default=math.inf) for j in range(count)]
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
        windows = [(None, None), *(site.window or (None, None) for site in scenario.sites)]
        self.opens = [NEVER if start is None else start for start, _ in windows]
        self.closes = [math.inf if end is None else end for _, end in windows]
        self.machines = _fleet(self.sprayers, self.sprayers.reserve, scenario.sites)
        self.tenders = _fleet(self.tankers)
        self.best = None

    def run(self, fixed):
        sites = dict(enumerate(self.scenario.sites, 1))
        for skipped in _subsets([i for i in sites if sites[i].skip_cost is not None]):
            self.skip_cost = sum(sites[i].skip_cost for i in skipped)
            visited = [i for i in sites if i not in skipped]
            if fixed is None:
                choices = _all_routes(visited, self.machines, self.sprayers.use_all)
            else:
                node = {site.id: i for i, site in sites.items()}
                choices = [tuple(tuple(node[site] for site in route) for route in fixed)]
            choices = sorted((self.driving(routes), routes) for routes in choices)
            for refills in _subsets(visited) if self.tankers.count else [()]:
                for self.travel, routes in choices:
                    self.try_refills(routes, refills)
        return self.best

    def driving(self, routes):
        return sum(
            self.distance[i][j] / machine.speed
            for route, machine in zip(routes, self.machines, strict=False)
            for i, j in zip((0, *route), (*route, 0), strict=True)
            if route
        )

    def try_refills(self, routes, refills):
        self.crew = [pair for pair in zip(routes, self.machines, strict=False) if pair[0]]
        self.work = sum(self.service[i] * each.pace for route, each in self.crew for i in route)
        self.used = {
            i: sum(self.demand[j] for j in route[: route.index(i) + 1])
            for route in routes
            for i in route
        }
        if self.unreachable(refills) > EPS:
            return
        self.stops = [[i for i in route if i in refills] for route, _ in self.crew]
        self.stretches = [self.stretches_of(*each, refills) for each in self.crew]
        self.enough = cache(self.amounts_exist)
        count = len(self.crew)
        starts = [tuple(0 if c == k + 1 else NEVER for c in range(count + 1)) for k in range(count)]
        self.dawn = (0, *[NEVER] * count)
        self.extend([(0, start) for start in starts], {}, 0.0, ())

    def stretches_of(self, route, machine, refills):
        """From the start, or from the end of a refill, to the next refill or to home."""
        stretches, length, opens, due = [], 0.0, NEVER, math.inf
        for i, j in zip((0, *route), (*route, 0), strict=True):
            drive, work = self.distance[i][j] / machine.speed, self.service[j] * machine.pace
            length, opens = length + (drive + work), max(opens + drive, self.opens[j]) + work
            due = min(due, self.closes[j] - length if opens <= self.closes[j] + EPS else NEVER)
            if j in refills or not j:
                stretches.append(Stretch(length, opens, due))
                length, opens, due = 0.0, NEVER, math.inf
        return stretches

    def unreachable(self, refills):
        """The volume that neither the first tankfuls nor these refills could ever supply."""
        missing = 0.0
        for route, machine in self.crew:
            reach = machine.capacity
            for i in route:
                if self.used[i] > reach:
                    missing += self.used[i] - reach
                    reach = self.used[i]
                if i in refills:
                    reach = self.used[i] + machine.capacity
        return missing

    def amounts_exist(self, trips):
        """Hall's theorem: any set of trips must carry what the other trips cannot supply.

        A trip is (its tanker's capacity, its sites).
        """
        if not self.partial:
            given = {}
            for (route, machine), stops in zip(self.crew, self.stops, strict=True):
                had, most = 0.0, max(0.0, self.used[route[-1]] - machine.capacity)
                for i in stops:
                    given[i], had = min(self.used[i], most) - had, min(self.used[i], most)
            return all(sum(given[i] for i in trip) <= load + EPS for load, trip in trips)
        return all(
            self.unreachable({i for _, trip in others for i in trip})
            <= sum(load for load, _ in trips.difference(others)) + EPS
            for others in _subsets(list(trips))
        )

    def extend(self, sprayers, tankers, driven, deadlines):
        """Add one refill in every way. A sprayer is (refills had, moment free), and `tankers` has
        (trips, moment free) for each one in use. `deadlines` are the stretches' that have begun."""
        returns = []
        for (had, free), stretches in zip(sprayers, self.stretches, strict=True):
            for stretch in stretches[had:]:
                if max(free) > stretch.due + EPS:
                    return
                home = _after(free, stretch)
                free = _later(home, self.tankers.refill_time)
            returns.append(home)
        if self.sprayers.late_start:
            time_out = sum(moment[k + 1] for k, moment in enumerate(returns))
        else:
            time_out = sum(map(max, returns))
        if not self.beats(returns, time_out, driven):
            return
        due = [(free, self.stretches[k][had].due) for k, (had, free) in enumerate(sprayers)]
        waiting = [k for k, (had, _) in enumerate(sprayers) if had < len(self.stops[k])]
        if not waiting:
            self.finish(tuple(returns), time_out, tankers, driven, (*deadlines, *due))
        for k in waiting:
            had, free = sprayers[k]
            site, ready = self.stops[k][had], _after(free, self.stretches[k][had])
            for t, trips, arrival, leg in self.ways_to(site, tankers):
                done = _later(map(max, ready, arrival), self.tankers.refill_time)
                self.extend(
                    [*sprayers[:k], (had + 1, done), *sprayers[k + 1 :]],
                    {**tankers, t: (trips, done)},
                    driven + leg,
                    (*deadlines, due[k]),
                )

    def ways_to(self, site, tankers):
        out = self.distance[0][site]
        for t, (trips, free) in tankers.items():
            row, speed = self.distance[trips[-1][-1]], self.tenders[t].speed
            leg = row[site] / speed
            yield t, (*trips[:-1], (*trips[-1], site)), _later(free, leg), leg
            leg = (row[0] + out) / speed
            yield t, (*trips, (site,)), _later(free, leg + self.tankers.reload_time), leg
        for tender, t in {
            each: t for t, each in enumerate(self.tenders) if t not in tankers
        }.items():
            yield t, ((site,),), _later(self.dawn, out / tender.speed), out / tender.speed

    def finish(self, returns, time_out, tankers, driven, deadlines):
        loads = set()
        for t, (trips, free) in tankers.items():
            leg = self.distance[trips[-1][-1]][0] / self.tenders[t].speed
            if max(free) + leg > self.horizon + EPS:
                return
            driven, deadlines = driven + leg, (*deadlines, (_later(free, leg), self.horizon))
            loads.update((self.tenders[t].capacity, trip) for trip in trips)
        if not self.enough(frozenset(loads)):
            return
        matters = self.ties or self.scenario.objective == "total"
        if self.sprayers.late_start and matters and sum(map(max, returns)) > time_out + EPS:
            by_makespan = self.scenario.objective == "makespan"
            last = max(map(max, returns)) if by_makespan else self.horizon
            deadlines = (*deadlines, *((moment, last) for moment in returns))
            time_out = _least_time_out(returns, tuple(d for d in deadlines if d[1] < math.inf))
        if rank := self.beats(returns, time_out, driven):
            self.best = rank

    def beats(self, returns, time_out, driven):
        """The rank of these figures if they are in time and better than the best, else None."""
        total, makespan = time_out - self.work, max(map(max, returns), default=0.0)
        value, tie = {
            "total": (total, driven),
            "makespan": (makespan, total),
            "travel": (self.travel, total),
        }[self.scenario.objective]
        value += self.skip_cost
        if makespan > self.horizon + EPS:
            return None
        if self.best is None or value < self.best[0] - EPS:
            return value, tie
        if self.ties and value < self.best[0] + EPS and tie < self.best[1] - EPS:
            return value, tie
        return None
