"""Stage one: tank loads, as the routes of a capacitated vehicle routing problem."""

import math
import random
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks

from solvers._practice.farm import SLACK, Budget, Farm, Load

PART = 120
"""PyVRP gets about this many sites at a time. It cannot be stopped while it sets a problem up,
which at 5,000 sites would take many seconds."""

_LONG = 200
_PATIENCE = 3_000
_LONGEST_ARC = 1e7


def first_loads(farm: Farm) -> list[Load]:
    """Cut a nearest-neighbour tour into loads. With no tanker there is at most one per sprayer."""
    done, tour = np.zeros(farm.sites + 1), [0]
    for _ in range(farm.sites):
        done[tour[-1]] = np.inf
        tour.append(int(np.argmin(farm.distances[tour[-1]] + done)))
    for horizon in (farm.horizon, math.inf):
        loads = _cut(farm, tour[1:], horizon)
        if farm.tankers.count or len(loads) <= farm.sprayers.count:
            return loads
    return _pack(farm, tour[1:])


def _cut(farm: Farm, tour: list[int], horizon: float) -> list[Load]:
    loads: list[Load] = []
    level, clock, last = -math.inf, 0.0, 0
    for node in tour:
        clock += farm.drive(last, node) + farm.service[node]
        if farm.demand[node] > level + SLACK or clock + farm.drive(node, 0) > horizon:
            loads.append([])
            level, clock = farm.sprayers.capacity, farm.drive(0, node) + farm.service[node]
        loads[-1].append(node)
        level, last = level - farm.demand[node], node
    return loads


def _pack(farm: Farm, tour: list[int]) -> list[Load]:
    """First fit, largest first. What fits nowhere overfills the emptiest tank, for PyVRP to fix."""
    room = np.full(farm.sprayers.count, farm.sprayers.capacity)
    loads: list[Load] = [[] for _ in room]
    tank_of = {}
    for node in sorted(tour, key=lambda node: -farm.demand[node]):
        fits = room + SLACK >= farm.demand[node]
        tank_of[node] = int(np.argmax(fits if fits.any() else room))
        room[tank_of[node]] -= farm.demand[node]
    for node in tour:
        loads[tank_of[node]].append(node)
    return [load for load in loads if load]


class _Watch(IteratedLocalSearchCallbacks):
    """Stops PyVRP, and holds its best solution so that Ctrl-C loses nothing."""

    def __init__(self, start: pyvrp.Solution, budget: Budget) -> None:
        self.best, self.budget = start, budget
        self.steps = self.improved_at = 0

    def on_iteration(
        self,
        current: pyvrp.Solution,
        candidate: pyvrp.Solution,
        best: pyvrp.Solution,
        cost_evaluator: pyvrp.CostEvaluator,
    ) -> None:
        self.steps += 1
        found = best if best.is_feasible() else candidate
        if _rank(found) < _rank(self.best):
            self.best, self.improved_at = found, self.steps

    def __call__(self, best_cost: float) -> bool:
        return (
            self.steps >= min(self.budget.steps, self.improved_at + _PATIENCE)
            or time.perf_counter() >= self.budget.deadline
        )


def _rank(solution: pyvrp.Solution) -> tuple[int, int, int]:
    return sum(solution.excess_load()), solution.time_warp(), solution.distance()


def _narrowed(times: Any) -> Any:
    """The times with every vast gap in size narrowed, so that integers can tell them all apart.

    A closed road of 1e9 still costs more than any route without one.
    """
    sizes = np.unique(times[times > 0])
    gaps = np.maximum(1.0, sizes[1:] / sizes[:-1] / max(100, 2 * len(times)))
    return times / np.cumprod([1.0, *gaps])[np.searchsorted(sizes, times)]


