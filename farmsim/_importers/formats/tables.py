"""Field lists: delimited text, and the table that is found among the rows of any sheet."""

import csv
import io
import logging
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from farmsim._files.text import check_bytes, decode, read_bytes
from farmsim._importers.formats.wkt import is_shape
from farmsim._importers.headers import meaning, with_role
from farmsim._importers.records import (
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_SELECTED,
    MAX_TEXT_BYTES,
    Cell,
    Notes,
    Records,
    Row,
    as_cell,
    check_rows,
    too_many_fields,
)
from farmsim._importers.settings import KEYS, Settings
from farmsim._importers.sources import Layer, Request, Source
from farmsim._importers.units import EXAMPLES, REGIONAL, find_unit
from farmsim._model.errors import InputError

HEADER_WITHIN = 50
_DELIMITERS = ",;\t| "
_POSITIONS = ("lat", "lon", "x", "y", "pair", "wkt")


class Merge(NamedTuple):
    """Merged cells: their first column, from 0, and their first and last row, from 1."""

    column: int
    first: int
    last: int


@dataclass(frozen=True)
class Layout:
    """What a sheet shows besides its values. `hidden` has the numbers of rows."""

    hidden: set[int] = field(default_factory=set)
    merged: list[Merge] = field(default_factory=list)


def layers(source: Source, request: Request, notes: Notes) -> list[Layer]:
    """The one layer of delimited text. Among other files, it may as well be a read-me."""
    check_bytes(source.file, MAX_TEXT_BYTES)
    kind = "table"
    if source.steps:
        head = source.head(100_000).replace(b"\0", b"").decode(errors="replace")
        lines = _split(head, _delimiter(head, source.shown, request.settings), source.shown)
        kind = holds(list(islice(lines, HEADER_WITHIN)), request.settings)
    return [Layer(source, source.file.stem, partial(_read, source, request), kind)]


def holds(lines: Sequence[Sequence[Cell]], settings: Settings) -> str:
    """By its first lines, whether a sheet has "outlines", or is a "table", "list" or "text"."""
    shapes = [str(cell)[:30].upper() for cells in lines for cell in cells if is_shape(cell)]
    if shapes:
        return "table" if all("POINT" in shape for shape in shapes) else "outlines"
    headers = [_titles(cells) for cells in lines if _score(cells, settings) >= 2]
    placed = any(with_role(titles, *_POSITIONS) or "lat_column" in settings for titles in headers)
    if placed:
        return "table"
    return "list" if any(_score(cells, settings) for cells in lines) else "text"


def _read(source: Source, request: Request) -> Records:
    path, settings = source.shown, request.settings
    text = decode(read_bytes(source.file, MAX_TEXT_BYTES), path, request.encoding)
    if "\0" in text:
        raise InputError(f"{path}: is not a text file; save it as CSV or xlsx")
    check_rows(path, max(text.count("\n"), text.count("\r")) - HEADER_WITHIN)
    delimiter = _delimiter(text, path, settings)
    records = as_table(path, _split(text, delimiter, path), settings)
    return replace(records, decimal="." if delimiter == "," else None)


def _delimiter(text: str, path: Path, settings: Settings) -> str:
    """The delimiter that reveals the best header row, or else a column of shapes."""

    def merit(delimiter: str) -> tuple[int, bool]:
        lines = list(islice(_split(text[:100_000], delimiter, path), HEADER_WITHIN))
        best = max((_score(cells, settings) for cells in lines), default=0)
        if delimiter == " " and re.search("[,;\t|]", text[:200]):
            return min(best, 1), False
        return best, any(is_shape(c) and str(c).endswith(")") for cells in lines for c in cells)

    return max(_DELIMITERS, key=merit)


def _split(text: str, delimiter: str, path: Path) -> Iterator[list[Cell]]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_TEXT_BYTES))  # a boundary is one cell
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield [_unwrap(cell) for cell in cells[:MAX_COLUMNS]]
    except csv.Error as error:
        raise InputError(
            f"{path}, line {reader.line_num}: {error}; look for a quote that is not closed"
        ) from None


def _unwrap(cell: str) -> Cell:
    """Spreadsheets keep leading zeros by writing ="007"."""
    found = cell.startswith("=") and re.fullmatch(r'="([^"]*)"', cell)
    return as_cell(found[1] if found else cell)


def _titles(cells: Sequence[Cell]) -> list[str]:
    return [" ".join(str(cell).split()) for cell in cells]


def _score(cells: Sequence[Cell], settings: Settings) -> int:
    """How many different things a row would tell as a header."""
    named = {settings.text(key).casefold() for key in KEYS if key.endswith("_column")}
    titles = [title for title in _titles(cells) if title and not is_shape(title)]
    return len({t if t.casefold() in named else meaning(t).role for t in titles} - {""})


