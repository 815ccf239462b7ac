"""A driver's sheet as a worksheet to print."""

import math
from collections.abc import Sequence
from typing import Any

from openpyxl.styles import Alignment, Border, Side

from farmsim._reports import captions, palette, sheets
from farmsim._reports.drivers import Driver
from farmsim._reports.exports import tables
from farmsim._reports.exports.cells import (
    FILLS,
    TITLE,
    WRAPPED,
    fill,
    font,
    link,
    put,
    set_widths,
)
from farmsim._reports.notation import heading
from farmsim._reports.view import View

_LINE_HEIGHT = 15  # points
_BOLD = font(bold=True)
_CENTRED = Alignment(horizontal="center", vertical="top", wrap_text=True)
_BOXED = Border(*[Side("thin", color="9AA39D")] * 4)


def fill_handout(sheet: Any, view: View, driver: Driver) -> None:
    """The driver's sheet, as the page and the PDF have it."""
    volume, geographic = view.write.units.volume, view.ground.geographic
    headings = ["Stop", "From", "To", "What and where", "Details"]
    headings += [heading("Amount", volume), heading("In tank", volume), *["Navigate"] * geographic]
    widths = [5, 7, 7, 22, 42, 9, 9, *[20] * geographic]
    record = sheets.RECORD if driver.is_sprayer else ("Done",)
    put(sheet, 1, [f"{driver.label}: {view.title}"], font=TITLE)
    for row, (name, text) in enumerate(sheets.particulars(view, driver), 2):
        put(sheet, row, [name], font=_BOLD)
        put(sheet, row, [text or "_" * 20], column=3)
    put(sheet, 6, [" · ".join(captions.summary(view, driver))])
    if not view.outcome.feasible:
        put(sheet, 7, [sheets.WARNING], font=font(bold=True, color=palette.ALARM[1:]))
    banner = {
        "font": font(bold=True, color="FFFFFF"),
        "fill": fill(driver.colour),
        "border": _BOXED,
    }
    put(sheet, 8, [*headings, *record], alignment=WRAPPED, **banner)
    sheet.row_dimensions[8].height = 2 * _LINE_HEIGHT
    for row, line in enumerate(sheets.lines(view, driver), 9):
        _put_line(sheet, row, view, line, len(record))
        height = max(
            _lines([line.title], widths[3]),
            _lines(_details(line), widths[4]),
            1 if line.end is None else 2,
        )
        sheet.row_dimensions[row].height = min(409, _LINE_HEIGHT * height + 3)
    set_widths(sheet, [*widths, *(max(7, len(name) + 2) for name in record)])
    sheet.print_title_rows = "8:8"
    sheet.sheet_view.showGridLines = False
    sheet.sheet_properties.tabColor = driver.colour[1:]


def _put_line(sheet: Any, row: int, view: View, line: sheets.Line, blanks: int) -> None:
    times = [None if time is None else tables.moment(view, time) for time in (line.start, line.end)]
    details = "\n".join(_details(line))
    volumes = [
        None if each is None else round(each, view.write.decimals + 2)
        for each in (line.amount, line.tank)
    ]
    goal = None if line.goal is None else view.coordinates(line.goal)
    values = [line.stop, *times, line.title, details or None, *volumes]
    values += [goal] * view.ground.geographic + [None] * blanks
    style = {"fill": FILLS[line.kind]} if line.kind in FILLS else {}
    put(sheet, row, values, alignment=WRAPPED, border=_BOXED, **style)
    for column in (1, 2, 3):
        sheet.cell(row, column).alignment = _CENTRED
    if line.kind in ("spray", "ticket"):
        sheet.cell(row, 4).font = _BOLD
    for column, volume in enumerate(volumes, 6):
        whole = not volume or volume >= 100 or volume == round(volume)
        sheet.cell(row, column).number_format = "#,##0" if whole else "0.0###"
    if goal and line.goal is not None:
        link(sheet.cell(row, 8), view.link(line.goal))


def _details(line: sheets.Line) -> list[str]:
    return [text for text in (" · ".join(line.facts), *line.remarks, line.drive) if text]


def _lines(texts: Sequence[str], width: int) -> int:
    """About how many lines some paragraphs take. Not every viewer fits a row to its text."""
    return sum(math.ceil(len(text) / (width - 2)) for text in texts)
