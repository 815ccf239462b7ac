"""The formats that GDAL reads: shapefiles, GeoPackage, geodatabases, FlatGeobuf, GML and OSM.

GDAL picks a driver by a file's content, and looks for companions beside it. Some drivers follow
references. So it is given a checked copy, in a folder that holds nothing else.
"""

import logging
import re
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import shapely

from farmsim._files.text import check_bytes, decode
from farmsim._importers.formats.markup import read_markup, refuse_entities, scan
from farmsim._importers.questions import asking
from farmsim._importers.records import MAX_FILE_BYTES, Notes, Records, Row, as_cell, check_rows
from farmsim._importers.sources import Layer, Request, Source
from farmsim._model.errors import InputError

MAX_OSM_BYTES = 512 * 2**20
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")

_MAGIC = {
    ".shp": rb"\0\0\x27\x0a",
    ".gpkg": rb"SQLite format 3\0",
    ".fgb": rb"fgb.fgb",
    ".pbf": rb"\0\0..\n\tOSMHeader",
    ".osm": rb"(\xef\xbb\xbf)?\s*(<\?[^>]*>\s*|<!--.*?-->\s*)*+<osm\b",
}
_INDIRECT = re.compile(rb"<(\w+:)?(OGR\w+DataSource|WFS_Capabilities|GDAL_\w+)|gdal_streamed", re.I)
_REFERENCES = re.compile(
    r"""\s(\w+:)?(\w*[sS]chemaLocation|href)\s*=\s*("[^"#][^"<]*"|'[^'#][^'<]*')"""
)
_NO_CODE_PAGE = (b"", b"\0", b"\x57")
"""Byte 29 of a .dbf that names none: 0x57 means that of whichever computer wrote it."""


def layers(source: Source, request: Request, notes: Notes) -> list[Layer]:
    """The layers of a dataset."""
    import pyogrio

    if source.suffix in (".gml", ".xml"):
        return _gml_layers(source, request)
    file = _copy(source)
    try:
        listed = pyogrio.list_layers(file).tolist()
    except (RuntimeError, ValueError) as error:
        raise _unreadable(source, error) from None
    found = []
    for inner, kind in listed:
        name = source.file.stem if source.suffix == ".shp" else inner
        if kind is None:
            notes.leave_out(name, "a table with no shapes")
        else:
            holds = "points" if "Point" in kind else "lines" if "Line" in kind else "shapes"
            found.append(Layer(source, name, partial(_read, source, file, inner, request), holds))
    return found


def osm_layers(source: Source, request: Request, notes: Notes) -> list[Layer]:
    """The roads of an OpenStreetMap file, cut to the request's box as they are read."""
    if not request.roads:
        if not source.steps:
            raise InputError(f"{source.shown}: OpenStreetMap files are for --roads, not for fields")
        notes.leave_out(source.name, "roads, which --roads would use")
        return []
    check_bytes(source.file, MAX_OSM_BYTES)
    _check_content(source)
    if b"<!ENTITY" in source.head(2**16):
        refuse_entities(source.shown)
    file = source.new_folder() / f"roads{source.suffix}"
    shutil.copyfile(source.file, file)
    options = {"bbox": request.box, "where": "highway IS NOT NULL"}
    if source.suffix == ".osm" or file.stat().st_size < 2**22:
        # The faster index needs sorted nodes, as large extracts have and editors' files have not.
        options["USE_CUSTOM_INDEXING"] = "NO"

    def read() -> Records:
        records = _read(source, file, "lines", request, **options)
        return replace(records, attribution="© OpenStreetMap contributors")

    return [Layer(source, "lines", read, "lines")]


def _gml_layers(source: Source, request: Request) -> list[Layer]:
    import pyogrio

    text = read_markup(source.file, source.shown, request.encoding)
    scan(text, source.shown, lambda tag, attributes: None)
    # From the root element on, so that no DOCTYPE is left either.
    root = re.search(r"<\w", re.sub(r"(?s)<!--.*?-->", lambda found: " " * len(found[0]), text))
    data = _REFERENCES.sub("", text[root.start() if root else 0 :]).encode()
    if b"opengis.net/gml" not in data[:4096] or _INDIRECT.search(data):
        raise InputError(f"{source.shown}: is not a real GML file; export it again")
    folder = source.new_folder()
    (file := folder / "data.gml").write_bytes(b'<?xml version="1.0" encoding="UTF-8"?>' + data)
    # GDAL's own registry of schemas has web addresses. Listing takes no options, but it reads the
    # .gfs that this first opening leaves, and so looks no further.
    (registry := folder / "registry.xml").write_text("<gml_registry/>", encoding="utf-8")
    options = {
        "DOWNLOAD_SCHEMA": "NO",
        "REGISTRY": str(registry),
        "EXPOSE_GML_ID": "NO",
        "EXPOSE_FID": "NO",
    }
    try:
        pyogrio.read_info(file, layer=0, WRITE_GFS="YES", **options)
        if not file.with_suffix(".gfs").exists():
            raise ValueError("it has no features")
        listed = pyogrio.list_layers(file).tolist()
    except (RuntimeError, ValueError) as error:
        raise _unreadable(source, error) from None
    return [
        Layer(source, name, partial(_read, source, file, name, request, **options))
        for name, _ in listed
    ]


