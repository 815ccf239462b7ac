"""The sprayers and tankers, from the flags and from the farm file's tables."""

import logging
from collections.abc import Sequence
from typing import Any

from farmsim._importers.numbers import split_quantity
from farmsim._importers.records import Notes, listing
from farmsim._importers.settings import Settings, flag
from farmsim._importers.units import Kind, Unit, find_unit
from farmsim._model.errors import InputError

_log = logging.getLogger("farmsim")
_FLEET_KEYS = {
    "sprayer": {"count": "sprayers", "tank": "tank", "work_rate": "work_rate", "speed": "speed"},
    "tender": {"count": "tankers", "tank": "tanker", "speed": "tanker_speed"},
}
"""For each kind of table, the farm's key that stands in for a key that the table lacks."""


def clean(value: float) -> float:
    """Without the last digits that a round trip through litres and metres disturbs."""
    return float(f"{value:.12g}")


def with_fleet(settings: Settings) -> Settings:
    """Settings whose counts agree with the tables, and whose fleet has the first one's figures
    where every table gives its own."""
    values, files = dict(settings.values), dict(settings.files)
    for kind, keys in _FLEET_KEYS.items():
        if kind not in settings:
            continue
        tables = _in_use(settings, kind)
        values[kind] = [table.values for table in tables]
        values[keys["count"]] = len(tables)
        _check_names(tables, kind, settings)
        for own, shared in keys.items():
            if not tables or not all(own in table for table in tables):
                continue
            if shared not in settings:
                tables[0].amount(own, _kind(tables[0], own))
                values[shared], files[shared] = tables[0].values[own], tables[0].files[own]
            elif shared not in settings.files:
                _log.warning("%s is not used: each [[%s]] has its own", flag(shared), kind)
    return Settings(values, files)


def _in_use(settings: Settings, kind: str) -> list[Settings]:
    """A count on the command line may leave the last machines at home."""
    tables, key = settings.tables(kind), _FLEET_KEYS[kind]["count"]
    count = settings.count(key, kind == "sprayer") if key in settings else len(tables)
    if count > len(tables) or (count < len(tables) and key in settings.files):
        raise settings.error(
            key,
            f"but {settings.files[kind]} has {len(tables)} [[{kind}]] tables; give each machine "
            "one table, or leave the count out",
        )
    return tables[:count]


def _names(tables: Sequence[Settings], kind: str) -> list[str]:
    word = "Sprayer" if kind == "sprayer" else "Tanker"
    return [table.text("name") or f"{word} {number}" for number, table in enumerate(tables, 1)]


def _check_names(tables: Sequence[Settings], kind: str, settings: Settings) -> None:
    seen: dict[str, int] = {}
    for number, name in enumerate(_names(tables, kind), 1):
        if (first := seen.setdefault(name.casefold(), number)) != number:
            raise InputError(
                f"{settings.files[kind]}: [[{kind}]] {first} and {number} are both called "
                f'"{name}"; give each its own name'
            )


def crew(settings: Settings) -> list[tuple[str, str]]:
    """Each sprayer's name, and its driver's or nothing."""
    tables = settings.tables("sprayer") or [Settings({})] * settings.count("sprayers", 1)
    drivers = (table.text("driver") for table in tables)
    return list(zip(_names(tables, "sprayer"), drivers, strict=True))


def describe_sprayers(
    settings: Settings, drivers: Sequence[str], volume: Unit, distance: Unit, notes: Notes
) -> dict[str, Any]:
    """The scenario's `sprayers`. The `drivers` of a job list take the first ones."""
    fleet = _fleet(settings, "sprayer", "speed", volume, distance)
    notes.understood["Sprayers"] = _listed(settings, "sprayer", "speed") or (
        f"{_said(settings, 'sprayers')} x {fleet['capacity']:,g} {volume.label}, "
        f"spraying {_said(settings, 'work_rate')}, driving {_said(settings, 'speed')}"
    )
    if drivers:
        fleet["machines"] = [{"driver": d} for d in drivers] + [{}] * (
            fleet["count"] - len(drivers)
        )
        seats = [f"{driver} on sprayer {number}" for number, driver in enumerate(drivers, 1)]
        notes.understood["Drivers"] = listing(seats, 12)
    if "reserve" in settings:
        tanks = [each.get("capacity", fleet["capacity"]) for each in fleet.get("machines", [{}])]
        fleet["reserve"] = _reserve(settings, min(tanks), volume)
        notes.understood["Reserve"] = f"{fleet['reserve']:,g} {volume.label} in every tank"
    if "cleanout_time" in settings:
        fleet["cleanout_time"] = clean(settings.amount("cleanout_time", "time"))
        notes.understood["Clean-out"] = f"{settings.text('cleanout_time')} between products"
    return fleet


