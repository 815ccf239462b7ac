"""Where the yard is, and whether that can be right."""

import numpy as np
import shapely

from farmsim._importers.fields import Survey
from farmsim._importers.numbers import parse_angle, split_pair
from farmsim._importers.places import to_degrees
from farmsim._importers.settings import Settings
from farmsim._importers.shapes import metres
from farmsim._model.errors import InputError
from farmsim._model.geography import Point
from farmsim._model.travel import Floats


def find_depot(found: Survey, settings: Settings) -> Point:
    """The depot's x and y, from the flag or else from the file."""
    points = np.array([field.point for field in found.fields])
    depot = _given(found, settings) if "depot" in settings else found.yard
    if depot is None:
        x, y = np.median(points, axis=0)
        form, middle = (
            ("X,Y", f"{x:g},{y:g}") if found.frame.plane else ("LAT,LON", f"{y:.4f},{x:.4f}")
        )
        raise InputError(
            f"{found.records.path}: where is the yard? Give --depot={form}; "
            f"the middle of the fields is {middle}"
        )
    _check_reach(found, settings, depot, points)
    return depot


def _given(found: Survey, settings: Settings) -> Point:
    value, plane, crs = settings.values["depot"], found.frame.plane, found.frame.crs
    if isinstance(value, dict):
        named = {str(key).lower()[:3]: each for key, each in value.items()}
        value = [named.get(key) for key in (("x", "y") if plane else ("lat", "lon"))]
    texts = value if isinstance(value, list | tuple) else split_pair(str(value)) or ()
    angles = [angle for text in texts if (angle := parse_angle(str(text)))]
    if len(angles) != 2 or len(texts) != 2 or not all(abs(each[0]) < 1e12 for each in angles):
        raise settings.error("depot", f"must be {'X,Y' if plane else 'LAT,LON, as 35.83,-103.41'}")
    (first, letter), (second, _) = angles
    if plane:
        return first, second
    if crs and crs.is_projected and max(abs(first), abs(second)) > 360:
        point = to_degrees(shapely.points([(first, second)]), crs, found.records)[0]
        first, second = point.y, point.x
    elif letter in ("E", "W"):
        first, second = second, first
    if abs(first) > 90 or abs(second) > 180:
        hint = f"; if they are swapped, give --depot={second},{first}" if abs(second) <= 90 else ""
        raise settings.error("depot", f"is not on the globe as latitude, longitude{hint}")
    return second, first


def _check_reach(found: Survey, settings: Settings, depot: Point, points: Floats) -> None:
    plane, limit = found.frame.plane, settings.amount("max_distance", "length")

    def reach(x: float, y: float) -> Floats:
        if plane:
            return np.asarray(np.hypot(*(points - (x, y)).T) * plane.size)
        return metres(points, np.array((x, y)))

    (x, y), distances = depot, reach(*depot)
    if distances.max() <= limit:
        return
    allow = f'if the distance is real, give --max-distance "{distances.max() // 1000 + 1:.0f} km"'
    if distances.min() <= limit:
        field = found.fields[int(distances.argmax())]
        raise found.records.error(
            field.row,
            f'field "{field.name}" is {distances.max() / 1000:,.0f} km from the depot; correct its '
            f"position or leave it out with --where; {allow}",
        )
    cause = "check --depot and --crs"
    if plane:
        cause = f"x and y are read in {plane.label}: check --depot=X,Y and --xy-unit, or give --crs"
    elif reach(y, x).min() <= limit:
        cause = (
            f"latitude and longitude look swapped: give --depot={x},{y} if the depot is wrong, "
            "or --swap-axes if the file is"
        )
    else:
        for a, b in ((-x, y), (x, -y), (-x, -y)):
            if reach(a, b).min() <= limit:
                cause = f"a minus sign seems lost, in the file or in --depot={b},{a}"
    raise InputError(
        f"{found.records.path}: the depot is {distances.min() / 1000:,.0f} km from the nearest "
        f"field; {cause}; {allow}"
    )
