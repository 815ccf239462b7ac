"""Coordinate systems: the one that is stated, the one that is plain to see, and their axes."""

import logging
import re
from contextlib import suppress

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from farmsim._importers.numbers import parse_angle, split_pair
from farmsim._importers.questions import asking
from farmsim._importers.records import Records
from farmsim._importers.settings import Settings
from farmsim._importers.shapes import Shape, metres
from farmsim._model.errors import InputError
from farmsim._model.geography import Point
from farmsim._model.travel import Floats

WGS84 = CRS("EPSG:4326")

_NAMES_A_FILE = re.compile(r"(init|grids|file)\s*=\s*(?!epsg:|esri:|@null)|PARAMETERFILE", re.I)


def given_crs(settings: Settings) -> CRS:
    """The system of --crs."""
    try:
        return CRS.from_user_input(settings.text("crs"))
    except ProjError:
        raise settings.error("crs", "is not a known system; write it like EPSG:32611") from None


def stated_crs(records: Records) -> CRS | None:
    """The system that a file states, if it places things on the Earth without other files."""
    if not records.crs or _NAMES_A_FILE.search(str(records.crs)):
        return None
    try:
        crs = CRS.from_user_input(records.crs)
    except (ProjError, UnicodeError):
        return None
    usable = (crs.is_geographic or crs.is_projected) and not crs.name.startswith("Undefined")
    return crs if usable else None


def system_of(records: Records, shapes: Shape, settings: Settings) -> CRS:
    """The file's own system, else that of --crs, else WGS84 for what can only be degrees."""
    if crs := stated_crs(records):
        return crs
    if "crs" in settings:
        return given_crs(settings)
    if are_degrees(shapes):
        logging.getLogger("farmsim").warning(
            "%s: states no coordinate system; reading it as longitude and latitude (WGS84). "
            "If that is wrong, give --crs",
            records.path,
        )
        return WGS84
    depot, example, choices = given_depot(settings), "such as EPSG:32611", {}
    if depot:
        zone = int((depot[0] + 180) // 6) % 60 + 1
        code = f"EPSG:{(32600 if depot[1] >= 0 else 32700) + zone}"
        example = f"such as {code}, the yard's UTM zone"
        choices[f"The yard's UTM zone, {code}"] = {"crs": code}
    raise asking(
        f"{records.path}: states no coordinate system (CRS), and its coordinates are not degrees "
        f"but projected, in metres or feet; give --crs, {example}, or add the shapefile's "
        ".prj file",
        "Which coordinate system is the file in? A shapefile's .prj file would say.",
        "crs",
        choices,
        "EPSG:32611",
    )


def are_degrees(shapes: Shape) -> bool:
    """Whether shapes lie on the globe, and none spans more than a field or a road might."""
    xy = shapely.get_coordinates(shapes)
    bounds = shapely.bounds(shapes)
    return bool((np.abs(xy) <= 180).all() and not (bounds[:, 2:] - bounds[:, :2] > 0.5).any())


def given_depot(settings: Settings) -> Point | None:
    """The longitude and latitude of --depot, if that is how it is written."""
    value = settings.values.get("depot", "")
    if isinstance(value, dict):
        named = {str(key).lower()[:3]: each for key, each in value.items()}
        value = [named.get("lat"), named.get("lon")]
    texts = value if isinstance(value, list | tuple) else split_pair(str(value)) or ()
    with suppress(TypeError, ValueError):
        (lat, letter), (lon, _) = (parse_angle(str(text)) or (999, "") for text in texts)
        lon, lat = (lat, lon) if letter in ("E", "W") else (lon, lat)
        return (lon, lat) if abs(lat) <= 90 and abs(lon) <= 180 else None
    return None


def to_degrees(shapes: Shape, crs: CRS, records: Records, target: CRS = WGS84) -> Shape:
    """An array of shapes in WGS84 longitude and latitude, or in `target`, with no heights."""
    if crs.equals(target, ignore_axis_order=True):
        return shapely.force_2d(shapes) if shapely.has_z(shapes).any() else shapes
    try:
        change = Transformer.from_crs(crs, target, always_xy=True)
    except ProjError:
        raise InputError(f"{records.path}: {crs.name} is not on the Earth; give --crs") from None

    def project(xy: Floats) -> Floats:
        # One more row, because pyproj unwraps an array of one element.
        result = np.column_stack(change.transform(*np.vstack([xy, (0, 0)]).T))[:-1]
        return np.where(np.isfinite(result), result, 999.0)

    return shapely.transform(shapes, project)


def x_is_northing(records: Records, points: Shape, crs: CRS, settings: Settings) -> bool:
    """Whether the column "X" holds northings, as surveyors write them where they come first.

    A GIS writes eastings there all the same. The system's area of use, or else the yard, decides.
    """
    if not crs.is_projected or crs.axis_info[0].direction not in ("north", "south"):
        return False
    middle = np.median(shapely.get_coordinates(points), axis=0)
    both = shapely.get_coordinates(to_degrees(shapely.points([middle, middle[::-1]]), crs, records))
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
    fits = ((both >= (west - 1, south - 1)) & (both <= (east + 1, north + 1))).all(axis=1)
    if fits[0] != fits[1]:
        return bool(fits[1])
    if not fits.any():
        return False
    if depot := given_depot(settings):
        near, far = sorted(distances := metres(both, np.array(depot)))
        if 3 * near < far:
            return bool(distances[1] == near)
    plain, swapped = (f"{lat:.3f}, {lon:.3f}" for lon, lat in both)
    raise asking(
        f"{records.path}: in {crs.name}, X may be the northing or the easting, which puts the "
        f"fields at {swapped} or at {plain}; "
        "give --swap-axes if X is the northing, or else --lon-column X --lat-column Y",
        "Near which latitude and longitude are the fields?",
        "swap_axes",
        {swapped: {"swap_axes": True}, plain: {"swap_axes": False}},
    )
