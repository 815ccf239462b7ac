"""Where the yard and the other fill points are, and whether that can be right."""

import re
from typing import NamedTuple

import numpy as np
import shapely

from farmsim._importers.fields import Survey
from farmsim._importers.numbers import parse_angle, split_pair
from farmsim._importers.questions import asking
from farmsim._importers.records import Notes, listing
from farmsim._importers.settings import Settings
from farmsim._importers.systems import to_degrees
from farmsim._model.errors import InputError
from farmsim._model.fleet import MAX_STATIONS
from farmsim._model.geography import Point
from farmsim._model.travel import Floats

_STATION = re.compile(r"(.*)[,;]([^,;]*)")


class FillPoint(NamedTuple):
    """`source` has the station as the user wrote it."""

    name: str
    point: Point
    minutes: float
    source: Settings


def find_depot(found: Survey, settings: Settings, notes: Notes) -> Point:
    """The depot's x and y, from the flag or else from the file."""
    points = np.array([field.point for field in found.fields])
    depot = found.yard
    if "depot" in settings:
        depot = given_point(found, settings, "depot", settings.values["depot"])
    if depot is None:
        x, y = np.median(points, axis=0)
        form, middle = (
            ("X,Y", f"{x:g},{y:g}") if found.frame.plane else ("LAT,LON", f"{y:.4f},{x:.4f}")
        )
        raise asking(
            f"{found.records.path}: where is the yard? Give --depot={form}; "
            f"the middle of the fields is {middle}",
            "Where is the yard?",
            "depot",
            {"In the middle of the fields": {"depot": middle}},
        )
    _check_reach(found, settings, depot, points)
    form = "x {:g}, y {:g}" if found.frame.plane else "latitude {1:.5f}, longitude {0:.5f}"
    notes.understood["Depot"] = form.format(*depot)
    return depot


def find_stations(found: Survey, depot: Point, settings: Settings, notes: Notes) -> list[FillPoint]:
    """The yard, if sprayers may fill there, and then each --station."""
    stations = []
    if "yard_fill" in settings:
        stations.append(FillPoint("Yard", depot, settings.amount("yard_fill", "time"), settings))
    given = settings.each("station")
    if given and isinstance(given[0], int | float):
        given = [given]
    if len(given) + len(stations) > MAX_STATIONS:
        raise InputError(f"--station: there are more than the limit of {MAX_STATIONS} fill points")
    for number, value in enumerate(given, 1):
        own = settings.adding(station=value)
        name, place, time = _split_station(own)
        point = given_point(found, own, "station", place)
        distance = found.metres(np.array([depot]), point)[0]
        if distance > settings.amount("max_distance", "length"):
            raise own.error(
                "station",
                f"is {distance / 1000:,.0f} km from the yard; check the order and the signs of "
                "its coordinates, or raise --max-distance",
            )
        minutes = own.adding(station=time).amount("station", "time")
        stations.append(FillPoint(name or f"Station {number}", point, minutes, own))
    if stations:
        notes.understood["Fill points"] = listing([f"{s.name} {s.minutes:g} min" for s in stations])
    return stations


def _split_station(settings: Settings) -> tuple[str, object, object]:
    """A station's name, if it has one, its place and its fill time."""
    match settings.values["station"]:
        case {"fill_time": time, **place}:
            return str(place.get("name", "")), place, time
        case [first, second, time]:
            return "", (first, second), time
        case str(text) if (found := _STATION.fullmatch(text[:200])) and split_pair(found[1]):
            return "", found[1], found[2].strip("\"' ")
    raise settings.error("station", 'must be LAT,LON and a fill time, as "35.83,-103.41,15 min"')


def given_point(found: Survey, settings: Settings, key: str, value: object) -> Point:
    """The x and y of a place that a setting gives as LAT,LON, or as X,Y on a plane."""
    plane, crs = found.frame.plane, found.frame.crs
    if isinstance(value, dict):
        named = {str(name).lower()[:3]: each for name, each in value.items()}
        value = [named.get(name) for name in (("x", "y") if plane else ("lat", "lon"))]
    texts = value if isinstance(value, list | tuple) else split_pair(str(value)) or ()
    angles = [angle for text in texts if (angle := parse_angle(str(text)))]
    if len(angles) != 2 or len(texts) != 2 or not all(abs(each[0]) < 1e12 for each in angles):
        raise settings.error(key, f"must be {'X,Y' if plane else 'LAT,LON, as 35.83,-103.41'}")
    (first, letter), (second, _) = angles
    if plane:
        return first, second
    if crs and crs.is_projected and max(abs(first), abs(second)) > 360:
        point = to_degrees(shapely.points([(first, second)]), crs, found.records)[0]
        first, second = point.y, point.x
    elif letter in ("E", "W"):
        first, second = second, first
    if abs(first) > 90 or abs(second) > 180:
        hint = f"; if they are swapped, give --{key}={second},{first}" if abs(second) <= 90 else ""
        raise settings.error(key, f"is not on the globe as latitude, longitude{hint}")
    return second, first


def _check_reach(found: Survey, settings: Settings, depot: Point, points: Floats) -> None:
    plane, limit = found.frame.plane, settings.amount("max_distance", "length")

    def reach(x: float, y: float) -> Floats:
        return found.metres(points, (x, y))

    (x, y), distances = depot, reach(*depot)
    if distances.max() <= limit:
        return
    enough = f"{distances.max() // 1000 + 1:.0f} km"
    allow = f'if the distance is real, give --max-distance "{enough}"'
    choices: dict[str, dict[str, object]] = {"Yes, that is right": {"max_distance": enough}}
    if distances.min() <= limit:
        field = found.fields[int(distances.argmax())]
        far = f"{distances.max() / 1000:,.0f} km"
        error = found.records.error(
            field.row,
            f'field "{field.name}" is {far} from the depot; correct its '
            f"position or leave it out with --where; {allow}",
        )
        raise asking(
            error, f'Is "{field.name}" really {far} from the yard?', "max_distance", choices
        )
    cause = "check --depot and --crs"
    if plane:
        cause = f"x and y are read in {plane.label}: check --depot=X,Y and --xy-unit, or give --crs"
    elif reach(y, x).min() <= limit:
        cause = (
            f"latitude and longitude look swapped: give --depot={x},{y} if the depot is wrong, "
            "or --swap-axes if the file is"
        )
        choices["No, the file has latitude and longitude swapped"] = {"swap_axes": True}
        choices["No, the yard has them swapped"] = {"depot": f"{x},{y}"}
    else:
        for a, b in ((-x, y), (x, -y), (-x, -y)):
            if reach(a, b).min() <= limit:
                cause = f"a minus sign seems lost, in the file or in --depot={b},{a}"
    far = f"{distances.min() / 1000:,.0f} km"
    raise asking(
        f"{found.records.path}: the depot is {far} from the nearest field; {cause}; {allow}",
        f"Is the yard really {far} from the nearest field?",
        "depot",
        choices,
    )
