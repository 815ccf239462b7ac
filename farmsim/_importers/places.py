"""Where each row is: its coordinates or its shape, in longitude and latitude or on a plane."""

import logging
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from pyproj import CRS

from farmsim._importers.columns import Numbers, find_column, which_column
from farmsim._importers.formats.wkt import shape_column, with_shapes
from farmsim._importers.headers import meaning, with_role, words
from farmsim._importers.numbers import parse_angle, split_pair
from farmsim._importers.outlines import close_lines
from farmsim._importers.questions import asking
from farmsim._importers.records import Notes, Records, Row, as_number, listing
from farmsim._importers.settings import Settings
from farmsim._importers.shapes import Shape
from farmsim._importers.systems import (
    WGS84,
    given_crs,
    given_depot,
    system_of,
    to_degrees,
    x_is_northing,
)
from farmsim._importers.units import Unit, unit
from farmsim._model.errors import InputError
from farmsim._model.geography import Point

_TOTAL = re.compile(
    r"\W*((grand|sub|farm)[ -]?)?(totals?|totale|totaal|sum|summe|gesamt\w*|soma|suma|average)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Frame:
    """`plane` is the unit of x and y; None means that they are longitude and latitude.
    `crs` is the system that the file was in, and `swapped` whether y came first in it."""

    plane: Unit | None = None
    crs: CRS | None = None
    swapped: bool = False


def locate(
    records: Records, rows: Sequence[Row], settings: Settings, notes: Notes
) -> tuple[list[Row], Frame]:
    """The rows that are somewhere, each with its shape, and the frame of those shapes."""
    wkt = None if records.has_shapes else shape_column(records)
    if wkt is not None and "lat_column" in settings:
        wkt = None
    axes = None if records.has_shapes or wkt is not None else _axes(records, settings)
    if records.has_shapes:
        placed = list(rows)
    elif wkt is not None:
        placed, crs = with_shapes(records, _sited(records, rows, [wkt], notes), wkt)
        records = close_lines(replace(records, rows=placed, crs=crs), notes)
        placed = list(records.rows)
        notes.understood["Positions"] = f'column "{records.headers[wkt]}"'
    elif axes:
        placed = _from_columns(records, _sited(records, rows, axes, notes), axes, settings)
        names = [f'"{records.headers[i]}"' for i in dict.fromkeys(axes)]
        notes.understood["Positions"] = "from " + " and ".join(names)
    else:
        names = [f'"{header}"' for header in records.headers if header]
        raise which_column(
            f"{records.path}: no columns of latitude and longitude, or x and y, among "
            f"{listing(names, 12)}; name them with --lat-column and --lon-column",
            "lon_column" if "lat_column" in settings else "lat_column",
            records.headers,
        )
    if not placed:
        raise InputError(f"{records.path}: has no fields")
    shapes = np.array([row.shape for row in placed], dtype=object)
    if set(shapely.get_dimensions(shapes).tolist()) - {-1} == {1}:
        raise InputError(
            f"{records.path}: has only lines that enclose no field; end each boundary where it "
            "began, or give a file of roads to --roads"
        )
    if swapped := _is_swapped(records, axes, shapes, settings, notes):
        shapes = shapely.transform(shapes, lambda xy: xy[:, ::-1])
    frame = replace(_frame(records, axes, shapes, settings), swapped=swapped)
    if frame.crs:
        shapes = to_degrees(shapes, frame.crs, records)
        _check_on_globe(records, placed, shapes)
    system = frame.crs.name if frame.crs else f"a plane in {frame.plane and frame.plane.label}"
    notes.understood["Coordinates"] = system
    pairs = zip(placed, shapes, strict=True)
    return [Row(row.number, row.cells, shape) for row, shape in pairs], frame


def _is_swapped(
    records: Records, axes: tuple[int, int] | None, points: Shape, settings: Settings, notes: Notes
) -> bool:
    """Whether y comes first: as the flag says, or in a system whose X is the northing."""
    if "swap_axes" in settings or not axes or "crs" not in settings or "lon_column" in settings:
        return settings.switch("swap_axes")
    across, up = (records.headers[i] for i in axes)
    if meaning(across).role != "x" or re.search("east|recht|north|hoch", (across + up).lower()):
        return False
    if swapped := x_is_northing(records, points, given_crs(settings), settings):
        notes.understood["Axes"] = f'"{across}" is the northing and "{up}" the easting'
    return swapped


def _axes(records: Records, settings: Settings) -> tuple[int, int] | None:
    """The columns of x and y, which are the same if one holds both."""
    for across, up in (("lon", "lat"), ("x", "y")):
        x = find_column(records, settings, "lon_column", across)
        y = find_column(records, settings, "lat_column", up)
        if x is not None and y is not None:
            return x, y
    for column in with_role(records.headers, "pair"):
        if any(re.search(r"\d[.,°]", str(row.cells[column])) for row in records.rows):
            return column, column
    return None


def _sited(records: Records, rows: Sequence[Row], axes: Sequence[int], notes: Notes) -> list[Row]:
    """Leave out totals and remarks. A row with an amount but no place is otherwise an error."""
    amounts = with_role(records.headers, "area", "demand")

    def placed(row: Row) -> bool:
        return any(re.search(r"\d", str(row.cells[i])) for i in axes)

    end = next((row.number for row in reversed(records.rows) if placed(row)), 0)
    kept: list[Row] = []
    for row in rows:
        if row.number != end and placed(row):
            kept.append(row)
            continue
        texts = [cell for cell in row.cells if isinstance(cell, str)]
        unnamed = all(cell == "" for i, cell in enumerate(row.cells) if i not in amounts)
        if placed(row):
            # Some totals rows add up, or average, the coordinates too.
            total = any(_TOTAL.fullmatch(t.strip(":")) for t in texts)
        else:
            total = any(map(_TOTAL.match, texts)) or (
                row.number > end and (unnamed or any(_adds_up(kept, row, i) for i in amounts))
            )
        if total:
            notes.skip(row, "a totals row")
        elif not placed(row) and sum(cell != "" for cell in row.cells) == 1 and not unnamed:
            notes.skip(row, "text with no position or amount")
        else:
            kept.append(row)
    return kept


def _adds_up(above: Sequence[Row], row: Row, column: int) -> bool:
    """Whether a cell is the sum of the two or more above it."""
    if len(above) < 2 or not (stated := as_number(row.cells[column])):
        return False
    total = sum(as_number(each.cells[column]) or 0 for each in above)
    return math.isclose(total, stated, rel_tol=1e-3)


def _is_planar(records: Records, axes: tuple[int, int], settings: Settings) -> bool:
    return "xy_unit" in settings or meaning(records.headers[axes[0]]).role == "x"


def _from_columns(
    records: Records, rows: Sequence[Row], axes: tuple[int, int], settings: Settings
) -> list[Row]:
    projected = "crs" in settings and not given_crs(settings).is_geographic
    if projected or ("crs" not in settings and _is_planar(records, axes, settings)):
        # Coordinates are never written with thousands marks alone, so 1.234 is not in doubt.
        table = replace(records, decimal=records.decimal or ".")
        columns = [Numbers(table, settings, i) for i in axes]
        points = [tuple(column.plain(row) for column in columns) for row in rows]
    else:
        points = [_degrees(records, row, axes) for row in rows]
    shapes = shapely.points(np.reshape(points, (-1, 2)))
    return [row._replace(shape=shape) for row, shape in zip(rows, shapes, strict=True)]


def _degrees(records: Records, row: Row, axes: tuple[int, int]) -> Point:
    texts = [str(row.cells[i]) for i in axes]
    if axes[0] == axes[1]:
        texts = list(split_pair(texts[0]) or texts)[::-1]
    values, letters = [], []
    for column, text in zip(axes, texts, strict=True):
        header = records.headers[column]
        if not (angle := parse_angle(text)):
            cause = f'"{text}" is not an angle such as 35.85 or 35°51\'N' if text else "is empty"
            raise records.error(row, f"{header} {cause}; fill it in or remove the row")
        negative = not angle[1] and {"w", "west", "s", "south"} & set(words(header)[-1:])
        values.append(-abs(angle[0]) if negative and "/" not in header else angle[0])
        letters.append(angle[1])
    swapped = letters[0] in ("N", "S") and letters[1] in ("E", "W")
    return (values[1], values[0]) if swapped else (values[0], values[1])


def _frame(
    records: Records, axes: tuple[int, int] | None, shapes: Shape, settings: Settings
) -> Frame:
    if "crs" in settings:
        return Frame(crs=given_crs(settings))
    if axes is None:
        return Frame(crs=system_of(records, shapes, settings))
    if not _is_planar(records, axes, settings):
        return Frame(crs=WGS84)
    if plane := settings.unit("xy_unit", "length") or meaning(records.headers[axes[0]]).unit:
        return Frame(plane=plane)
    xy = shapely.get_coordinates(shapes)
    spread = float(np.ptp(xy, axis=0).max())
    if spread < 2 and 2 < np.abs(xy).max() <= 180 and (xy != xy.round(2)).any():
        # On a plane the depot is X,Y. One that fits only as LAT,LON shows that these are degrees.
        depot = given_depot(settings)
        if depot and np.abs(xy - depot).max() < 2 < np.abs(xy - depot[::-1]).max():
            return Frame(crs=WGS84)
        raise asking(
            f"{records.path}: x and y look like degrees; give --crs EPSG:4326 if they are "
            "longitude and latitude, or else --xy-unit",
            "What are x and y?",
            "crs",
            {
                "Longitude and latitude": {"crs": "EPSG:4326"},
                "Kilometres": {"xy_unit": "km"},
                "Miles": {"xy_unit": "mi"},
            },
        )
    name = "m" if spread > 150 or np.abs(xy).max() > 10_000 else road_unit(settings).label
    logging.getLogger("farmsim").warning(
        "%s: x and y have no unit; reading them as %s. Give --xy-unit or --crs to settle it",
        records.path,
        name,
    )
    return Frame(plane=unit(name, "length"))


def road_unit(settings: Settings) -> Unit:
    """Miles for a user who gives speeds in miles, or none and gallons; otherwise kilometres."""
    if "speed" in settings:
        miles = settings.quantity("speed", "speed")[1].label in ("mph", "mi/h", "mi/min")
    else:
        miles = "gal" in settings.text("tank").lower()
    return unit("mi" if miles else "km", "length")


def _check_on_globe(records: Records, rows: Sequence[Row], shapes: Shape) -> None:
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    if len(off := np.flatnonzero(~(np.abs(xy) <= (180, 90)).all(axis=1))):
        x, y = xy[off[0]]
        cure = "if these are projected coordinates, give their system with --crs"
        choices = {}
        if abs(x) <= 90 and abs(y) <= 180:
            choices["Degrees, with latitude and longitude swapped"] = {"swap_axes": True}
            cure = "latitude and longitude look swapped; if all are, give --swap-axes"
        place = f"latitude {y:.8g}, longitude {x:.8g} is not on the globe"
        error = records.error(rows[owner[off[0]]], f"{place}; {cure}")
        question = f"As it is read, {place}. Which coordinate system is the file in?"
        raise asking(error, question, "crs", choices, "EPSG:32611")
