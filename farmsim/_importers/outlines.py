"""Boundaries that were drawn, walked or driven as lines."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from farmsim._importers.records import Notes, Records, listing
from farmsim._importers.shapes import Shape, parts_of

WIDEST_GAP = 0.1
"""Between the ends of a line that counts as closed, as a share of its length."""

_THINNEST = 0.001
"""Area over length squared. A track that goes out and comes back encloses less."""

_WAY_KEYS = re.compile("highway|waterway|railway", re.IGNORECASE)


def is_closed(line: Shape) -> bool:
    """Whether a line ends about where it began. It may have run on past its start."""
    xy = shapely.get_coordinates(line)
    if len(xy) < 4 or not np.isfinite(xy).all():
        return False
    return bool(math.dist(xy[0], xy[-1]) <= WIDEST_GAP * line.length)


def _inside(lines: Sequence[Shape]) -> Shape:
    """The ground that lines enclose, or None. A ring inside another is a hole."""
    if not all(map(is_closed, lines)):
        lines = parts_of(shapely.line_merge(shapely.multilinestrings(lines)), 1)
    if not lines or not all(map(is_closed, lines)):
        return None
    ground = shapely.Polygon()
    for line in lines:
        ring = shapely.Polygon(shapely.get_coordinates(line))
        ground ^= shapely.make_valid(ring, method="structure", keep_collapsed=False)
    return ground if ground.area > _THINNEST * max(line.length for line in lines) ** 2 else None


def close_lines(records: Records, notes: Notes) -> Records:
    """Closed lines as polygons, but for tagged ways and those that cross a drawn polygon."""
    shapes = np.array([row.shape for row in records.rows], dtype=object)
    dimensions = shapely.get_dimensions(shapes)
    if not (dimensions == 1).any() or not (np.abs(shapely.get_coordinates(shapes)) < 1e12).all():
        return records
    drawn = shapely.STRtree(shapes[dimensions == 2])
    tags = [i for i, header in enumerate(records.headers) if _WAY_KEYS.fullmatch(header)]
    rows, closed = list(records.rows), []
    for i in np.flatnonzero(dimensions == 1):
        row = rows[i]
        if any(row.cells[tag] != "" for tag in tags):
            continue
        ground = _inside(parts_of(row.shape, 1))
        if ground and not _covers_any(ground, drawn):
            rows[i] = row._replace(shape=ground)
            closed.append(row.number)
    if closed:
        notes.understood["Closed lines"] = (
            f"{len(closed):,} read as boundaries ({records.noun} {listing(closed)})"
        )
    return replace(records, rows=rows)


def _covers_any(ground: Shape, drawn: shapely.STRtree) -> bool:
    near = shapely.make_valid(drawn.geometries[drawn.query(ground)])
    shared = shapely.area(shapely.intersection(near, ground))
    return bool((shared > 0.1 * np.minimum(shapely.area(near), ground.area)).any())
