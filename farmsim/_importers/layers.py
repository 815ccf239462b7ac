"""GIS files, loose or in an archive, as records with shapes."""

import re
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import shapely

from farmsim._importers.archives import unpack
from farmsim._importers.geojson import read_geojson
from farmsim._importers.records import (
    MAX_FILE_BYTES,
    MAX_ROWS,
    Records,
    Row,
    as_cell,
    check_rows,
    choose_layers,
)
from farmsim._model.errors import InputError
from farmsim._model.text import check_bytes, decode, read_bytes

# GDAL picks a driver by content, and some drivers follow links, so the content must fit the name.
_MAGIC = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3", ".fgb": b"fgb"}
_JSON = (".geojson", ".json")
_SINGLE = (*_MAGIC, *_JSON, ".kml", ".gdb")
SUFFIXES = (*_SINGLE, ".zip", ".kmz")
_KML_STYLING = re.compile(
    "timestamp|begin|end|altitudeMode|tessellate|extrude|visibility|drawOrder"
)


@dataclass(frozen=True)
class Request:
    """`lines` asks for the layer of roads, not that of fields. Empty text means not given."""

    path: Path
    layer: str = ""
    encoding: str = ""
    lines: bool = False
    limit: int = MAX_ROWS


def read_layer(request: Request) -> Records:
    """Read the wanted layer, or the only one with the wanted kind of shape."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's, about flaws that are repaired or reported later
        layers: dict[str, tuple[Path, str]] = {}
        usable = []
        for file in _datasets(request.path, Path(scratch)):
            source = _readable(file, request, Path(scratch))
            for inner, kind in _list(source, request):
                name = inner if inner not in layers else f"{inner} ({len(layers) + 1})"
                layers[name] = source, inner
                if kind == "Unknown" and file.suffix.lower() == ".kml":
                    kind = _kind(_read(source, inner, request), request)
                if kind and (kind == "Unknown" or ("Line" in kind) == request.lines):
                    usable.append(name)
        flag = "--roads-layer" if request.lines else "--layer"
        chosen = choose_layers(request.path, list(layers), usable, request.layer, flag)
        records = _joined([_read(*layers[name], request) for name in chosen], request)
        return replace(records, layer=", ".join(chosen) if len(layers) > 1 else None)


def _datasets(path: Path, scratch: Path) -> list[Path]:
    if path.suffix.lower() in (".zip", ".kmz"):
        unpack(path, folder := scratch / "unpacked")
        if any(folder.glob("*.gdbtable")):
            return [folder.rename(scratch / "unpacked.gdb")]
    elif path.is_dir() and path.suffix.lower() != ".gdb":
        folder = path
    else:
        return [path]
    found = [file for file in sorted(folder.rglob("*")) if file.suffix.lower() in _SINGLE]
    # Beside real GIS files, a .json is metadata.
    found = [file for file in found if file.suffix.lower() != ".json"] or found
    if not found:
        raise InputError(
            f"{path}: holds no shapefile, geodatabase, GeoPackage, GeoJSON or KML; "
            "unpack it and name the file with the fields"
        )
    return found


def _readable(file: Path, request: Request, scratch: Path) -> Path:
    """Check a dataset's size and kind. KML is copied to UTF-8, the only text that GDAL trusts."""
    suffix = file.suffix.lower()
    check_bytes(file, MAX_FILE_BYTES)
    if file.is_dir():
        for part in file.iterdir():
            check_bytes(part, MAX_FILE_BYTES)
    elif suffix == ".kml":
        data = read_bytes(file, MAX_FILE_BYTES)
        declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", data, re.I)
        text = decode(data, request.path, request.encoding or (declared and declared[1].decode()))
        if not (start := re.search(r"<(\w+:)?kml\b", text)):
            raise InputError(f"{request.path}: is not KML; export it again")
        copy = Path(tempfile.mkdtemp(dir=scratch)) / file.name
        copy.write_text(text[start.start() :], encoding="utf-8")
        return copy
    elif suffix not in _JSON:
        try:
            with file.open("rb") as stream:
                fits = stream.read(20).startswith(_MAGIC.get(suffix, b"a folder, not a file"))
        except OSError as error:
            raise InputError(f"{request.path}: cannot be read: {error.strerror}") from None
        if not fits:
            raise InputError(f"{request.path}: is not a real {suffix} file; export it again")
        if suffix == ".shp":
            if not any(file.with_suffix(index).exists() for index in (".shx", ".SHX")):
                raise InputError(
                    f"{request.path}: {file.stem}.shx is missing; a shapefile needs its .shx, "
                    ".dbf and .prj files beside it"
                )
            if file.with_suffix(".dbf").exists():
                check_bytes(file.with_suffix(".dbf"), MAX_FILE_BYTES)
    return file.absolute()


