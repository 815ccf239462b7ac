"""From the rows of a file to the fields to spray."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

from farmsim._importers import shapes
from farmsim._importers.amounts import Amounts
from farmsim._importers.corners import join_corners
from farmsim._importers.day import Day
from farmsim._importers.fields import Field, Survey
from farmsim._importers.gates import gate_columns, without_pins
from farmsim._importers.headers import with_role
from farmsim._importers.job_edits import with_edits
from farmsim._importers.job_list import join_jobs
from farmsim._importers.jobs import Orders
from farmsim._importers.labels import read_labels, told_apart
from farmsim._importers.overlaps import spray_once
from farmsim._importers.places import Frame, locate
from farmsim._importers.rate_maps import find_rate_map, sum_fields
from farmsim._importers.records import (
    MAX_SELECTED,
    Notes,
    Records,
    Row,
    listing,
    select,
    too_many_fields,
)
from farmsim._importers.settings import Settings
from farmsim._importers.spray import spray_rate_column
from farmsim._model.errors import InputError
from farmsim._model.geography import Point
from farmsim._model.scenario import MAX_SITES

_log = logging.getLogger("farmsim")
_YARD = re.compile(r"(the )?(depot|(farm ?)?yard)", re.IGNORECASE)


def survey(records: Records, settings: Settings, day: Day, notes: Notes) -> Survey:
    """Select, place, measure and name the fields."""
    records, frame = _placed(records, settings, notes)
    settings = _with_rate_column(records, settings)
    records, settings = join_corners(records, frame, settings, notes)
    reader = _FieldReader(records, settings, day, notes)
    fields = spray_once(reader.fields(), records, settings, notes)
    if not day.optional:
        fields = _ready(fields, day, notes)
    if not fields:
        reasons = "; ".join(f"{len(rows)} x {why}" for why, rows in notes.skipped.items())
        raise InputError(f"{records.path}: leaves no field to spray (skipped: {reasons})")
    _warn_of_doubts(records, fields, "area_column" in settings)
    fields = told_apart(fields, records, settings.whole)
    found = Survey(
        records, fields, frame, reader.amounts.display_unit(), reader.yard, reader.orders.drivers
    )
    return with_edits(found, reader.amounts, settings, day, notes)


def _placed(records: Records, settings: Settings, notes: Notes) -> tuple[Records, Frame]:
    """The rows that are wanted, each with its shape, and without the columns to be ignored."""
    if settings.whole:
        records = without_pins(records, settings, notes)
    if "jobs" in settings:
        records, frame = join_jobs(records, settings, notes)
        rows = select(records, settings, notes)
        return _without_ignored(replace(records, rows=rows), settings, notes), frame
    selected = select(records, settings, notes)
    if len(selected) > MAX_SELECTED and not (
        records.has_shapes or with_role(records.headers, "wkt")
    ):
        raise too_many_fields(records.path)
    records = _without_ignored(records, settings, notes)
    rows, frame = locate(records, selected, _with_position(records, settings), notes)
    return replace(records, rows=rows), frame


def _without_ignored(records: Records, settings: Settings, notes: Notes) -> Records:
    """A column with no header has no meaning to any step."""
    unwanted = {records.column(str(c), "--ignore-column") for c in settings.each("ignore_column")}
    if unwanted:
        names = [f'"{records.headers[i]}"' for i in sorted(unwanted)]
        notes.understood["Not read"] = ", ".join(names)
    return replace(
        records, headers=["" if i in unwanted else h for i, h in enumerate(records.headers)]
    )


def _with_position(records: Records, settings: Settings) -> Settings:
    """A list that gives only its fields' gates is placed by those."""
    placed = with_role(records.headers, "lat", "y", "pair", "wkt") or "lat_column" in settings
    if records.has_shapes or placed or not (axes := gate_columns(records)):
        return settings
    return settings.adding(lon_column=records.headers[axes[0]], lat_column=records.headers[axes[1]])


def _with_rate_column(records: Records, settings: Settings) -> Settings:
    """With whole fields the rate is a job column, which needs no flag."""
    if not settings.whole or "rate_column" in settings or "demand_column" in settings:
        return settings
    found = spray_rate_column(records, settings)
    return settings if found is None else settings.adding(rate_column=records.headers[found])


