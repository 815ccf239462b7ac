"""Fields as polygons in longitude and latitude: repaired, measured and cut into equal pieces."""

import math
from typing import Any

import numpy as np
import shapely
from pyproj import Geod

from farmsim._model.geography import Boundary, Point
from farmsim._model.travel import Floats

Shape = Any
"""A Shapely geometry."""

DIGITS = 7
"""Decimals of a degree that are kept: about a centimetre."""

EARTH = Geod(ellps="WGS84")


def metres(start: Floats, end: Floats) -> Floats:
    """Geodesic distances between (longitude, latitude) rows; either may be a single point."""
    # One more row, because pyproj unwraps an array of one element.
    a, b = (np.vstack([each, (0, 0)]) for each in np.broadcast_arrays(start, end))
    return np.asarray(EARTH.inv(a[:, 0], a[:, 1], b[:, 0], b[:, 1])[2][:-1])


def local_scale(point: Point) -> Floats:
    """The metres in a degree of longitude and in one of latitude, near a point."""
    return np.array([math.cos(math.radians(point[1])) * 111_200.0, 111_200.0])


def parts_of(shape: Shape, dimensions: int) -> list[Shape]:
    """The points (0), lines (1) or polygons (2) in a shape, however deeply it nests them."""
    if shape is None or shape.is_empty:
        return []
    if hasattr(shape, "geoms"):
        return [part for member in shape.geoms for part in parts_of(member, dimensions)]
    return [shape] if shapely.get_dimensions(shape) == dimensions else []


def repaired(polygons: list[Shape]) -> Shape:
    """One valid shape on the grid of DIGITS. It is empty if the polygons enclose nothing."""
    shape = shapely.multipolygons(polygons) if polygons else shapely.MultiPolygon()
    if not shape.is_valid:
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    # Snapping leaves a precision model on the shape, which later cuts must not inherit.
    snapped = shapely.set_precision(shapely.set_precision(shape, 10.0**-DIGITS), 0)
    return shapely.orient_polygons(shapely.MultiPolygon(parts_of(snapped, 2)))


def area(shape: Shape) -> float:
    """The geodesic area of a repaired shape, in square metres."""
    return float(EARTH.geometry_area_perimeter(shape)[0])


def gap(shape: Shape) -> float:
    """The most metres between a polygon of the shape and the nearest other one."""
    if len(parts := shapely.get_parts(shape)) < 2:
        return 0.0
    own, other = shapely.STRtree(parts).query_nearest(parts, exclusive=True, all_matches=False)
    ends = shapely.get_coordinates(shapely.shortest_line(parts[own], parts[other]))
    return float(metres(ends[::2], ends[1::2]).max())


def inner_point(shape: Shape) -> Point:
    """The centroid of the largest polygon if it is well inside, else the point deepest inside."""
    polygon = max(shape.geoms, key=lambda part: part.area)
    point, size = polygon.centroid, math.sqrt(polygon.area)
    if not polygon.contains(point) or polygon.boundary.distance(point) < size / 20:
        point = shapely.get_point(shapely.maximum_inscribed_circle(polygon, size / 50), 0)
    x, y = round(point.x, DIGITS), round(point.y, DIGITS)
    if shapely.contains_xy(polygon, x, y):
        return x, y
    point = polygon.point_on_surface()
    return point.x, point.y


def boundary(shape: Shape) -> Boundary:
    """The coordinates of a repaired shape."""
    return tuple(
        tuple(tuple(ring.coords) for ring in (polygon.exterior, *polygon.interiors))
        for polygon in shape.geoms
    )


def cut(shape: Shape, count: int) -> list[Shape]:
    """`count` pieces of equal area, with cuts square to the field's sides."""
    if count == 1:
        return [shape]
    origin = np.array(shape.centroid.coords[0])
    stretch = np.diag([math.cos(math.radians(origin[1])), 1.0]) * 111_000
    flat = shapely.transform(shape, lambda xy: (xy - origin) @ stretch)
    corners = shapely.get_coordinates(shapely.oriented_envelope(flat))
    cos, sin = (corners[1] - corners[0]) / math.dist(corners[1], corners[0])
    turn = np.array([[cos, -sin], [sin, cos]])
    back = np.linalg.inv(stretch @ turn)
    pieces = _halve(shapely.transform(flat, lambda xy: xy @ turn), count)
    return [
        repaired(parts_of(shapely.transform(piece, lambda xy: xy @ back + origin), 2))
        for piece in pieces
    ]


def _halve(shape: Shape, count: int) -> list[Shape]:
    """Cut across the longer side, so that the pieces stay compact."""
    if count == 1:
        return [shape]
    from scipy.optimize import brentq

    bounds = shape.bounds
    axis = int(bounds[3] - bounds[1] > bounds[2] - bounds[0])

    def side(position: float, upper: bool) -> Shape:
        box = [bounds[0] - 1, bounds[1] - 1, bounds[2] + 1, bounds[3] + 1]
        box[axis if upper else axis + 2] = position
        return shapely.MultiPolygon(parts_of(shape.intersection(shapely.box(*box)), 2))

    if not shape.is_valid:
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    first = count // 2
    target = shape.area * first / count
    at = brentq(lambda p: side(p, False).area - target, bounds[axis], bounds[axis + 2], xtol=1e-4)
    return _halve(side(at, False), first) + _halve(side(at, True), count - first)
