"""OR-Tools as a farmsim solver: `--solver peer_ortools:solve`. docs/peers.md explains the model.

The routing library routes the sprayers. CP-SAT then re-solves one part of the day after another,
with sprayers and tankers together.
"""

import time
from itertools import permutations

import numpy as np
from peer_cpsat import Arcs, Model, choices_of
from peer_routing import Router, Routes, sweep

from farmsim import InputError, Outcome, Plan, Scenario, simulate
from farmsim.toolkit import Options, Scheduler, Score, knows, rank, rules_of

_ROUTING_SHARE = 0.6
_ROUNDS = 3
_TIGHTEN = 0.96
_STEP_SECONDS = 0.5
_FIRST_SIZE = 6


class Best:
    """The best plan so far, by the simulator."""

    def __init__(self, day: Scenario, options: Options) -> None:
        self.day, self.report = day, options.report
        self.held: tuple[Plan, Outcome] | None = None

    def _rank(self, outcome: Outcome) -> tuple[float, ...]:
        broken = any(each.kind != "overtime" for each in outcome.violations)
        return broken, outcome.metrics.overtime, *rank(outcome.metrics, self.day.objective)

    def offer(self, plan: Plan) -> None:
        """Keep a plan that is no worse."""
        outcome = simulate(self.day, plan)
        if self.held is None or self._rank(outcome) <= self._rank(self.held[1]):
            self.held = plan, outcome
            if outcome.feasible:
                self.report(rank(outcome.metrics, self.day.objective)[0], None)


def route(day: Scenario, deadline: float, best: Best) -> None:
    """Give each solution of the routing library a greedy supply, with each route either way.

    The library does not see waiting, so the routes' limit shrinks while no plan is on time.
    """
    scheduler, record = Scheduler(day), Score(np.inf, np.inf, np.inf, np.inf)

    def offer(routes: Routes) -> None:
        nonlocal record
        score = scheduler.score(routes)
        for k in range(len(routes)):
            turned = [*routes[:k], routes[k][::-1], *routes[k + 1 :]]
            score, routes = min((score, routes), (scheduler.score(turned), turned))
        if score < record:
            record = score
            best.offer(scheduler.plan(routes))

    routes, limit = sweep(day), day.horizon
    for rounds_left in range(_ROUNDS, 0, -1):
        seconds = (deadline - time.perf_counter()) / (1 if record.feasible else rounds_left)
        routes = Router(day, limit).solve(routes, seconds, offer)
        if time.perf_counter() >= deadline:
            return
        if limit is not None and not record.feasible:
            limit *= _TIGHTEN


def neighbourhood(
    day: Scenario, plan: Plan, outcome: Outcome, kind: str, size: int, rng: np.random.Generator
) -> Model:
    """A model in which `size` more sites may get a refill. They are near in "time" or in "space".

    In space, the sprayers' arcs at those sites are cut too, and may be joined in any way.
    """
    start, node = choices_of(day, plan), {site.id: i for i, site in enumerate(day.sites, 1)}
    done = np.zeros(len(node) + 1)
    for step in (step for line in outcome.timelines for step in line.activities):
        if step.kind == "spray" and step.site is not None:
            done[node[step.site]] = step.end
    drives: Arcs = set()
    if kind == "time":
        centre = rng.choice(sorted({i for i, _ in start.visits if i} or node.values()))
        near = (1 + np.argsort(np.abs(done[1:] - done[centre]))[: 3 * size]).tolist()
    else:
        near = (1 + np.argsort(day.distances[1 + rng.integers(len(node)), 1:])[:size]).tolist()
        cut = [(i, j) for i, j in start.drives if i in near or j in near]
        drives = {(i, j) for i, _ in cut for _, j in cut if i != j}
    free = set(rng.permutation(near)[:size].tolist())
    legs = [
        (i, j)
        for i, j in start.visits
        if i in near
        or j in near
        or any(done[i] <= done[k] and (not j or done[k] <= done[j]) for k in free)
    ]
    visits = set(permutations(free.union([0], *legs), 2))
    latest = 2 * outcome.metrics.makespan + day.distances.max() / day.tankers.speed
    return Model(day, start, drives, visits, latest)


def improve(day: Scenario, deadline: float, seed: int, best: Best) -> None:
    """Solve neighbourhoods of the best plan. Each kind grows while CP-SAT can finish it."""
    rng, sizes = np.random.default_rng(seed), dict.fromkeys(("time", "space"), _FIRST_SIZE)
    while best.held and time.perf_counter() < deadline:
        kind = str(rng.choice(list(sizes)))
        model = neighbourhood(day, *best.held, kind, sizes[kind], rng)
        seconds = min(_STEP_SECONDS, deadline - time.perf_counter())
        found, finished = model.solve(seconds, int(rng.integers(2**31)))
        sizes[kind] = max(2, sizes[kind] + (1 if finished else -1))
        if found:
            best.offer(found)


@knows("divisible")
def solve(day: Scenario, options: Options) -> Plan:
    """Plan on one thread. The CP-SAT model lacks whole fields, so those get the routing alone."""
    if options.time_limit is None or day.underway or day.sprayers.late_start:
        raise InputError("the OR-Tools model needs a time limit, and a day that begins at 0")
    began, best = time.perf_counter(), Best(day, options)
    exact = day.tankers.count and not rules_of(day)
    route(day, began + options.time_limit * (_ROUTING_SHARE if exact else 1), best)
    if exact:
        improve(day, began + options.time_limit, options.seed, best)
    return best.held[0] if best.held else Plan(sprayers=())
