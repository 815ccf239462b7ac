"""GeoJSON, read here rather than by GDAL so that any encoding and hand edits are understood."""

import json
import logging
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry import shape

from farmsim._importers.records import MAX_FILE_BYTES, Records, Row, as_cell, check_rows
from farmsim._model.errors import InputError
from farmsim._model.text import decode, read_bytes, strict_json

_MALFORMED = (shapely.errors.ShapelyError, ValueError, TypeError, LookupError, AttributeError)


def read_geojson(file: Path, path: Path, encoding: str, limit: int) -> Records:
    """Read `file`, which the user knows as `path`."""
    data = _parse(decode(read_bytes(file, MAX_FILE_BYTES), path, encoding), path)
    if isinstance(data, list):
        data = {"features": data}
    if not isinstance(data, dict) or not ("features" in data or "type" in data):
        scenario = isinstance(data, dict) and "sites" in data
        hint = "it is a scenario already" if scenario else 'it has no "features"'
        raise InputError(f"{path}: is not GeoJSON; {hint}")
    features = data.get("features", [data])
    if not isinstance(features, list):
        raise InputError(f'{path}: "features" must be a list')
    check_rows(path, len(features), limit)
    shapes, properties = [], []
    for number, feature in enumerate(features, 1):
        try:
            geometry = feature if "coordinates" in feature else feature.get("geometry")
            shapes.append(_shape(geometry) if geometry else None)
            own_id = {"id": feature["id"]} if "id" in feature else {}
            properties.append(own_id | dict(feature.get("properties") or {}))
        except (*_MALFORMED, OverflowError, RecursionError) as error:
            raise InputError(
                f"{path}, feature {number}: is not a GeoJSON feature ({error}); mend or remove it"
            ) from None
    headers = list(dict.fromkeys(key for each in properties for key in each))[:1000]
    rows = [
        Row(number, [as_cell(each.get(key)) for key in headers], geometry)
        for number, (each, geometry) in enumerate(zip(properties, shapes, strict=True), 1)
    ]
    credit = str(as_cell(data.get("attribution") or data.get("copyright"))) or None
    titles = [str(as_cell(header)) for header in headers]
    return Records(path, titles, rows, True, "feature", crs=_crs(data), attribution=credit)


def _shape(geometry: dict[str, Any]) -> Any:
    """Shapely closes an open ring, but refuses one too short to enclose anything."""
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


def _crs(data: dict[str, Any]) -> str | None:
    """GeoJSON is in longitude and latitude, unless it has the "crs" member of before 2016."""
    match data.get("crs"):
        case None:
            return "EPSG:4326"
        case str(name) | {"properties": {"name": str(name)}}:
            return name
        case {"properties": {"code": code}}:
            return f"EPSG:{code}"
    return None
