"""A mixed-integer program as arrays, built a block of columns or rows at a time."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from farmsim import InputError
from farmsim.toolkit import replacing
from solvers._milp.instance import Floats, Ints
from solvers._milp.worker import load_highs

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows within a block, columns and coefficients, which broadcast against each other."""
Sum = list[tuple[ArrayLike, ArrayLike]]
"""A linear expression: columns and their coefficients."""


class Program:
    """Minimise a sum of columns that are at least 0, subject to rows with two limits."""

    def __init__(self) -> None:
        self.width = self.height = 0
        self._upper: list[Floats] = []
        self._integer: list[bool] = []
        self._labels: list[tuple[str, tuple[Ints, ...]]] = []
        self._row_labels: list[str] = []
        self._limits: list[Floats] = []
        self._entries: list[list[Any]] = []

    def columns(
        self, name: str, *keys: Ints, upper: ArrayLike = math.inf, integer: ArrayLike = False
    ) -> Ints:
        """Add a column per entry of the `keys`, which name it, and return their numbers."""
        count = len(keys[0]) if keys else 1
        self._upper.append(np.full(count, upper, dtype=float))
        self._integer += np.full(count, integer).tolist()
        self._labels.append((name, keys))
        self.width += count
        return np.arange(self.width - count, self.width)

    def rows(
        self,
        name: str,
        count: int,
        *terms: Term,
        low: ArrayLike = -math.inf,
        high: ArrayLike = math.inf,
    ) -> None:
        """Add `count` rows. A term's entries in a negative row are left out."""
        for term in terms:
            row, column, value = (part.ravel() for part in np.broadcast_arrays(*term))
            keep = (row >= 0) & (value != 0)
            self._entries.append([row[keep] + self.height, column[keep], value[keep]])
        self._limits.append(np.array([np.full(count, low), np.full(count, high)], dtype=float))
        self._row_labels.append(name)
        self.height += count

    def limit(self, name: str, total: Sum, low: float = -math.inf, high: float = math.inf) -> None:
        """Add one row."""
        self.rows(name, 1, *((0, column, value) for column, value in total), low=low, high=high)

    def arrays(self, objective: Sum) -> dict[str, Any]:
        """The program as plain arrays, with the matrix in compressed rows."""
        cost = np.zeros(self.width)
        for column, value in objective:
            np.add.at(cost, np.asarray(column), value)
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        cells, cell_of = np.unique(rows * self.width + columns, return_inverse=True)
        low, high = np.concatenate(self._limits, axis=1)
        return {
            "cost": cost,
            "upper": np.concatenate(self._upper),
            "integer": np.array(self._integer),
            "low": low,
            "high": high,
            "start": np.searchsorted(cells, np.arange(self.height + 1) * self.width),
            "index": cells % self.width,
            "value": np.bincount(cell_of, values, len(cells)).astype(float),
        }

    def solve_linear(self, objective: Sum) -> Floats | None:
        """The optimum of a small program with no integer column, or None if it has none."""
        highs = load_highs(self.arrays(objective))
        highs.run()
        solved = highs.getModelStatus().name == "kOptimal"
        return np.maximum(0.0, highs.getSolution().col_value) if solved else None

    def write(self, objective: Sum, path: Path) -> None:
        """Save the program as LP or MPS, according to the suffix."""
        highs = load_highs(self.arrays(objective))
        named = highs.getLp()
        named.col_names_ = [
            "_".join(map(str, (name, *key)))
            for name, keys in self._labels
            for key in (zip(*keys, strict=True) if keys else [()])
        ]
        named.row_names_ = [
            f"{name}_{number + 1}"
            for name, limits in zip(self._row_labels, self._limits, strict=True)
            for number in range(limits.shape[1])
        ]
        highs.passModel(named)
        with replacing(path) as draft:
            draft.touch()
            if highs.writeModel(str(draft)).name == "kError":
                raise InputError(f"{path}: cannot be written")
