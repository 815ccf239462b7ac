"""The day as a table, with a row for each thing that a vehicle does, and that table as CSV."""

import csv
import datetime
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from farmsim._model.scenario import Site
from farmsim._reports import captions, loads, sheets
from farmsim._reports.drivers import SUPPLIES, Driver, Step
from farmsim._reports.notation import heading
from farmsim._reports.view import View
from farmsim._reports.words import plain

Cell = str | float | datetime.timedelta | datetime.date | None
FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_SIGNED_NUMBER = re.compile(r"-\d+(\.\d+)?")
_RECORD = ("Actual start", "Actual end", *sheets.RECORD[2:])


def columns(view: View) -> dict[str, str]:
    """The headings, by the key that a row uses. Programs count on their order: add at the end."""
    units, geographic = view.write.units, view.ground.geographic
    measured = {
        **dict.fromkeys(("Amount", "Tank after", "Left over"), units.volume),
        "Duration": units.time,
        "Distance": units.distance,
        "Area": units.area,
        "Rate": view.write.rate_unit,
        "Field done": "%",
    }
    keys = (
        *("Vehicle", "Stop", "Start", "End", "Task", "Site", "Name", "With", "Amount"),
        *("Tank after", "Duration", "Distance", "Area"),
        *(("Latitude", "Longitude") if geographic else ("X", "Y")),
        *("Date", "Driver", "Customer", "Product", "Rate", "Field done", "Station", "Trip"),
        *("Left over", "Window", "Notes", "Reason", *["Navigate"] * geographic, *_RECORD),
    )
    return {key: heading(key, measured.get(key)) for key in keys}


def moment(view: View, time: float) -> Cell:
    """A time for a worksheet: a clock time on the first day, then text, or the bare number."""
    write = view.write
    if write.minutes is None:
        return round(time, 6)
    minutes = write.opening + time * write.minutes
    late = minutes >= 24 * 60 - 0.5
    return write.moment(time) if late else datetime.timedelta(minutes=int(minutes + 0.5))


def rows(view: View, driver: Driver) -> Iterator[dict[str, Cell]]:
    """A row for each of a vehicle's steps."""
    trips = [] if driver.is_sprayer else loads.trips(driver)
    trip_of = {step.stop: trip.number for trip in trips for step in trip.refills}
    for step in driver.steps:
        row = _place(view, step.node) | _task(view, driver, step)
        row |= {"Vehicle": driver.label, "Driver": driver.person or None, "Stop": step.stop}
        row |= {"Start": moment(view, step.start), "End": moment(view, step.end)}
        row |= {"Duration": _rounded(step.duration), "Tank after": _rounded(step.level_after)}
        yield row | {"Trip": trip_of.get(step.stop), "With": step.partner}


def left_rows(view: View) -> Iterator[dict[str, Cell]]:
    """A row for each site that is left out."""
    for node, left in view.left.items():
        row = _place(view, node) | _job(view, left.site, left.site.demand)
        yield row | {"Task": "left out", "Reason": left.reason}


def _rounded(value: float) -> float:
    return round(value, 6) + 0.0  # adding 0.0 turns -0.0 into 0.0


def _place(view: View, node: int) -> dict[str, Cell]:
    place = view.sites.get(node) or view.stations.get(node) or view.scenario.depot
    row: dict[str, Cell] = {"Name": "Depot", "Date": view.scenario.date}
    if site := view.sites.get(node):
        row |= {"Site": plain(site.id), "Name": plain(site.name or site.id)}
    elif station := view.stations.get(node):
        row |= dict.fromkeys(("Station", "Name"), plain(station.id))
    row |= {"Latitude": place.y, "Longitude": place.x, "X": place.x, "Y": place.y}
    return row | {"Navigate": view.link(node)}


def _task(view: View, driver: Driver, step: Step) -> dict[str, Cell]:
    idle = "idle" if driver.is_sprayer else "stand by"
    row: dict[str, Cell] = {
        "Task": {"idle": idle, "cleanout": "clean-out"}.get(step.kind, step.kind)
    }
    if step.kind == "drive":
        row["Distance"] = _rounded(step.distance)
    elif step.kind == "spray":
        row |= _job(view, view.sites[step.node], step.amount)
    elif step.kind in (*SUPPLIES, "reload"):
        row |= {"Amount": _rounded(step.amount), "Product": step.product or None}
    if step.kind in ("spray", *SUPPLIES) and step.job:
        row["Field done"] = round(100 * captions.share_done(view, step), 1)
    if driver.is_sprayer and step.kind == "cleanout":
        row |= {"Left over": _rounded(step.amount), "Product": step.product or None}
    elif driver.is_sprayer and step is driver.steps[-1] and not step.node:
        row |= {"Left over": _rounded(step.level_after), "Product": step.product or None}
    return row


def _job(view: View, site: Site, amount: float) -> dict[str, Cell]:
    """The columns for spraying `amount` of a site. The areas of its stretches add up to its own."""
    share = amount / site.demand if site.demand else 1.0
    texts = {"Customer": site.customer, "Product": site.product, "Notes": site.notes}
    return {
        **{key: plain(text) for key, text in texts.items() if text},
        "Amount": _rounded(amount),
        "Area": None if site.area is None else _rounded(site.area * share),
        "Rate": float(f"{site.demand / site.area:.5g}") if site.area else None,
        "Window": view.write.window(site) or None,
    }


def defused(cell: Cell) -> Cell:
    """Put an apostrophe before text that a spreadsheet would run."""
    if isinstance(cell, str) and FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def _as_csv(cell: Cell) -> Cell:
    if isinstance(cell, datetime.timedelta):
        return "{:02d}:{:02d}".format(*divmod(cell.seconds // 60, 60))
    if isinstance(cell, float):
        return np.format_float_positional(cell, trim="0")
    return defused(cell)


def write_csv(view: View, path: Path) -> None:
    """One table of all vehicles. The byte-order mark tells Excel that it is UTF-8."""
    headings = columns(view)
    every = [*(row for driver in view.drivers for row in rows(view, driver)), *left_rows(view)]
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        table = csv.writer(file)
        table.writerow(headings.values())
        table.writerows([_as_csv(row.get(key)) for key in headings] for row in every)
