"""Several layers as one table, in which no field has lost its name."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pyproj import CRS

from farmsim._importers.formats.wkt import shape_column, with_shapes
from farmsim._importers.headers import meaning, with_role, words
from farmsim._importers.questions import asking
from farmsim._importers.records import Cell, Notes, Records, Row, as_text, check_rows
from farmsim._importers.sources import Layer, Request
from farmsim._importers.systems import WGS84, given_crs, system_of, to_degrees
from farmsim._model.errors import InputError

_UNNAMED = re.compile(
    r"(untitled|unbenannte[sr]?|unnamed|naamloos|naamloze|nienazwan[ay])( \w+)?|"
    r"(\w+ ){0,2}(sans titre|sin titulo|sem titulo|senza titolo|ohne (titel|namen)|bez nazwy|"
    r"zonder titel|sin nombre|sem nome)|(polygone?|poligono|path|shape|placemark)( \d+)?"
)
_UNTELLING = re.compile(r"doc|data|(temporary|my) places|boundar(y|ies)|untitled( \w+)?")
_RICHEST_FIRST = (".xml", ".gpkg", ".gdb", ".shp", ".geojson", ".json", ".fgb", ".parquet", ".gml")


def join(layers: Sequence[Layer], request: Request, notes: Notes) -> Records:
    """One table. Of copies in several formats, that with the best attributes comes first."""
    layers = sorted(layers, key=_rank)
    tables = [_named(*pair) for pair in zip(layers, _own_names(layers), strict=True)]
    if len(tables) == 1:
        notes.add(tables[0].notes)
        return tables[0]
    check_rows(request.path, sum(len(table.rows) for table in tables), request.limit)
    tables = _in_one_system(tables, request)
    titles = _titles(tables)
    headers = list(dict.fromkeys([*(title for each in titles for title in each), "Layer"]))
    rows: list[Row] = []
    origins = {}
    for layer, table, own in zip(layers, tables, titles, strict=True):
        _take_notes(layer, table, notes)
        for row in table.rows:
            cells = {"Layer": layer.name} | dict(zip(own, row.cells, strict=True))
            rows.append(Row(len(rows) + 1, [cells.get(name, "") for name in headers], row.shape))
            origins[len(rows)] = f"{layer.label}, {table.noun} {row.number}"
    decimals = {table.decimal for table in tables}
    return replace(
        tables[0],
        headers=headers,
        rows=rows,
        origins=origins,
        decimal=decimals.pop() if len(decimals) == 1 else None,
        gates=[gate for table in tables for gate in table.gates],
        tasks=any(table.tasks for table in tables),
        attribution="; ".join(dict.fromkeys(filter(None, (t.attribution for t in tables)))) or None,
    )


def gates_of(layers: Sequence[Layer], request: Request, notes: Notes) -> list[Row]:
    """The points of these layers in degrees, each with its name."""
    gates: list[Row] = []
    for layer in layers:
        naming = with_role(layer.records.headers, "field", "name", "id", "other id")
        try:
            rows = in_degrees(layer.records, request)
        except InputError:
            notes.warn(layer.label, "gates in a coordinate system that is not stated")
            continue
        for row in rows:
            name = next(filter(None, (as_text(row.cells[i]) for i in naming)), "")
            gates.append(Row(len(gates) + 1, [name], row.shape))
    return gates


def in_degrees(records: Records, request: Request) -> list[Row]:
    """The rows with their shapes in longitude and latitude. A layer's own system comes first."""
    return _moved(records, request, WGS84)


def _moved(records: Records, request: Request, target: CRS) -> list[Row]:
    shapes = np.array([row.shape for row in records.rows], dtype=object)
    shapes = to_degrees(shapes, system_of(records, shapes, request.settings), records, target)
    return [row._replace(shape=shape) for row, shape in zip(records.rows, shapes, strict=True)]


def _rank(layer: Layer) -> int:
    suffix = layer.source.suffix
    return _RICHEST_FIRST.index(suffix) if suffix in _RICHEST_FIRST else len(_RICHEST_FIRST)


