"""Workbooks as their users see them: hidden rows are known, and merged cells fill their rows."""

import datetime
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import islice
from typing import Any

from farmsim._files.text import read_bytes
from farmsim._importers.archives import Allowance, opened
from farmsim._importers.formats import tables
from farmsim._importers.formats.markup import refuse_entities, scan
from farmsim._importers.formats.tables import Layout, Merge
from farmsim._importers.records import (
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_TABLE_BYTES,
    Cell,
    Notes,
    Records,
    as_cell,
)
from farmsim._importers.sources import Layer, Request, Source
from farmsim._model.errors import InputError

MAX_CELLS = 20_000_000
"""Of an ods file, in which one cell can stand for any number of equal ones."""


@dataclass(frozen=True)
class _Sheet:
    name: str
    visible: bool
    lines: Callable[[], Iterator[list[Cell]]]
    layout: Callable[[], Layout]


def layers(source: Source, request: Request, notes: Notes) -> list[Layer]:
    """A layer for each sheet. The content decides the format, as programs misname their exports."""
    data = read_bytes(source.file, MAX_TABLE_BYTES)
    if not data:
        raise InputError(f"{source.shown}: is empty")
    if source.suffix == ".xls" and not data.startswith((b"PK", b"\xd0\xcf", b"\x09", b"<")):
        return tables.layers(source, request, notes)
    with _reading(source):
        if not data.startswith(b"PK"):
            sheets = _xls(data)
        else:
            sheets = _ods(data, source) if _check_archive(source) else _xlsx(data, source)
        return [
            Layer(
                source, sheet.name, partial(_read, sheet, source, request), _holds(sheet, request)
            )
            for sheet in sheets
        ]


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the libraries let anything through, a panic in Rust included
        raise InputError(
            f"{source.shown}: is not a readable workbook ({error}); save it again as xlsx or CSV"
        ) from None


def _holds(sheet: _Sheet, request: Request) -> str:
    if not sheet.visible:
        return "hidden"
    return tables.holds(list(islice(sheet.lines(), tables.HEADER_WITHIN)), request.settings)


def _read(sheet: _Sheet, source: Source, request: Request) -> Records:
    with _reading(source):
        records = tables.as_table(source.shown, sheet.lines(), request.settings, sheet.layout())
    return replace(records, layer=sheet.name, decimal=None)


def _check_archive(source: Source) -> bool:
    """Hold a zipped workbook to the limits, and say whether it is an ods file."""
    with opened(source.file, source.shown, source.allowance) as archive:
        for name in archive.namelist():
            if name.endswith((".xml", ".rels")) and b"<!ENTITY" in archive.read(name).replace(
                b"\0", b""
            ):
                refuse_entities(source.shown)
        return "content.xml" in archive.namelist()


def _cell(value: object, number_format: str | None = None) -> Cell:
    """A number with the format 000 is an id with leading zeros. Times and dates are ISO text."""
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, int) and number_format and re.fullmatch("00+", number_format):
        return str(value).zfill(len(number_format))
    return as_cell(value)


def _xlsx(data: bytes, source: Source) -> list[_Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )

    def lines(sheet: Any) -> Iterator[list[Cell]]:
        sheet.reset_dimensions()  # some programs state a wrong size
        for cells in sheet.iter_rows():
            yield [_cell(cell.value, cell.number_format) for cell in cells[:MAX_COLUMNS]]

    return [
        _Sheet(
            sheet.title,
            sheet.sheet_state == "visible",
            partial(lines, sheet),
            partial(_xlsx_layout, source, sheet._worksheet_path),
        )
        for sheet in book.worksheets
    ]


