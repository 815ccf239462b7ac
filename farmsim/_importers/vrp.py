"""Routing instances as scenarios. With no tanker, our problem is the VRP with its common rules."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from farmsim._files.documents import validate
from farmsim._files.text import read_text
from farmsim._importers import vrp_fleet as fleet
from farmsim._importers.formats.routing import Instance, parse
from farmsim._importers.records import Notes
from farmsim._importers.settings import Settings
from farmsim._importers.summary import Imported
from farmsim._importers.vrp_distances import ROUNDINGS, measure, points_of
from farmsim._model.errors import InputError
from farmsim._model.scenario import Scenario
from farmsim._model.travel import Floats

MAX_VRP_BYTES = 256 * 2**20

_OPTIONS = (
    *("sprayers", "tankers", "tanker", "refill_time", "reload_time"),
    *("objective", "name", "rounding", "encoding"),
)
_LIMITS = ("DISTANCE", "VEHICLES_MAX_DURATION", "VEHICLES_MAX_DISTANCE")
_UNDERSTOOD = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "DEPOT", "NODE_COORD", "DISPLAY_DATA", "EDGE_WEIGHT"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *("DEMAND", "SERVICE_TIME", "TIME_WINDOW", "PRIZE", "VEHICLES", "CAPACITY", *_LIMITS),
    *("VEHICLES_DEPOT", "VEHICLES_MAX_RELOADS", fleet.COST, fleet.ALLOWED, fleet.RELOAD),
}
_NOTHING_IF_ZERO = ("BACKHAUL", "RELEASE_TIME", "VEHICLES_FIXED_COST")
_TYPES = re.compile(r"(PC|HF?|MT|SD)?([AD]?C?VRP|A?TSP)(TW)?[BR]?\b")


def read_vrp(path: Path, settings: Settings) -> Imported:
    """The instance as a scenario. Sites are numbered from 1, as in VRPLIB's solution files."""
    for key in settings.values:
        if key not in _OPTIONS:
            raise settings.error(key, f"does not apply to a VRPLIB file such as {path}; remove it")
    text, notes = read_text(path, MAX_VRP_BYTES, encoding=settings.text("encoding")), Notes()
    try:
        instance = parse(text)
        _refuse_other_problems(instance)
        name = settings.text("name") or instance.specs.get("NAME") or path.stem
        day = validate(Scenario, {"name": name} | _scenario(instance, settings, notes), path)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path}: cannot be imported as VRPLIB: {error}") from None
    notes.understood = _summary(day) | notes.understood
    return Imported(day, len(day.sites), notes)


def _refuse_other_problems(instance: Instance) -> None:
    extras = [
        instance.title(key)
        for key in (*instance.specs, *instance.sections)
        if key not in _UNDERSTOOD and (key not in _NOTHING_IF_ZERO or any(instance.values(key)))
    ]
    kind = instance.specs.get("TYPE", "CVRP").upper()
    # SD is "site-dependent" with a list of allowed clients, and "split delivery" without.
    if not _TYPES.match(kind) or (kind.startswith("SD") and fleet.ALLOWED not in instance):
        extras.append(f"TYPE {kind}")
    if extras:
        raise ValueError(f"a scenario has nothing for {', '.join(extras)}")
    for letters, key in (("TW", "TIME_WINDOW"), ("PC", "PRIZE")):
        if letters in kind.split()[0] and key not in instance:
            raise ValueError(f"{key}_SECTION is missing, which TYPE {kind} needs")


def _scenario(instance: Instance, settings: Settings, notes: Notes) -> dict[str, Any]:
    first = _first_number(instance)
    depot = _depot(instance, first)
    nodes = [node for node in range(instance.size) if node != depot]
    distances = _distances(instance, settings, notes)
    columns = _columns(instance, distances, depot, notes)
    opening, horizon = _day(instance, columns["service_time"][nodes], depot)
    sites = [
        {"id": i} | {key: column[node] for key, column in columns.items()}
        for i, node in enumerate(nodes, 1)
    ]
    for key, values in _rules(instance, columns["service_time"], opening, first).items():
        for site, node in zip(sites, nodes, strict=True):
            site[key] = values[node]
    _note_conventions(instance, opening, notes)
    yard = {axis: columns[axis][depot] for axis in "xy"}
    reloads = fleet.may_reload(instance, depot + first)
    order = [depot, *nodes, *[depot] * reloads]
    return {
        "depot": yard,
        "sites": sites,
        "stations": [{"id": "depot", "fill_time": 0} | yard] * reloads,
        "sprayers": fleet.sprayers_of(instance, columns["demand"][nodes], settings),
        "tankers": fleet.tankers_of(settings),
        "horizon": horizon,
        "objective": settings.objective("travel"),
        "travel": {"metric": "matrix", "distances": distances[np.ix_(order, order)]},
    }


def _first_number(instance: Instance) -> int:
    """The number of the file's first node: 1, but 0 in Solomon's layout and its conversions."""
    listed = (key for key in ("NODE_COORD", "DEMAND") if key in instance.sections)
    return min((number for key in listed for number in instance.rows(key)), default=1)


