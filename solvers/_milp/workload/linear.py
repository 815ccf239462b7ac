"""A linear program whose bound does not depend on the accuracy of its solver."""

import math
import time

import highspy
import numpy as np
from numpy.typing import ArrayLike

from solvers._milp.workload.day import CUTOFF
from solvers._milp.workload.ground import Floats, Ints

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows within a block, columns and coefficients, which broadcast against each other."""
Entries = tuple[Ints, Ints, Floats]

_SLICE = 0.1
"""Seconds that the simplex method runs before Python looks at the clock and at Ctrl-C."""
_LARGEST = 1e9
_ROUNDING = 1e-13


class Linear:
    """Minimise the cost of columns from 0 to a finite limit. A row is at least, or equals, `low`.

    Any duals give a bound, which is worked out here from the true numbers. HiGHS only proposes
    them. So that it always can, its column 0 meets every row at a high cost.
    """

    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.highs.addCol(100 * CUTOFF, 0, math.inf, 0, [], [])
        self.offset = 0.0
        self.cost, self.upper, self.values = np.zeros(1), np.zeros(1), np.zeros(1)
        self.low, self.equal, self.duals = np.zeros(0), np.zeros(0, bool), np.zeros(0)
        self.spare = np.zeros(0)
        self._entries: list[Entries] = []
        self._held = np.zeros(0, np.intp)  # the rows that HiGHS has, in its order

    def columns(self, upper: ArrayLike, cost: ArrayLike = 0.0) -> Ints:
        """Add a column for each entry of `upper`, and return their numbers in the same shape."""
        shape, upper = np.shape(upper), np.ravel(upper).astype(float)
        cost = np.where(upper > 0, np.broadcast_to(cost, shape).ravel(), 0.0)
        self.highs.addVars(len(upper), np.zeros(len(upper)), upper)
        added = self._number(upper, cost)
        self.highs.changeColsCost(len(added), added, cost.clip(max=_LARGEST))
        return added.reshape(shape)

    def arcs(self, upper: Floats, rows: Ints, arcs: Ints, values: Floats) -> Ints:
        """Add columns that `bound` leaves to the caller, with their entries in the rows so far."""
        count, zeros = len(upper), np.zeros(len(upper))
        entries = _compressed(count, arcs, np.searchsorted(self._held, rows), values)
        self.highs.addCols(count, zeros, zeros, upper, *entries)
        return self._number(zeros, zeros)

    def _number(self, upper: Floats, cost: Floats) -> Ints:
        self.upper, self.cost = np.append(self.upper, upper), np.append(self.cost, cost)
        return np.arange(len(self.cost) - len(cost), len(self.cost))

    def nudge(self, columns: Ints, cost: float) -> None:
        """Make columns a little costly, and take the most that this can add off the bound."""
        columns = columns.ravel()
        self.cost[columns] += cost
        self.offset -= cost * self.upper[columns].sum()
        self.highs.changeColsCost(len(columns), columns, self.cost[columns])

    def rows(
        self,
        count: int,
        *terms: Term,
        low: ArrayLike = 0.0,
        equal: bool = False,
        on_arcs: tuple[Entries, ...] = (),
    ) -> Ints:
        """Add `count` rows, and return their numbers."""
        parts = [[part.ravel() for part in np.broadcast_arrays(*term)] for term in terms]
        row, column, value = (np.concatenate(part) for part in zip(*parts, strict=True))
        keep = (value != 0) & (self.upper[column] > 0)
        cells, cell = np.unique(row[keep] * len(self.cost) + column[keep], return_inverse=True)
        summed = np.bincount(cell, value[keep]).astype(float)
        own: Entries = *np.divmod(cells, len(self.cost)), summed
        low, first = np.full(count, low, dtype=float), len(self.low)
        self._entries.append((own[0] + first, own[1], own[2]))
        self.low, self.equal = np.append(self.low, low), np.append(self.equal, [equal] * count) > 0
        low, needy = low.clip(-_LARGEST, _LARGEST), np.flatnonzero(low > 0)
        blocks = zip(own, (needy, 0 * needy, low[needy]), *on_arcs, strict=True)
        entries = _compressed(count, *(np.concatenate(part) for part in blocks))
        self.highs.addRows(count, low, low if equal else low + math.inf, *entries)
        self._held = np.append(self._held, np.arange(first, first + count))
        return np.arange(first, first + count)

    def drop(self, rows: Ints) -> None:
        """Take rows from HiGHS. Their duals are 0 from now on, and no new arc may name them."""
        places = np.searchsorted(self._held, np.sort(rows))
        self.highs.deleteRows(len(places), places)
        self._held = np.delete(self._held, places)

    def row(self, *terms: tuple[ArrayLike, ArrayLike], low: float = 0.0) -> int:
        """Add one row from columns and their coefficients."""
        return int(self.rows(1, *((0, column, value) for column, value in terms), low=low)[0])

    def solve(self, deadline: float) -> bool:
        """Find the `values`, the `duals` and what each row has to `spare`.

        Return False if time runs out, or the numbers are too hard for HiGHS.
        """
        status, length = "kTimeLimit", _SLICE
        while status == "kTimeLimit" and (left := deadline - time.perf_counter()) > 0:
            if left < math.inf:  # Without a deadline, the result must not depend on the clock.
                self.highs.setOptionValue("time_limit", self.highs.getRunTime() + min(left, length))
            self.highs.run()
            status, length = self.highs.getModelStatus().name, min(2 * length, 5 * _SLICE)
        solution = self.highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        if status != "kOptimal" or (len(values), len(duals)) != (len(self.cost), len(self._held)):
            return False
        self.values, self.duals, self.spare = values, 0 * self.low, 0 * self.low
        self.duals[self._held] = np.where(self.equal[self._held], duals, duals.clip(min=0))
        self.spare[self._held] = solution.row_value - self.low[self._held]
        return True

    @property
    def objective(self) -> float:
        """What HiGHS makes of the last solution. It is no bound."""
        return float(self.highs.getObjectiveValue())

    def bound(self) -> float:
        """The Lagrangian bound of the duals, without the arcs' part."""
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        self._entries = [(row, column, value)]
        paid = self.duals[row] * value
        reduced = self.cost - np.bincount(column, paid, len(self.cost))
        reduced -= _ROUNDING * np.bincount(column, abs(paid), len(self.cost))
        earned = self.duals @ self.low - _ROUNDING * abs(self.duals) @ abs(self.low)
        return float(self.offset + earned + np.minimum(reduced, 0) @ self.upper)


def _compressed(
    count: int, major: Ints, minor: Ints, value: Floats
) -> tuple[int, Ints, Ints, Floats]:
    order = np.argsort(major, kind="stable")
    start = np.searchsorted(major[order], np.arange(count))
    return len(order), start, minor[order], value[order].clip(-_LARGEST, _LARGEST)
