"""Fields, machines and roads, put together as a scenario."""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from farmsim._files.documents import validate
from farmsim._importers.day import Day, describe_day, read_day, warn_of_length
from farmsim._importers.depot import FillPoint, find_depot, find_stations
from farmsim._importers.fields import Field, Survey
from farmsim._importers.gates import at_gates
from farmsim._importers.machines import clean, describe_sprayers, describe_tankers, with_fleet
from farmsim._importers.places import road_unit
from farmsim._importers.records import Notes, Records, listing
from farmsim._importers.sections import Sections, in_parts
from farmsim._importers.settings import Settings
from farmsim._importers.shapes import boundary
from farmsim._importers.summary import Imported
from farmsim._importers.survey import survey
from farmsim._importers.units import Unit
from farmsim._importers.urgency import Job, on_date
from farmsim._model.errors import InputError
from farmsim._model.fleet import Machine, Sprayers, Tankers
from farmsim._model.geography import Point
from farmsim._model.scenario import Scenario

if TYPE_CHECKING:
    from farmsim._importers.roads import RoadMap

STATION_OFF_ROAD = 500.0
"""Metres between a station and the connected roads, above which it is refused."""

_log = logging.getLogger("farmsim")


def assemble(
    records: Records, settings: Settings, seen: Callable[[Survey], None] | None = None
) -> Imported:
    """The scenario for a file's fields, in the tank's unit and in minutes.

    `seen` is shown the fields once they are known, even if no scenario comes of them.
    """
    settings, day = with_fleet(settings), read_day(settings)
    if "tank" not in settings:
        raise InputError(
            f'{records.path}: how large is a sprayer\'s tank? Give --tank, such as "4500 L" or '
            '"1200 gal", or a --farm file with a tank for each sprayer'
        )
    tank, volume = settings.quantity("tank", "volume")
    notes = Notes({"Layer": records.layer} if records.layer else {})
    notes.add(records.notes)
    found = survey(records, settings, day, notes)
    if seen:
        seen(found)
    if not found.fields:
        raise InputError(f"{settings.files['job']}: no job is included; include at least one")
    distance = found.frame.plane or road_unit(settings)
    depot = find_depot(found, settings, notes)
    sprayers = describe_sprayers(settings, found.drivers, volume, distance, notes)
    tankers = describe_tankers(settings, volume, distance, notes)
    stations = find_stations(found, depot, settings, notes)
    hours = describe_day(day, settings, notes)
    roads = _read_roads(found, depot, stations, settings)
    fleets = validate(Sprayers, sprayers, records.path), validate(Tankers, tankers, records.path)
    if settings.whole:
        setup = _setup_time(settings, notes)
        sections = Sections(found, day, fleets, (depot, stations), (volume.size, distance.size))
        parts = at_gates(found, sections.cut(setup, notes), depot, roads, settings, notes)
        parts = [replace(part, minutes=part.minutes + setup) for part in parts]
    else:
        parts = in_parts(found, tank * volume.size)
    data = {
        "name": settings.text("name") or records.path.stem,
        "depot": _xy(depot),
        "sites": [_site(part, volume, found.area_unit) for part in parts],
        "stations": [
            {"id": each.name, **_xy(each.point), "fill_time": clean(each.minutes)}
            for each in stations
        ],
        "units": {
            "distance": distance.label,
            "time": "min",
            "volume": volume.label,
            "area": found.area_unit.label if all(p.area is not None for p in parts) else None,
        },
        "sprayers": sprayers,
        "tankers": tankers,
        **hours,
        **_travel(found, depot, parts, stations, roads, distance, settings, notes),
    }
    scenario = validate(Scenario, data, records.path)
    jobs: dict[str, Job] = {}
    if settings.whole:
        jobs = {p.id: replace(p.order.job, field=p.part_of or p.id) for p in parts}
        scenario = _dated(scenario, jobs, day, settings, notes)
        _note_ignored(found.records, settings, notes)
    elif "fields" not in settings:
        _log.info("hint: --fields whole keeps each field with one driver, and refills at its gate")
    _warn_of_workload(scenario, day, settings)
    pinned = frozenset(site for site, job in jobs.items() if job.field in found.pinned)
    return Imported(scenario, len(found.fields), notes, found.records.noun, jobs, pinned)


def _xy(point: Point) -> dict[str, float]:
    return dict(zip("xy", point, strict=True))


def _setup_time(settings: Settings, notes: Notes) -> float:
    if "setup_time" not in settings:
        return 0.0
    notes.understood["Set-up"] = f"{settings.text('setup_time')} in every field"
    return settings.amount("setup_time", "time")


def _site(part: Field, volume: Unit, area: Unit) -> dict[str, Any]:
    site = {
        "id": part.id,
        "name": part.name,
        **_xy(part.point),
        "demand": clean(part.volume / volume.size),
        "service_time": clean(part.minutes),
        "area": None if part.area is None else clean(part.area / area.size),
        "boundary": boundary(part.shape) if part.shape else None,
    }
    if part.gate:
        terms = ("customer", "product", "priority", "notes", "allowed")
        site |= {"divisible": True} | {key: getattr(part.order, key) for key in terms}
    return site


