"""Road files as one-way stretches that a sprayer may drive."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import shapely

from farmsim._importers.formats.markup import read_markup, refuse_entities
from farmsim._importers.reading import read
from farmsim._importers.records import Records, Row, as_cell, listing
from farmsim._importers.road_tags import RULE_KEYS, direction_of, read_tags, why_not
from farmsim._importers.settings import Settings
from farmsim._importers.shapes import local_scale, metres, parts_of
from farmsim._importers.sources import Box, Request
from farmsim._importers.systems import WGS84, are_degrees, stated_crs, to_degrees
from farmsim._model.errors import InputError
from farmsim._model.travel import Floats

MAX_WAYS = 500_000
MARGIN = 20_000.0
"""Metres around the places within which an OpenStreetMap file is read."""

_LENGTH = "farmsim length"


@dataclass(frozen=True)
class Ways:
    """Straight stretches: `ends` is n x 2 x (longitude, latitude), and `lengths` are in metres.

    Each may be driven from its first end to its second, and back if it is `two_way`.
    """

    ends: Floats
    lengths: Floats
    two_way: np.ndarray[Any, np.dtype[np.bool_]]
    kept: int
    left_out: Counter[str]
    attribution: str | None


def read_ways(path: Path, layer: str, places: Floats | None = None) -> Ways:
    """Read GIS lines, OSMnx GraphML, or the part of an OpenStreetMap file around `places`."""
    if path.suffix.lower() in (".graphml", ".xml"):
        records = _read_graphml(path)
    else:
        settings = Settings({"roads_layer": layer})
        records = read(Request(path, settings, True, MAX_WAYS, _around(places)))
    if not records.has_shapes:
        raise InputError(f"{path}: is a list; --roads takes GIS lines, .osm, .osm.pbf or .graphml")
    keys = [header.lower() for header in records.headers]
    tagged = [read_tags(keys, row) for row in records.rows]
    classed = any("highway" in tags for tags in tagged)
    lines, directions, stated = [], [], []
    left_out: Counter[str] = Counter()
    for row, tags in zip(records.rows, tagged, strict=True):
        parts = parts_of(row.shape, 1)
        if reason := why_not(tags, classed) if parts else "not a line":
            left_out[reason] += 1
            continue
        direction = direction_of(tags)
        lines += [part.reverse() if direction < 0 else part for part in parts]
        directions += [direction] * len(parts)
        stated += [float(tags.get(_LENGTH, 0))] * len(parts)
    if not lines:
        near = f" within {MARGIN / 1000:g} km of the fields" * (not records.rows)
        raise InputError(
            f"{path}: has no line that a sprayer may drive{near}; is this the roads file?"
        )
    shapes = np.array(lines, dtype=object)
    if not (crs := stated_crs(records) or (are_degrees(shapes) and WGS84)):
        raise InputError(f"{path}: states no coordinate system (CRS); export it with one")
    degrees = to_degrees(shapes, crs, records)
    xy, owner = shapely.get_coordinates(degrees, return_index=True)
    if not (np.abs(xy) <= (180, 90)).all():
        raise InputError(f"{path}: is not in {crs.name} as it states; export it with its true CRS")
    starts = np.flatnonzero(owner[:-1] == owner[1:])
    line, lengths = owner[starts], metres(xy[starts], xy[starts + 1])
    # A simplified graph knows an edge's length even where it has dropped the bends.
    drawn = np.bincount(line, lengths, len(lines))
    lengths *= np.maximum(1, np.array(stated) / np.maximum(drawn, 1e-9))[line]
    ends = np.stack([xy[starts], xy[starts + 1]], axis=1)
    kept = len(records.rows) - left_out.total()
    for reason, names in records.notes.left_out.items():
        left_out[f"files or layers ({listing(names, 3)}: {reason})"] = len(names)
    return Ways(ends, lengths, np.array(directions)[line] == 0, kept, left_out, records.attribution)


def _around(places: Floats | None) -> Box | None:
    if places is None:
        return None
    margin = MARGIN / local_scale((0.0, float(np.abs(places[:, 1]).max())))
    (west, south), (east, north) = places.min(axis=0) - margin, places.max(axis=0) + margin
    return float(west), float(south), float(east), float(north)


def _read_graphml(path: Path) -> Records:
    import networkx

    if "<!ENTITY" in (text := read_markup(path, path, "")):
        refuse_entities(path)
    headers = ["highway", *RULE_KEYS]
    rows = []
    try:
        graph = networkx.parse_graphml(text, force_multigraph=True)
        for number, (u, v, data) in enumerate(graph.edges(data=True), 1):
            one_way = graph.is_directed() or str(data.get("oneway")).lower() == "true"
            if not graph.is_directed() and str(data.get("from")) == v:
                u, v = v, u
            a, b = (shapely.Point(*(float(graph.nodes[n][k]) for k in "xy")) for n in (u, v))
            bends = shapely.from_wkt(data["geometry"]).coords[:] if data.get("geometry") else []
            if bends and a.distance(shapely.Point(bends[0])) > b.distance(shapely.Point(bends[0])):
                bends.reverse()
            line = shapely.LineString([a.coords[0], *bends[1:-1], b.coords[0]])
            cells = [as_cell(data.get(key)) for key in headers]
            length = as_cell(float(data.get("length", 0)))
            rows.append(Row(number, [*cells, "yes" if one_way else "no", length], line))
    except KeyError as error:
        raise InputError(f"{path}: {error} is missing; save it with osmnx.save_graphml") from None
    except (ParseError, networkx.NetworkXError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: is not valid GraphML ({error}); save it again") from None
    from_osm = "osmnx" in str(graph.graph.get("created_with")).lower()
    crs = str(graph.graph.get("crs", "EPSG:4326"))
    records = Records(path, [*headers, "oneway", _LENGTH], rows, True, crs=crs)
    return replace(records, attribution="© OpenStreetMap contributors" if from_osm else None)
