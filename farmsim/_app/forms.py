"""The forms: which settings they show, under what name and in which units."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, NamedTuple

from farmsim._app.farm_file import Values, listed
from farmsim._importers.fields import Field
from farmsim._importers.numbers import split_quantity
from farmsim._importers.settings import DEFAULTS, JOB_COLUMNS
from farmsim._importers.units import find_unit, unit
from farmsim._reports.notation import number

_VOLUMES, _SPEEDS, _TIMES = ("L", "gal", "imp gal"), ("km/h", "mph"), ("min",)


class Entry(NamedTuple):
    """A setting's name on the page, its units if it is a quantity, and what a blank means."""

    label: str
    units: tuple[str, ...] = ()
    blank: str = ""


DAY = {
    "date": Entry("Date", blank="today"),
    "day_start": Entry("Start at", blank="06:00"),
    "until": Entry("Home by", blank="no limit"),
    "rate": Entry("Rate", ("L/ha", "gal/ac", "imp gal/ac")),
    "setup_time": Entry("Set-up in a field", _TIMES, "none"),
    "cleanout_time": Entry("Clean-out", _TIMES, "none"),
}
FILLING = {
    "reserve": Entry("Reserve in a tank", ("%", *_VOLUMES), "none"),
    "yard_fill": Entry("Fill at the yard", _TIMES, "never"),
    "refill_time": Entry("Refill from a tanker", _TIMES, "7"),
    "reload_time": Entry("Reload a tanker", _TIMES, "30"),
}
_NAMES = {"name": Entry("Name"), "driver": Entry("Driver")}
MACHINES = {
    "sprayer": _NAMES
    | {
        "tank": Entry("Tank", _VOLUMES),
        "work_rate": Entry("Sprays", ("ha/h", "ac/h")),
        "speed": Entry("Drives", _SPEEDS),
    },
    "tender": _NAMES | {"tank": Entry("Tank", _VOLUMES), "speed": Entry("Drives", _SPEEDS)},
}
READING = {
    "layer": Entry("Layer or sheet"),
    "where": Entry("Only rows where", blank="Crop=Wheat"),
    "ignore_column": Entry("Columns not to read"),
    **{
        f"{key}_column": Entry(f"{label} column")
        for key, label in {
            **{"id": "Id", "name": "Name", "lat": "Latitude", "lon": "Longitude"},
            **{"area": "Area", "rate": "Rate", "demand": "Volume"},
            **{role: role.capitalize() for role in JOB_COLUMNS},
        }.items()
    },
    "area_unit": Entry("Unit of area"),
    "rate_unit": Entry("Unit of rate"),
    "demand_unit": Entry("Unit of volume"),
    "xy_unit": Entry("Unit of x and y"),
    "crs": Entry("Coordinate system", blank="EPSG:32611"),
    "swap_axes": Entry("Swap the axes", blank="yes or no"),
    "decimal": Entry("Decimal mark", blank="point or comma"),
    "date_order": Entry("Order in dates", blank="dmy or mdy"),
    "encoding": Entry("Text encoding"),
    "overlaps": Entry("Shared ground", blank="once, inner or keep"),
    "max_distance": Entry("Farthest field", blank="150 km"),
}
"""The settings that belong to one fields' file."""

OTHER = {
    "name": Entry("Title of the plan"),
    "detour": Entry("Detour, with no roads", blank="1.3 adds 30%"),
    "roads_layer": Entry("Layer of roads"),
    "attribution": Entry("Credit on maps"),
}
SETTINGS = DAY | FILLING | OTHER | READING
REPEATED = ("where", "ignore_column")

FLEET_KEYS = {
    "sprayer": {"tank": "tank", "work_rate": "work_rate", "speed": "speed"},
    "tender": {"tank": "tanker", "speed": "tanker_speed"},
}
COUNT_KEYS = {"sprayer": "sprayers", "tender": "tankers"}
NOUNS = {"sprayer": "Sprayer", "tender": "Tanker"}
MOST_SHOWN = 100


def text_of(values: Mapping[str, Any], key: str) -> str:
    """A setting as its box shows it."""
    return "; ".join(map(str, listed(values, key)))


def split(text: str, entry: Entry) -> tuple[str, str, list[str]]:
    """A quantity's number and unit, and the units to choose from."""
    digits, name = split_quantity(text)
    name = name or entry.units[0]
    return digits, name, list(dict.fromkeys([*entry.units, name]))


def machines(values: Values, kind: str) -> list[Values]:
    """Each machine with all its figures, whether the farm file has a table for it or a count."""
    farm = {**DEFAULTS, "tank": "", **values}
    farm.setdefault("tanker_speed", farm["speed"])
    count = str(farm[COUNT_KEYS[kind]])
    tables = listed(values, kind) or [{}] * (min(int(count), MOST_SHOWN) if count.isdigit() else 1)
    shared = {own: farm[key] for own, key in FLEET_KEYS[kind].items()}
    return [
        {"name": f"{NOUNS[kind]} {k}", **shared, **table}
        for k, table in enumerate([] if count == "0" else tables, 1)
    ]


def rate_unit(values: Values) -> str:
    """The unit in which the job table shows rates."""
    name = split_quantity(str(values.get("rate", "")))[1]
    return name if find_unit(name, "rate") else "L/ha"


def job_cells(job: Field, rate: str) -> dict[str, str]:
    """A job's row of the table."""
    order, when = job.order, job.order.job
    deadline = f"{when.closes:%H:%M}" if when.closes else ""
    if when.deadline:
        whole_day = when.deadline.time() == dt.time(0)
        deadline = str(when.due) if whole_day else f"{when.deadline:%Y-%m-%d %H:%M}"
    size = job.volume / job.area / unit(rate, "rate").size if job.area else None
    return {
        "product": order.product or "",
        "rate": "" if size is None else number(size).replace(",", ""),
        "priority": order.priority or "",
        "deadline": deadline,
        "sprayer": ", ".join(order.allowed or ()),
    }


def priorities(jobs: list[Field]) -> list[str]:
    """The priorities to offer: words, unless the file ranks in another way."""
    words = ["urgent", "high", "normal", "low"]
    used = sorted({job.order.priority or "" for job in jobs} - {"", *words})
    if any(each[0].isdigit() for each in used):
        return sorted({*used, "1", "2", "3"})
    return [*words, *used]