def _dated(
    scenario: Scenario, jobs: dict[str, Job], day: Day, settings: Settings, notes: Notes
) -> Scenario:
    """The scenario with the first day's windows and skip costs, if it has need of a date."""
    dated = any(job.earliest or job.deadline for job in jobs.values())
    if dated and "date" not in settings:
        notes.understood["Date"] = f"today, {day.start:%Y-%m-%d}; --date plans another day"
    late = {j.field: None for j in jobs.values() if j.deadline and j.deadline <= day.start}
    if late:
        _log.warning("overdue, and so planned as most urgent: %s", listing(list(late)))
    scenario = on_date(scenario, jobs, day.start.date(), day.optional)
    return scenario if dated or day.optional or "date" in settings else replace(scenario, date=None)


def _note_ignored(records: Records, settings: Settings, notes: Notes) -> None:
    """Every step quotes the columns that it reads, so the others were not read."""
    tested = {
        re.split("[!<>=]", str(each))[0].strip().casefold() for each in settings.each("where")
    }
    if chosen := [f'"{header}"' for header in records.headers if header.casefold() in tested]:
        notes.understood["Chosen by"] = ", ".join(chosen)
    told = " ".join(notes.understood.values())
    ignored = [
        f'"{header}"'
        for header in dict.fromkeys(records.headers)
        if header and f'"{header}"' not in told
    ]
    if ignored:
        notes.understood["Ignored columns"] = listing(ignored, 40)


def _read_roads(
    found: Survey, depot: Point, stations: Sequence[FillPoint], settings: Settings
) -> "RoadMap | None":
    for key in ("roads", "detour"):
        if found.frame.plane and key in settings:
            raise settings.error(key, "needs fields on the globe; give their system with --crs")
    if not settings.text("roads"):
        return None
    from farmsim._importers.roads import RoadMap
    from farmsim._importers.ways import read_ways

    if "detour" in settings:
        raise settings.error("detour", "is for straight lines; remove it or --roads")
    path = Path(settings.text("roads"))
    places = [*(field.point for field in found.fields), *(each.point for each in stations)]
    ways = read_ways(path, settings.text("roads_layer"), np.array([depot, *places]))
    roads = RoadMap(ways, path, depot, places)
    for each in stations:
        gap = roads.gaps([shapely.Point(each.point)])[0]
        if each.point != depot and gap > STATION_OFF_ROAD:
            raise each.source.error(
                "station",
                f"no road reaches this station: it is {gap:,.0f} m from the connected roads of "
                f"{path.name}; move it to a road, or add its track to that file",
            )
    return roads


def _travel(
    found: Survey,
    depot: Point,
    parts: Sequence[Field],
    stations: Sequence[FillPoint],
    roads: "RoadMap | None",
    distance: Unit,
    settings: Settings,
    notes: Notes,
) -> dict[str, Any]:
    credits = [found.records.attribution]
    travel: dict[str, Any]
    drawing: dict[str, Any] = {}
    if found.frame.plane:
        travel = {"metric": "euclidean"}
    elif roads:
        from farmsim._importers.roads import by_road

        fills = [each.point for each in stations]
        metres, network = by_road(roads, depot, found.fields, parts, fills, notes)
        travel = {"metric": "matrix", "distances": (metres / distance.size).round(4)}
        drawing = {"geographic": True, "roads": network}
        credits.append(roads.ways.attribution)
    else:
        detour = settings.number("detour") if "detour" in settings else 1.0
        if detour < 1:
            raise settings.error("detour", "must be 1 or more")
        travel = {"metric": "geodesic", "detour": detour}
        notes.understood["Travel"] = "straight lines" + (f" x {detour:g}" if detour > 1 else "")
    credit = settings.text("attribution") or "; ".join(dict.fromkeys(filter(None, credits)))
    return {"travel": travel, "map": drawing | {"attribution": credit or None}}


def _warn_of_workload(scenario: Scenario, day: Day, settings: Settings) -> None:
    sprayers, sites = scenario.sprayers, scenario.sites
    machines = sprayers.machines or [Machine()] * sprayers.count
    output = sum(1 / (machine.pace or 1) for machine in machines)
    warn_of_length(day, sum(site.service_time for site in sites) / output / 60)
    if len({site.product for site in sites}) > 1 and "cleanout_time" not in settings:
        _log.warning("a change of product is taken to need no time; give --cleanout-time")
    held = sum((machine.capacity or sprayers.capacity) - sprayers.reserve for machine in machines)
    needed = sum(site.demand for site in sites)
    if not (scenario.tankers.count or scenario.stations) and needed > held:
        _log.warning(
            "%.1f tank loads need a tanker or more sprayers, or else --yard-fill; %s",
            needed / sprayers.capacity,
            "the rest is left out" if day.optional else "no plan can exist",
        )
