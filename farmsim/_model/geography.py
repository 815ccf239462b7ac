"""What a map needs beyond the sites' points. None of it changes a time or a score."""

from pydantic.dataclasses import dataclass

from farmsim._model.fields import CONFIG, Count, NonNegative, Text

Point = tuple[float, float]
Boundary = tuple[tuple[tuple[Point, ...], ...], ...]
"""The coordinates of a GeoJSON MultiPolygon: polygons, of rings (outer first), of points."""


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Roads:
    """A directed road network. A leg is drawn along the shortest path between two `access` nodes.

    An edge is (from node, to node, length), so a two-way road has two. `access` has the node at
    which each place joins the network, in the order of the distance matrix.
    """

    nodes: tuple[Point, ...]
    edges: tuple[tuple[Count, Count, NonNegative], ...]
    access: tuple[Count, ...]

    def __post_init__(self) -> None:
        highest = max([*self.access, *(max(a, b) for a, b, _ in self.edges)], default=-1)
        if highest >= len(self.nodes):
            raise ValueError(f"node {highest} is used but there are {len(self.nodes)} nodes")


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Map:
    """`geographic` says that x and y are longitude and latitude even though the metric is not
    geodesic. `attribution` is the credit that the source of the shapes asks for."""

    geographic: bool = False
    roads: Roads | None = None
    attribution: Text | None = None