def describe_tankers(
    settings: Settings, volume: Unit, distance: Unit, notes: Notes
) -> dict[str, Any]:
    """The scenario's `tankers`."""
    if not settings.count("tankers", 0):
        notes.understood["Tankers"] = "none"
        return {"count": 0}
    if {"yard_fill", "station"} & set(settings.values) and not (
        {"tanker", "tankers"} & set(settings.values)
    ):
        _log.warning("planning with one tanker, by default; if there is none, give --tankers 0")
    speed = "tanker_speed" if "tanker_speed" in settings else "speed"
    fleet = _fleet(settings, "tender", speed, volume, distance)
    fleet |= {key: clean(settings.amount(key, "time")) for key in ("refill_time", "reload_time")}
    times = f"refill {_said(settings, 'refill_time')}, reload {_said(settings, 'reload_time')}"
    notes.understood["Tankers"] = (
        f"{_listed(settings, 'tender', speed)}; {times}"
        if "tender" in settings
        else f"{_said(settings, 'tankers')} x {_said(settings, 'tanker')}, {times}, "
        f"driving {_said(settings, speed)}"
    )
    return fleet


def _said(settings: Settings, key: str) -> str:
    return settings.text(key) + ("" if key in settings else " (default)")


def _listed(settings: Settings, kind: str, speed: str) -> str:
    """The machines of the tables in words."""
    keys, tables = _FLEET_KEYS[kind] | {"speed": speed}, settings.tables(kind)
    texts = []
    for name, table in zip(_names(tables, kind), tables, strict=True):
        figures = [
            verb + (table.text(own) if own in table else _said(settings, keys[own]))
            for own, verb in (("tank", ""), ("work_rate", "spraying "), ("speed", "driving "))
            if own in keys
        ]
        driver = f" ({table.text('driver')})" if table.text("driver") else ""
        texts.append(f"{name}{driver}: {', '.join(figures)}")
    return "\n".join(texts)


def _fleet(
    settings: Settings, kind: str, speed: str, volume: Unit, distance: Unit
) -> dict[str, Any]:
    keys = _FLEET_KEYS[kind]
    fleet: dict[str, Any] = {
        "count": settings.count(keys["count"], kind == "sprayer"),
        "capacity": clean(settings.amount(keys["tank"], "volume") / volume.size),
        "speed": clean(settings.amount(speed, "speed") / distance.size),
    }
    for table in settings.tables(kind):
        machine: dict[str, Any] = {key: table.text(key) or None for key in ("name", "driver")}
        if "tank" in table:
            machine["capacity"] = clean(table.amount("tank", "volume") / volume.size)
        if "speed" in table:
            machine["speed"] = clean(table.amount("speed", "speed") / distance.size)
        if "work_rate" in table:
            machine["pace"] = _pace(settings, table)
        fleet.setdefault("machines", []).append(machine)
    return fleet


def _kind(settings: Settings, key: str) -> Kind:
    if key != "work_rate":
        return "volume" if key == "tank" else "speed"
    return "flow" if find_unit(split_quantity(settings.text(key))[1], "flow") else "work rate"


def _pace(settings: Settings, table: Settings) -> float:
    kind = _kind(table, "work_rate")
    own = table.amount("work_rate", kind)
    if kind != _kind(settings, "work_rate"):
        raise table.error(
            "work_rate",
            f"cannot be compared with the other sprayers' {settings.text('work_rate')}; give all "
            "as an area per hour, or all as a flow",
        )
    return clean(settings.amount("work_rate", kind) / own)


def _reserve(settings: Settings, smallest: float, volume: Unit) -> float:
    text = settings.text("reserve")
    if text.endswith("%"):
        reserve = smallest * settings.adding(reserve=text[:-1]).number("reserve") / 100
    elif not split_quantity(text)[0].strip("0.,") and text.startswith("0"):
        reserve = 0.0
    elif not settings.has_unit("reserve"):
        raise settings.error("reserve", 'has no unit; give a volume, as "150 L", or a share, "5%"')
    else:
        reserve = settings.amount("reserve", "volume") / volume.size
    if clean(reserve) >= smallest:
        raise settings.error(
            "reserve",
            f"leaves nothing to spray from a tank of {smallest:,g} {volume.label}; make it smaller "
            "than every tank",
        )
    return clean(reserve)