def as_table(
    path: Path, lines: Iterable[list[Cell]], settings: Settings, layout: Layout | None = None
) -> Records:
    """Find the header below any title rows, and keep the rows under it that are shown.

    Text has no `layout`.
    """
    rows = _filled_rows(path, lines, settings)
    shared = _fill_merged(rows, layout.merged) if layout else []
    top = max(range(len(rows[:HEADER_WITHIN])), key=lambda i: _score(rows[i].cells, settings))
    headers, rows = _titles(rows[top].cells), rows[top + 1 :]
    if rows and _holds_units(rows[0].cells):
        pairs = zip_longest(headers, _titles(rows.pop(0).cells), fillvalue="")
        headers = [_with_unit(title, unit) for title, unit in pairs]
    width, body, notes = len(headers), [], Notes()
    for row in rows:
        if not layout:
            _check_quotes(path, row, width)
        cells = [*row.cells[:width], *[""] * (width - len(row.cells))]
        if layout and row.number in layout.hidden:
            notes.skip(row, "hidden in the sheet, by hand or by a filter")
        elif cells[:1] == headers[:1] and _titles(cells) == headers:
            notes.skip(row, "the header again")
        else:
            body.append(Row(row.number, cells))
    if layout and (hidden := sum(row.number in layout.hidden for row in rows)):
        logging.getLogger("farmsim").warning(
            "%s: leaving out %d hidden rows; clear the filter or unhide them to use them",
            *(path, hidden),
        )
    if not body:
        raise InputError(f"{path}: has a header but no rows of fields")
    records = Records(path, headers, body, notes=notes)
    _check_shared(records, shared)
    return records


def _filled_rows(path: Path, lines: Iterable[list[Cell]], settings: Settings) -> list[Row]:
    rows = []
    for number, cells in enumerate(lines, 1):
        if any(cell != "" for cell in cells):
            rows.append(Row(number, cells))
            if len(rows) == MAX_SELECTED + HEADER_WITHIN and not _may_be_long(rows, settings):
                raise too_many_fields(path)
        check_rows(path, max(len(rows) - HEADER_WITHIN, number - 10 * MAX_ROWS))
    if not rows:
        raise InputError(f"{path}: is empty")
    return rows


def _may_be_long(rows: Sequence[Row], settings: Settings) -> bool:
    """Whether more rows than fields make sense: some are chosen, or they are a map's cells."""
    return "where" in settings or "rate_column" in settings or any(map(is_shape, rows[-1].cells))


def _fill_merged(rows: list[Row], merged: Iterable[Merge]) -> list[Merge]:
    """Give each row the value of a cell that is merged down to it; return those that were."""
    numbers, shared = [row.number for row in rows], []
    for merge in merged:
        start, end = bisect_left(numbers, merge.first), bisect_right(numbers, merge.last)
        if (
            end - start < 2
            or numbers[start] != merge.first
            or merge.column >= len(rows[start].cells)
        ):
            continue
        for i in range(start + 1, end):
            cells = [*rows[i].cells, *[""] * (merge.column + 1 - len(rows[i].cells))]
            cells[merge.column] = rows[start].cells[merge.column]
            rows[i] = Row(numbers[i], cells)
        shared.append(merge)
    return shared


def _check_shared(records: Records, shared: Iterable[Merge]) -> None:
    """An area or a volume that is merged over several places is their sum, or is each one's."""
    sums = with_role(records.headers, "area", "demand")
    places = with_role(records.headers, *_POSITIONS)
    numbers = [row.number for row in records.rows]
    for column, first, last in (merge for merge in shared if merge.column in sums):
        rows = records.rows[bisect_left(numbers, first) : bisect_right(numbers, last)]
        if len({tuple(row.cells[i] for i in places) for row in rows}) > 1 and rows[0].cells[column]:
            raise records.error(
                rows[0],
                f"{records.headers[column]} is one merged cell down to row {last}, so each "
                "field's share is unknown; unmerge it and give each row its own",
            )


def _check_quotes(path: Path, row: Row, width: int) -> None:
    """Refuse a line of text with too many cells, or with a cell that swallowed later lines."""
    if any(cell != "" for cell in row.cells[width:]):
        raise InputError(
            f"{path}, row {row.number}: has {len(row.cells)} cells, but the header has "
            f"{width}; put quotes around a value that holds the separator"
        )
    for cell in map(str, row.cells):
        later = re.split(r"[\r\n]+", cell)[1:2] if "\n" in cell or "\r" in cell else ()
        if later and "((" not in cell and len(re.findall(r"[,;\t|]-?\d", later[0])) >= 2:
            raise InputError(f"{path}, row {row.number}: a quote is not closed; close or remove it")


def _with_unit(title: str, unit: str) -> str:
    joined = f"{title} ({unit.strip('()[]')})"
    role = meaning(title).role
    # Under an amount stands its unit, known or not.
    wanted = meaning(joined).unit or (role in ("area", "demand", "rate") and unit.strip("-"))
    return joined if wanted and unit != title and not meaning(title).unit else title


def _holds_units(cells: Sequence[Cell]) -> bool:
    """Whether this is a second header row, with "ha" under "Area"."""
    below = [text.strip("()[]") for text in _titles(cells)]
    units = [
        text
        for text in below
        if text in ("-", "°", "deg")
        or REGIONAL.fullmatch(text.lower())
        or any(find_unit(text, kind) for kind in EXAMPLES)
        or (text.startswith(("000", "1000", "1,000", "'000")) and meaning(text).unit)
    ]
    return bool(units) and not any(re.match(r"[+-]?\d", t) for t in below if t not in units)
