"""Lists that have a row for each corner of a field."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from farmsim._importers import shapes
from farmsim._importers.amounts import Amounts
from farmsim._importers.columns import filled, find_column
from farmsim._importers.headers import with_role, words
from farmsim._importers.job_words import job_role
from farmsim._importers.places import Frame
from farmsim._importers.records import Notes, Records, Row, as_number
from farmsim._importers.settings import Settings
from farmsim._model.errors import InputError

_CORNER = re.compile(
    r"corners?|vertex|vertice|vtx|ecke|eckpunkt|sommet|coin|esquina|canto|hoek|hoekpunt|angolo"
)
_POINT = re.compile(r"point|pt|node|seq|sequence|order|punkt|ponto|punto|ordre|orden|ordem")


def join_corners(
    records: Records, frame: Frame, settings: Settings, notes: Notes
) -> tuple[Records, Settings]:
    """One row for each field, where its rows are corners, and the settings to read those with.

    Three or more rows are corners if they share a name, lie apart, and state at most one area or
    volume, and if a header says so or they enclose about that area.
    """
    rows = records.rows
    points = np.array([row.shape for row in rows], dtype=object)
    if len(rows) < 3 or shapely.get_type_id(points).any() or shapely.is_empty(points).any():
        return records, settings
    named = [find_column(records, settings, key) for key in ("name_column", "id_column")]
    naming = [i for i in named if i is not None]
    for column in naming or with_role(records.headers, "field", "name", "id", "other id"):
        groups = _groups(records, column)
        rings = [group for group in groups if _is_ring(records, group)]
        if 2 * sum(map(len, rings)) > len(rows) and _are_corners(records, rings, frame, settings):
            break
    else:
        return records, settings
    firsts = {ring[0].number for ring in rings}
    joined = [_joined(records, ring, frame) for ring in rings]
    joined += [row for group in groups if group[0].number not in firsts for row in group]
    notes.understood["Corners"] = (
        f"{sum(map(len, rings)):,} {records.noun}s are the corners of {len(rings):,} fields, "
        f'by "{records.headers[column]}"'
    )
    if (counter := _counter(records)) is not None:
        notes.understood["Corners"] += f' and "{records.headers[counter]}"'
    records = replace(records, rows=sorted(joined, key=lambda row: row.number))
    given = {"name_column": records.headers[column], "id_column": records.headers[column]}
    areas = with_role(records.headers, "area")
    if len(areas) == 1 and all(row.cells[areas[0]] != "" for row in joined[: len(rings)]):
        given["area_column"] = records.headers[areas[0]]
    return records, Settings(given | dict(settings.values), settings.files)


def _groups(records: Records, column: int) -> list[list[Row]]:
    """The rows by name and product. A row with no name continues the one above."""
    products = [i for i, h in enumerate(records.headers) if job_role(h) == ("product", True)]
    groups: dict[object, list[Row]] = {}
    name, product = "", ""
    for row in records.rows:
        own = str(row.cells[column])
        product = "".join(str(row.cells[i]) for i in products) or product * (own in ("", name))
        name = own or name
        groups.setdefault((name, product) if name else row.number, []).append(row)
    return list(groups.values())


def _is_ring(records: Records, group: Sequence[Row]) -> bool:
    amounts = with_role(records.headers, "area", "demand")
    return len({(row.shape.x, row.shape.y) for row in group}) >= 3 and all(
        len({row.cells[i] for row in group} - {""}) <= 1 for i in amounts
    )


def _counter(records: Records) -> int | None:
    """The column that numbers or names the corners."""
    position = with_role(records.headers, "lat", "lon", "x", "y", "pair")
    for pattern in (_CORNER, _POINT):
        for i, header in enumerate(records.headers):
            if i not in position and any(map(pattern.fullmatch, words(header))):
                return i
    return None


def _are_corners(
    records: Records, rings: Sequence[Sequence[Row]], frame: Frame, settings: Settings
) -> bool:
    if any(_CORNER.fullmatch(word) for header in records.headers for word in words(header)):
        return True
    given = {"area_column", "demand_column"} & set(settings.values)
    if not (given or filled(records, with_role(records.headers, "area", "demand"))):
        return True
    fitting = 0
    try:
        amounts = Amounts(records, settings, False, Notes())
        for ring in rings:
            row, outline = _joined(records, ring, Frame()), _outline(records, ring)
            stated = amounts.area(row, None)
            if stated is None and "rate" in settings:
                stated = (amounts.volume(row, None) or 0) / settings.amount("rate", "rate")
            enclosed = outline.area * frame.plane.size**2 if frame.plane else _area(outline)
            fitting += bool(stated and 0.7 < enclosed / stated < 1.5)
    except InputError:
        return False  # the same error is raised when the rows are read
    return 2 * fitting > len(rings)


def _area(outline: shapes.Shape) -> float:
    return shapes.area(shapes.repaired(shapes.parts_of(outline, 2)))


def _outline(records: Records, ring: Sequence[Row]) -> shapes.Shape:
    """The corners in their numbers' order, or their hull if that order crosses itself."""
    if (counter := _counter(records)) is not None:
        numbers = [as_number(row.cells[counter]) for row in ring]
        if None not in numbers:
            ring = [ring[i] for i in np.argsort(np.array(numbers), kind="stable")]
    polygon = shapely.Polygon([(row.shape.x, row.shape.y) for row in ring])
    return polygon if polygon.is_valid else polygon.convex_hull


def _joined(records: Records, ring: Sequence[Row], frame: Frame) -> Row:
    columns = zip(*(row.cells for row in ring), strict=True)
    cells = [next((cell for cell in column if cell != ""), "") for column in columns]
    outline = _outline(records, ring)
    # Boundaries are kept only on the globe.
    is_field = outline.area and not frame.plane
    return Row(ring[0].number, cells, outline if is_field else outline.centroid)
