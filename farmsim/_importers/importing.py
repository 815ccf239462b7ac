"""One file in, one scenario out."""

import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from farmsim._files.formats import PathLike
from farmsim._importers.farm import gather
from farmsim._importers.settings import ImportOptions, Settings
from farmsim._importers.summary import Imported
from farmsim._model.scenario import Scenario

if TYPE_CHECKING:
    from farmsim._importers.fields import Survey

_VRPLIB = (".vrp", ".tsp", ".atsp", ".vrplib", ".vrptw")
_VRPLIB_HEAD = rb"(?i)(^|[\r\n])[ \t]*(DIMENSION\s*:|VEHICLES?\s+NUMBER\s+CAPACITY\s+\d)"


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


def read(
    path: Path, settings: Settings, seen: "Callable[[Survey], None] | None" = None
) -> Imported:
    """Import a file of any kind. A VRPLIB file loads none of the libraries for maps."""
    if is_vrplib(path):
        from farmsim._importers.vrp import read_vrp

        return read_vrp(path, settings)
    if "rounding" in settings:
        raise settings.error("rounding", f"applies only to a VRPLIB file, not to {path}; remove it")
    from farmsim._importers.reading import read_records

    records = read_records(path, settings)
    from farmsim._importers.assemble import assemble

    return assemble(records, settings, seen)


def is_vrplib(path: Path) -> bool:
    """Whether a file is a routing instance, which brings its own depot and vehicles."""
    if path.suffix.lower() in (".txt", ".dat", "") and path.is_file():
        try:
            with path.open("rb") as file:
                # Dropping all but ASCII makes UTF-16 and a byte-order mark readable too.
                head = re.sub(rb"[\0\x80-\xff]", b"", file.read(4096))
        except OSError:
            return False
        return bool(re.search(_VRPLIB_HEAD, head))
    return path.suffix.lower() in _VRPLIB
