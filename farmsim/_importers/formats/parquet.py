"""GeoParquet, which needs the extra `parquet`."""

import json
from functools import partial
from typing import Any

import shapely
from shapely.geometry import shape

from farmsim._files.text import check_bytes
from farmsim._importers.archives import MAX_UNPACKED_BYTES
from farmsim._importers.formats.features import DEGREES
from farmsim._importers.records import (
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    Notes,
    Records,
    Row,
    as_cell,
    check_rows,
)
from farmsim._importers.shapes import Shape
from farmsim._importers.sources import Layer, Request, Source
from farmsim._model.errors import InputError


def layers(source: Source, request: Request, notes: Notes) -> list[Layer]:
    """The file's one layer."""
    check_bytes(source.file, MAX_FILE_BYTES)
    return [Layer(source, source.file.stem, partial(_read, source, request))]


def _read(source: Source, request: Request) -> Records:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f'{source.shown}: needs pyarrow; run pip install ".[parquet]" in farmsim\'s folder'
        ) from None
    try:
        with source.file.open("rb") as stream:
            file = pyarrow.parquet.ParquetFile(stream)
            _check_size(file.metadata, source, request)
            return _records(file.read(), (file.metadata.metadata or {}).get(b"geo"), source)
    except InputError:
        raise
    except (
        *(pyarrow.ArrowException, shapely.errors.ShapelyError, OSError, ValueError),
        *(TypeError, LookupError, AttributeError, OverflowError),
    ) as error:
        raise InputError(f"{source.shown}: is not GeoParquet ({error}); export it again") from None


def _check_size(metadata: Any, source: Source, request: Request) -> None:
    check_rows(source.shown, metadata.num_rows, request.limit)
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    if sum(group.total_byte_size for group in groups) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{source.shown}: unpacks to more than the limit of {MAX_UNPACKED_BYTES / 2**20:g} MB; "
            "export only the part that you need"
        )


def _records(table: Any, stated: bytes | None, source: Source) -> Records:
    if stated:
        geo = json.loads(stated)
        primary, described = geo["primary_column"], geo["columns"]
    else:
        primary = next((n for n in table.column_names if n.lower() in ("geometry", "geom")), None)
        described = {primary: {"crs": None}}
    names = [name for name in table.column_names if name not in (*described, "bbox")][:MAX_COLUMNS]
    columns = [table[name].to_pylist() for name in names]
    about = described[primary]
    shapes = _shapes(table[primary].to_pylist(), about) if primary else [None] * len(table)
    rows = [
        Row(i + 1, [as_cell(column[i]) for column in columns], outline)
        for i, outline in enumerate(shapes)
    ]
    crs = about.get("crs", DEGREES)
    crs = json.dumps(crs) if isinstance(crs, dict) else crs
    return Records(source.shown, names, rows, bool(primary), "feature", crs=crs)


def _shapes(values: list[Any], about: dict[str, Any]) -> list[Shape]:
    """From WKB, or from GeoArrow's nested lists of x and y."""
    if (encoding := about.get("encoding", "WKB")).upper() == "WKB":
        return list(shapely.from_wkb(values, on_invalid="fix"))

    def nested(value: Any) -> Any:
        return (value["x"], value["y"]) if isinstance(value, dict) else list(map(nested, value))

    return [shape({"type": encoding, "coordinates": nested(v)}) if v else None for v in values]