def _depot(instance: Instance, first: int) -> int:
    """The depot's place among the nodes, from 0."""
    named = [float(first)]
    if "DEPOT" in instance.specs:
        named = list(instance.values("DEPOT"))
    elif "DEPOT" in instance:
        named = [number for number in instance.numbers("DEPOT").tolist() if number != -1]
    if len(named) != 1 or named[0] - first not in range(instance.size):
        last = instance.size - 1 + first
        raise ValueError(f"DEPOT_SECTION must name one depot, from {first} to {last}")
    if "VEHICLES_DEPOT" in instance and instance.values("VEHICLES_DEPOT") != set(named):
        raise ValueError(f"{instance.title('VEHICLES_DEPOT')} must name the one depot")
    # Files whose rows count from 0 often still call the first of them depot 1.
    if (first, named) == (0, [1]) and (
        "DEMAND" not in instance or not instance.rows("DEMAND")[0][0]
    ):
        return 0
    return int(named[0]) - first


def _distances(instance: Instance, settings: Settings, notes: Notes) -> Floats:
    exact, usual = measure(instance)
    rounding = settings.choice("rounding", tuple(ROUNDINGS), usual)
    words, rounded = ROUNDINGS[rounding]
    why = "" if "rounding" in settings else ", as is usual for such a file"
    notes.understood["Travel"] = f"a matrix, {words} (--rounding {rounding}){why}"
    return rounded(exact)


def _columns(instance: Instance, distances: Floats, depot: int, notes: Notes) -> dict[str, Floats]:
    """What every site has, for each node."""
    x, y = points_of(instance, distances).T
    zeros = np.zeros(instance.size)
    demand = zeros if fleet.is_tour(instance) else instance.per_node("DEMAND")
    service = instance.per_node("SERVICE_TIME") if "SERVICE_TIME" in instance else zeros
    for key, values in (("DEMAND", demand), ("SERVICE_TIME", service)):
        if key in instance.sections and values[depot]:
            if key == "SERVICE_TIME" and "TIME_WINDOW" in instance:
                raise ValueError("a scenario has nothing for a SERVICE_TIME at the depot")
            notes.left_out.setdefault("given for the depot, which is no site", []).append(key)
    if fleet.is_tour(instance):
        for key in filter(instance.__contains__, ("DEMAND", "CAPACITY")):
            notes.left_out.setdefault("a TSP has no loads", []).append(key)
    return {"x": x, "y": y, "demand": demand, "service_time": service}


def _day(instance: Instance, service: Floats, depot: int) -> tuple[float, float | None]:
    """When the depot opens, and the horizon from then on.

    A limit on a route is a horizon only where leaving at once is no loss, and time is distance.
    """
    windows = instance.per_node("TIME_WINDOW", 2) if "TIME_WINDOW" in instance else None
    opening, closing = (0.0, np.inf) if windows is None else windows[depot]
    horizon, waits = closing - opening, windows is not None and (windows[:, 0] > opening).any()
    for key in filter(instance.__contains__, _LIMITS):
        limits = {limit or np.inf for limit in instance.values(key)}
        if min(limits, default=np.inf) >= closing - opening:
            continue
        clashes = {
            "that differs between vehicles": len(limits) > 1,
            "beside time windows": waits,
            "beside service times": key == "VEHICLES_MAX_DISTANCE" and service.any(),
        }
        if clash := next((words for words, found in clashes.items() if found), None):
            raise ValueError(f"a scenario has nothing for a {instance.title(key)} {clash}")
        horizon = min(horizon, *limits)
    if horizon < np.inf and fleet.COST in instance and instance.values(fleet.COST) != {1}:
        title = instance.title(fleet.COST)
        raise ValueError(f"a scenario has nothing for a {title} beside windows or a route limit")
    return opening, horizon if horizon < np.inf else None


def _rules(instance: Instance, service: Floats, opening: float, first: int) -> dict[str, list[Any]]:
    """The optional keys of a site, for each node. The file's windows bound the start of service."""
    rules: dict[str, list[Any]] = {}
    if "TIME_WINDOW" in instance:
        early, late = instance.per_node("TIME_WINDOW", 2).T - opening
        early = np.maximum(early, 0)
        if len(empty := np.flatnonzero(late < early)):
            raise ValueError(
                f"TIME_WINDOW_SECTION, node {empty[0] + first}: closes before it or the depot opens"
            )
        rules["window"] = list(zip(early, late + service, strict=True))
    if "PRIZE" in instance:
        rules["skip_cost"] = [prize or None for prize in instance.per_node("PRIZE")]
    if fleet.ALLOWED in instance:
        rules["allowed"] = fleet.allowed_sprayers(instance, first)
    return rules


def _note_conventions(instance: Instance, opening: float, notes: Notes) -> None:
    if "TIME_WINDOW" in instance:
        shift = f"; times count from the depot's opening at {opening:g}" if opening else ""
        notes.understood["Windows"] = f"the file's bound the start of service{shift}"
    if "PRIZE" in instance:
        notes.understood["Prizes"] = "the cost of leaving a site out; one with 0 is required"
    if fleet.COST in instance:
        notes.understood["Costs"] = "a sprayer's speed is 1 / its cost per distance"


def _summary(day: Scenario) -> dict[str, str]:
    sprayers = day.sprayers
    tanks = [each.capacity for each in sprayers.machines or ()] or [
        sprayers.capacity
    ] * sprayers.count
    sizes = ", ".join(f"{tanks.count(size)} x {size:g}" for size in dict.fromkeys(tanks))
    horizon = "none" if day.horizon is None else f"{day.horizon:g}"
    return {
        "Sprayers": sizes + (", which may fill at the depot" if day.stations else ""),
        "Tankers": str(day.tankers.count or "none"),
        "Day": f"horizon {horizon}, objective {day.objective}",
    }
