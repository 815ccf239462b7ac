"""How far apart two places are."""

from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator
from pydantic.dataclasses import dataclass

from farmsim._model.fields import CONFIG, LARGEST, Positive

Floats = NDArray[np.float64]

METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344, "ft": 0.3048, "yd": 0.9144}
"""The distance units that a geodesic scenario may state."""


def _square_matrix(rows: Any) -> Floats:
    if not isinstance(rows, list | tuple | np.ndarray) or not len(rows):
        raise ValueError("must be a list of rows")
    for i, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray):
            raise ValueError(f"row {i} must be a list of numbers")
        if len(row) != len(rows):
            raise ValueError(
                f"row {i} has {len(row)} entries but there are {len(rows)} rows; "
                "the matrix must be square"
            )
        if not isinstance(row, np.ndarray) and not set(map(type, row)) <= {int, float, np.float64}:
            j = next(j for j, x in enumerate(row) if type(x) not in (int, float, np.float64))
            raise ValueError(f"row {i}, column {j}: {row[j]!r} is not a number")
    try:
        matrix = np.array(rows, dtype=np.float64)
    except OverflowError:
        raise ValueError(f"a distance is larger than {LARGEST:g}") from None
    if len(bad := np.argwhere(~((matrix >= 0) & (matrix <= LARGEST)))):
        i, j = bad[0]
        raise ValueError(
            f"row {i}, column {j}: {matrix[i, j]:g} is not a distance from 0 to {LARGEST:g}"
        )
    np.fill_diagonal(matrix, 0)
    matrix.flags.writeable = False
    return matrix


Matrix = Annotated[Floats, PlainValidator(_square_matrix), PlainSerializer(lambda m: m.tolist())]


@dataclass(frozen=True, kw_only=True, eq=False, config=CONFIG)
class Travel:
    """The metric. `detour` goes with `geodesic`, and `distances` with `matrix`."""

    metric: Literal["euclidean", "geodesic", "matrix"] = "euclidean"
    detour: Positive = 1.0
    distances: Matrix | None = None

    def __post_init__(self) -> None:
        if self.metric == "matrix" and self.distances is None:
            raise ValueError('the metric "matrix" needs "distances"')
        if self.metric != "matrix" and self.distances is not None:
            raise ValueError('"distances" needs "metric": "matrix"')
        if self.metric != "geodesic" and self.detour != 1:
            raise ValueError('"detour" needs "metric": "geodesic"')

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Travel)
            and (self.metric, self.detour) == (other.metric, other.detour)
            and np.array_equal(np.asarray(self.distances), np.asarray(other.distances))
        )

    def __hash__(self) -> int:
        return hash((self.metric, self.detour))


def distance_matrix(travel: Travel, points: Floats, unit: str | None) -> Floats:
    """Return the read-only matrix of distances between the (x, y) rows of `points`."""
    if travel.distances is not None:
        return travel.distances
    x, y = points.T
    matrix = np.zeros((len(points), len(points)))
    if travel.metric == "euclidean":
        for i, row in enumerate(matrix):
            np.sqrt((x - x[i]) ** 2 + (y - y[i]) ** 2, out=row)
    else:
        from pyproj import Geod

        earth, scale = Geod(ellps="WGS84"), travel.detour / METRES[unit or "km"]
        for i in range(1, len(points)):
            # Point i is included so that pyproj never gets a one-element array, which it unwraps.
            n = i + 1
            metres = earth.inv(np.full(n, x[i]), np.full(n, y[i]), x[:n], y[:n])[2]
            matrix[i, :n] = matrix[:n, i] = metres * scale
    matrix.flags.writeable = False
    return matrix
