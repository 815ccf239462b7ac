"""The farm file as the page changes it. What a person wrote in it stays, comments included."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from farmsim._files.atomic import write_text
from farmsim._files.text import read_text
from farmsim._importers.farm import FARM_FORMAT, farm_values, usual_key

Values = dict[str, Any]

USUAL: dict[str, Values] = {
    "metric": {
        **{"rate": "150 L/ha", "tank": "4000 L", "work_rate": "25 ha/h"},
        **{"speed": "25 km/h", "tanker": "12000 L"},
    },
    "US": {
        **{"rate": "15 gal/ac", "tank": "1200 gal", "work_rate": "130 ac/h"},
        **{"speed": "25 mph", "tanker": "6000 gal"},
    },
}
"""Usual machines, in either system of units."""

NEW_FARM: Values = {
    **{"fields": "whole", "day_start": "06:00", "until": "20:00", "sprayers": 2, "tankers": 1},
    **USUAL["metric"],
    **{"setup_time": "5 min", "refill_time": "8 min", "reload_time": "30 min"},
    **{"yard_fill": "15 min", "cleanout_time": "30 min", "reserve": "4%"},
}


def load(path: Path) -> Values:
    """The file's values, or those of a new farm."""
    return farm_values(path) if path.exists() else dict(NEW_FARM)


def save(path: Path, values: Mapping[str, Any]) -> None:
    """Make the file hold these values, and touch no line that already does."""
    document, old = tomlkit.document(), {}
    try:
        document, old = tomlkit.parse(read_text(path)), farm_values(path)
    except (ValueError, TOMLKitError):  # There is none yet, or it could only be read when mended.
        document["format"] = FARM_FORMAT
    spelled = {usual_key(key): key for key in document}
    for key in old.keys() - values.keys():
        del document[spelled[key]]
    for key, value in values.items():
        if key not in old or old[key] != value:
            document[spelled.get(key, key)] = value
    write_text(path, tomlkit.dumps(document))


def put(values: Values, key: str, value: object) -> None:
    """Set a key, or remove it if there is no value."""
    if value in ("", None, []):
        values.pop(key, None)
    else:
        values[key] = value


def listed(values: Mapping[str, Any], key: str) -> list[Any]:
    """The values of a key that may be repeated."""
    given = values.get(key, [])
    return list(given) if isinstance(given, list) else [given]


def edit_job(values: Values, job: str, key: str, value: object) -> None:
    """Set a key of a job's table. None gives the word back to the fields' file."""
    tables = listed(values, "job")
    own = next((each for each in reversed(tables) if str(each.get("field")) == job), None)
    if own is None:
        tables.append(own := {"field": job})
    own.pop(key, None)
    if value is not None:
        own[key] = value
    put(values, "job", [each for each in tables if len(each) > 1])
