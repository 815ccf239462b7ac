"""The workbook: a summary, sheets to hand out, and a table of each vehicle's steps."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook

from farmsim._model.rules import rules_of
from farmsim._reports import captions, headline, loads, palette
from farmsim._reports.baseline import Baseline
from farmsim._reports.exports import tables
from farmsim._reports.exports.cells import (
    FILLS,
    TITLE,
    WRAPPED,
    fill,
    font,
    link,
    new_sheet,
    put,
    set_widths,
)
from farmsim._reports.exports.handout import fill_handout
from farmsim._reports.exports.tables import Cell
from farmsim._reports.notation import heading
from farmsim._reports.view import View

_WIDEST = 40
_LAST_PRINTED = "O"  # the columns after this one would make a printed table too small to read


def write_xlsx(view: View, path: Path) -> None:
    """A day with nothing beyond the paper's rules gets only the summary and the tables."""
    book = Workbook()
    book.remove(book.active)
    _fill_summary(new_sheet(book, "Summary"), view)
    # The tables claim the machines' names first, and then move behind the sheets to hand out.
    steps = [new_sheet(book, driver.label) for driver in view.drivers]
    for sheet, driver in zip(steps, view.drivers, strict=True):
        looks = [view.look(driver, step) for step in driver.steps]
        _fill_table(
            sheet, tables.columns(view), list(tables.rows(view, driver)), driver.colour, looks
        )
        sheet.print_area = f"A1:{_LAST_PRINTED}{len(driver.steps) + 1}"
    if _is_working_day(view):
        for driver in view.drivers:
            fill_handout(new_sheet(book, driver.label, " sheet"), view, driver)
        if tickets := _tickets(view):
            _fill_table(new_sheet(book, "Load tickets"), _ticket_columns(view), tickets)
    if view.left:
        keys = (
            "Site",
            "Name",
            "Customer",
            "Product",
            "Area",
            "Amount",
            "Window",
            "Reason",
            "Notes",
        )
        headings = {key: tables.columns(view)[key] for key in keys}
        _fill_table(new_sheet(book, "Left out"), headings, list(tables.left_rows(view)))
    for sheet in steps:
        book.move_sheet(sheet, len(book.sheetnames) - 1 - book.index(sheet))
    book.save(path)


def _is_working_day(view: View) -> bool:
    jobs = any(site.product or site.customer or site.notes for site in view.sites.values())
    return bool(rules_of(view.scenario) or view.date or jobs or any(d.person for d in view.fleet))


def _fill_summary(sheet: Any, view: View) -> None:
    verdict = "The plan is feasible." if view.outcome.feasible else "The plan is NOT feasible:"
    rows: list[Sequence[Cell]] = [[", ".join(headline.facts(view))], [], [verdict]]
    rows += [[problem] for problem in [*headline.problems(view), headline.problem_times(view)]]
    rows += [[card.label, card.value] for card in headline.cards(view, Baseline())]
    rows.append([])
    for each in view.drivers:
        rows.append(
            [each.label, ", ".join(filter(None, [each.person, *captions.summary(view, each)]))]
        )
    rows += [[label, "no work"] for label in view.unused]
    rows += [[], [view.attribution or None]]
    put(sheet, 1, [view.title], font=TITLE)
    for number, row in enumerate(rows, 2):
        put(sheet, number, row)
    set_widths(sheet, (24, 120))


def _fill_table(
    sheet: Any,
    headings: dict[str, str],
    rows: list[dict[str, Cell]],
    colour: str = palette.INK,
    looks: Sequence[str] = (),
) -> None:
    """Headings in the first row, and a row of values under them for each of `rows`."""
    put(sheet, 1, list(headings.values()), font=font(bold=True, color="FFFFFF"), fill=fill(colour))
    for i, row in enumerate(rows):
        style = {"fill": FILLS[looks[i]]} if looks and looks[i] in FILLS else {}
        put(sheet, i + 2, [row.get(key) for key in headings], **style)
    widths = []
    for key, (title, *cells) in zip(headings, sheet.iter_cols(), strict=True):
        is_place = key in ("Latitude", "Longitude", "X", "Y")
        for cell in cells:
            if isinstance(cell.value, float):
                cell.number_format = "0.00000" if is_place else "#,##0.0#"
            elif key in ("Reason", "Notes") and not looks:
                cell.alignment = WRAPPED
            elif key == "Navigate":
                link(cell, cell.value)
        texts = [cell.value for cell in (title, *cells) if isinstance(cell.value, str)]
        longest = max(10 if is_place or key == "Date" else 6, *map(len, texts))
        widths.append(min(longest + 2, _WIDEST))
    set_widths(sheet, widths)
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.print_options.gridLines = True


def _ticket_columns(view: View) -> dict[str, str]:
    keys = ("Date", "Vehicle", "Driver", "Trip", "Loaded by", "Product", "Amount", "Area", "For")
    units = {"Amount": view.write.units.volume, "Area": view.write.units.area}
    return {key: heading(key, units.get(key)) for key in (*keys, "Signature")}


def _tickets(view: View) -> list[dict[str, Cell]]:
    """A row for each product of each trip."""
    return [
        {
            "Date": view.scenario.date,
            "Vehicle": driver.label,
            "Driver": driver.person or None,
            "Trip": trip.number,
            "Loaded by": tables.moment(view, trip.ready),
            "Product": product or None,
            "Amount": round(volume, 6),
            "Area": (area := loads.covered(view, product, volume)) and round(area, 2),
            "For": ", ".join({s.partner or "": 0 for s in trip.refills if s.product == product}),
        }
        for driver in view.drivers
        if not driver.is_sprayer
        for trip in loads.trips(driver)
        for product, volume in trip.volumes.items()
    ]
