"""The distances of a routing instance, by the rules of TSPLIB 95 and the roundings in use."""

from collections.abc import Callable

import numpy as np

from farmsim._importers.formats.routing import Instance
from farmsim._model.travel import Floats

ROUNDINGS: dict[str, tuple[str, Callable[[Floats], Floats]]] = {
    "nearest": ("rounded to the nearest integer", lambda d: np.floor(d + 0.5)),
    "down": ("rounded down", np.floor),
    "up": ("rounded up", np.ceil),
    # Without the 1e-9, a distance of 0.3 that is computed a hair too short would become 0.2.
    "dimacs": ("cut to one decimal", lambda d: np.floor(10 * d + 1e-9) / 10),
    "none": ("not rounded", lambda d: d),
}
"""Each value of --rounding: what it does in words, and as a function."""

_PLANAR: dict[str, tuple[Callable[[Floats, Floats], Floats], str]] = {
    "EUC_2D": (np.hypot, "nearest"),
    "CEIL_2D": (np.hypot, "up"),
    "FLOOR_2D": (np.hypot, "down"),
    "EXACT_2D": (np.hypot, "none"),
    "MAN_2D": (np.add, "nearest"),
    "MAX_2D": (np.maximum, "nearest"),
    "ATT": (lambda dx, dy: np.sqrt((dx**2 + dy**2) / 10), "up"),
}
# Each triangular format as the rows of a triangle: its indices and its offset from the diagonal.
_TRIANGLES = {
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
}


def measure(instance: Instance) -> tuple[Floats, str]:
    """The distances before rounding, and the rounding under which values are published."""
    kind = instance.specs.get("EDGE_WEIGHT_TYPE", "(none)").upper()
    if kind == "EXPLICIT":
        return _explicit(instance), "none"
    if kind not in (*_PLANAR, "GEO"):
        raise ValueError(f"EDGE_WEIGHT_TYPE {kind} is none of {', '.join(_PLANAR)}, GEO, EXPLICIT")
    if "EDGE_WEIGHT" in instance:
        raise ValueError(f"EDGE_WEIGHT_SECTION needs EDGE_WEIGHT_TYPE EXPLICIT, not {kind}")
    x, y = instance.per_node("NODE_COORD", 2).T
    if kind == "GEO":
        return _great_circles(x, y), "down"
    length, rounding = _PLANAR[kind]
    if kind == "EUC_2D" and "TIME_WINDOW" in instance:
        rounding = "dimacs"
    return length(np.abs(x[:, None] - x), np.abs(y[:, None] - y)), rounding


def _great_circles(x: Floats, y: Floats) -> Floats:
    """Coordinates are degrees.minutes. The constants, and the added 1, are TSPLIB's own."""
    lat, lon = (3.141592 * (np.trunc(v) + 5 * (v - np.trunc(v)) / 3) / 180 for v in (x, y))
    q1, q2, q3 = np.cos(lon[:, None] - lon), np.cos(lat[:, None] - lat), np.cos(lat[:, None] + lat)
    angles = np.arccos(np.clip(((1 + q1) * q2 - (1 - q1) * q3) / 2, -1, 1))
    return np.asarray(6378.388 * angles + 1)


def _explicit(instance: Instance) -> Floats:
    size, values = instance.size, instance.numbers("EDGE_WEIGHT")
    layout = instance.specs.get("EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_FORMAT").upper()
    if layout == "FULL_MATRIX" and len(values) == size**2:
        return values.reshape(size, size)
    if layout in _TRIANGLES:
        triangle, offset = _TRIANGLES[layout]
        rows, columns = triangle(size, offset)
        if len(values) == len(rows):
            matrix = np.zeros((size, size))
            matrix[rows, columns] = matrix[columns, rows] = values
            return matrix
    raise ValueError(
        f"the {len(values)} numbers of EDGE_WEIGHT_SECTION are no {layout} of DIMENSION {size}"
    )


def points_of(instance: Instance, distances: Floats) -> Floats:
    """The nodes' points. Where the file has none, classical multidimensional scaling draws them."""
    for key in ("NODE_COORD", "DISPLAY_DATA"):
        if key in instance:
            return instance.per_node(key, 2)
    from scipy.linalg import eigh

    squares = ((distances + distances.T) / 2) ** 2
    np.fill_diagonal(squares, 0)
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = eigh(-squares / 2, subset_by_index=(len(squares) - 2, len(squares) - 1))
    return np.asarray(np.round(vectors * np.sqrt(np.abs(values)), 3)[:, ::-1])
