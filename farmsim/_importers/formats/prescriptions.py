"""The ground and the mean rate of an ISOXML task, from its zones or its grid.

GRD grid   A south, B west, C and D a cell's height and width, E columns, F rows, G file,
           I type (1: a zone's code in each cell; 2: values), J the zone that describes the values
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from farmsim._files.text import read_bytes
from farmsim._importers import shapes
from farmsim._importers.formats.features import position, with_holes
from farmsim._importers.records import MAX_FILE_BYTES
from farmsim._importers.shapes import Shape
from farmsim._importers.sources import Source
from farmsim._model.errors import InputError
from farmsim._model.travel import Floats

MAX_GRID_CELLS = 16_000_000
MAX_ALL_GRID_CELLS = 64_000_000

PER_LITRE_A_HECTARE = 10_000
"""Quantity 1 of ISO 11783-11, the set volume per area, is in hundredths of a mm3/m2."""

_MOST_CUT_CELLS = 20_000
"""With more cells on the boundary, each is so small that its centre may decide."""


class Prescription(NamedTuple):
    """`rate` is the mean over `ground` in L/ha; a grid does not reach the share `uncovered`."""

    ground: Shape
    rate: float
    products: Sequence[str]
    uncovered: float = 0.0


class _Grid(NamedTuple):
    """`rates` has the southern row first. `origin` and `step` are longitude and latitude."""

    origin: Floats
    step: Floats
    rates: Floats

    def boxes(self, rows: Any, first: Any, last: Any) -> Shape:
        (x, y), (width, height) = self.origin, self.step
        return shapely.box(
            x + first * width, y + rows * height, x + last * width, y + (rows + 1) * height
        )


def ground_of(polygons: Sequence[Element]) -> Shape:
    """What PLN elements enclose, or None. Some programs put a hole into a polygon of its own."""
    rings: dict[str | None, list[list[tuple[float, float]]]] = {"1": [], "2": []}
    for ring in (ring for polygon in polygons for ring in polygon.findall("LSG")):
        if ring.get("A") in rings:
            if any(point.get("J") for point in ring):
                raise ValueError("its points are in a binary file, which is not read")
            points = [position(point.get("D"), point.get("C")) for point in ring.findall("PNT")]
            if any(abs(x) > 180 or abs(y) > 90 for x, y in points):
                raise ValueError("a point is not on the globe")
            rings[ring.get("A")].append(points)
    parts = with_holes(rings["1"], rings["2"])
    return (shapes.repaired(parts) or None) if parts else None


def _liquids(zone: Element) -> list[tuple[int, Element]]:
    """A zone's values that are volumes per area, each with its place among all of them."""
    values = enumerate(zone.findall("PDV"))
    return [(i, value) for i, value in values if value.get("A", "").strip().lstrip("0") == "1"]


def _weights(zone: Element) -> list[tuple[int, Element, float]]:
    """Products add up. One product's rates for several parts of a boom are averaged."""
    liquids = _liquids(zone)
    parts: dict[str | None, set[str | None]] = {}
    for _, value in liquids:
        parts.setdefault(value.get("C"), set()).add(value.get("D"))
    return [(i, v, 1 / len(parts[v.get("C")]) if v.get("C") else 1.0) for i, v in liquids]


def _zone_rate(zone: Element) -> float:
    total = sum(float(value.get("B", "")) * weight for _, value, weight in _weights(zone))
    if not 0 <= total < math.inf:
        raise ValueError(f"the rate of zone {zone.get('A')} is {total:g}")
    return total / PER_LITRE_A_HECTARE