def _xlsx_layout(source: Source, member: str) -> Layout:
    """openpyxl keeps hidden rows and merged cells only when it holds a whole workbook in memory."""
    from openpyxl.utils import range_boundaries

    layout, number = Layout(), 0

    def visit(tag: str, attributes: dict[str, str]) -> None:
        nonlocal number
        if tag == "row":
            number = int(attributes.get("r", number + 1))
            if attributes.get("hidden") in ("1", "true"):
                layout.hidden.add(number)
        elif tag == "mergeCell":
            left, top, _, bottom = range_boundaries(attributes["ref"])
            layout.merged.append(Merge(left - 1, top, bottom))

    with opened(source.file, source.shown, Allowance()) as archive, archive.open(member) as stream:
        scan(stream, source.shown, visit)
    return layout


def _xls(data: bytes) -> list[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def shown(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return _cell(moment.time() if cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return _cell(bool(cell.value))
        style = (
            book.format_map.get(book.xf_list[cell.xf_index].format_key) if book.xf_list else None
        )
        return _cell(cell.value, style and style.format_str)

    def lines(sheet: Any) -> Iterator[list[Cell]]:
        return ([shown(cell) for cell in cells] for cells in sheet.get_rows())

    def layout(sheet: Any) -> Layout:
        hidden = {i + 1 for i, row in sheet.rowinfo_map.items() if row.hidden}
        return Layout(
            hidden, [Merge(left, top + 1, end) for top, end, left, _ in sheet.merged_cells]
        )

    return [
        _Sheet(sheet.name, not sheet.visibility, partial(lines, sheet), partial(layout, sheet))
        for sheet in book.sheets()
    ]


@dataclass
class _OdsScan:
    """The layout of each sheet of an ods file, which calamine does not give."""

    source: Source
    layouts: dict[str, Layout] = field(default_factory=dict)
    layout: Layout = field(default_factory=Layout)
    first: int = 0
    last: int = 0
    column: int = 0
    width: int = 0
    hidden: bool = False
    cells: int = 0
    cells_before: int = 0

    def visit(self, tag: str, prefixed: dict[str, str]) -> None:
        given = {key.rpartition(":")[2]: value for key, value in prefixed.items()}
        if tag == "table":
            self.layout = self.layouts[given.get("name", "")] = Layout()
            self.last, self.width, self.cells_before = 0, 0, self.cells
        elif tag == "table-row":
            self.first, self.column = self.last + 1, 0
            self.last += max(1, int(given.get("number-rows-repeated", 1)))
            self.hidden = given.get("visibility") in ("collapse", "filter")
        elif tag in ("table-cell", "covered-table-cell"):
            if (rows := int(given.get("number-rows-spanned", 1))) > 1:
                self.layout.merged.append(Merge(self.column, self.first, self.first + rows - 1))
            self.column += max(1, int(given.get("number-columns-repeated", 1)))
            if any("value" in key or key == "formula" for key in given):
                self._filled()

    def _filled(self) -> None:
        self.width = max(self.width, self.column)
        self.cells = self.cells_before + self.last * self.width
        if self.last > MAX_ROWS or self.cells > MAX_CELLS:
            raise InputError(
                f"{self.source.shown}: has more than the limit of {MAX_ROWS:,} rows or "
                f"{MAX_CELLS:,} cells; export only the part that you need"
            )
        if self.hidden and self.first not in self.layout.hidden:
            self.layout.hidden.update(range(self.first, self.last + 1))


def _ods(data: bytes, source: Source) -> list[_Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    found = _OdsScan(source)
    with opened(source.file, source.shown, Allowance()) as archive:
        scan(archive.open("content.xml"), source.shown, found.visit)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    @cache
    def values(name: str) -> list[Any]:
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    def lines(name: str) -> Iterator[list[Cell]]:
        return ([_cell(value) for value in cells[:MAX_COLUMNS]] for cells in values(name))

    return [
        _Sheet(
            sheet.name,
            sheet.visible == SheetVisibleEnum.Visible,
            partial(lines, sheet.name),
            partial(found.layouts.__getitem__, sheet.name),
        )
        for sheet in book.sheets_metadata
    ]
