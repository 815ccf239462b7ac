"""Field lists in CSV files and workbooks."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

from farmsim._importers.archives import opened
from farmsim._importers.headers import meaning, with_role
from farmsim._importers.records import (
    MAX_ROWS,
    MAX_SELECTED,
    MAX_TABLE_BYTES,
    Cell,
    Records,
    Row,
    as_cell,
    check_rows,
    choose_layers,
    too_many_fields,
)
from farmsim._importers.settings import KEYS, Settings
from farmsim._importers.units import EXAMPLES, find_unit
from farmsim._model.errors import InputError
from farmsim._model.text import read_text

MAX_COLUMNS = 1_000
_HEADER_WITHIN = 50
_DELIMITERS = ",;\t| "


def read_csv(path: Path, settings: Settings) -> Records:
    """Read delimited text. The delimiter is the one that reveals the best header row."""
    text = read_text(path, MAX_TABLE_BYTES, encoding=settings.text("encoding"))
    if "\0" in text:
        raise InputError(f"{path}: is not a text file; save it as CSV or xlsx")
    check_rows(path, max(text.count("\n"), text.count("\r")) - _HEADER_WITHIN)

    def split(source: str, delimiter: str) -> Iterator[list[Cell]]:
        reader = csv.reader(
            io.StringIO(source, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        try:
            for cells in reader:
                yield [_unwrap(cell) for cell in cells[:MAX_COLUMNS]]
        except csv.Error as error:
            raise InputError(
                f"{path}, line {reader.line_num}: {error}; look for a quote that is not closed"
            ) from None

    def merit(delimiter: str) -> int:
        lines = islice(split(text[:100_000], delimiter), _HEADER_WITHIN)
        best = max((_score(cells, settings) for cells in lines), default=0)
        return min(best, 1) if delimiter == " " and re.search("[,;\t|]", text[:200]) else best

    delimiter = max(_DELIMITERS, key=merit)
    records = _table(path, split(text, delimiter), settings, strict=True)
    return replace(records, decimal="." if delimiter == "," else None)


def _unwrap(cell: str) -> Cell:
    """Spreadsheets keep leading zeros by writing ="007"."""
    found = re.fullmatch(r'="([^"]*)"', cell)
    return as_cell(found[1] if found else cell)


def read_workbook(path: Path, settings: Settings) -> Records:
    """Read the sheet of an xlsx file that holds a field list."""
    import openpyxl

    with opened(path), warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")  # about styles and extensions, which are not needed
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            names = [sheet.title for sheet in book.worksheets]
            usable = [name for name in names if _lists_fields(book[name], settings)]
            wanted = settings.text("layer").strip("*")
            name = choose_layers(path, names, usable, wanted, "--layer")[0]
            return replace(_table(path, _lines(book[name]), settings), layer=name, decimal=None)
        except InputError:
            raise
        except Exception as error:  # openpyxl lets through whatever its parsers raise
            raise InputError(
                f"{path}: is not a readable workbook ({error}); save it again as xlsx or CSV"
            ) from None


def _lists_fields(sheet: Any, settings: Settings) -> bool:
    lines = islice(_lines(sheet), _HEADER_WITHIN)
    return sheet.sheet_state == "visible" and any(
        _score(cells, settings) >= 2
        and (with_role(_titles(cells), "lat", "x", "pair", "wkt") or "lat_column" in settings)
        for cells in lines
    )


def _lines(sheet: Any) -> Iterator[list[Cell]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    for cells in sheet.iter_rows():
        yield [_shown(cell) for cell in cells[:MAX_COLUMNS]]


def _shown(cell: Any) -> Cell:
    """A number with the format 000 is an id with leading zeros."""
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return as_cell(cell.value)


def _titles(cells: Sequence[Cell]) -> list[str]:
    return [" ".join(str(cell).split()) for cell in cells]


def _score(cells: Sequence[Cell], settings: Settings) -> int:
    """How many different things a row would tell as a header."""
    named = {settings.text(key).casefold() for key in KEYS if key.endswith("_column")}
    titles = [title for title in _titles(cells) if title]
    return len({t if t.casefold() in named else meaning(t).role for t in titles} - {""})


def _table(
    path: Path, lines: Iterable[list[Cell]], settings: Settings, strict: bool = False
) -> Records:
    """Find the header below any title rows, and keep the rows under it that are not empty."""
    rows = []
    for number, cells in enumerate(lines, 1):
        if any(cell != "" for cell in cells):
            rows.append(Row(number, cells))
        if len(rows) > MAX_SELECTED + _HEADER_WITHIN and "where" not in settings:
            raise too_many_fields(path)
        check_rows(path, max(len(rows) - _HEADER_WITHIN, number - 10 * MAX_ROWS))
    if not rows:
        raise InputError(f"{path}: is empty")
    top = max(range(len(rows[:_HEADER_WITHIN])), key=lambda i: _score(rows[i].cells, settings))
    headers, rows = _titles(rows[top].cells), rows[top + 1 :]
    if rows and _holds_units(rows[0].cells):
        pairs = zip_longest(headers, _titles(rows.pop(0).cells), fillvalue="")
        headers = [_with_unit(title, unit) for title, unit in pairs]
    width, body = len(headers), []
    for row in rows:
        if strict:
            _check_quotes(path, row, width)
        cells = [*row.cells[:width], *[""] * (width - len(row.cells))]
        if cells[:1] != headers[:1] or _titles(cells) != headers:
            body.append(Row(row.number, cells))
    if not body:
        raise InputError(f"{path}: has a header but no rows of fields")
    return Records(path, headers, body)


def _check_quotes(path: Path, row: Row, width: int) -> None:
    """Refuse a line of text with too many cells, or with a cell that swallowed later lines."""
    if any(cell != "" for cell in row.cells[width:]):
        raise InputError(
            f"{path}, row {row.number}: has {len(row.cells)} cells, but the header has "
            f"{width}; put quotes around a value that holds the separator"
        )
    for cell in map(str, row.cells):
        later = re.split(r"[\r\n]+", cell)[1:2]
        if later and "((" not in cell and len(re.findall(r"[,;\t|]-?\d", later[0])) >= 2:
            raise InputError(f"{path}, row {row.number}: a quote is not closed; close or remove it")


def _with_unit(title: str, unit: str) -> str:
    joined = f"{title} ({unit.strip('()[]')})"
    return joined if meaning(joined).unit and not meaning(title).unit else title


def _holds_units(cells: Sequence[Cell]) -> bool:
    """Whether this is a second header row, with "ha" under "Area"."""
    below = [text.strip("()[]") for text in _titles(cells)]
    return not any(re.match(r"[+-]?\d", text) for text in below) and any(
        text in ("-", "°", "deg") or find_unit(text, kind) for text in below for kind in EXAMPLES
    )