def _unreadable(request: Request, error: Exception) -> InputError:
    if isinstance(error, UnicodeError | LookupError):
        return InputError(f"{request.path}: its text cannot be decoded; give --encoding")
    cause = str(error).split("; It might help")[0]
    return InputError(f"{request.path}: cannot be read ({cause}); export it again")


def _list(file: Path, request: Request) -> list[tuple[str, str | None]]:
    if file.suffix.lower() in _JSON:
        return [(file.stem, "Unknown")]
    import pyogrio

    try:
        return [(name, kind) for name, kind in pyogrio.list_layers(file)]
    except (RuntimeError, ValueError) as error:
        raise _unreadable(request, error) from None


def _kind(records: Records, request: Request) -> str | None:
    lines = {shapely.get_dimensions(row.shape) == 1 for row in records.rows if row.shape}
    return "Unknown" if request.lines in lines else None


def _read(file: Path, layer: str, request: Request) -> Records:
    if file.suffix.lower() in _JSON:
        return read_geojson(file, request.path, request.encoding, request.limit)
    from pyogrio import raw

    unmarked = file.suffix.lower() == ".shp" and not any(
        file.with_suffix(marker).exists() for marker in (".cpg", ".CPG")
    )
    encoding = request.encoding if file.suffix.lower() == ".shp" else None
    try:
        meta, _, wkb, columns = raw.read(
            file,
            layer=layer,
            encoding="ISO-8859-1" if unmarked else encoding or None,
            force_2d=True,
            max_features=request.limit + 1,
            datetime_as_string=True,
        )
        shapes = [] if wkb is None else shapely.from_wkb(wkb, on_invalid="fix")
    except (RuntimeError, ValueError, LookupError, shapely.errors.ShapelyError) as error:
        raise _unreadable(request, error) from None
    check_rows(request.path, len(shapes), request.limit)
    table = [[name, *values.tolist()] for name, values in zip(meta["fields"], columns, strict=True)]
    if unmarked:
        _recode(table, request)
    if file.suffix.lower() == ".kml":
        table = [column for column in table if not _KML_STYLING.fullmatch(column[0])]
    rows = [
        Row(i, [as_cell(column[i]) for column in table], shape) for i, shape in enumerate(shapes, 1)
    ]
    headers = [column[0] for column in table]
    return Records(request.path, headers, rows, True, "feature", crs=meta["crs"])


def _recode(table: list[list[Any]], request: Request) -> None:
    """A shapefile with no .cpg was read byte for byte; find out what its bytes mean."""
    spots = [
        (column, i)
        for column in table
        for i, value in enumerate(column)
        if isinstance(value, str) and not value.isascii()
    ]
    data = b"\x1f".join(column[i].encode("latin-1", "replace") for column, i in spots)
    texts = decode(data, request.path, request.encoding).split("\x1f")
    if len(texts) == len(spots):
        for (column, i), text in zip(spots, texts, strict=True):
            column[i] = text


def _joined(layers: Sequence[Records], request: Request) -> Records:
    if len(layers) == 1:
        return layers[0]
    if len({layer.crs for layer in layers}) > 1:
        raise InputError(f"{request.path}: its layers differ in CRS; read one at a time")
    headers = list(dict.fromkeys(header for layer in layers for header in layer.headers))
    rows: list[Row] = []
    for layer in layers:
        for row in layer.rows:
            cells = dict(zip(layer.headers, row.cells, strict=True))
            rows.append(Row(len(rows) + 1, [cells.get(name, "") for name in headers], row.shape))
    check_rows(request.path, len(rows), request.limit)
    return replace(layers[0], headers=headers, rows=rows)
