"""Where things are on a map, and the way that a vehicle takes between two of them."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from farmsim._model.geography import Roads
from farmsim._model.scenario import Scenario, Site, is_geographic, points
from farmsim._model.travel import METRES, Floats

_METRES_PER_DEGREE = 111_195.0
_PIVOTS = 50


class Ground:
    """A scenario's geometry, in its own coordinates. `flat` gives coordinates to draw with.

    A `schematic` scenario has distances but no positions, so its `points` are made up to suit.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.geographic = is_geographic(scenario)
        self.points = points(scenario)
        self.schematic = (
            scenario.travel.metric == "matrix"
            and not self.geographic
            and not np.ptp(self.points, axis=0).any()
            and bool(scenario.distances.any())
        )
        if self.schematic:
            self.points = _layout(scenario.distances)
        self._scenario = scenario
        self._roads = scenario.map.roads
        self._junctions = np.array(self._roads.nodes if self._roads else []).reshape(-1, 2)
        self._legs: dict[tuple[int, int], Floats] = {}

    def leg(self, origin: int, end: int) -> Floats:
        """The points passed from one node to another: along the roads, if there are any."""
        if (origin, end) not in self._legs:
            between = self._road_path(self._roads, origin, end) if self._roads else []
            rows = [self.points[origin], self._junctions[between], self.points[end]]
            self._legs[origin, end] = np.vstack(rows)
        return self._legs[origin, end]

    def flat(self, coordinates: Any) -> Floats:
        """Coordinates with one scale in both directions: for a farm, `scale_unit` from its yard."""
        xy = np.array(coordinates, dtype=np.float64)
        if self.geographic:
            xy -= self.points[0]
            xy[..., 0] = ((xy[..., 0] + 180) % 360 - 180) * math.cos(
                math.radians(self.points[0, 1])
            )
            xy *= _METRES_PER_DEGREE / METRES[self.scale_unit]
        return xy

    @property
    def scale_unit(self) -> str:
        """The unit of `flat` coordinates on the globe."""
        return "mi" if self._scenario.units.distance in ("mi", "ft", "yd") else "km"

    def rings(self, site: Site) -> list[Floats]:
        """A site's outlines, flat: outer ones anticlockwise and holes clockwise."""
        return [self.flat(ring) for polygon in polygons(site) for ring in polygon]

    def roads_near(self, centre: Floats, reach: Floats) -> Floats:
        """The (from, to) points of each stretch of road with an end within `reach` of `centre`."""
        near = np.all(np.abs(self._segments - centre) < reach, axis=2)
        return np.compress(np.any(near, axis=1), self._segments, axis=0)

    @cached_property
    def _segments(self) -> Floats:
        edges = self._roads.edges if self._roads else ()
        pairs = np.array(sorted({(min(a, b), max(a, b)) for a, b, _ in edges}), dtype=np.intp)
        return self.flat(self._junctions)[pairs.reshape(-1, 2)]

    @cached_property
    def _graph(self) -> Any:
        from scipy.sparse import csr_matrix

        assert self._roads is not None
        # A sparse matrix would add up parallel roads, and take a length of 0 for no road.
        longest_first = sorted(self._roads.edges, key=lambda edge: -edge[2])
        lengths = {(a, b): max(length, 1e-12) for a, b, length in longest_first}
        ends, size = np.array(list(lengths), dtype=np.int32).reshape(-1, 2), len(self._junctions)
        return csr_matrix((list(lengths.values()), tuple(ends.T)), shape=(size, size))

    def _road_path(self, roads: Roads, origin: int, end: int) -> list[int]:
        from scipy.sparse.csgraph import dijkstra

        source, target = roads.access[origin], roads.access[end]
        # Looking no farther than the leg is long keeps the search local on a large network.
        for limit in (1.01 * self._scenario.distances.item(origin, end), math.inf):
            reach, before = dijkstra(
                self._graph, indices=source, return_predecessors=True, limit=limit
            )
            if math.isfinite(reach[target]):
                path = [target]
                while path[-1] != source:
                    path.append(int(before[path[-1]]))
                return path[::-1]
        return []


def polygons(site: Site) -> list[list[Floats]]:
    """A site's boundary with closed rings, wound as GeoJSON asks. Mere lines are dropped."""
    return [
        [_wound(np.array(ring), outer=i == 0) for i, ring in enumerate(polygon) if len(ring) > 2]
        for polygon in site.boundary or ()
        if polygon and len(polygon[0]) > 2
    ]


def _wound(ring: Floats, *, outer: bool) -> Floats:
    if (ring[0] != ring[-1]).any():
        ring = np.vstack([ring, ring[0]])
    x, y = (ring - ring[0]).T
    anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
    return ring if anticlockwise == outer else ring[::-1]


def frame(xy: Floats, tallest: float, widest: float, margin: float = 0.06) -> tuple[Floats, Floats]:
    """The centre and size of a box round `xy`, whose height over width lies between two limits."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    width, height = high - low + 2 * margin * (float((high - low).max()) or 1.0)
    size = np.array([max(width, height / tallest), max(height, width * widest)])
    return (low + high) / 2, size


def _layout(distances: Floats) -> Floats:
    """Points whose distances resemble the matrix: classical scaling, on a sample of its columns."""
    pivots = np.unique(np.linspace(0, len(distances) - 1, _PIVOTS).astype(int))
    squares = ((distances[:, pivots] + distances[pivots].T) / 2) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, values, _ = np.linalg.svd(squares, full_matrices=False)
    return np.asarray(vectors[:, :2] * np.sqrt(values[:2] / 2), dtype=np.float64)
