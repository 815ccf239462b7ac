"""From any file, folder or archive to one table of records, and an account of the rest."""

import re
import tempfile
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from farmsim._files.text import check_bytes
from farmsim._importers.choosing import choose
from farmsim._importers.formats import gdal, geojson, gpx, isoxml, kml, parquet, tables, workbooks
from farmsim._importers.headers import with_role
from farmsim._importers.joining import gates_of, join
from farmsim._importers.outlines import close_lines
from farmsim._importers.records import Notes, Records, listing
from farmsim._importers.settings import Settings
from farmsim._importers.sources import Layer, Request, Source, find_sources, refuse_web_page
from farmsim._model.errors import InputError

Reader = Callable[[Source, Request, Notes], list[Layer]]

_READERS: dict[str, Reader] = {
    **dict.fromkeys((".csv", ".tsv", ".tab", ".txt", ".dat", ""), tables.layers),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), workbooks.layers),
    **dict.fromkeys((".geojson", ".json", ".esrijson"), geojson.layers),
    **dict.fromkeys((".shp", ".gpkg", ".fgb", ".gml"), gdal.layers),
    **dict.fromkeys((".parquet", ".geoparquet"), parquet.layers),
    **dict.fromkeys((".osm", ".pbf"), gdal.osm_layers),
    ".kml": kml.layers,
    ".gpx": gpx.layers,
}
_XML_READERS: dict[bytes, Reader] = {
    rb"<ISO11783_TaskData": isoxml.layers,
    rb"<(\w+:)?kml\b": kml.layers,
    rb"<gpx\b": gpx.layers,
    rb"<(\w+:)?FeatureCollection\b": gdal.layers,
}
_COMPANIONS = re.compile(r"\.(shx|dbf|prj|cpg|sb[nx]|qix|qpj|qml|qmd|shp\.xml|gfs|xsd|gpkg-\w+)$")
_OTHER_FORMATS = {".rar", ".7z", ".gz", ".tar", ".tgz", ".bz2", ".dxf", ".mif", ".mdb", ".xlsb"}
_NOT_A_NUMBER = {"nan", "NaN", "NAN", "<NA>", "#N/A"}


def read_records(path: Path, settings: Settings) -> Records:
    """The fields of an input. Its `notes` name every file and layer that is not used."""
    return _without_nan_names(read(Request(path, settings)), settings)


def read(request: Request) -> Records:
    """The layers that the request is for, joined."""
    check_bytes(request.path, 2**40)  # that it is there; each reader has its own limit
    notes = Notes()
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles, and flaws that are repaired or reported
        layers = _layers(find_sources(request.path, Path(scratch), notes), request, notes)
        if not layers:
            raise _nothing(request, notes)
        chosen, gates = choose(layers, request, notes)
        records = join(chosen, request, notes)
        if not request.roads:
            records = close_lines(records, notes)
            records = replace(records, gates=[*records.gates, *gates_of(gates, request, notes)])
    if len(layers) > 1:
        records = replace(records, layer=listing([layer.label for layer in chosen]))
    return replace(records, path=request.path, notes=notes)


def _layers(sources: Sequence[Source], request: Request, notes: Notes) -> list[Layer]:
    layers, unread = [], []
    for source in sources:
        if reader := _reader(source):
            layers += _layers_of(source, reader, request, notes)
        elif source.steps:
            unread.append(source)
        else:
            raise _unknown_kind(source)
    used = {part for layer in layers for part in layer.parts}
    stems = {layer.source.file.with_suffix("").as_posix().lower() for layer in layers}
    for source in unread:
        stem = _COMPANIONS.sub("", source.file.as_posix().lower())
        if source.file not in used and stem not in stems:
            _leave_out(source, notes)
    return layers


def _layers_of(source: Source, reader: Reader, request: Request, notes: Notes) -> list[Layer]:
    try:
        refuse_web_page(source)
        return reader(source, request, notes)
    except InputError as error:
        # Among other files, a document that cannot be opened need not be one of fields.
        if not source.steps or reader not in (tables.layers, workbooks.layers):
            raise
        notes.warn(source.name, str(error).removeprefix(f"{source.shown}: "))
        return []


def _reader(source: Source) -> Reader | None:
    if source.file.is_dir():
        return gdal.layers
    if source.suffix == ".xml":
        head = source.head().replace(b"\0", b"")
        return next((each for root, each in _XML_READERS.items() if re.search(root, head)), None)
    return _READERS.get(source.suffix)


def _leave_out(source: Source, notes: Notes) -> None:
    if source.suffix == ".shx":
        raise InputError(
            f"{source.shown}: {source.file.stem}.shp is missing; add it, or remove this"
        )
    if source.suffix in _OTHER_FORMATS:
        notes.warn(source.name, "in a format that farmsim cannot read, so its fields are missing")
    else:
        notes.leave_out(source.name, "not a file of fields")


def _unknown_kind(source: Source) -> InputError:
    refuse_web_page(source)
    cure = "farmsim reads " + ", ".join((*filter(None, _READERS), ".kmz", ".gdb", ".zip", ".vrp"))
    if source.suffix in (".numbers", ".xlsb"):
        cure = "save it as xlsx or CSV"
    elif source.suffix in gdal.SHAPEFILE_PARTS:
        cure = f"name {source.file.stem}.shp instead"
    elif source.suffix in (".xml", ".bin"):
        cure = "it is not ISOXML's TASKDATA.XML, nor KML, GPX or GML"
    return InputError(f"{source.shown}: this {source.suffix} file cannot be imported; {cure}")


def _nothing(request: Request, notes: Notes) -> InputError:
    left_out = "; ".join(f"{listing(names)}: {why}" for why, names in notes.left_out.items())
    cure = "is this the right file?"
    if kml.LINKS in notes.left_out:
        cure = "open it in Google Earth, and save the places themselves as KML"
    what = "roads" if request.roads else "fields"
    return InputError(f"{request.path}: has no {what}{f' ({left_out})' * bool(left_out)}; {cure}")


def _without_nan_names(records: Records, settings: Settings) -> Records:
    """A data frame writes "nan" where a name or an id is missing."""
    named = {settings.text(key).casefold() for key in ("id_column", "name_column")} - {""}
    columns = with_role(records.headers, "id", "other id", "name", "field")
    columns += [i for i, header in enumerate(records.headers) if header.casefold() in named]
    rows = list(records.rows)
    for column in columns:
        for i, row in enumerate(rows):
            if row.cells[column] in _NOT_A_NUMBER:
                rows[i] = row._replace(cells=[*row.cells[:column], "", *row.cells[column + 1 :]])
    return replace(records, rows=rows)
