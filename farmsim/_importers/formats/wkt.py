"""A table's column of shapes, as WKT or as the hexadecimal WKB of a database."""

import re
from collections.abc import Sequence

import numpy as np
import shapely

from farmsim._importers.records import Cell, Records, Row
from farmsim._model.errors import InputError

_WKT = re.compile(
    r"(SRID=\d+;\s*)?(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\s*(Z?M?)\s*\(", re.I
)
_WKB = re.compile(r"010[1-7]0000[028A]0[\dA-F]{32}", re.IGNORECASE)
_SRID = re.compile(r"SRID=(\d+);\s*", re.IGNORECASE)


def is_shape(cell: Cell) -> bool:
    """Whether a cell begins like a shape."""
    return isinstance(cell, str) and bool(_WKT.match(cell) or _WKB.match(cell))


def shape_column(records: Records) -> int | None:
    """The column of shapes, whatever its header. Boundaries come before points."""
    sample = records.rows[:50]
    found = [i for i in range(len(records.headers)) if any(is_shape(r.cells[i]) for r in sample)]
    found.sort(key=lambda i: not any("POLYGON" in str(r.cells[i])[:30].upper() for r in sample))
    return next(iter(found), None)


def with_shapes(records: Records, rows: Sequence[Row], column: int) -> tuple[list[Row], str | None]:
    """The rows with their shapes, and the coordinate system if the cells state one."""
    texts = np.array([str(row.cells[column]) for row in rows], dtype=object)
    codes = {int(found[1]) for text in texts if (found := _SRID.match(text))}
    binary = np.array([bool(_WKB.match(text)) for text in texts], dtype=bool)
    shapes = np.empty(len(rows), dtype=object)
    try:
        shapes[binary] = shapely.from_wkb(texts[binary], on_invalid="fix")
        plain = [_SRID.sub("", text, 1) for text in texts[~binary]] if codes else texts[~binary]
        with np.errstate(all="ignore"):  # an endless number is reported as off the globe
            shapes[~binary] = shapely.from_wkt(plain, on_invalid="fix")
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise InputError(f"{records.path}: has a shape that cannot be read ({error})") from None
    for i in np.flatnonzero(shapely.is_missing(shapes))[:1]:
        cause = "is not a WKT shape; correct it (a spreadsheet cuts long cells short)"
        raise records.error(rows[i], f'"{texts[i][:40]}" {cause}')
    if len(codes := (codes | set(shapely.get_srid(shapes).tolist())) - {0}) > 1:
        raise InputError(f"{records.path}: its shapes differ in SRID; export them in one system")
    placed = [Row(row.number, row.cells, shape) for row, shape in zip(rows, shapes, strict=True)]
    return placed, f"EPSG:{codes.pop()}" if codes else None