def _check_content(source: Source) -> None:
    head = source.head(2**16)
    magic = _MAGIC.get(source.suffix)
    if not (magic and re.match(magic, head, re.DOTALL)) or _INDIRECT.search(head[:4096]):
        raise InputError(f"{source.shown}: is not a real {source.suffix} file; export it again")


def _copy(source: Source) -> Path:
    folder = source.new_folder()
    if source.file.is_dir():
        (target := folder / "data.gdb").mkdir()
        parts = {target / name: file for name, file in source.neighbours.items()}
    else:
        check_bytes(source.file, MAX_FILE_BYTES)
        _check_content(source)
        target = folder / f"data{source.suffix}"
        parts = {target: source.file}
        stem = source.file.stem.lower()
        for ending in SHAPEFILE_PARTS if source.suffix == ".shp" else [f"{source.suffix}-wal"]:
            if companion := source.neighbours.get(stem + ending):
                parts[folder / f"data{ending}"] = companion
    if source.suffix == ".shp":
        _check_shapefile(source, {copy.suffix for copy in parts})
    try:
        for copy, file in parts.items():
            check_bytes(file, MAX_FILE_BYTES)
            shutil.copyfile(file, copy)
            if copy.suffix == ".prj":  # pyogrio fails on a name such as Gauß in a code page
                copy.write_bytes(re.sub(rb"[^ -~\s]", b"", copy.read_bytes()))
    except OSError as error:
        raise InputError(f"{source.shown}: cannot be read: {error.strerror}") from None
    return target


def _check_shapefile(source: Source, present: set[str]) -> None:
    if ".shx" not in present:
        raise InputError(
            f"{source.shown}: {source.file.stem}.shx is missing; a shapefile needs its .shx, "
            ".dbf and .prj files beside it"
        )
    if ".dbf" not in present:
        logging.getLogger("farmsim").warning(
            "%s: %s.dbf is missing, and with it the names", source.shown, source.file.stem
        )


def _unreadable(source: Source, error: Exception) -> InputError:
    if isinstance(error, UnicodeError | LookupError):
        fault = f"{source.shown}: its text cannot be decoded; give --encoding"
        pages = ("cp1252", "cp1250", "cp1251", "utf-8")
        return asking(fault, "In which encoding is the file's text?", "encoding", pages, "cp1253")
    cause = re.sub(rf"{re.escape(str(source.scratch))}\S*data\.", ".", str(error))
    return InputError(f"{source.shown}: cannot be read ({cause.split('; It')[0]}); export it again")


def _read(source: Source, file: Path, layer: str, request: Request, **options: Any) -> Records:
    from pyogrio import raw

    def fetch(encoding: str | None) -> tuple[Any, Any, list[list[Any]]]:
        meta, _, wkb, columns = raw.read(
            file,
            layer=layer,
            encoding=encoding,
            force_2d=True,
            max_features=request.limit + 1,
            datetime_as_string=True,
            **options,
        )
        pairs = zip(meta["fields"], columns, strict=True)
        return meta["crs"], wkb, [[name, *values.tolist()] for name, values in pairs]

    shapefile = source.suffix == ".shp"
    unmarked = shapefile and not request.encoding and not file.with_suffix(".cpg").exists()
    try:
        given = request.encoding if shapefile else ""
        crs, wkb, table = fetch("ISO-8859-1" if unmarked else given or None)
        if unmarked and not _recode(table, file, source):
            table = fetch(None)[2]
        shapes = [] if wkb is None else shapely.from_wkb(wkb, on_invalid="fix")
    except InputError:
        raise
    except (RuntimeError, ValueError, LookupError, shapely.errors.ShapelyError) as error:
        raise _unreadable(source, error) from None
    check_rows(source.shown, len(shapes), request.limit)
    rows = [
        Row(i, [as_cell(column[i]) for column in table], shape) for i, shape in enumerate(shapes, 1)
    ]
    return Records(source.shown, [column[0] for column in table], rows, True, "feature", crs=crs)


def _recode(table: list[list[Any]], file: Path, source: Source) -> bool:
    """Decode a .dbf that was read byte for byte; False if it names its own code page."""
    spots = [
        (column, i)
        for column in table
        for i, value in enumerate(column)
        if isinstance(value, str) and not value.isascii()
    ]
    data = b"\x1f".join(column[i].encode("latin-1", "replace") for column, i in spots)
    # Programs write UTF-8 under any code page's number, and other text is never valid UTF-8.
    if data.decode(errors="ignore").encode() != data:
        with file.with_suffix(".dbf").open("rb") as stream:
            if stream.read(30)[29:] not in _NO_CODE_PAGE:
                return False
    texts = decode(data, source.shown, "").split("\x1f")
    if len(texts) == len(spots):
        for (column, i), text in zip(spots, texts, strict=True):
            column[i] = text
    return True
