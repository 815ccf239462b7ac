"""One file in, one scenario out."""

import logging
import re
from pathlib import Path
from typing import Unpack

from farmsim._importers.farm import gather
from farmsim._importers.records import MAX_FILE_BYTES, MAX_TABLE_BYTES, Notes, Records
from farmsim._importers.settings import ImportOptions, Settings
from farmsim._importers.summary import Imported
from farmsim._model.errors import InputError
from farmsim._model.files import PathLike
from farmsim._model.scenario import Scenario
from farmsim._model.text import check_bytes

_VRPLIB = (".vrp", ".tsp", ".atsp", ".vrplib")
_DELIMITED = (".csv", ".tsv", ".tab", ".txt", ".dat", "")
_WORKBOOKS = (".xlsx", ".xlsm")


def import_scenario(
    file: PathLike, *, farm: PathLike | None = None, **options: Unpack[ImportOptions]
) -> Scenario:
    """Make a scenario from a field list, field boundaries or a VRPLIB file.

    The keyword arguments are the flags of `farmsim import`, as in `tank="4500 L"`, and override
    the `farm` file. What was understood is logged to "farmsim" at level INFO. Input that is wrong
    or ambiguous raises InputError.
    """
    imported = read(Path(file), gather(farm, options))
    logging.getLogger("farmsim").info("%s", "\n".join(imported.lines()))
    return imported.scenario


def read(path: Path, settings: Settings) -> Imported:
    """Import a file of any kind. Only the libraries for that kind are loaded."""
    if not _is_vrplib(path):
        records = _records(path, settings)
        from farmsim._importers.assemble import assemble

        return assemble(records, settings)
    from farmsim._importers.vrp import read_vrp

    day = read_vrp(path, settings)
    understood = {
        "Sprayers": f"{day.sprayers.count} x {day.sprayers.capacity:g}",
        "Tankers": str(day.tankers.count or "none"),
        "Travel": "a matrix, rounded as the file's EDGE_WEIGHT_TYPE says",
        "Day": f"horizon {day.horizon or 'none'}, objective {day.objective}",
    }
    return Imported(day, len(day.sites), Notes(understood))


def _is_vrplib(path: Path) -> bool:
    if path.suffix.lower() in (".txt", ".dat", "") and path.is_file():
        try:
            with path.open("rb") as file:
                return bool(re.search(rb"(?m)^\s*DIMENSION\s*:", file.read(4096)))
        except OSError:
            return False
    return path.suffix.lower() in _VRPLIB


def _records(path: Path, settings: Settings) -> Records:
    suffix = path.suffix.lower()
    table = suffix in _WORKBOOKS + _DELIMITED
    check_bytes(path, MAX_TABLE_BYTES if table else MAX_FILE_BYTES)
    from farmsim._importers import layers, sheets

    if suffix in layers.SUFFIXES or path.is_dir():
        request = layers.Request(path, settings.text("layer"), settings.text("encoding"))
        return layers.read_layer(request)
    if suffix in _WORKBOOKS:
        return sheets.read_workbook(path, settings)
    if suffix in _DELIMITED:
        return sheets.read_csv(path, settings)
    cure = "farmsim reads " + ", ".join((".csv", ".xlsx", *layers.SUFFIXES, ".vrp", ".tsp"))
    if suffix in (".xls", ".ods", ".numbers"):
        cure = "save it as xlsx or CSV"
    elif suffix in (".dbf", ".shx", ".prj"):
        cure = f"name {path.stem}.shp instead"
    raise InputError(f"{path}: a {suffix} file cannot be imported; {cure}")
