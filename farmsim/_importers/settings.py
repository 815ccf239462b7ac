"""What the user says about the machines and the file: flags, on top of a farm file."""

import datetime
import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict

from farmsim._files.formats import PathLike
from farmsim._importers.dates import parse_clock
from farmsim._importers.numbers import is_ambiguous, parse_number, split_quantity
from farmsim._importers.units import EXAMPLES, Kind, Unit, find_unit, why_not_a_unit
from farmsim._model.errors import InputError, suggest
from farmsim._model.fields import LARGEST
from farmsim._model.fleet import MAX_VEHICLES
from farmsim._model.scenario import OBJECTIVES


class ImportOptions(TypedDict, total=False):
    """The flags of `farmsim import`, which are also the keys of a farm file."""

    depot: str | tuple[float, float] | None
    rate: str | None
    tank: str | None
    tanker: str | None
    sprayers: int | None
    tankers: int | None
    work_rate: str | None
    speed: str | None
    tanker_speed: str | None
    refill_time: str | None
    reload_time: str | None
    hours: float | str | None
    day_start: str | None
    fields: str | None
    setup_time: str | None
    reserve: str | None
    yard_fill: str | None
    station: str | Sequence[str] | None
    cleanout_time: str | None
    until: str | None
    date: str | datetime.date | None
    gates: PathLike | None
    jobs: PathLike | None
    customer_column: str | None
    product_column: str | None
    priority_column: str | None
    earliest_column: str | None
    deadline_column: str | None
    sprayer_column: str | None
    driver_column: str | None
    notes_column: str | None
    ignore_column: str | Sequence[str] | None
    date_order: str | None
    overlaps: str | None
    objective: str | None
    name: str | None
    roads: PathLike | None
    roads_layer: str | None
    detour: float | str | None
    max_distance: str | None
    where: str | Sequence[str] | None
    layer: str | None
    id_column: str | None
    name_column: str | None
    lat_column: str | None
    lon_column: str | None
    area_column: str | None
    area_unit: str | None
    rate_column: str | None
    rate_unit: str | None
    demand_column: str | None
    demand_unit: str | None
    crs: str | None
    xy_unit: str | None
    swap_axes: bool | None
    decimal: str | None
    encoding: str | None
    attribution: str | None
    rounding: str | None


KEYS = tuple(ImportOptions.__annotations__)
MACHINE_KEYS = {
    "sprayer": ("name", "driver", "tank", "work_rate", "speed"),
    "tender": ("name", "driver", "tank", "speed"),
}
TABLE_KEYS = MACHINE_KEYS | {
    "job": ("field", "include", "product", "rate", "priority", "deadline", "sprayer", "gate"),
}
"""The tables of a farm file, and their keys."""

FILE_KEYS = ("roads", "gates", "jobs")
JOB_COLUMNS = (
    *("customer", "product", "priority", "earliest", "deadline", "sprayer", "driver", "notes"),
)
_IMPLY_WHOLE = (
    *("setup_time", "reserve", "yard_fill", "station", "cleanout_time", "until", "date", "days"),
    *("gates", "jobs", *TABLE_KEYS, *(f"{role}_column" for role in JOB_COLUMNS)),
)
MAX_DAYS = 366

DEFAULTS = {
    "sprayers": "1",
    "tankers": "1",
    "tanker": "6000 gal",
    "work_rate": "130 ac/h",
    "speed": "25 mph",
    "refill_time": "7 min",
    "reload_time": "30 min",
    "max_distance": "150 km",
}
"""Usual figures for a self-propelled sprayer and a tender truck."""


def flag(key: str) -> str:
    """The flag for a key."""
    return "--" + key.replace("_", "-")