class Prescriptions:
    """Reads the tasks of one set, whose grids share a limit."""

    def __init__(self, source: Source) -> None:
        self._source, self._cells = source, 0

    @staticmethod
    def sprays(task: Element) -> bool:
        """Whether a task sets a rate of liquid, and not one of seed or granules, or none."""
        return any(map(_liquids, task.findall("TZN")))

    def of(self, task: Element, ground: Shape) -> Prescription:
        """A task's prescription on its field, which may be a mere point, or None."""
        zones = {zone.get("A"): zone for zone in task.findall("TZN")}
        products = [value.get("C") for zone in zones.values() for _, value in _liquids(zone)]
        named = list(dict.fromkeys(filter(None, products)))
        outline = ground if shapely.get_dimensions(ground) == 2 else None
        if (element := task.find("GRD")) is not None:
            grid = self._grid(element, zones)
            if not (outline := outline or _sprayed_cells(grid)):
                return Prescription(None, 0, named)
            rate, covered = _mean_on(grid, outline)
            if not covered:
                raise ValueError("its grid lies outside its field")
            return Prescription(outline, rate, named, 1 - covered)
        drawn = {code: ground_of(zone.findall("PLN")) for code, zone in zones.items()}
        rest = _default_rate(task, {code: zones[code] for code in zones if not drawn[code]})
        patches = [(drawn[code], _zone_rate(zones[code])) for code in zones if drawn[code]]
        if not patches:
            return Prescription(ground, rest, named)
        outline = outline or _valid(shapely.union_all([patch for patch, _ in patches]))
        return Prescription(outline, _mean_of_patches(patches, rest, outline), named)

    def _grid(self, element: Element, zones: dict[str | None, Element]) -> _Grid:
        columns, rows = int(element.get("E", "")), int(element.get("F", ""))
        origin = np.array(position(element.get("B"), element.get("A")))
        step = np.array(position(element.get("D"), element.get("C")))
        self._count(columns * rows, element)
        far = origin + step * (columns, rows)
        if min(columns, rows) < 1 or step.min() < 1e-9 or (np.abs([origin, far]) > (180, 90)).any():
            raise ValueError("its grid has no size, or is not on the globe")
        if element.get("I") == "1":
            codes = self._values(element, "u1", columns * rows)
            table = np.zeros(256)
            known = {int(code or ""): zone for code, zone in zones.items()}
            for code in np.flatnonzero(np.bincount(codes)).tolist():
                if code in known:
                    table[code] = _zone_rate(known[code])
                elif code not in (0, 255):  # which programs use for cells outside the field
                    raise ValueError(f"its grid uses the zone {code}, which it does not define")
            return _Grid(origin, step, table[codes].reshape(rows, columns))
        zone = zones.get(element.get("J"), next(iter(zones.values())) if len(zones) == 1 else None)
        if element.get("I") != "2" or zone is None or not _liquids(zone):
            raise ValueError("its grid is not of type 1, nor of type 2 with a zone for its values")
        depth = len(zone.findall("PDV"))
        values = self._values(element, "<i4", columns * rows * depth).reshape(rows, columns, depth)
        rates = np.zeros((rows, columns))
        for i, _, weight in _weights(zone):
            # A negative value, or the largest, marks a cell with no rate.
            usable = (values[..., i] > 0) & (values[..., i] < 2**31 - 1)
            rates += np.where(usable, values[..., i], 0) * (weight / PER_LITRE_A_HECTARE)
        return _Grid(origin, step, rates)

    def _count(self, cells: int, element: Element) -> None:
        self._cells += max(cells, 0)
        if cells > MAX_GRID_CELLS or self._cells > MAX_ALL_GRID_CELLS:
            raise InputError(
                f"{self._source.shown}: the grid {element.get('G')} passes the limit of "
                f"{MAX_GRID_CELLS:,} cells, or {MAX_ALL_GRID_CELLS:,} in all; export it coarser"
            )

    def _values(self, element: Element, kind: str, count: int) -> Any:
        file = self._source.companion(element.get("G", ""), ".bin")
        data, size = read_bytes(file, MAX_FILE_BYTES), count * np.dtype(kind).itemsize
        if len(data) != size:
            raise InputError(
                f"{self._source.shown}: the grid file {file.name} has {len(data):,} bytes, but its "
                f"cells need {size:,}; copy or export it again"
            )
        return np.frombuffer(data, kind)


def _valid(shape: Shape) -> Shape:
    return shapes.repaired(shapes.parts_of(shape, 2)) if shape else None


def _default_rate(task: Element, zones: dict[str | None, Element]) -> float:
    """The rate wherever no zone is drawn. Those for a lost position or another field are not it."""
    if task.get("H") in zones:
        return _zone_rate(zones[task.get("H")])
    plain = [zone for code, zone in zones.items() if code not in (task.get("I"), task.get("J"))]
    if len(zones) == len(task.findall("TZN")):
        plain = plain or list(zones.values())
    if len(rates := set(map(_zone_rate, plain)) - {0}) > 1:
        raise ValueError("it has several rates, but no grid or polygons to say where each holds")
    return max(rates, default=0.0)


def _mean_of_patches(patches: Sequence[tuple[Shape, float]], rest: float, outline: Shape) -> float:
    left, total = outline, 0.0
    for patch, rate in patches:
        total += rate * left.intersection(patch).area
        left = left.difference(patch)
    return float((total + rest * left.area) / outline.area)


def _sprayed_cells(grid: _Grid) -> Shape:
    """The cells that have a rate, as one shape: the field of a task that comes with none."""
    steps = np.diff(np.pad(grid.rates > 0, ((0, 0), (1, 1))).astype(np.int8))
    (rows, first), (_, last) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    if len(rows) > _MOST_CUT_CELLS:
        raise ValueError("it has no field boundary, and its grid is too scattered to give one")
    return _valid(shapely.union_all(grid.boxes(rows, first, last)))


def _mean_on(grid: _Grid, outline: Shape) -> tuple[float, float]:
    """The mean rate within a boundary, and the share of it that the grid covers."""
    height, width = grid.rates.shape
    x, y = (
        grid.origin[i] + (np.arange(n) + 0.5) * grid.step[i] for i, n in enumerate((width, height))
    )
    shapely.prepare(outline)
    shares = shapely.contains_xy(outline, x[None, :], y[:, None]).astype(np.float32)
    spacing = grid.step.min() / 4
    if outline.length / spacing < 4 * _MOST_CUT_CELLS:
        edge = shapely.get_coordinates(shapely.segmentize(outline, spacing))
        cut = np.unique(((edge - grid.origin) // grid.step).astype(np.int64), axis=0)
        columns, rows = cut[((cut >= 0) & (cut < (width, height))).all(axis=1)].T
        inside = shapely.intersection(grid.boxes(rows, columns, columns + 1), outline)
        shares[rows, columns] = shapely.area(inside) / grid.step.prod()
    if not (cells := shares.sum(dtype=np.float64)):
        return 0.0, 0.0
    covered = min(1.0, float(cells * grid.step.prod() / outline.area))
    return float(np.einsum("ij,ij->", shares, grid.rates) / cells * covered), covered
