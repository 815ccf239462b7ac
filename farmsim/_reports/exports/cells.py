"""Putting values into a worksheet so that users' text stays text."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from farmsim._reports import palette
from farmsim._reports.exports.tables import FORMULA, Cell

_LONGEST_TITLE = 31
_NOT_IN_A_TITLE = re.compile(r"[\\/?*\[\]:]")
_CODED_LETTER = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads "_x0041_" as "A"


def new_sheet(book: Any, name: str, ending: str = "") -> Any:
    """Add a worksheet with a title as near to `name` as Excel allows, that prints one page wide."""
    taken = {"history", *(title.lower() for title in book.sheetnames)}
    name = _NOT_IN_A_TITLE.sub("-", name)

    def title(suffix: str) -> str:
        # Excel counts UTF-16 units, of which an emoji has two.
        units = name.encode("utf-16-le")[: 2 * (_LONGEST_TITLE - len(suffix))]
        return (units.decode("utf-16-le", "ignore").strip("' ") or "Machine") + suffix

    endings = (ending if n == 1 else f"{ending} ({n})" for n in range(1, len(taken) + 2))
    sheet = book.create_sheet(next(t for t in map(title, endings) if t.lower() not in taken))
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    for side in ("left", "right", "top", "bottom"):
        setattr(sheet.page_margins, side, 0.55)
    sheet.page_margins.footer = 0.25
    sheet.oddFooter.right.text = "&A, page &P of &N"
    return sheet


def put(sheet: Any, row: int, values: Sequence[Cell], column: int = 1, **style: Any) -> None:
    """Fill a row from `column` on. `style` sets attributes of each cell."""
    for at, value in enumerate(values, column):
        cell = sheet.cell(row, at)
        if isinstance(value, str):
            cell.value = _CODED_LETTER.sub("_x005F_", value)
            # openpyxl takes "=..." for a formula, and Excel would again once the cell is edited.
            cell.data_type = "s"
            if FORMULA.match(value):
                cell.quotePrefix = True
        elif value is not None:
            cell.value = value
            if isinstance(value, datetime.timedelta):
                cell.number_format = "hh:mm"
        for name, setting in style.items():
            setattr(cell, name, setting)


def link(cell: Any, address: str) -> None:
    """Make a cell a link."""
    cell.hyperlink, cell.font = address, font(color="0B5CAD", underline="single")


def font(**style: Any) -> Any:
    """The workbook's font, with some changes."""
    return Font(**{"name": "Calibri", "size": 11} | style)


def fill(colour: str) -> Any:
    """A plain background, from a colour such as "#e6f2fb"."""
    return PatternFill("solid", fgColor=colour[1:])


def set_widths(sheet: Any, widths: Sequence[float]) -> None:
    """Set the columns' widths, in characters."""
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width


TITLE = font(bold=True, size=14)
WRAPPED = Alignment(vertical="top", wrap_text=True)
FILLS = {kind: fill(colour) for kind, colour in palette.ROWS.items()}