class _FieldReader:
    """Makes a field of each row that is one, and keeps the yard if it meets it."""

    def __init__(self, records: Records, settings: Settings, day: Day, notes: Notes) -> None:
        self._records, self._settings, self._notes = records, settings, notes
        self._polygons = any(shapes.parts_of(row.shape, 2) for row in records.rows)
        self.amounts = Amounts(records, settings, self._polygons, notes)
        self.orders = Orders(records, settings, day, notes)
        self._mended: list[int] = []
        self.yard: Point | None = None

    def fields(self) -> list[Field]:
        """The fields, in the file's order, but those of a rate map first."""
        records, settings, fields = self._records, self._settings, []
        if rate_map := find_rate_map(records, settings):
            fields = sum_fields(rate_map, self.amounts, self.orders.of, self._notes)
            summed = {row.number for row in rate_map.rows}
            records = replace(records, rows=[r for r in records.rows if r.number not in summed])
        if len(records.rows) > MAX_SELECTED:
            raise too_many_fields(records.path)
        labels = read_labels(records, settings, self._notes) if records.rows else []
        for row, (label, name) in zip(records.rows, labels, strict=True):
            if field := self._field(row, label, name):
                fields.append(field)
            if len(fields) > MAX_SITES:
                raise too_many_fields(self._records.path)
        if mended := self._mended:
            rows = f"{self._records.noun} {listing(mended)}"
            self._notes.understood["Repaired"] = f"{len(mended)} invalid ({rows})"
        return fields

    def _field(self, row: Row, label: str, name: str) -> Field | None:
        amounts, skip = self.amounts, self._notes.skip
        outline, points = shapes.parts_of(row.shape, 2), shapes.parts_of(row.shape, 0)
        shape = (shapes.repaired(outline) if outline else None) or None
        if not (shape or points):
            skip(row, "a line or an empty shape, not a field")
            return None
        point = shapes.inner_point(shape) if shape else (points[0].x, points[0].y)
        if not shape and amounts.is_blank(row) and self._is_landmark(row, point, label, name):
            return None
        area = amounts.area(row, shapes.area(shape) if shape else None)
        if not (volume := amounts.volume(row, area)):
            lacking = "no rate" if volume is None else "a rate or volume of 0"
            skip(row, "no area" if area == 0 else lacking)
            return None
        if outline and not row.shape.is_valid:
            self._mended.append(row.number)
        minutes = amounts.minutes(row, area, volume)
        return Field(row, label, name, point, area, volume, minutes, shape, self.orders.of(row))

    def _is_landmark(self, row: Row, point: Point, label: str, name: str) -> bool:
        """Whether a point with no area is the yard, or some other pin among boundaries."""
        if _YARD.fullmatch(name) or _YARD.fullmatch(label):
            self.yard = point
            self._notes.skip(row, "the yard")
        elif not self._polygons:
            return False
        else:
            self._notes.skip(row, "a point with no area")
        return True


def _ready(fields: Sequence[Field], day: Day, notes: Notes) -> list[Field]:
    """The jobs that may begin on the day. The others would keep a driver waiting overnight."""
    ready = []
    for field in fields:
        earliest = field.order.job.earliest
        later = earliest and earliest.date() > day.start.date()
        if earliest and later and (earliest - day.start).total_seconds() / 60 >= (day.horizon or 0):
            notes.skip(field.row, f"may not be sprayed yet on {day.start:%Y-%m-%d}; see --date")
        else:
            ready.append(field)
    return ready


def _warn_of_doubts(records: Records, fields: Sequence[Field], stated_areas: bool) -> None:
    first: dict[object, int] = {}
    twins = [
        field.row.number
        for field in fields
        if first.setdefault((field.point, field.volume, field.order), field.row.number)
        != field.row.number
    ]
    unlike = [
        field.row.number
        for field in fields
        if stated_areas
        and field.shape
        and field.area
        and not 0.5 < field.area / shapes.area(field.shape) < 1.5
    ]
    scattered = [
        field.row.number for field in fields if field.shape and shapes.gap(field.shape) > 1000
    ]
    for numbers, doubt in (
        (scattered, "has parts over 1 km apart, which are better saved as separate fields"),
        (twins, "the same place and volume as an earlier one, so it would be sprayed twice"),
        (unlike, "the area column is far from the area of the boundary; check --area-unit"),
    ):
        if numbers:
            _log.warning("%s, %s %s: %s", records.path, records.noun, listing(numbers), doubt)
