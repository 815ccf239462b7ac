"""The geometry of very many small polygons, in whole arrays."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from farmsim._importers.shapes import EARTH, Shape, local_scale, parts_of
from farmsim._model.travel import Floats

Ints = NDArray[np.int64]
Shapes = NDArray[np.object_]

HAIR = 5e-6
"""Degrees, about half a metre: a gap that rounding may open between neighbours."""


def areas(cells: Shapes) -> Floats:
    """Square metres on the ellipsoid, which is as good as flat across one cell."""
    bounds = shapely.bounds(cells)
    latitude = np.radians(bounds[:, 1] + bounds[:, 3]) / 2
    radii = (EARTH.b / (1 - EARTH.es * np.sin(latitude) ** 2)) ** 2
    return np.asarray(shapely.area(cells) * np.radians(1) ** 2 * radii * np.cos(latitude))


def components(count: int, first: Ints, second: Ints) -> Ints:
    """A label for each of `count` things, shared by those that a chain of pairs links."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def members(labels: Ints) -> list[Ints]:
    """The indices that have each label, by label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def sharing_corners(cells: Shapes, kinds: Ints) -> Ints:
    """A label for each patch of cells that are of one kind and linked by common corners."""
    corners, owner = shapely.get_coordinates(cells, return_index=True)
    x, y = (corners / (HAIR / 5)).round().astype(np.int64).T
    keys = np.column_stack([x * 2**30 + y, kinds[owner]])
    order = np.lexsort(keys.T)
    same = (keys[order[1:]] == keys[order[:-1]]).all(axis=1)
    return components(len(cells), owner[order[1:]][same], owner[order[:-1]][same])


def clusters(cells: Shapes, kinds: Ints, reach: float, patches: Sequence[Ints]) -> Ints:
    """A label for each patch of cells, shared by those of one kind that are about `reach` metres
    apart or less. Cells are snapped to a lattice, so that the work does not grow with `reach`."""
    from scipy.spatial import KDTree

    corners = shapely.bounds(cells)[:, :2]
    spots = np.floor(corners * local_scale(corners[0]) / reach)
    nodes, node = np.unique(np.column_stack([spots, 2 * kinds]), axis=0, return_inverse=True)
    beside = KDTree(nodes).query_pairs(1.5, output_type="ndarray")
    anchors = node[[patch[0] for patch in patches]]
    within = np.repeat(anchors, [len(patch) for patch in patches]), node[np.concatenate(patches)]
    first, second = np.hstack([beside.T, within])
    labels = components(len(nodes), first, second)[anchors]
    return np.unique(labels, return_inverse=True)[1]


def union(cells: Shapes | Sequence[Shape]) -> Shape:
    """The ground of the cells. Those of a true grid meet exactly, which is far quicker to join."""
    if len(cells) == 1:
        return cells[0]
    try:
        joined = shapely.coverage_union_all(cells)
        if joined.is_valid:
            return joined
    except shapely.errors.GEOSException:
        pass
    return shapely.union_all(cells)


def outline(patches: Sequence[Shape]) -> list[Shape]:
    """The polygons around the patches, without hairline gaps or needless corners."""
    grown = shapely.buffer(np.array(patches, dtype=object), HAIR, join_style="mitre")
    closed = shapely.union_all(grown).buffer(-HAIR, join_style="mitre")
    return parts_of(closed.simplify(HAIR / 10), 2)
