"""From the rows of a file to the fields to spray."""

import logging
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from farmsim._importers import shapes
from farmsim._importers.amounts import Amounts
from farmsim._importers.columns import filled, find_column
from farmsim._importers.headers import with_role
from farmsim._importers.places import Frame, locate
from farmsim._importers.records import (
    MAX_SELECTED,
    Notes,
    Records,
    Row,
    as_text,
    listing,
    select,
    too_many_fields,
)
from farmsim._importers.settings import Settings
from farmsim._importers.units import Unit
from farmsim._model.errors import InputError
from farmsim._model.geography import Point
from farmsim._model.scenario import MAX_SITES

_log = logging.getLogger("farmsim")
_YARD = re.compile(r"(the )?(depot|(farm ?)?yard)", re.IGNORECASE)


@dataclass(frozen=True)
class Field:
    """A field or a part of one, in square metres, litres and minutes."""

    row: Row
    id: str
    name: str
    point: Point
    area: float | None
    volume: float
    minutes: float
    shape: shapes.Shape | None


@dataclass(frozen=True)
class Survey:
    """The fields of a file. `yard` is the place of a row called "depot" or "yard"."""

    records: Records
    fields: Sequence[Field]
    frame: Frame
    area_unit: Unit
    yard: Point | None


def survey(records: Records, settings: Settings, notes: Notes) -> Survey:
    """Select, place, measure and name the fields."""
    if len(selected := select(records, settings, notes)) > MAX_SELECTED:
        raise too_many_fields(records.path)
    rows, frame = locate(records, selected, settings, notes)
    records = replace(records, rows=rows)
    polygons = any(shapes.parts_of(row.shape, 2) for row in rows)
    amounts = Amounts(records, settings, polygons, notes)
    labels = _labels(records, settings, notes)
    fields: list[Field] = []
    yard, mended = None, []
    for row, (label, name) in zip(rows, labels, strict=True):
        outline, points = shapes.parts_of(row.shape, 2), shapes.parts_of(row.shape, 0)
        shape = shapes.repaired(outline) if outline else None
        if not (shape or points):
            notes.skip(row, "a line or an empty shape, not a field")
            continue
        point = shapes.inner_point(shape) if shape else (points[0].x, points[0].y)
        if not shape and amounts.is_blank(row):
            if _YARD.fullmatch(name) or _YARD.fullmatch(label):
                yard = point
                notes.skip(row, "the yard")
                continue
            if polygons:
                notes.skip(row, "a point with no area")
                continue
        area = amounts.area(row, shapes.area(shape) if shape else None)
        if not (volume := amounts.volume(row, area)):
            notes.skip(row, "no area" if not area and area is not None else "a rate or volume of 0")
            continue
        if outline and not row.shape.is_valid:
            mended.append(row.number)
        minutes = amounts.minutes(row, area, volume)
        fields.append(Field(row, label, name, point, area, volume, minutes, shape or None))
        if len(fields) > MAX_SITES:
            raise too_many_fields(records.path)
    if not fields:
        reasons = "; ".join(f"{len(rows)} x {why}" for why, rows in notes.skipped.items())
        raise InputError(f"{records.path}: leaves no field to spray (skipped: {reasons})")
    if mended:
        notes.understood["Repaired"] = f"{len(mended)} invalid ({records.noun} {listing(mended)})"
    _warn_of_doubts(records, fields, "area_column" in settings)
    return Survey(records, _told_apart(fields, records), frame, amounts.display_unit(), yard)


def _labels(records: Records, settings: Settings, notes: Notes) -> list[tuple[str, str]]:
    """An id and a name per row. Each stands in for the other, and a number for both."""

    def texts(column: int | None) -> list[str]:
        return ["" if column is None else as_text(row.cells[column]) for row in records.rows]

    def having(*roles: str) -> list[int]:
        return filled(records, with_role(records.headers, *roles))

    name = find_column(records, settings, "name_column")
    if name is None:
        name = next(iter(having("name", "field")), None)
    key = find_column(records, settings, "id_column")
    if key is None:
        candidates = [i for i in having("id", "field", "other id") if i != name]
        unique = [i for i in candidates if len(set(texts(i))) == len(records.rows)]
        key = next(iter(unique or (having("id") if name is None else [])), None)
    for topic, column in (("Ids", key), ("Names", name)):
        if column is not None:
            notes.understood[topic] = f'column "{records.headers[column]}"'
    if key is None and name is None:
        notes.understood["Ids"] = "numbered in the order of the file"
    labels = []
    for i, (row, label, title) in enumerate(
        zip(records.rows, texts(key), texts(name), strict=True)
    ):
        label = label or title or str(row.number if records.has_shapes else i + 1)
        labels.append((label, title or label))
    return labels


def _told_apart(fields: Sequence[Field], records: Records) -> list[Field]:
    """Fields that share an id become "A (1)", "A (2)"."""
    uses = Counter(field.id for field in fields)
    if shared := [f'"{label}"' for label, count in uses.items() if count > 1]:
        _log.warning(
            "%s: several fields are called %s, so they are numbered; --id-column names other ids",
            *(records.path, listing(shared)),
        )
    counts: Counter[str] = Counter()
    result = []
    for field in fields:
        label = field.id
        while uses[field.id] > 1 and label in uses:
            counts[field.id] += 1
            label = f"{field.id} ({counts[field.id]})"
        result.append(
            replace(field, id=label, name=label if field.name == field.id else field.name)
        )
    return result


def _warn_of_doubts(records: Records, fields: Sequence[Field], stated_areas: bool) -> None:
    first: dict[tuple[Point, float], int] = {}
    twins = [
        field.row.number
        for field in fields
        if first.setdefault((field.point, field.volume), field.row.number) != field.row.number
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


def split(found: Survey, tank: float) -> list[Field]:
    """Each field in the fewest equal parts that need at most half a tank."""
    counts = [max(1, math.ceil(field.volume / (tank / 2) - 1e-9)) for field in found.fields]
    if sum(counts) > MAX_SITES:
        raise InputError(
            f"{found.records.path}: at half a tank each, the fields make {sum(counts):,} sites, "
            f"more than the limit of {MAX_SITES:,}; check the units of the areas, --rate and "
            "--tank, or choose a day's work with --where"
        )
    taken = {field.id for field in found.fields}
    parts = []
    for field, count in zip(found.fields, counts, strict=True):
        if count == 1:
            parts.append(field)
            continue
        pieces = shapes.cut(field.shape, count) if field.shape else [None] * count
        for number, piece in enumerate(pieces, 1):
            label = f"{field.id}#{number}"
            while label in taken:
                label += "'"
            taken.add(label)
            point = shapes.inner_point(piece) if piece else field.point
            area = field.area and field.area / count
            volume, minutes = field.volume / count, field.minutes / count
            parts.append(
                Field(field.row, label, field.name, point, area, volume, minutes, piece or None)
            )
    return parts
