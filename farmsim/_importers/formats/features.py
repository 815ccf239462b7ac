"""Features that were read one by one, as records."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from farmsim._importers.records import MAX_COLUMNS, Records, Row, as_cell
from farmsim._importers.shapes import Shape
from farmsim._importers.sources import Source

DEGREES = "EPSG:4326"

Feature = tuple[Mapping[Any, Any], Shape]
"""Attributes, and a shape or None."""


def as_records(
    source: Source, features: Sequence[Feature], crs: str | None = DEGREES, noun: str = "feature"
) -> Records:
    """A row for each feature, and a column for each attribute that any of them has."""
    keys = list(dict.fromkeys(key for attributes, _ in features for key in attributes))
    del keys[MAX_COLUMNS:]
    rows = [
        Row(number, [as_cell(attributes.get(key)) for key in keys], shape)
        for number, (attributes, shape) in enumerate(features, 1)
    ]
    return Records(source.shown, [str(as_cell(key)) for key in keys], rows, True, noun, crs=crs)


def position(lon: str | None, lat: str | None) -> tuple[float, float]:
    """A point from the text of its degrees. Raises ValueError."""
    x, y = float(lon or ""), float(lat or "")
    if not (math.isfinite(x) and math.isfinite(y)):
        raise ValueError(f"{lon}, {lat} is not a position")
    return x, y


def together(shapes: Sequence[Shape]) -> Shape:
    """The shapes of one feature as one shape, or None."""
    if len(shapes) < 2:
        return shapes[0] if shapes else None
    if all(shape.geom_type == "Polygon" for shape in shapes):
        return shapely.MultiPolygon(shapes)
    return shapely.GeometryCollection(shapes)


def with_holes(outsides: Sequence[Any], holes: Sequence[Any]) -> list[Shape]:
    """Polygons from rings in no order. A hole belongs to the smallest ring around it."""
    outer = [shapely.Polygon(ring) for ring in outsides if len(ring) > 2]
    inner = [shapely.Polygon(ring) for ring in holes if len(ring) > 2]
    if not outer or not inner:
        return outer
    owned: list[list[Shape]] = [[] for _ in outer]
    tree, areas = shapely.STRtree(outer), shapely.area(outer)
    for hole in inner:
        x, y = shapely.get_coordinates(hole).T
        around = [
            (-shapely.intersects_xy(outer[i], x, y).mean(), areas[i], i)
            for i in tree.query(hole)
            if areas[i] > hole.area
        ]
        if around and min(around)[0] < 0:
            owned[min(around)[2]].append(hole.exterior)
    pairs = zip(outer, owned, strict=True)
    return [shapely.Polygon(polygon.exterior, rings) for polygon, rings in pairs]


def is_clockwise(ring: Sequence[Sequence[float]]) -> bool:
    """Whether a ring of three or more points runs clockwise."""
    return not shapely.is_ccw(shapely.linearrings(np.asarray(ring, dtype=float)[:, :2]))
