"""GPX: tracks and routes, which may go around fields, and waypoints."""

from functools import partial
from xml.etree.ElementTree import Element

import shapely

from farmsim._importers.formats.features import Feature, as_records, position, together
from farmsim._importers.formats.markup import parse, read_markup, text_of
from farmsim._importers.outlines import is_closed
from farmsim._importers.records import Notes, Records, check_rows
from farmsim._importers.shapes import Shape
from farmsim._importers.sources import Layer, Request, Source
from farmsim._model.errors import InputError


def layers(source: Source, request: Request, notes: Notes) -> list[Layer]:
    """One layer, with a feature for each track, route and waypoint."""
    return [Layer(source, source.file.stem, partial(_read, source, request))]


def _read(source: Source, request: Request) -> Records:
    root = parse(read_markup(source.file, source.shown, request.encoding), source.shown)
    if root.tag != "gpx":
        raise InputError(f"{source.shown}: is not GPX; export it again")
    elements = [each for each in root if each.tag in ("trk", "rte", "wpt")]
    check_rows(source.shown, len(elements), request.limit)
    features: list[Feature] = []
    for number, element in enumerate(elements, 1):
        attributes = {"Name": text_of(element, "name"), "description": text_of(element, "desc")}
        try:
            features.append((attributes, _shape(element, request.roads)))
        except ValueError as error:
            raise InputError(
                f"{source.shown}, feature {number}: a point has no latitude and longitude "
                f"({str(error)[:80]}); export it again"
            ) from None
    return as_records(source, features)


def _shape(element: Element, roads: bool) -> Shape:
    if element.tag == "wpt":
        return shapely.Point(position(element.get("lon"), element.get("lat")))
    runs = [
        [position(p.get("lon"), p.get("lat")) for p in part if p.tag in ("trkpt", "rtept")]
        for part in element.findall("trkseg") or [element]
    ]
    lines = [shapely.LineString(run) for run in runs if len(run) > 1]
    if len(runs) > 1 and lines and not roads and not all(map(is_closed, lines)):
        # A receiver starts a new segment whenever it has lost the signal.
        return shapely.LineString([point for run in runs for point in run])
    return together(lines)
