"""VRPLIB and TSPLIB files. With no tanker, our problem is the capacitated VRP."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from farmsim._importers.settings import Settings
from farmsim._model.documents import validate
from farmsim._model.errors import InputError
from farmsim._model.scenario import MAX_VEHICLES, Scenario, check_size
from farmsim._model.text import read_text
from farmsim._model.travel import Floats

MAX_VRP_BYTES = 256 * 2**20

_OPTIONS = ("sprayers", "tankers", "tanker", "refill_time", "reload_time", "objective", "name")
_UNDERSTOOD = {
    *("name", "comment", "type", "dimension", "capacity", "vehicles", "distance", "service_time"),
    *("edge_weight_type", "edge_weight_format", "node_coord_type", "display_data_type"),
    *("node_coord", "display_data", "demand", "depot", "vehicles_max_duration"),
}
_WEIGHTS = re.compile(r"^[ \t]*EDGE_WEIGHT_SECTION[ \t:]*$([-+.\deE\s]*?)(?=^[ \t]*[A-Z]|\Z)", re.M)
# Each triangular format as the rows of a triangle: its indices and its offset from the diagonal.
_TRIANGLES = {
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
}


def read_vrp(path: Path, settings: Settings) -> Scenario:
    """The instance as a scenario. Sites are numbered from 1, as in VRPLIB's solution files."""
    for key in settings.values:
        if key not in (*_OPTIONS, "encoding"):
            raise settings.error(key, f"does not apply to a VRPLIB file such as {path}; remove it")
    text = read_text(path, MAX_VRP_BYTES, encoding=settings.text("encoding"))
    try:
        return validate(Scenario, _scenario(path, text, settings), path)
    except InputError:
        raise
    except (ValueError, RuntimeError, TypeError, IndexError, OverflowError) as error:
        raise InputError(f"{path}: cannot be imported as VRPLIB: {error}") from None


def _scenario(path: Path, text: str, settings: Settings) -> dict[str, Any]:
    instance, weights = _parse(text)
    size = instance["dimension"]
    tour = str(instance.get("type", "")).upper().startswith(("TSP", "ATSP"))
    depots = np.ravel(instance.get("depot", [0]))
    if len(depots) != 1 or depots[0] not in range(size):
        raise ValueError(f"DEPOT_SECTION must name one depot, from 1 to {size}")
    order = [int(depots[0]), *(node for node in range(size) if node != depots[0])]
    distances = _distances(instance, weights)
    drawn = next((key for key in ("node_coord", "display_data") if key in instance), None)
    points = _section(instance, drawn, 2) if drawn else _layout(distances)
    demands = np.zeros(size) if tour else _section(instance, "demand")
    service = np.full(size, instance.get("service_time", 0), dtype=float)
    if not tour and "capacity" not in instance:
        raise ValueError("CAPACITY is missing")
    capacity = 1.0 if tour else float(instance["capacity"])
    if "sprayers" in settings:
        count = settings.count("sprayers", 1)
    else:
        count = instance.get("vehicles") or (1 if tour else _ample_fleet(demands, capacity))
    sites = [
        {"id": i, "x": points[n, 0], "y": points[n, 1]}
        | {"demand": demands[n], "service_time": service[n]}
        for i, n in enumerate(order[1:], 1)
    ]
    return {
        "name": settings.text("name") or instance.get("name") or path.stem,
        "depot": dict(zip("xy", points[order[0]], strict=True)),
        "sites": sites,
        "sprayers": {"count": count, "capacity": capacity},
        "tankers": _tankers(settings),
        "horizon": instance.get("distance") or instance.get("vehicles_max_duration"),
        "objective": settings.objective("travel"),
        "travel": {"metric": "matrix", "distances": distances[np.ix_(order, order)]},
    }


def _parse(text: str) -> tuple[dict[str, Any], str]:
    """The instance, and the text of its explicit weights, of which vrplib knows few formats."""
    text = re.sub(r"\r\n?", "\n", text)
    if not (stated := re.search(r"^[ \t]*DIMENSION\s*:\s*(\d+)", text, re.M | re.I)):
        raise ValueError("DIMENSION is missing")
    check_size(int(stated[1]) - 1)
    weights = ""
    if found := _WEIGHTS.search(text):
        text, weights = text[: found.start()] + text[found.end() :], found[1]
    instance: dict[str, Any] = parse_vrplib(text, compute_edge_weights=False)
    kind = str(instance.get("type", "CVRP")).upper()
    extras = [key.upper() for key in instance if key not in _UNDERSTOOD]
    if extras or not kind.startswith(("CVRP", "DCVRP", "ACVRP", "VRP", "TSP", "ATSP")):
        raise ValueError(
            f"a scenario has nothing for {', '.join(extras) or 'TYPE ' + kind}; only capacitated "
            "VRP and TSP instances with one depot can be imported"
        )
    return instance, weights