def _problem(
    farm: Farm, nodes: list[int], vehicles: int, ends: tuple[int, int]
) -> pyvrp.ProblemData:
    """The sites `nodes` in PyVRP's integers, on routes from ends[0] to ends[1]."""
    times = farm.distances[np.ix_([ends[0], *nodes], [ends[1], *nodes])] / farm.sprayers.speed
    times[0, 0] = 0
    costs, times = _narrowed(times), np.minimum(times, 2 * farm.horizon + 1)
    per_time = _LONGEST_ARC / max(times.max(), *(farm.service[node] for node in nodes), SLACK)
    per_cost = _LONGEST_ARC / max(costs.max(), SLACK)
    costs, times = np.rint([costs * per_cost, times * per_time]).astype(np.int64)
    # A power of ten keeps decimal demands exact, so a load may fill the tank to the brim.
    per_volume = 10.0 ** min(300, 6 - math.ceil(math.log10(farm.sprayers.capacity)))
    tank = math.floor(farm.sprayers.capacity * per_volume + 1e-7)
    clients = [
        pyvrp.Client(
            place,
            delivery=[min(tank, math.ceil(farm.demand[node] * per_volume - 1e-7))],
            service_duration=round(farm.service[node] * per_time),
        )
        for place, node in enumerate(nodes, 1)
    ]
    day = int(min(farm.horizon * per_time if ends == (0, 0) else math.inf, 2**50))
    fleet = pyvrp.VehicleType(vehicles, capacity=[tank], shift_duration=day)
    places = [pyvrp.Location(0, 0)] * len(times)
    return pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], [fleet], [costs], [times])


class LoadSearch:
    """Improves `loads` in place. They cover every site whenever it is interrupted."""

    def __init__(self, farm: Farm, seed: int) -> None:
        self.farm, self.rng = farm, random.Random(seed)
        self.loads = first_loads(farm)
        self.steps = 0

    def run(self, budget: Budget) -> None:
        """Solve a farm whole, and a larger problem in rounds over groups of neighbouring loads."""
        sites = self.farm.sites
        if sites <= PART:
            self._improve_group(list(self.loads), budget)
            return
        parts = math.ceil(sites / PART)
        while self._has(budget):
            # Several short rounds beat one long one, since each draws new borders.
            seconds = (budget.deadline - time.perf_counter()) / parts
            steps = min(300, max(20, budget.steps / parts / 3))
            for group in self._groups():
                if not self._has(budget):
                    return
                deadline = min(budget.deadline, time.perf_counter() + max(0.02, seconds / 3))
                share = Budget(min(steps, budget.steps - self.steps), deadline)
                if len(group[0]) > _LONG:
                    self._improve_stretches(group[0], share, budget)
                else:
                    self._improve_group(group, share)

    def _has(self, budget: Budget) -> bool:
        return self.steps < budget.steps and time.perf_counter() < budget.deadline

    def _groups(self) -> Iterator[list[Load]]:
        pending = [load for load in self.loads if len(load) <= _LONG]
        yield from [[load] for load in self.loads if len(load) > _LONG]
        while pending:
            near = self.farm.distances[self.rng.choice(self.rng.choice(pending))]
            pending.sort(key=lambda load: -near.item(load[len(load) // 2]))
            group: list[Load] = []
            while pending and (len(group) < 2 or sum(map(len, group)) < PART):
                group.append(pending.pop())
            yield group

    def _improve_group(self, group: list[Load], budget: Budget) -> None:
        farm = self.farm
        spare = 3 if farm.tankers.count else farm.sprayers.count - len(self.loads)
        firsts = {load[0] for load in group}
        others = [load for load in self.loads if load[0] not in firsts]
        try:
            self._solve(group, len(group) + min(spare, PART), (0, 0), budget)
        finally:
            self.loads = others + group

    def _improve_stretches(self, load: Load, share: Budget, budget: Budget) -> None:
        """Reorder a long load, one stretch between two fixed nodes at a time."""
        seconds = share.deadline - time.perf_counter()
        for offset in range(-self.rng.randrange(PART), len(load), PART):
            if not self._has(budget):
                return
            low, high = max(0, offset), min(len(load), offset + PART)
            ends = load[low - 1] if low else 0, load[high] if high < len(load) else 0
            stretch = [load[low:high]]
            deadline = min(budget.deadline, time.perf_counter() + seconds)
            self._solve(stretch, 1, ends, Budget(share.steps, deadline))
            load[low:high] = stretch[0]

    def _solve(
        self, group: list[Load], vehicles: int, ends: tuple[int, int], budget: Budget
    ) -> None:
        nodes = [node for load in group for node in load]
        client = {node: i for i, node in enumerate(nodes)}
        data = _problem(self.farm, nodes, vehicles, ends)
        start = pyvrp.Solution(data, [[client[node] for node in load] for load in group])
        watch = _Watch(start, budget)
        params = pyvrp.SolveParams(pyvrp.IteratedLocalSearchParams(callbacks=watch))
        try:
            with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
                seed = self.rng.getrandbits(31)
                pyvrp.solve(data, watch, seed, False, params=params, initial_solution=start)
        finally:
            self.steps += watch.steps
            group[:] = [
                [nodes[visit.idx] for visit in route if visit.is_client()]
                for route in watch.best.routes()
            ]
