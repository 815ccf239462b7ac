"""The linear relaxation with only arcs, refills and cuts, which is quick at any size.

It minimises *effort*: the sprayers' travel, plus their refill time unless the objective is
`travel`. It starts with the short arcs and takes in others as their reduced costs ask. The bound
is computed from the duals over all arcs, so it is valid whenever the loop is stopped.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from solvers._milp.cuts import Cut, Row, violated
from solvers._milp.duration_cuts import DurationCuts
from solvers._milp.instance import Bools, Floats, Instance

_NEIGHBOURS = 6
_SLICE = 0.1
"""Seconds that the simplex method runs before Python looks at the clock and at Ctrl-C."""
_STALLED_TURNS = 8
_MOST_SITES_TIMED = 200


class Relaxation:
    """A plan whose count of refills is in the range `refills` has at least `effort`, and if it
    uses an arc, at least that arc's `floor`. `binding` holds the cuts that have a price, with it.

    The columns are the refills by node, a surplus, and then the arcs. The surplus is costly and
    satisfies any row, so that the program has duals even while it lacks arcs.
    """

    def __init__(
        self,
        instance: Instance,
        home_by: float,
        refills: tuple[float, float],
        cuts: list[Cut],
        free_refills: bool = False,
    ) -> None:
        import highspy

        self.instance, self.home_by, self.refills = instance, home_by, refills
        self.nodes = nodes = instance.sites + 1
        self.refill_cost = 0.0 if free_refills else instance.refill_cost
        self.effort, self.floor = 0.0, np.zeros((nodes, nodes))
        self.cuts: dict[tuple[bytes, float, bool], Cut] = {}
        self.binding: list[tuple[Cut, float]] = []
        self.tail = self.head = np.zeros(0, dtype=np.intp)
        self.rows: list[Row] = []
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.refillable = (np.arange(nodes) > 0) * float(instance.tankers > 0)
        self.highs.addVars(nodes + 1, np.zeros(nodes + 1), np.append(self.refillable, math.inf))
        costs = np.append(np.full(nodes, self.refill_cost), 10 * nodes * (1 + instance.drive.max()))
        self.highs.changeColsCost(nodes + 1, np.arange(nodes + 1), costs)
        self._add_first_rows()
        self._add_arcs(self._first_arcs())
        self._add_cuts(cuts)

    def tighten(self, deadline: float, on_bound: Callable[[], bool]) -> None:
        """Add arcs and cuts until none helps, time is up, or `on_bound` says that it is enough."""
        stalled, timed = 0, self.instance.sites <= _MOST_SITES_TIMED
        durations = DurationCuts(self.instance, self.home_by) if timed else None
        for turn in range(10_000):
            if not self._solve(deadline):
                return
            solution, before = self.highs.getSolution(), self.effort
            wanted = self._price(np.array(solution.row_dual))
            if on_bound() or time.perf_counter() >= deadline:
                return
            values, flow = np.array(solution.col_value), np.zeros((self.nodes, self.nodes))
            flow[self.tail, self.head] = values[self.nodes + 1 :]
            cuts = violated(self.instance, flow, values[: self.nodes], turn)
            connected = all(cut.with_refills for cut in cuts)
            if durations and connected:
                cuts += durations.violated(flow, values[: self.nodes], turn)
            cuts = [cut for cut in cuts if cut.key not in self.cuts]
            if wanted.any():
                self._add_arcs(wanted)
            else:
                stalled = stalled + 1 if connected and self.effort < before * (1 + 1e-4) else 0
                if not cuts or stalled >= _STALLED_TURNS:
                    return
            self._add_cuts(cuts)

    def _add_cuts(self, cuts: list[Cut]) -> None:
        for cut in cuts:
            self.cuts[cut.key] = cut
            self._add_row(cut.row(self.tail, self.head))

    def _add_first_rows(self) -> None:
        """One arc out of and one into each site, then the rows on the whole fleet."""
        instance, degrees = self.instance, 2 * self.instance.sites
        ones, empty = np.ones(degrees), np.zeros(0)
        self.highs.addRows(degrees, ones, ones, 0, np.zeros(degrees), empty, empty)
        sites, nowhere = np.arange(self.nodes) > 0, np.zeros(self.nodes, dtype=bool)
        work = float(instance.service.sum()) / (self.home_by + instance.slack)
        fewest = max(instance.fewest_sprayers, math.ceil(work - 1e-9))
        self._add_row(Row(~sites, sites, 1.0, nowhere, fewest))
        self._add_row(Row(~sites, sites, -1.0, nowhere, -instance.sprayers))
        self._add_row(Row(~sites, sites, 1.0, sites, instance.fewest_tankfuls))
        self._add_row(Row(nowhere, nowhere, 1.0, sites, self.refills[0]))
        if self.refills[1] < math.inf:
            self._add_row(Row(nowhere, nowhere, 1.0, np.where(sites, -1.0, 0.0), -self.refills[1]))
        self._fleet_rows = len(self.rows)

    def _first_arcs(self) -> Bools:
        """The short arcs and the depot's, which alone can give each site its two."""
        nodes, each = self.nodes, np.arange(self.nodes)
        count = min(_NEIGHBOURS, nodes - 1)
        arcs = np.zeros((nodes, nodes), dtype=bool)
        arcs[each[:, None], np.argpartition(self.instance.drive, count)[:, : count + 1]] = True
        arcs[0] = True
        arcs |= arcs.T
        np.fill_diagonal(arcs, False)
        return arcs

    def _add_row(self, row: Row) -> None:
        arcs = np.flatnonzero(row.tails[self.tail] & row.heads[self.head]) + self.nodes + 1
        others = np.append(np.flatnonzero(row.refills), self.nodes)
        values = np.concatenate([row.refills[others[:-1]], [1.0], np.full(len(arcs), row.sign)])
        self.highs.addRow(row.low, math.inf, len(values), np.append(others, arcs), values)
        self.rows.append(row)

    def _add_arcs(self, arcs: Bools) -> None:
        tail, head = np.nonzero(arcs)
        count, sites = len(tail), self.instance.sites
        tails, heads, signs = (np.array([row[part] for row in self.rows]) for part in range(3))
        row, arc = np.nonzero(tails[:, tail] & heads[:, head])
        leaving, entering = np.flatnonzero(tail), np.flatnonzero(head)
        column = np.concatenate([leaving, entering, arc])
        index = np.concatenate([tail[leaving] - 1, head[entering] - 1 + sites, row + 2 * sites])
        value = np.append(np.ones(len(leaving) + len(entering)), signs[row])
        order = np.argsort(column, kind="stable")
        start = np.searchsorted(column[order], np.arange(count))
        cost, bounds = self.instance.drive[tail, head], (np.zeros(count), np.ones(count))
        self.highs.addCols(count, cost, *bounds, len(order), start, index[order], value[order])
        self.tail, self.head = np.append(self.tail, tail), np.append(self.head, head)

    def _solve(self, deadline: float) -> bool:
        while (left := deadline - time.perf_counter()) > 0:
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + min(left, _SLICE))
            self.highs.run()
            if (status := self.highs.getModelStatus().name) != "kTimeLimit":
                return bool(status == "kOptimal")
        return False

    def _price(self, duals: Floats) -> Bools:
        """Take the Lagrangian bound of these duals, and return the arcs that would lower it."""
        sites = self.instance.sites
        leaving, entering, weights = np.split(duals, [sites, 2 * sites])
        active = np.flatnonzero(weights > 1e-9)
        reduced = self.instance.drive - np.append(0, leaving)[:, None] - np.append(0, entering)
        refill = np.full(self.nodes, self.refill_cost)
        effort = leaving.sum() + entering.sum()
        if len(active):
            rows, weights = [self.rows[number] for number in active], weights[active]
            tails, heads, signs, refills, low = (np.array(part) for part in zip(*rows, strict=True))
            reduced -= (tails.T * (signs * weights)) @ heads.astype(float)
            refill -= weights @ refills
            effort += weights @ low
        np.fill_diagonal(reduced, np.inf)
        effort += np.minimum(reduced, 0).sum() + np.minimum(refill, 0) @ self.refillable
        self.floor = np.maximum(self.floor, effort + np.maximum(reduced, 0))
        self.effort = max(self.effort, float(effort))
        cuts = list(self.cuts.values())
        self.binding = [
            (cuts[k - self._fleet_rows], duals[2 * sites + k])
            for k in active
            if k >= self._fleet_rows
        ]
        reduced[self.tail, self.head] = 0.0
        wanted = np.zeros(reduced.shape, dtype=bool)
        wanted[np.arange(self.nodes), reduced.argmin(axis=1)] = True
        wanted[reduced.argmin(axis=0), np.arange(self.nodes)] = True
        wanted &= reduced < -1e-6
        return wanted
