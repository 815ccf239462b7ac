"""Road files as one-way stretches that a sprayer may drive."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import shapely

from farmsim._importers.layers import SUFFIXES, Request, read_layer
from farmsim._importers.places import WGS84, stated_crs, to_degrees
from farmsim._importers.records import MAX_FILE_BYTES, Records, Row, as_cell, as_text
from farmsim._importers.shapes import metres, parts_of
from farmsim._model.errors import InputError
from farmsim._model.text import read_text
from farmsim._model.travel import Floats

MAX_WAYS = 500_000
NARROWEST = 2.0
"""Metres."""

_CLASS_KEYS = ("highway", "fclass", "mtfcc", "class", "road_class", "type")
_UNDRIVABLE = re.compile(
    "motorway|motorway_link|footway|footpath|path|steps|cycleway|bridleway|pedestrian|corridor|"
    "platform|elevator|busway|bus_guideway|raceway|escape|via_ferrata|proposed|planned|"
    "construction|abandoned|razed|s1100|s1710|s1720|s1820|s1830"
)
_ACCESS_KEYS = ("agricultural", "motor_vehicle", "vehicle", "access")  # the most specific first
_BARRED = {"no", "forestry", "emergency", "military", "psv", "bus"}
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


def read_ways(path: Path, layer: str) -> Ways:
    """Read GIS lines or OSMnx GraphML."""
    if path.suffix.lower() in (".graphml", ".xml"):
        records = _read_graphml(path)
    elif path.suffix.lower() in SUFFIXES or path.is_dir():
        records = read_layer(Request(path, layer, lines=True, limit=MAX_WAYS))
    else:
        raise InputError(f"{path}: --roads takes .graphml, {', '.join(SUFFIXES)}")
    if not (crs := stated_crs(records)):
        raise InputError(f"{path}: states no coordinate system (CRS); export it with one")
    keys = [header.lower() for header in records.headers]
    lines, directions, stated = [], [], []
    left_out: Counter[str] = Counter()
    for row in records.rows:
        tags = {key: as_text(c).lower() for key, c in zip(keys, row.cells, strict=True) if c != ""}
        tags = dict(re.findall(r'"([^"]+)"=>"([^"]*)"', tags.get("other_tags", ""))) | tags
        parts = parts_of(row.shape, 1)
        if reason := _why_not(tags) if parts else "not a line":
            left_out[reason] += 1
            continue
        direction = _direction(tags)
        lines += [part.reverse() if direction < 0 else part for part in parts]
        directions += [direction] * len(parts)
        stated += [float(tags.get(_LENGTH, 0))] * len(parts)
    if not lines:
        raise InputError(f"{path}: has no line that a sprayer may drive; is this the roads file?")
    degrees = to_degrees(np.array(lines, dtype=object), crs, records)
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
    return Ways(ends, lengths, np.array(directions)[line] == 0, kept, left_out, records.attribution)


def _why_not(tags: Mapping[str, str]) -> str | None:
    """Why a sprayer cannot drive a way. OSMnx lists the values of the ways that it merged."""

    def values(*keys: str) -> list[str]:
        return re.findall(r"\w+", next((tags[key] for key in keys if key in tags), ""))

    for kind in values(*_CLASS_KEYS):
        if _UNDRIVABLE.fullmatch(kind):
            return kind
    if "highway" not in tags and tags.keys() & {"railway", "waterway", "barrier", "power"}:
        return "not a road"
    if tags.get("motorroad") == "yes":
        return "motorway"
    if (access := set(values(*_ACCESS_KEYS))) & _BARRED and "agricultural" not in access:
        return "closed"
    for key in ("maxwidth", "width"):
        found = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?m?", tags.get(key, ""))
        if found and 0 < float(found[1].replace(",", ".")) < NARROWEST:
            return "too narrow"
    return None


def _direction(tags: Mapping[str, str]) -> int:
    """1 along the line, -1 against it, 0 both ways. F, T and B are Geofabrik's codes."""
    word = tags.get("oneway") or tags.get("one_way")
    if word is None:
        return int(tags.get("junction") in ("roundabout", "circular"))
    if word in ("yes", "y", "true", "1", "f", "ft"):
        return 1
    return -1 if word in ("-1", "reverse", "t", "tf") else 0


def _read_graphml(path: Path) -> Records:
    import networkx

    text = re.sub(r"^\s*<\?xml[^>]*>", "", read_text(path, MAX_FILE_BYTES))
    headers = ["highway", "width", "maxwidth", "motorroad", *_ACCESS_KEYS]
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
    records = Records(path, [*headers, "oneway", _LENGTH], rows, crs=graph.graph.get("crs", WGS84))
    return replace(records, attribution="© OpenStreetMap contributors" if from_osm else None)
