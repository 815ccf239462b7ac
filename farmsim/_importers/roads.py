"""Distances by road, and the part of the network that a map needs to draw them."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from farmsim._importers.fields import Field
from farmsim._importers.records import Notes, listing
from farmsim._importers.shapes import DIGITS, Shape, local_scale, metres
from farmsim._importers.ways import Ways
from farmsim._model.errors import InputError
from farmsim._model.geography import Point, Roads
from farmsim._model.travel import Floats

Ints = NDArray[np.int64]

FAR = 300.0
"""Metres between a field and the network, above which the user is warned."""

MARGIN = 20_000.0
"""Roads further than this many metres outside the box around all places are not used."""

_CELLS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class _Network:
    """`pairs` has the two nodes of each stretch; the rest is as in `Ways`."""

    nodes: Floats
    pairs: Ints
    lengths: Floats
    two_way: NDArray[np.bool_]

    def graph(self) -> csr_array:
        """The directed graph, with the shortest of any parallel edges."""
        pairs = np.vstack([self.pairs, self.pairs[self.two_way, ::-1]])
        lengths = np.concatenate([self.lengths, self.lengths[self.two_way]])
        order = np.argsort(lengths, kind="stable")
        pairs, first = np.unique(pairs[order], axis=0, return_index=True)
        weights = np.maximum(lengths[order][first], 1e-6)  # SciPy reads 0 as no edge
        return csr_array((weights, tuple(pairs.T)), shape=(len(self.nodes),) * 2)


class RoadMap:
    """The connected roads around a farm. `scale` turns degrees into metres there."""

    def __init__(self, ways: Ways, path: Path, depot: Point, places: Sequence[Point]) -> None:
        self.ways, self.path = ways, path
        self.scale = local_scale(depot)
        around = np.array([depot, *places])
        self.network, self.cut_off = _connect(ways, around, MARGIN / self.scale, path)
        stretches = self.network.nodes[self.network.pairs]
        self.lines = shapely.STRtree(shapely.linestrings(stretches * self.scale))

    def gaps(self, shapes: Sequence[Shape]) -> Floats:
        """The metres between each shape and the nearest road."""
        flat = shapely.transform(np.array(shapes, dtype=object), lambda xy: xy * self.scale)
        return np.asarray(self.lines.query_nearest(flat, None, True, all_matches=False)[1])


def by_road(
    roads: RoadMap,
    depot: Point,
    fields: Sequence[Field],
    sites: Sequence[Field],
    stations: Sequence[Point],
    notes: Notes,
) -> tuple[Floats, Roads]:
    """Metres between the depot, the sites and the stations, and the roads of those paths.

    A place joins the network at the point nearest to it, and the parts of a field at that nearest
    to the field's middle. Off the roads and within a field, a vehicle drives straight.
    """
    ways, path, cut_off = roads.ways, roads.path, roads.cut_off
    outlines = [shapely.Point(depot), *(f.shape or shapely.Point(f.point) for f in fields)]
    names = ["the depot", *(f'"{field.id}"' for field in fields)]
    _warn_of_gaps(path, names, roads.gaps(outlines))

    middles = {field.id: field.point for field in fields}
    points = np.array([depot, *(site.point for site in sites), *stations])
    joins = [depot, *(site.gate or middles[site.part_of or site.id] for site in sites), *stations]
    places = list(dict.fromkeys(joins))
    network, nodes = _add_gates(roads.network, roads.lines, np.array(places), roads.scale)
    node_of = dict(zip(places, nodes.tolist(), strict=True))
    access = np.array([node_of[place] for place in joins])
    ends, end_of = np.unique(access, return_inverse=True)
    graph = network.graph()
    between, used = _shortest_paths(graph, ends)
    off_road = metres(points, network.nodes[access])
    distances = between[np.ix_(end_of, end_of)]
    distances += off_road
    distances += off_road[:, None]
    number = {field.id: i for i, field in enumerate(fields, 1)}
    owner = -np.arange(len(points))
    owner[1 : len(sites) + 1] = [number[site.part_of or site.id] for site in sites]
    at_gates = any(site.gate for site in sites)
    for i, point in enumerate(points):
        near = (owner == owner[i]) | (at_gates & (points == point).all(axis=1))
        distances[i, near] = metres(points[near], point)

    left_out = [f"{count:,} {why}" for why, count in ways.left_out.most_common()]
    notes.understood["Roads"] = (
        f"{ways.kept:,} ways of {path.name}: {network.lengths.sum() / 1000:,.1f} km connected, "
        f"{cut_off / 1000:,.1f} km cut off and not used"
    )
    if left_out:
        notes.understood["Ways left out"] = listing(left_out, 12)
    return distances, _drawing(network.nodes, graph, used, access)


def _connect(ways: Ways, places: Floats, margin: Floats, path: Path) -> tuple[_Network, float]:
    """The longest network in which every point can reach every other, and the metres outside it."""
    low, high = places.min(axis=0) - margin, places.max(axis=0) + margin
    near = ((ways.ends.max(axis=1) >= low) & (ways.ends.min(axis=1) <= high)).all(axis=1)
    if not near.any():
        raise InputError(
            f"{path}: has no road within {MARGIN / 1000:g} km of the fields; is it of another "
            "place, or are latitude and longitude swapped?"
        )
    vertices = ways.ends[near].reshape(-1, 2).round(DIGITS) + 0.0
    nodes, inverse = np.unique(vertices, axis=0, return_inverse=True)
    whole = _Network(nodes, inverse.reshape(-1, 2), ways.lengths[near], ways.two_way[near])
    a, b = connected_components(whole.graph(), connection="strong")[1][whole.pairs].T
    inside = (a == b) & (whole.pairs[:, 0] != whole.pairs[:, 1])
    if not inside.any():
        raise InputError(f"{path}: its one-way roads allow no round trip; check their directions")
    keep = inside & (a == np.bincount(a[inside], whole.lengths[inside]).argmax())
    cut_off = float(whole.lengths[~keep].sum())
    if cut_off > whole.lengths[keep].sum():
        logging.getLogger("farmsim").warning(
            "%s: most roads are not connected; lines join only where they share a vertex", path
        )
    return _Network(nodes, whole.pairs[keep], whole.lengths[keep], whole.two_way[keep]), cut_off


def _add_gates(
    network: _Network, lines: shapely.STRtree, places: Floats, scale: Floats
) -> tuple[_Network, Ints]:
    """Split the stretches at the points nearest to the places, and return the nodes there."""
    spots = shapely.points(places * scale)
    nearest = lines.query_nearest(spots, all_matches=False)[1]
    shares = shapely.line_locate_point(lines.geometries[nearest], spots, normalized=True)
    stops: dict[int, dict[float, int]] = {}
    gates: list[int] = []
    added: list[Floats] = []
    for stretch, share in zip(nearest.tolist(), shares.tolist(), strict=True):
        a, b = network.pairs[stretch]
        on_it = stops.setdefault(stretch, {0.0: a, 1.0: b})
        if share not in on_it:
            on_it[share] = len(network.nodes) + len(added)
            added.append(network.nodes[a] + share * (network.nodes[b] - network.nodes[a]))
        gates.append(on_it[share])
    pairs, lengths, two_way = [], [], []
    for stretch, on_it in stops.items():
        for before, after in pairwise(sorted(on_it)):
            pairs.append((on_it[before], on_it[after]))
            lengths.append(network.lengths[stretch] * (after - before))
            two_way.append(network.two_way[stretch])
    whole = ~np.isin(np.arange(len(network.pairs)), nearest)
    return _Network(
        np.vstack([network.nodes, *added]),
        np.vstack([network.pairs[whole], pairs]),
        np.concatenate([network.lengths[whole], lengths]),
        np.concatenate([network.two_way[whole], two_way]),
    ), np.array(gates)


def _warn_of_gaps(path: Path, names: Sequence[str], gaps: Floats) -> None:
    if far := [f"{names[i]} ({gaps[i]:,.0f} m)" for i in np.argsort(-gaps) if gaps[i] > FAR]:
        logging.getLogger("farmsim").warning(
            "%s: far from the connected roads, and reached in a straight line: %s",
            *(path, listing(far)),
        )


def _shortest_paths(graph: csr_array, ends: Ints) -> tuple[Floats, Ints]:
    """The distances between `ends`, and the (from, to) edges that lie on those paths."""
    size = graph.shape[0]
    between = np.empty((len(ends), len(ends)))
    used = np.empty(0, dtype=np.int64)
    step = max(1, _CELLS_AT_ONCE // size)
    for start in range(0, len(ends), step):
        reach, previous = dijkstra(graph, indices=ends[start:][:step], return_predecessors=True)
        between[start : start + step] = reach[:, ends]
        # Walk back from every end in every tree at once, stopping where a walk has been.
        seen = np.zeros(previous.shape, dtype=bool)
        tree, node = np.repeat(np.arange(len(reach)), len(ends)), np.tile(ends, len(reach))
        while len(node):
            fresh = ~seen[tree, node] & (previous[tree, node] >= 0)
            tree, node = tree[fresh], node[fresh]
            seen[tree, node] = True
            node = previous[tree, node]
        used = np.union1d(used, previous[seen].astype(np.int64) * size + np.nonzero(seen)[1])
    return between, np.column_stack(np.divmod(used, size))


def _drawing(nodes: Floats, graph: csr_array, edges: Ints, access: Ints) -> Roads:
    kept = np.union1d(edges, access)
    lengths = graph[edges[:, 0], edges[:, 1]] if len(edges) else np.empty(0)
    starts, stops = np.searchsorted(kept, edges).T.tolist()
    return Roads(
        nodes=nodes[kept].round(DIGITS).tolist(),
        edges=tuple(zip(starts, stops, np.maximum(lengths.round(3), 0.001).tolist(), strict=True)),
        access=np.searchsorted(kept, access).tolist(),
    )
