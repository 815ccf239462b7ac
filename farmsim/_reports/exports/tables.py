"""Driver sheets as CSV and xlsx: a row for each thing that a vehicle does."""

import csv
import re
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from farmsim._reports import headline, sheets
from farmsim._reports.notation import heading, plain
from farmsim._reports.view import Driver, View

Cell = str | float | timedelta | None
_TASKS = {"idle": "stand by"}
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_SIGNED_NUMBER = re.compile(r"-\d+(\.\d+)?")
_FILLS = {"wait": "FBDDDF", "refill": "DDEEFA", "reload": "E6E3F5"}
_WIDEST = 40


def _columns(view: View) -> list[str]:
    units = view.write.units
    return [
        *("Vehicle", "Stop", "Start", "End", "Task", "Site", "Name", "With"),
        heading("Amount", units.volume),
        heading("Tank after", units.volume),
        heading("Duration", units.time),
        heading("Distance", units.distance),
        heading("Area", units.area),
        *(("Latitude", "Longitude") if view.ground.geographic else ("X", "Y")),
    ]


def _rows(view: View, driver: Driver, *, clock_as_text: bool) -> list[list[Cell]]:
    write = view.write

    def moment(time: float) -> Cell:
        if write.minutes is None:
            return round(time, 6)
        minutes = write.opening + time * write.minutes
        if clock_as_text or minutes >= 24 * 60 - 0.5:
            return write.moment(time)
        return timedelta(minutes=int(minutes + 0.5))

    rows: list[list[Cell]] = []
    for step in driver.steps:
        site = view.sites.get(step.node)
        place = site or view.scenario.depot
        sprayed = site if step.kind == "spray" else None
        amount = sprayed.demand if sprayed else step.amount
        rows.append(
            [
                *(driver.label, step.stop, moment(step.start), moment(step.end)),
                _TASKS.get(step.kind, step.kind),
                plain(site.id) if site else None,
                plain(site.name or site.id) if site else "Depot",
                step.partner,
                round(amount, 6) if step.kind in ("spray", "refill", "reload") else None,
                round(step.level_after, 6),
                round(step.end - step.start, 6),
                round(step.distance, 6) if step.kind == "drive" else None,
                round(sprayed.area, 6) if sprayed and sprayed.area is not None else None,
                *((place.y, place.x) if view.ground.geographic else (place.x, place.y)),
            ]
        )
    return rows


def defused(cell: Cell) -> Cell:
    """Put an apostrophe before text that a spreadsheet would run."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def write_csv(view: View, path: Path) -> None:
    """One table of all vehicles. The byte-order mark tells Excel that it is UTF-8."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        table = csv.writer(file)
        table.writerow(_columns(view))
        for driver in view.drivers:
            table.writerows(map(defused, row) for row in _rows(view, driver, clock_as_text=True))


def write_xlsx(view: View, path: Path) -> None:
    """A summary, then a worksheet for each driver, set up to print one page wide."""
    from openpyxl import Workbook

    book = Workbook()
    _fill_summary(book.active, view)
    for driver in view.drivers:
        _fill_driver(book.create_sheet(driver.label), view, driver)
    book.save(path)


def _put(sheet: Any, row: int, values: Sequence[Cell], **style: Any) -> None:
    for column, value in enumerate(values, 1):
        cell = sheet.cell(row, column, value)
        if isinstance(value, str):
            # openpyxl takes "=..." for a formula, and Excel would again once the cell is edited.
            cell.data_type = "s"
            cell.quotePrefix = bool(_FORMULA.match(value))
        elif isinstance(value, timedelta):
            cell.number_format = "hh:mm"
        for name, setting in style.items():
            setattr(cell, name, setting)


def _fill_summary(sheet: Any, view: View) -> None:
    from openpyxl.styles import Font

    sheet.title = "Summary"
    verdict = "The plan is feasible." if view.outcome.feasible else "The plan is NOT feasible:"
    rows: list[Sequence[Cell]] = [[", ".join(headline.facts(view))], [], [verdict]]
    rows += [[problem] for problem in [*headline.problems(view), headline.problem_times(view)]]
    rows += [[card.label, card.value] for card in headline.cards(view, headline.Practice())]
    rows += [[], *([each.label, ", ".join(sheets.summary(view, each))] for each in view.drivers)]
    rows += [[label, "no work"] for label in view.unused]
    rows += [[], [view.attribution or None]]
    _put(sheet, 1, [view.title], font=Font(bold=True, size=14))
    for number, row in enumerate(rows, 2):
        _put(sheet, number, row)
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 24, 100
    _fit_to_paper(sheet)


def _fill_driver(sheet: Any, view: View, driver: Driver) -> None:
    from openpyxl.styles import Font, PatternFill

    columns, rows = _columns(view), _rows(view, driver, clock_as_text=False)
    banner = PatternFill("solid", fgColor=driver.colour[1:])
    _put(sheet, 1, columns, font=Font(bold=True, color="FFFFFF"), fill=banner)
    fills = {kind: PatternFill("solid", fgColor=colour) for kind, colour in _FILLS.items()}
    for number, (step, row) in enumerate(zip(driver.steps, rows, strict=True), 2):
        _put(sheet, number, row, **({"fill": fills[step.kind]} if step.kind in fills else {}))
    for title, *cells in sheet.iter_cols():
        texts = [cell.value for cell in (title, *cells) if isinstance(cell.value, str)]
        is_place = title.column > len(columns) - 2
        width = max(10 if is_place else 6, *map(len, texts)) + 2
        sheet.column_dimensions[title.column_letter].width = min(width, _WIDEST)
        for cell in cells:
            if isinstance(cell.value, float):
                cell.number_format = "0.00000" if is_place else "#,##0.0#"
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.sheet_properties.tabColor = driver.colour[1:]
    sheet.print_options.gridLines = True
    _fit_to_paper(sheet)


def _fit_to_paper(sheet: Any) -> None:
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
