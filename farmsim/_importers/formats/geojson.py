"""GeoJSON and Esri JSON, read here so that any encoding and hand edits are understood."""

import json
import logging
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from farmsim._files.text import decode, read_bytes, strict_json
from farmsim._importers.formats.features import (
    DEGREES,
    Feature,
    as_records,
    is_clockwise,
    together,
    with_holes,
)
from farmsim._importers.headers import with_role
from farmsim._importers.records import MAX_FILE_BYTES, Notes, Records, as_cell, check_rows
from farmsim._importers.shapes import Shape
from farmsim._importers.sources import Layer, Request, Source
from farmsim._model.errors import InputError

_MALFORMED = (
    *(shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError),
    *(OverflowError, RecursionError),
)


def layers(source: Source, request: Request, notes: Notes) -> list[Layer]:
    """The file's one layer. Among other files, a .json with no shapes is metadata."""
    if source.steps and source.suffix == ".json":
        data = read_bytes(source.file, MAX_FILE_BYTES).replace(b"\0", b"")
        if not any(key in data for key in (b'"coordinates"', b'"geometry"')):
            notes.leave_out(source.name, "holds no fields")
            return []
    return [Layer(source, source.file.stem, partial(_read, source, request))]


def _read(source: Source, request: Request) -> Records:
    path = source.shown
    data = _document(decode(read_bytes(source.file, MAX_FILE_BYTES), path, request.encoding), path)
    listed = data.get("features", [data])
    if not isinstance(listed, list):
        raise InputError(f'{path}: "features" must be a list')
    check_rows(path, len(listed), request.limit)
    plain = _plain_polygons(listed)
    features: list[Feature] = []
    for number, feature in enumerate(listed, 1):
        try:
            outline = plain[number] if number in plain else _shape(_geometry(feature))
            features.append((_attributes(feature), outline))
        except _MALFORMED as error:
            raise InputError(
                f"{path}, feature {number}: is not a GeoJSON feature ({error}); mend or remove it"
            ) from None
    credit = str(as_cell(data.get("attribution") or data.get("copyright"))) or None
    return replace(as_records(source, features, _crs(data, listed)), attribution=credit)


def _document(text: str, path: Path) -> dict[str, Any]:
    data = _parse(text, path)
    match data:
        case list():
            return {"features": data}
        case {"exceededTransferLimit": True} | {"properties": {"exceededTransferLimit": True}}:
            raise InputError(f"{path}: the server cut it short; download fewer features at a time")
        case {"type": "Topology"}:
            raise InputError(f"{path}: is TopoJSON; export it as GeoJSON")
        case {"featureSet": dict(inner)} | {"layers": [{"featureSet": dict(inner)}]}:
            return inner
        case {"features": _} | {"type": _}:
            return dict(data)
        case {"sites": _}:
            raise InputError(f"{path}: is not GeoJSON; it is a scenario already")
    raise InputError(f'{path}: is not GeoJSON; it has no "features"')


def _geometry(feature: dict[str, Any]) -> Any:
    return feature if "coordinates" in feature else feature.get("geometry")


def _attributes(feature: dict[str, Any]) -> dict[str, Any]:
    found = dict(feature.get("properties") or feature.get("attributes") or {})
    if "attributes" in feature and with_role(list(found), "name", "field"):
        # ArcGIS numbers its rows itself; where there are names, those are the better ids.
        found = {key: value for key, value in found.items() if key not in ("OBJECTID", "FID")}
    if isinstance(found.get("tags"), dict):  # as OpenStreetMap's converters nest them
        found |= found.pop("tags")
    return {"id": feature["id"]} | found if "id" in feature else found


def _plain_polygons(features: list[Any]) -> dict[int, Shape]:
    """The polygons of one ring, by their number, made all at once: a rate map has thousands."""
    rings: dict[int, Any] = {}
    try:
        for number, feature in enumerate(features, 1):
            geometry = _geometry(feature) or {}
            kind, found = geometry.get("type"), geometry.get("coordinates") or []
            if kind == "MultiPolygon" and len(found) == 1:
                kind, found = "Polygon", found[0]
            if kind == "Polygon" and len(found) == 1 and len(found[0]) > 3:
                rings[number] = found[0]
        xy = np.array(list(chain.from_iterable(rings.values())), dtype=float)[:, :2]
        owners = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings.values()])
        polygons = shapely.polygons(shapely.linearrings(xy, indices=owners))
    except _MALFORMED:
        return {}  # read one by one, the faulty feature is named
    return dict(zip(rings, polygons, strict=True))


def _shape(geometry: dict[str, Any] | None) -> Shape:
    """Shapely closes an open ring, but refuses one too short to enclose anything."""
    if not geometry:
        return None
    if "type" not in geometry and "coordinates" not in geometry:
        return _esri_shape(geometry)
    kind, coordinates = geometry["type"], geometry.get("coordinates")
    if kind not in ("Polygon", "MultiPolygon") or not coordinates:
        return shape(geometry)
    return shapely.MultiPolygon(
        [
            shapely.Polygon(rings[0], [hole for hole in rings[1:] if len(hole) > 2])
            for rings in ([coordinates] if kind == "Polygon" else coordinates)
            if rings and len(rings[0]) > 2
        ]
    )


def _esri_shape(geometry: dict[str, Any]) -> Shape:
    if "rings" in geometry:
        rings = [[point[:2] for point in ring] for ring in geometry["rings"] if len(ring) > 2]
        if not rings:
            return None
        # Outer rings should run clockwise. Whichever way the largest one runs, it is an outer one.
        outward = is_clockwise(max(rings, key=lambda ring: shapely.Polygon(ring).area))
        outer = [ring for ring in rings if is_clockwise(ring) == outward]
        return together(with_holes(outer, [ring for ring in rings if ring not in outer]))
    if "paths" in geometry:
        return shapely.MultiLineString([[p[:2] for p in path] for path in geometry["paths"]])
    if "points" in geometry:
        return shapely.MultiPoint([point[:2] for point in geometry["points"]])
    if "curveRings" in geometry or "curvePaths" in geometry:
        raise ValueError("it has true curves, which must be densified")
    return None if geometry["x"] in (None, "NaN") else shapely.Point(geometry["x"], geometry["y"])


def _parse(text: str, path: Path) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError:
            data = json.loads(strict_json(text))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: nests too deeply or has an endless number") from None
    logging.getLogger("farmsim").warning("%s: ignoring its comments and trailing commas", path)
    return data


def _crs(data: dict[str, Any], features: list[Any]) -> str | None:
    """GeoJSON is in longitude and latitude, unless it has the "crs" member of before 2016."""
    first = (_geometry(features[0]) if features else None) or {}
    match data.get("spatialReference") or first.get("spatialReference") or data.get("crs"):
        case None:
            return DEGREES if "type" in first or not first else None
        case {"latestWkid": int(code)} | {"wkid": int(code)}:
            return f"{'ESRI' if code > 32767 else 'EPSG'}:{code}"
        case str(name) | {"properties": {"name": str(name)}} | {"wkt": str(name)}:
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    return None
