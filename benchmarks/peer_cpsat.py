"""The paper's day as a CP-SAT model: routes, refills, amounts and tankers, synchronised.

Sprayers and tankers each drive a multiple circuit, and a refill's start is one variable that both
share. Times and demands are rounded up, so a solution is feasible in the simulator too.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from farmsim import Plan, Scenario
from farmsim.toolkit import Supply, build_plan

TICKS = 1000
"""Per unit of time and of volume."""
LATE = 100
"""The cost of a tick of overtime, and of makespan where that is the objective."""

Arcs = set[tuple[int, int]]


class Choices(NamedTuple):
    """Arcs of sprayers and of tankers, and the sites after which a tanker reloads."""

    drives: Arcs
    visits: Arcs
    reloads: set[int]


def ticks(value: Any) -> Any:
    """A time or a demand, or an array of them, in whole ticks."""
    return np.ceil(np.asarray(value) * TICKS - 1e-6).astype(np.int64).tolist()


def choices_of(day: Scenario, plan: Plan) -> Choices:
    """What a plan has chosen."""

    def arcs(tours: list[list[int]]) -> Arcs:
        return {arc for tour in tours if tour for arc in pairwise([0, *tour, 0])}

    node = {site.id: i for i, site in enumerate(day.sites, 1)}
    tankers = [[[node[r.site] for r in trip] for trip in each.trips] for each in plan.tankers]
    return Choices(
        arcs([[node[site] for site in each.route] for each in plan.sprayers]),
        arcs([[i for trip in trips for i in trip] for trips in tankers]),
        {trip[-1] for trips in tankers for trip in trips[:-1] if trip},
    )


class Model:
    """The plans that use only the arcs of `start`, `drives` and `visits`, and end by `latest`."""

    def __init__(
        self, day: Scenario, start: Choices, drives: Arcs, visits: Arcs, latest: float
    ) -> None:
        self.day, self.sites = day, range(1, len(day.sites) + 1)
        self.model = model = cp_model.CpModel()
        self.drives = self._literals(start.drives, drives)
        self.visits = self._literals(start.visits, visits)
        self.stops = sorted({i for i, _ in self.visits if i})
        self.refill_time, self.tank = ticks(day.tankers.refill_time), ticks(day.sprayers.capacity)
        self.finished, self.waiting = self._each(ticks(latest)), self._each(ticks(latest))
        self.served = self._each(ticks(latest))
        self.amount = self._each(self.tank)
        self.refilled = {i: model.new_bool_var("") for i in self.sites}
        self.reloads = {i: model.new_bool_var("") for i in self.stops}
        for i in self.stops:
            model.add_hint(self.reloads[i], i in start.reloads)
        for i in set(self.sites).difference(self.stops):
            model.add(self.refilled[i] == 0)
        self.last_return = model.new_int_var(0, ticks(latest), "")
        self.overtime = model.new_int_var(0, ticks(latest), "")
        self.home_by = ticks(latest if day.horizon is None else day.horizon) + self.overtime
        self._sprayers()
        self._tankers()
        self._objective()

    def _each(self, most: int) -> dict[int, Any]:
        return {i: self.model.new_int_var(0, most, "") for i in self.sites}

    def _literals(self, hinted: Arcs, others: Arcs) -> dict[tuple[int, int], Any]:
        literals = {arc: self.model.new_bool_var("") for arc in sorted(hinted | others)}
        for arc, literal in literals.items():
            self.model.add_hint(literal, arc in hinted)
        return literals

    def _sprayers(self) -> None:
        """`finished` is the end of spraying. `served` is the refill's start, or else the same."""
        day, add = self.day, self.model.add
        drive = ticks(day.distances / day.sprayers.speed)
        demand = [0, *ticks([site.demand for site in day.sites])]
        service = [0, *ticks([site.service_time for site in day.sites])]
        left = self._each(self.tank)
        for i in self.sites:
            add(self.served[i] == self.finished[i] + self.waiting[i])
            add(self.waiting[i] == 0).only_enforce_if(~self.refilled[i])
            add(self.amount[i] <= self.tank * self.refilled[i])
            add(left[i] + self.amount[i] <= self.tank)
        for (i, j), driven in self.drives.items():
            leaves = self.served[i] + self.refill_time * self.refilled[i] if i else 0
            holds = left[i] + self.amount[i] if i else self.tank
            if j:
                add(self.finished[j] == leaves + drive[i][j] + service[j]).only_enforce_if(driven)
                add(left[j] == holds - demand[j]).only_enforce_if(driven)
            else:
                add(self.last_return >= leaves + drive[i][0]).only_enforce_if(driven)
        add(self.last_return <= self.home_by)
        self.model.add_multiple_circuit([(*arc, driven) for arc, driven in self.drives.items()])
        working = sum(driven for (i, _), driven in self.drives.items() if not i)
        count = day.sprayers.count
        self.model.add_linear_constraint(working, count if day.sprayers.use_all else 0, count)
        add(sum(self.amount.values()) + self.tank * working >= sum(demand))
        self.travel = sum(drive[i][j] * driven for (i, j), driven in self.drives.items())

    def _tankers(self) -> None:
        """A tanker that `reloads` after a site drives on by way of the depot."""
        tankers, add = self.day.tankers, self.model.add
        drive, full = ticks(self.day.distances / tankers.speed), int(TICKS * tankers.capacity)
        reload_time, given = ticks(tankers.reload_time), self._each(full)
        for i in self.stops:
            add(given[i] >= self.amount[i])
            self.model.add_implication(self.reloads[i], self.refilled[i])
        for (i, j), visited in self.visits.items():
            free = self.served[i] + self.refill_time if i else 0
            if not j:
                add(free + drive[i][0] <= self.home_by).only_enforce_if(visited)
            elif not i:
                add(self.served[j] >= drive[0][j]).only_enforce_if(visited)
            else:
                detour = drive[i][0] + reload_time + drive[0][j] - drive[i][j]
                arrives = free + drive[i][j] + detour * self.reloads[i]
                add(self.served[j] >= arrives).only_enforce_if(visited)
                add(given[j] >= given[i] + self.amount[j]).only_enforce_if(
                    visited, ~self.reloads[i]
                )
        unvisited = [(i, i, ~self.refilled[i]) for i in self.sites]
        arcs = [(*arc, visited) for arc, visited in self.visits.items()]
        self.model.add_multiple_circuit(arcs + unvisited)
        add(sum(visited for (i, _), visited in self.visits.items() if not i) <= tankers.count)

    def _objective(self) -> None:
        waiting = sum(self.waiting.values())
        total = self.travel + waiting + self.refill_time * sum(self.refilled.values())
        makespan = LATE * self.last_return + total
        aim = {"total": total, "makespan": makespan, "travel": self.travel}[self.day.objective]
        self.model.minimize(aim + LATE * self.overtime)

    def _plan(self, value: Callable[[Any], int]) -> Plan:
        """The plan of a solution."""

        def tours(literals: dict[tuple[int, int], Any]) -> list[list[int]]:
            chosen = [arc for arc, literal in literals.items() if value(literal)]
            following, found = dict(chosen), [[j] for i, j in chosen if not i]
            for tour in found:
                while following[tour[-1]]:
                    tour.append(following[tour[-1]])
            return found

        supplies = [
            Supply(j, value(self.amount[j]) / TICKS, k, bool(i and value(self.reloads[i])))
            for k, tour in enumerate(tours(self.visits))
            for i, j in pairwise([0, *tour])
        ]
        return build_plan(self.day, tours(self.drives), supplies)

    def solve(self, seconds: float, seed: int) -> tuple[Plan | None, bool]:
        """The best plan found on one thread, and whether it is the best of this model."""
        solver, solved = cp_model.CpSolver(), (cp_model.OPTIMAL, cp_model.FEASIBLE)
        settings = solver.parameters
        settings.max_time_in_seconds, settings.random_seed = max(seconds, 0), seed
        settings.num_workers, settings.absolute_gap_limit = 1, TICKS / 100
        # CP-SAT starts from a hint only if it is complete, so a first solve fills in the numbers.
        settings.fix_variables_to_their_hinted_value = True
        if solver.solve(self.model) in solved:
            self.model.clear_hints()
            for index, value in enumerate(solver.response_proto.solution):
                self.model.add_hint(self.model.get_int_var_from_proto_index(index), value)
        settings.fix_variables_to_their_hinted_value = False
        settings.max_time_in_seconds = max(seconds - solver.wall_time, 0)
        status = solver.solve(self.model)
        return self._plan(solver.value) if status in solved else None, status == cp_model.OPTIMAL
