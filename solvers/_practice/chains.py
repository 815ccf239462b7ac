"""Stage two: which sprayer takes which loads, in what order and in which direction."""

import heapq
import math
import random
import time
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from farmsim.toolkit import TOLERANCE, steps
from solvers._practice.farm import Budget, Farm, Load
from solvers._practice.refills import Route, route_of, serve

Chain = list[int]
"""A sprayer's loads. Load i is 2i when driven forwards and 2i + 1 when driven backwards."""

_LATENESS = 10.0
_CLOSED = 1e4
"""A leg this many times as long as a short one is taken for a closed road."""
_HOT, _COLD = 1.0, 0.01


def share_out(farm: Farm, loads: list[Load]) -> list[Load]:
    """Split the longest loads evenly until each sprayer has one, if all have to work."""
    if not (farm.sprayers.use_all or farm.objective == "makespan"):
        return loads
    work = [farm.travel(load) + sum(farm.service[node] for node in load) for load in loads]
    parts = [1] * len(loads)
    longest = sorted((-work[i], i) for i, load in enumerate(loads) if len(load) > 1)
    for _ in range(min(farm.sprayers.count, farm.sites) - len(loads)):
        _, i = heapq.heappop(longest)
        parts[i] += 1
        if parts[i] < len(loads[i]):
            heapq.heappush(longest, (-work[i] / parts[i], i))
    return [part for load, n in zip(loads, parts, strict=True) for part in _split(farm, load, n)]


def _split(farm: Farm, load: Load, parts: int) -> list[Load]:
    if parts == 1:
        return [load]
    clock = np.cumsum([farm.drive(a, b) + farm.service[b] for a, b in pairwise([load[0], *load])])
    cuts = [0]
    for k in range(1, parts):
        even = int(np.abs(clock - clock[-1] * k / parts).argmin()) + 1
        cuts.append(min(max(even, cuts[-1] + 1), len(load) - parts + k))
    return [load[a:b] for a, b in zip(cuts, [*cuts[1:], len(load)], strict=True)]


class _State(NamedTuple):
    """Per sprayer: its chain, its travel, its day without refills, and its route."""

    chains: list[Chain]
    travel: list[float]
    busy: list[float]
    routes: list[Route]


class Score(NamedTuple):
    """Lower is better. `aim` is the makespan where that is the objective, and else travel."""

    short: float
    overtime: float
    aim: float
    total: float