@dataclass(frozen=True)
class Settings:
    """The values that were given. `files` has the place of each that came from a farm file."""

    values: Mapping[str, Any]
    files: Mapping[str, Path | str] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    @property
    def whole(self) -> bool:
        """Whether fields are kept whole, because the user said so or gave a key that needs it."""
        implied = [key for key in _IMPLY_WHOLE if key in self]
        word = self.choice("fields", ("whole", "parts"), "whole" if implied else "parts")
        if word == "parts" and implied:
            name = f"[[{implied[0]}]]" if implied[0] in TABLE_KEYS else flag(implied[0])
            raise self.error("fields", f"{name} needs whole fields; remove one of the two")
        return word == "whole"

    def adding(self, **values: object) -> "Settings":
        """These settings, with more values."""
        return Settings({**self.values, **values}, self.files)

    def inputs(self) -> list[str]:
        """The files that are read beside the fields."""
        return [self.text(key) for key in FILE_KEYS if key in self]

    def each(self, key: str) -> list[Any]:
        """The values of a key that may be repeated."""
        given = self.values.get(key, ())
        return list(given) if isinstance(given, list | tuple) else [given]

    def tables(self, kind: str) -> list["Settings"]:
        """The machines of a kind, or the jobs, that the farm file describes one by one."""
        return [
            Settings(table, dict.fromkeys(table, f"{self.files[kind]}, [[{kind}]] {number}"))
            for number, table in enumerate(self.each(kind), 1)
        ]

    def error(self, key: str, cause: str) -> InputError:
        """An error that says where the value was given."""
        place = f"{self.files[key]}, {key}" if key in self.files else flag(key)
        return InputError(f'{place} "{self.text(key)}": {cause}')

    def text(self, key: str) -> str:
        """The value as text, else the default, else nothing."""
        return str(self.values.get(key, DEFAULTS.get(key, ""))).strip()

    def switch(self, key: str) -> bool:
        """A yes or a no."""
        word = self.text(key).lower()
        if word not in ("true", "yes", "1", "false", "no", "0", ""):
            raise self.error(key, "must be true or false")
        return word in ("true", "yes", "1")

    def count(self, key: str, least: int, most: int = MAX_VEHICLES) -> int:
        """A number of vehicles or days."""
        found = re.fullmatch(r"(\d{1,9})(?:\.0*)?", self.text(key))
        if not found or not least <= int(found[1]) <= most:
            raise self.error(key, f"must be a whole number from {least} to {most:,}")
        return int(found[1])

    def number(self, key: str) -> float:
        """A number with no unit, from 0 up."""
        value, rest = self._split(key)
        if rest:
            raise self.error(key, "must be a plain number here, with no unit")
        return value

    def has_unit(self, key: str) -> bool:
        """Whether something follows the number."""
        return bool(split_quantity(self.text(key))[1])

    def unit(self, key: str, kind: Kind) -> Unit | None:
        """A unit on its own, if one was given."""
        return self._unit(key, self.text(key), kind) if key in self else None

    def quantity(self, key: str, kind: Kind, bare: str = "") -> tuple[float, Unit]:
        """A number and its unit, which is `bare` if none is written. Only a time may be 0."""
        value, name = self._split(key)
        if not name and not bare:
            raise self.error(key, f"has no unit; add one, such as {EXAMPLES[kind]}")
        if value < 1e-9 and kind != "time":
            raise self.error(key, "must be above 0")
        return value, self._unit(key, name or bare, kind)

    def amount(self, key: str, kind: Kind, bare: str = "") -> float:
        """A quantity in metres, litres and minutes."""
        value, unit = self.quantity(key, kind, bare)
        return value * unit.size

    def choice(self, key: str, words: Sequence[str], default: str) -> str:
        """One of a few words."""
        word = self.text(key).lower() or default
        if word != default and word not in words:
            raise self.error(key, suggest(word, words))
        return word

    def objective(self, default: str) -> str:
        """What to minimise."""
        return self.choice("objective", OBJECTIVES, default)

    def days(self) -> int:
        """The most days to plan."""
        return self.count("days", 1, MAX_DAYS) if "days" in self else 1

    def clock(self, key: str) -> datetime.time | None:
        """A time of day, if one was given."""
        if key not in self:
            return None
        if found := parse_clock(self.text(key)):
            return found
        raise self.error(key, 'must be a clock time such as "06:30"')

    def decimal(self) -> str | None:
        """The decimal mark of the field file, if it was given."""
        marks = {"": None, ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
        if (word := self.text("decimal").lower()) not in marks:
            raise self.error("decimal", 'must be "point" or "comma"')
        return marks[word]

    def _unit(self, key: str, name: str, kind: Kind) -> Unit:
        if found := find_unit(name, kind):
            return found
        raise self.error(key, why_not_a_unit(name, kind))

    def _split(self, key: str) -> tuple[float, str]:
        digits, rest = split_quantity(self.text(key))
        value = parse_number(digits, ".")
        if value is None:
            value = parse_number(digits, ",")
        if value is None:
            raise self.error(key, "must start with a number")
        if not 0 <= value <= LARGEST:
            raise self.error(key, f"must be from 0 to {LARGEST:g}")
        if is_ambiguous(digits):
            small_unit = (volume := find_unit(rest, "volume")) and volume.size < 10
            if "." in digits and small_unit:
                whole = digits.replace(".", "")
                raise self.error(key, f"could be {value:g} or {whole}; write it without the point")
            if "," in digits and not small_unit:
                logging.getLogger("farmsim").warning(
                    '%s: reading "%s" as %g; write a decimal with a point', flag(key), digits, value
                )
        return value, rest
