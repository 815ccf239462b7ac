"""KML, as Google Earth and farm programs write it. Each folder with placemarks is a layer."""

import html
import re
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element

import shapely

from farmsim._importers.formats.features import Feature, as_records, position, together, with_holes
from farmsim._importers.formats.markup import parse, read_markup, text_of
from farmsim._importers.records import Notes, Records, check_rows
from farmsim._importers.shapes import Shape
from farmsim._importers.sources import Layer, Request, Source
from farmsim._model.errors import InputError

LINKS = "a link to another map, which is not followed"

_PICTURES = ("GroundOverlay", "ScreenOverlay", "PhotoOverlay")
_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>", re.IGNORECASE)


def layers(source: Source, request: Request, notes: Notes) -> list[Layer]:
    """The folders of placemarks. Pictures and links are noted as left out."""
    root = parse(read_markup(source.file, source.shown, request.encoding), source.shown)
    if root.tag not in ("kml", "Document", "Folder"):
        raise InputError(f"{source.shown}: is not KML; export it again")
    check_rows(source.shown, sum(1 for _ in root.iter("Placemark")), request.limit)
    for element in root.iter():
        if element.tag in _PICTURES:
            notes.leave_out(text_of(element, "name") or element.tag, "a picture")
        elif element.tag == "NetworkLink":
            _note_link(element, source, notes)
    found = []
    for names, marks in _folders(root, ()):
        read = partial(_read, source, marks)
        folders = tuple(filter(None, names)) or ("",)
        found.append(Layer(source, "".join(names[-1:]) or source.file.stem, read, folders=folders))
    return found


def _note_link(link: Element, source: Source, notes: Notes) -> None:
    target = text_of(link, ".//href")
    steps = target.replace("\\", "/").lower().split("/")
    # What a KMZ holds is read in any case.
    within = len(steps) > 1 or steps[0] in source.neighbours
    if not (source.steps and within and ":" not in target and not {"", ".."} & set(steps)):
        notes.warn(text_of(link, "name") or target, LINKS)


def _folders(
    container: Element, names: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], list[Element]]]:
    if container.tag in ("Document", "Folder"):
        names = (*names, text_of(container, "name"))
    if marks := container.findall("Placemark"):
        yield names, marks
    for child in container:
        if child.tag != "Placemark":
            yield from _folders(child, names)


def _read(source: Source, marks: list[Element]) -> Records:
    features: list[Feature] = []
    for number, mark in enumerate(marks, 1):
        try:
            features.append((_attributes(mark), together(list(_shapes(mark)))))
        except (ValueError, shapely.errors.ShapelyError) as error:
            name = text_of(mark, "name") or number
            raise InputError(
                f"{source.shown}, placemark {name}: its coordinates "
                f"cannot be read ({str(error)[:80]}); draw it again"
            ) from None
    return as_records(source, features)


def _attributes(mark: Element) -> dict[str, str]:
    """The name and the data. The `id` of a named placemark was made up by a program."""
    name, description = text_of(mark, "name"), text_of(mark, "description")
    # ArcGIS writes the attributes as a table into the description.
    table = {html.unescape(k).strip(): html.unescape(v) for k, v in _TABLE_ROW.findall(description)}
    table = {key: value for key, value in table.items() if key != "FID" and value != "<Null>"}
    data = table | {each.get("name", ""): text_of(each, "value") for each in mark.iter("Data")}
    data |= {each.get("name", ""): text_of(each, ".") for each in mark.iter("SimpleData")}
    own = [data.pop(key) for key in list(data) if key.lower() == "name"]
    name = name or "".join(own[:1])
    first = {"Name": name, "description": "" if table else description}
    return ({} if name or "id" not in mark.attrib else {"id": mark.attrib["id"]}) | first | data


def _shapes(parent: Element) -> Iterator[Shape]:
    """Every shape of a placemark, whether or not a MultiGeometry holds them together."""
    for element in parent:
        if element.tag == "Polygon":
            holes = [
                c for side in element.iter("innerBoundaryIs") for c in side.iter("coordinates")
            ]
            outsides = [c for c in element.iter("coordinates") if c not in holes]
            yield from with_holes(list(map(_points, outsides)), list(map(_points, holes)))
        elif element.tag == "Point":
            yield from map(shapely.Point, _points(element.find("coordinates"))[:1])
        elif element.tag in ("LineString", "LinearRing", "Track"):
            points = _points(element.find("coordinates"))
            points += [position(*text_of(c, ".").split(None, 2)[:2]) for c in _steps(element)]
            if element.tag == "LinearRing":
                points += points[:1]
            if len(points) > 1:
                yield shapely.LineString(points)
        elif element.tag in ("MultiGeometry", "MultiTrack", "GeometryCollection", "MultiPolygon"):
            yield from _shapes(element)


def _steps(track: Element) -> list[Element]:
    return [step for step in track.findall("coord") if len(text_of(step, ".").split()) > 1]


def _points(coordinates: Element | None) -> list[tuple[float, float]]:
    text = "" if coordinates is None else text_of(coordinates, ".")
    # A comma that ends a line parts two points; any other joins the numbers of one.
    text = re.sub(r" ?, ?", ",", re.sub(r",\s*\n|\s+", " ", re.sub(r"[ \t]+", " ", text)))
    points = []
    for point in text.split():
        numbers = point.strip(",").split(",")
        if len(numbers) not in (2, 3):
            raise ValueError(f'"{point}" is not longitude,latitude')
        points.append(position(numbers[0], numbers[1]))
    return points