class ChainSearch:
    """Anneals over whole loads. Waiting counts only in a tie, or where it makes the day late or,
    under `makespan`, longer: the practice does not plan routes around the tanker."""

    def __init__(self, farm: Farm, loads: list[Load], seed: int) -> None:
        self.farm, self.rng, self.steps = farm, random.Random(seed), 0
        self.loads = [way for load in loads for way in (load, load[::-1])]
        self.inner = [farm.travel(load) for load in self.loads]
        self.spraying = [sum(farm.service[node] for node in load) for load in self.loads]
        chains = self._first_chains()
        travel, busy = map(list, zip(*map(self._measure, chains), strict=True))
        self.scale = self._mean_link(chains) or 1.0
        self.state = _State(chains, travel, busy, [self._route(chain) for chain in chains])
        self.cost, self.score = self._judge(self.state)
        self.best = self.state.routes

    def _first_chains(self) -> list[Chain]:
        """The sprayer that is free first takes the nearest load."""
        farm = self.farm
        chains: list[Chain] = [[] for _ in range(min(farm.sprayers.count, len(self.loads) // 2))]
        heads, taken = np.array([load[0] for load in self.loads]), np.zeros(len(self.loads))
        free = [(-math.inf, k, 0) for k in range(len(chains))]
        for _ in self.loads[::2]:
            clock, k, node = heapq.heappop(free)
            way = int(np.argmin(farm.distances[node, heads] + taken))
            taken[[way, way ^ 1]] = np.inf
            chains[k].append(way)
            work = farm.drive(node, heads[way]) + self.inner[way] + self.spraying[way]
            heapq.heappush(free, (max(0.0, clock) + work, k, self.loads[way][-1]))
        return chains

    def _mean_link(self, chains: list[Chain]) -> float:
        """The mean drive to or from a load, which sets the temperature. No closed road counts."""
        stops = [[[0], *(self.loads[way] for way in chain), [0]] for chain in chains]
        links = np.array([self.farm.distances[a[-1], b[0]] for s in stops for a, b in pairwise(s)])
        sample = self.farm.distances[:100]
        short = np.quantile(sample[sample > 0], 0.1) if sample.any() else 0.0
        return steps.drive(self.farm.sprayers, links[links < _CLOSED * short].sum() / len(links))

    def _measure(self, chain: Chain) -> tuple[float, float]:
        travel, spraying, last, drive = 0.0, 0.0, 0, self.farm.drive
        for way in chain:
            travel += drive(last, self.loads[way][0]) + self.inner[way]
            spraying, last = spraying + self.spraying[way], self.loads[way][-1]
        travel += drive(last, 0)
        return travel, travel + spraying

    def _route(self, chain: Chain) -> Route:
        return route_of(self.farm, [self.loads[way] for way in chain])

    def _cost(self, travel: Sequence[float], home: Sequence[float]) -> float:
        horizon = self.farm.horizon
        cost = _LATENESS * sum(end - horizon for end in home if end > horizon)
        if self.farm.objective == "makespan":
            return cost + len(home) * max(home) + 0.1 * sum(travel)
        return cost + sum(travel)

    def _judge(self, state: _State) -> tuple[float, Score]:
        farm, service = self.farm, serve(self.farm, state.routes)
        home, travel = service.sprayers_home, sum(state.travel)
        short = sum(route.short for route in state.routes) / farm.sprayers.capacity
        late = max(home + service.tankers_home) - farm.horizon
        late = late if late > TOLERANCE / 2 else 0.0
        cost = self._cost(state.travel, home) + _LATENESS * late + 1_000 * self.scale * short
        aim = max(home) if farm.objective == "makespan" else travel
        total = sum(home) - sum(service.starts) - sum(self.spraying[::2])
        return cost, Score(round(short, 12), round(late, 9), round(aim, 9), total)

    def _move(self) -> dict[int, Chain]:
        """New chains for one or two sprayers."""
        pick, chains = self.rng.randrange, self.state.chains
        a, b = pick(len(chains)), pick(len(chains))
        while not chains[a]:
            a = pick(len(chains))
        one = chains[a].copy()
        other = one if a == b else chains[b].copy()
        i, kind = pick(len(one)), pick(4)
        j = min(len(one), i + 1 + (pick(len(one)) if pick(2) else 0))
        if kind == 0 or not other:
            moved, one[i:j] = one[i:j], []
            at = pick(len(other) + 1)
            other[at:at] = _turned(moved) if pick(2) else moved
        elif kind == 1:
            at = pick(len(other))
            one[i], other[at] = other[at] ^ pick(2), one[i] ^ pick(2)
        elif kind == 2 or a == b:
            one[i:j] = _turned(one[i:j])
            return {a: one}
        else:
            at = pick(len(other) + 1)
            other = _turned(other) if pick(2) else other
            one[i:], other[at:] = other[at:], one[i:]
        return {a: one, b: other}

    def _try(self, changes: dict[int, Chain], threshold: float) -> bool:
        """Take the move if it costs at most `threshold`; say whether it is the best yet."""
        if self.farm.sprayers.use_all and not all(changes.values()):
            return False
        old = self.state
        new = _State(old.chains.copy(), old.travel.copy(), old.busy.copy(), old.routes.copy())
        for k, chain in changes.items():
            new.chains[k] = chain
            new.travel[k], new.busy[k] = self._measure(chain)
        if self._cost(new.travel, new.busy) > threshold:
            return False
        for k, chain in changes.items():
            new.routes[k] = self._route(chain)
        cost, score = self._judge(new)
        if cost <= threshold:
            self.state, self.cost = new, cost
        if better := score < self.score:
            self.best, self.score = new.routes, score
        return better

    def run(self, budget: Budget, by_clock: bool, improved: Callable[[], None]) -> None:
        """Cool over the budget's steps or, `by_clock`, over its time if that runs out first."""
        began = time.perf_counter()
        while self.steps < budget.steps and (now := time.perf_counter()) < budget.deadline:
            done = self.steps / budget.steps
            if by_clock:
                done = max(done, (now - began) / (budget.deadline - began))
            heat = self.scale * _HOT * (_COLD / _HOT) ** done
            self.steps += 1
            if self._try(self._move(), self.cost + heat * self.rng.expovariate(1)):
                improved()


def _turned(chain: Chain) -> Chain:
    return [way ^ 1 for way in reversed(chain)]