def _section(instance: dict[str, Any], key: str, *width: int) -> Floats:
    title, size = f"{key.upper()}_SECTION", instance["dimension"]
    if key not in instance:
        raise ValueError(f"{title} is missing")
    if len(rows := instance[key]) != size:
        raise ValueError(f"{title} has {len(rows)} rows, but DIMENSION is {size}")
    for node, row in enumerate(rows, 1):
        try:
            good = np.isfinite(np.array(row, dtype=float).reshape(width)).all()
        except ValueError:
            good = False
        if not good:
            raise ValueError(f"{title}, node {node}: needs {math.prod(width)} finite number(s)")
    return np.array(rows, dtype=float)


def _distances(instance: dict[str, Any], weights: str) -> Floats:
    """Distances by the rules of TSPLIB 95."""
    kind = str(instance.get("edge_weight_type", "(none)")).upper()
    if kind == "EXPLICIT":
        return _explicit(instance, np.array(weights.split(), dtype=float))
    x, y = _section(instance, "node_coord", 2).T
    if kind == "GEO":
        return _great_circles(x, y)
    dx, dy = np.abs(x[:, None] - x), np.abs(y[:, None] - y)
    rules = {
        "EUC_2D": lambda: np.floor(np.hypot(dx, dy) + 0.5),
        "CEIL_2D": lambda: np.ceil(np.hypot(dx, dy)),
        "FLOOR_2D": lambda: np.floor(np.hypot(dx, dy)),
        "EXACT_2D": lambda: np.hypot(dx, dy),
        "MAN_2D": lambda: np.floor(dx + dy + 0.5),
        "MAX_2D": lambda: np.floor(np.maximum(dx, dy) + 0.5),
        "ATT": lambda: np.ceil(np.sqrt((dx**2 + dy**2) / 10)),
    }
    if kind not in rules:
        raise ValueError(f"EDGE_WEIGHT_TYPE {kind} is none of {', '.join(rules)}, GEO, EXPLICIT")
    return np.asarray(rules[kind]())


def _great_circles(x: Floats, y: Floats) -> Floats:
    """Coordinates are degrees.minutes, and the constants are TSPLIB's own."""
    lat, lon = (3.141592 * (np.trunc(v) + 5 * (v - np.trunc(v)) / 3) / 180 for v in (x, y))
    q1, q2, q3 = np.cos(lon[:, None] - lon), np.cos(lat[:, None] - lat), np.cos(lat[:, None] + lat)
    angles = np.arccos(np.clip(((1 + q1) * q2 - (1 - q1) * q3) / 2, -1, 1))
    return np.asarray(np.floor(6378.388 * angles + 1))


def _explicit(instance: dict[str, Any], values: Floats) -> Floats:
    size, layout = instance["dimension"], str(instance.get("edge_weight_format")).upper()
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


def _layout(distances: Floats) -> Floats:
    """Points for a picture, where the file has none: classical multidimensional scaling."""
    from scipy.linalg import eigh

    squares = ((distances + distances.T) / 2) ** 2
    np.fill_diagonal(squares, 0)
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = eigh(-squares / 2, subset_by_index=(len(squares) - 2, len(squares) - 1))
    return np.asarray(np.round(vectors * np.sqrt(np.abs(values)), 3)[:, ::-1])


def _ample_fleet(demands: Floats, capacity: float) -> int:
    """A fleet that does not bind: a tenth, and at least three, more than first-fit packing uses."""
    room = np.full(len(demands), capacity)
    for demand in np.sort(demands)[::-1]:
        room[np.argmax(room >= demand)] -= demand
    needed = int(np.count_nonzero(room < capacity))
    return max(1, min(needed + max(3, needed // 10), len(demands) - 1, MAX_VEHICLES))


def _tankers(settings: Settings) -> dict[str, float]:
    keys = {"tanker": "capacity", "refill_time": "refill_time", "reload_time": "reload_time"}
    given = [key for key in keys if key in settings]
    count = settings.count("tankers", 0) if "tankers" in settings else int(bool(given))
    if count and len(given) < len(keys):
        raise InputError(
            "a tanker for a VRPLIB file needs --tanker, --refill-time and --reload-time, "
            "as plain numbers in the file's units"
        )
    return {"count": count} | {keys[key]: settings.number(key) for key in given}
