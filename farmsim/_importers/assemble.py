"""Fields, machines and roads, put together as a scenario."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from farmsim._importers.depot import find_depot
from farmsim._importers.fields import Field, Survey, split, survey
from farmsim._importers.places import road_unit
from farmsim._importers.records import Notes, Records
from farmsim._importers.settings import Settings
from farmsim._importers.shapes import boundary
from farmsim._importers.summary import Imported
from farmsim._importers.units import Unit
from farmsim._model.documents import validate
from farmsim._model.errors import InputError
from farmsim._model.geography import Point
from farmsim._model.scenario import Scenario


def assemble(records: Records, settings: Settings) -> Imported:
    """The scenario for a file's fields, in the tank's unit and in minutes."""
    if "tank" not in settings:
        raise InputError(
            f'{records.path}: how large is a sprayer\'s tank? Give --tank, such as "4500 L" or '
            '"1200 gal", or a --farm file'
        )
    tank, volume = settings.quantity("tank", "volume")
    notes = Notes({"Layer": records.layer} if records.layer else {})
    found = survey(records, settings, notes)
    depot = find_depot(found, settings)
    parts = split(found, tank * volume.size)
    distance = found.frame.plane or road_unit(settings)
    has_areas = all(part.area is not None for part in parts)
    notes.understood["Depot"] = (
        "x {:g}, y {:g}" if found.frame.plane else "latitude {1:.5f}, longitude {0:.5f}"
    ).format(*depot)
    data = {
        "name": settings.text("name") or records.path.stem,
        "depot": dict(zip("xy", depot, strict=True)),
        "sites": [_site(part, volume, found.area_unit) for part in parts],
        "units": {
            "distance": distance.label,
            "time": "min",
            "volume": volume.label,
            "area": found.area_unit.label if has_areas else None,
        },
        **_machines(settings, volume, distance, notes),
        **_day(settings, notes),
        **_travel(found, depot, parts, distance, settings, notes),
    }
    scenario = validate(Scenario, data, records.path)
    _warn_of_workload(scenario)
    return Imported(scenario, len(found.fields), notes, records.noun)


def _clean(value: float) -> float:
    """Without the last digits that a round trip through litres and metres disturbs."""
    return float(f"{value:.12g}")


def _site(part: Field, volume: Unit, area: Unit) -> dict[str, Any]:
    return {
        "id": part.id,
        "name": part.name,
        **dict(zip("xy", part.point, strict=True)),
        "demand": _clean(part.volume / volume.size),
        "service_time": _clean(part.minutes),
        "area": None if part.area is None else _clean(part.area / area.size),
        "boundary": boundary(part.shape) if part.shape else None,
    }


def _machines(settings: Settings, volume: Unit, distance: Unit, notes: Notes) -> dict[str, Any]:
    def said(key: str) -> str:
        return settings.text(key) + ("" if key in settings else " (default)")

    def fleet(count: int, tank: str, speed: str) -> dict[str, float]:
        return {
            "count": count,
            "capacity": _clean(settings.amount(tank, "volume") / volume.size),
            "speed": _clean(settings.amount(speed, "speed") / distance.size),
        }

    sprayers = fleet(settings.count("sprayers", 1), "tank", "speed")
    notes.understood["Sprayers"] = (
        f"{said('sprayers')} x {sprayers['capacity']:,g} {volume.label}, "
        f"spraying {said('work_rate')}, driving {said('speed')}"
    )
    if not (count := settings.count("tankers", 0)):
        notes.understood["Tankers"] = "none"
        return {"sprayers": sprayers, "tankers": {"count": 0}}
    speed = "tanker_speed" if "tanker_speed" in settings else "speed"
    tankers = fleet(count, "tanker", speed)
    tankers |= {key: _clean(settings.amount(key, "time")) for key in ("refill_time", "reload_time")}
    notes.understood["Tankers"] = (
        f"{said('tankers')} x {said('tanker')}, refill {said('refill_time')}, "
        f"reload {said('reload_time')}, driving {said(speed)}"
    )
    return {"sprayers": sprayers, "tankers": tankers}


def _day(settings: Settings, notes: Notes) -> dict[str, Any]:
    horizon = _clean(settings.amount("hours", "time", "h")) if "hours" in settings else None
    if horizon == 0:
        raise settings.error("hours", "must be above 0")
    objective, start = settings.objective("total" if horizon else "makespan"), settings.day_start()
    length = f"{horizon / 60:g} h" if horizon else "no time limit"
    notes.understood["Day"] = f"{f'from {start}, ' if start else ''}{length}, objective {objective}"
    return {"horizon": horizon, "objective": objective, "day_start": start}


def _travel(
    found: Survey,
    depot: Point,
    parts: Sequence[Field],
    distance: Unit,
    settings: Settings,
    notes: Notes,
) -> dict[str, Any]:
    credits = [found.records.attribution]
    travel: dict[str, Any]
    drawing: dict[str, Any] = {}
    if found.frame.plane:
        for key in ("roads", "detour"):
            if key in settings:
                raise settings.error(key, "needs fields on the globe; give their system with --crs")
        travel = {"metric": "euclidean"}
    elif settings.text("roads"):
        from farmsim._importers.roads import by_road
        from farmsim._importers.ways import read_ways

        if "detour" in settings:
            raise settings.error("detour", "is for straight lines; remove it or --roads")
        path = Path(settings.text("roads"))
        ways = read_ways(path, settings.text("roads_layer"))
        metres, roads = by_road(ways, path, depot, found.fields, parts, notes)
        travel = {"metric": "matrix", "distances": (metres / distance.size).round(4)}
        drawing = {"geographic": True, "roads": roads}
        credits.append(ways.attribution)
    else:
        detour = settings.number("detour") if "detour" in settings else 1.0
        if detour < 1:
            raise settings.error("detour", "must be 1 or more")
        travel = {"metric": "geodesic", "detour": detour}
        notes.understood["Travel"] = "straight lines" + (f" x {detour:g}" if detour > 1 else "")
    credit = settings.text("attribution") or "; ".join(dict.fromkeys(filter(None, credits)))
    return {"travel": travel, "map": drawing | {"attribution": credit or None}}


def _warn_of_workload(scenario: Scenario) -> None:
    sprayers, log = scenario.sprayers, logging.getLogger("farmsim")
    hours = sum(site.service_time for site in scenario.sites) / sprayers.count / 60
    if scenario.horizon and hours > scenario.horizon / 60:
        log.warning(
            "spraying alone takes each sprayer %.1f h, more than --hours; no plan can exist", hours
        )
    loads = sum(site.demand for site in scenario.sites) / sprayers.capacity
    if not scenario.tankers.count and loads > sprayers.count:
        log.warning("%.1f tank loads need a tanker or more sprayers; no plan can exist", loads)