def _take_notes(layer: Layer, table: Records, notes: Notes) -> None:
    """Rows are numbered afresh, so those that a layer skipped are named in words."""
    notes.add(replace(table.notes, skipped={}))
    for reason, numbers in table.notes.skipped.items():
        for number in numbers:
            notes.leave_out(f"{layer.label}, {table.noun} {number}", reason)


def _in_one_system(tables: list[Records], request: Request) -> list[Records]:
    if not any(table.has_shapes for table in tables):
        return tables
    shaped = []
    for table in tables:
        if not table.has_shapes:
            if (column := shape_column(table)) is None:
                raise asking(
                    f"{request.path}: has lists and shapes; choose with --layer NAME",
                    "The file has lists and shapes. Which layer holds the fields?",
                    "layer",
                    example="Fields",
                )
            rows, crs = with_shapes(table, table.rows, column)
            table = replace(table, rows=rows, crs=crs, has_shapes=True)
        shaped.append(table)
    if len({table.crs for table in shaped}) == 1:
        return shaped
    # --crs is applied to the joined table, so that is the system to join them in.
    target = given_crs(request.settings) if "crs" in request.settings else WGS84
    return [replace(t, rows=_moved(t, request, target), crs=target.to_wkt()) for t in shaped]


def _titles(tables: Sequence[Records]) -> list[list[str]]:
    """Each table's headers, spelled as in the first table that has a column of that meaning."""
    first: dict[object, str] = {}
    result = []
    for table in tables:
        name, titles = _name_column(table), []
        for i, header in enumerate(table.headers):
            said = meaning(header)
            key: object = said if said.role in ("lat", "lon") or said.unit else header.casefold()
            title = first.setdefault(("name",) if i == name else key, header)
            titles.append(title if title not in titles else f"{header} ({i + 1})")
        result.append(titles)
    return result


def _name_column(records: Records) -> int | None:
    columns = with_role(records.headers, "name", "field")
    used = (i for i in columns if any(row.cells[i] != "" for row in records.rows))
    return next(used, next(iter(columns), None))


def _own_names(layers: Sequence[Layer]) -> list[str]:
    """For each layer, the innermost name of a folder or a file that no other layer has."""
    paths = []
    for layer in layers:
        files = [step.rsplit(".", 1)[0] for step in layer.source.steps[-1:]]
        outer = [re.sub(r"(?i)\.(zip|kmz)$", "", step) for step in layer.source.steps[:-1]]
        # A document's name is often that of a file, and tells less than the file's own.
        inner = [name for name in layer.folders if not re.fullmatch(r"(?i)(.*\.km[lz])?", name)]
        if len(layers) > 1 and not layer.folders:
            inner = [layer.name]
        steps = [*outer, *files, *inner]
        if len(layers) == 1:  # whose name is that of a farm, unless it has just one shape
            steps = inner if len(layer.records.rows) == 1 else []
        paths.append([step for step in steps if not _UNTELLING.fullmatch(" ".join(words(step)))])
    uses = Counter(step for path in paths for step in set(path))
    return [next((step for step in reversed(path) if uses[step] == 1), "") for path in paths]


def _is_unnamed(cell: Cell) -> bool:
    plain = " ".join(words(str(cell)))
    return cell == "" or bool(_UNNAMED.fullmatch(plain)) or plain in ("boundary", "outline")


def _named(layer: Layer, name: str) -> Records:
    """Shapes with no name of their own take that of their folder or file."""
    records = layer.records
    if not name or not records.has_shapes:
        return records
    headers, column = list(records.headers), _name_column(records)
    if column is None:
        column = len(headers)
        headers.append("Name")
    rows = []
    for row in records.rows:
        cells = [*row.cells, ""][: len(headers)]
        if _is_unnamed(cells[column]):
            cells[column] = name
            if layer.folders and headers[0] == "id":  # which a program made up for the placemark
                cells[0] = ""
        rows.append(Row(row.number, cells, row.shape))
    return replace(records, headers=headers, rows=rows)
