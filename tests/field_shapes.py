"""Shapes drawn in metres around the yard at 50 N, 11 E, in an equal-area projection."""

import shapely
from pyproj import Transformer

LAEA = "+proj=laea +lat_0=50 +lon_0=11 +datum=WGS84"
_TO_DEGREES = Transformer.from_crs(LAEA, "EPSG:4326", always_xy=True)
_TO_METRES = Transformer.from_crs("EPSG:4326", LAEA, always_xy=True)


def on_globe(shape):
    return shapely.transform(shape, _TO_DEGREES.transform, interleaved=False)


def plot(x, y, width, height):
    """A rectangle by its south-west corner."""
    return on_globe(shapely.box(x, y, x + width, y + height))


def spot(x, y):
    return on_globe(shapely.Point(x, y))


def in_metres(place):
    """Where a site or a station is."""
    return _TO_METRES.transform(place.x, place.y)


def demands(day):
    return {site.id: site.demand for site in day.sites}
