"""Routes as GeoJSON, KML and GPX."""

import html
import json
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from farmsim._model.travel import Floats
from farmsim._reports import captions, palette
from farmsim._reports.drivers import SUPPLIES, Driver, Step
from farmsim._reports.ground import polygons
from farmsim._reports.view import View
from farmsim._reports.words import plain

_log = logging.getLogger("farmsim")
_PLANE = 'LOCAL_CS["Scenario coordinates",UNIT["unknown",1]]'
_INFEASIBLE = "This plan is NOT feasible."


def _credit(view: View) -> str:
    """What a file says about itself."""
    parts = [view.date and f"{view.date}.", _INFEASIBLE * (not view.outcome.feasible)]
    return " ".join(part for part in (*parts, view.attribution) if part)


def _day_note(view: View, driver: Driver) -> str:
    return ", ".join(filter(None, [driver.person, *captions.summary(view, driver)]))


def _supply_name(view: View, step: Step) -> str:
    return f"{step.kind.capitalize()} at {captions.place(view, step.node)}"


def _name(view: View, node: int) -> str:
    return view.places[node] if node else "Depot"


def _given(**texts: str | None) -> dict[str, str]:
    """The properties that a feature has only where the scenario gives them."""
    return {key: plain(text) for key, text in texts.items() if text}


def _stop_note(view: View, driver: Driver, step: Step) -> str:
    if step.kind == "spray":
        return captions.site_note(view, step.node)
    when, amount = (
        view.write.moment(step.start),
        captions.volume_of(view, step.amount, step.product),
    )
    far = f", {captions.progress(view, step)}" if step.after is not None else ""
    return f"{driver.label}, {when}: {captions.task(view, driver, step)}, {amount}{far}"


def _feature(kind: str, shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    return {
        "type": "Feature",
        "properties": {"kind": kind, **properties},
        "geometry": {"type": shape, "coordinates": coordinates},
    }


def _times(view: View, first: Step, last: Step) -> dict[str, Any]:
    times: dict[str, Any] = {"start": round(first.start, 6), "end": round(last.end, 6)}
    if view.write.minutes:
        times["clock"] = f"{view.write.moment(first.start)} to {view.write.moment(last.end)}"
    return times


def _features(view: View) -> Iterator[dict[str, Any]]:
    points = view.ground.points.tolist()
    yield _feature("depot", "Point", points[0], name="Depot")
    for driver in view.drivers:
        if len(route := view.route(driver)) > 1:
            yield _feature(
                "route",
                "LineString",
                route.tolist(),
                name=driver.label,
                vehicle=driver.label,
                distance=round(sum(step.distance for step in driver.steps), 6),
                stroke=driver.colour,
                **_given(driver=driver.person),
                **_times(view, driver.steps[0], driver.steps[-1]),
            )
    for node in view.sites:
        yield from _site_features(view, node, points[node])
    for node, station in view.stations.items():
        name = plain(station.id)
        yield _feature("station", "Point", points[node], station=name, name=name)
    for driver, step in view.supplies:
        yield _supply_feature(view, driver, step, points[step.node])


def _site_features(view: View, node: int, point: list[float]) -> Iterator[dict[str, Any]]:
    site = view.sites[node]
    about: dict[str, Any] = {"site": plain(site.id), "name": plain(site.name or site.id)}
    about["status"] = view.status(node)
    if node in view.sprayed:
        driver, step = view.sprayed[node]
        about.update(vehicle=driver.label, stop=step.stop, **_times(view, step, step))
    about |= _given(customer=site.customer, product=site.product, priority=site.priority)
    about |= _given(notes=site.notes, window=view.write.window(site))
    about |= _given(reason=view.left[node].reason if node in view.left else None)
    yield _feature("site", "Point", point, **about, amount=site.demand, area=site.area)
    if shape := [[ring.tolist() for ring in polygon] for polygon in polygons(site)]:
        yield _feature("boundary", "MultiPolygon", shape, **about, fill=view.colour_of(node))


def _supply_feature(view: View, driver: Driver, step: Step, point: list[float]) -> dict[str, Any]:
    site, station = view.sites[step.job], view.stations.get(step.node)
    source = {"station": plain(station.id)} if station else {"tanker": step.partner}
    return _feature(
        step.kind,
        "Point",
        point,
        site=plain(site.id),
        name=plain(station.id if station else site.name or site.id),
        vehicle=driver.label,
        **source,
        amount=round(step.amount, 6),
        waiting=round(step.wait, 6),
        done=round(captions.share_done(view, step), 4),
        **_given(product=step.product),
        **_times(view, step, step),
    )


def write_geojson(view: View, path: Path) -> None:
    """One collection, whose features have a `kind`, such as "route", "site" or "refill"."""
    document: dict[str, Any] = {"type": "FeatureCollection", "name": view.title}
    if not view.ground.geographic:
        _log.warning("this scenario has no longitudes and latitudes; the file has its own x and y")
        document["crs"] = {"type": "name", "properties": {"name": _PLANE}}
    if credit := _credit(view):
        document["description"] = credit
    if view.scenario.date:
        document["date"] = view.scenario.date.isoformat()
    document["units"] = {key: plain(unit) for key, unit in vars(view.write.units).items() if unit}
    document["features"] = list(_features(view))
    path.write_text(json.dumps(document, ensure_ascii=False) + "\n", encoding="utf-8")


def _add(parent: Element, tag: str, **children: str) -> Element:
    """Add an element, with a child of text for each keyword that is not empty."""
    element = SubElement(parent, tag)
    for name, text in children.items():
        if text:
            SubElement(element, name).text = text
    return element


def _save(root: Element, path: Path) -> None:
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _degrees(angle: float) -> str:
    return f"{angle:.8f}".rstrip("0").rstrip(".")


def _kml_points(points: Floats) -> str:
    return " ".join(f"{_degrees(x)},{_degrees(y)}" for x, y in points.reshape(-1, 2))


def _kml_colour(colour: str, opacity: str = "ff") -> str:
    return opacity + colour[5:7] + colour[3:5] + colour[1:3]


def _placemark(folder: Element, name: str, note: str, colour: str) -> Element:
    # A viewer reads a description as HTML once it has read the XML, so it is escaped for both.
    description = html.escape(note)
    return _add(folder, "Placemark", name=name, description=description, styleUrl=f"#c{colour[1:]}")


def _kml_styles(document: Element, view: View) -> None:
    colours = {each.colour for each in view.drivers} | set(map(view.colour_of, view.sites))
    for colour in sorted(colours | ({palette.WATER} if view.stations else set())):
        style = SubElement(document, "Style", id=f"c{colour[1:]}")
        _add(style, "IconStyle", color=_kml_colour(colour), scale="0.8")
        _add(style, "LineStyle", color=_kml_colour(colour), width="3")
        _add(style, "PolyStyle", color=_kml_colour(colour, "55"))
        # The default balloon would put the name into its HTML as it stands.
        _add(style, "BalloonStyle", text="$[description]")


def _kml_driver(folder: Element, view: View, driver: Driver) -> None:
    if len(route := view.route(driver)) > 1:
        note = f"{driver.label}: {_day_note(view, driver)}"
        mark = _placemark(folder, driver.label, note, driver.colour)
        _add(mark, "LineString", tessellate="1", coordinates=_kml_points(route))
    stops = [*driver.visits, *(driver.doing(*SUPPLIES) if driver.is_sprayer else ())]
    for step in sorted(stops, key=lambda step: step.start):
        place = view.places[step.node]
        name = place if step.kind == "spray" else _supply_name(view, step)
        note = f"{place}. {_stop_note(view, driver, step)}"
        _kml_point(folder, view, step.node, name, note, driver.colour)


def _kml_point(folder: Element, view: View, node: int, name: str, note: str, colour: str) -> None:
    mark = _placemark(folder, name, note, colour)
    _add(mark, "Point", coordinates=_kml_points(view.ground.points[node]))


def _kml_places(
    document: Element, view: View, title: str, notes: dict[int, str], colour: str
) -> None:
    if notes:
        folder = _add(document, "Folder", name=title)
        for node, note in notes.items():
            _kml_point(
                folder, view, node, view.places[node], f"{view.places[node]}. {note}", colour
            )


def _kml_boundaries(folder: Element, view: View) -> None:
    for node, site in view.sites.items():
        if shape := polygons(site):
            note = f"{view.places[node]}. {captions.site_note(view, node)}"
            mark = _placemark(folder, view.places[node], note, view.colour_of(node))
            parts = _add(mark, "MultiGeometry")
            for rings in shape:
                polygon = _add(parts, "Polygon")
                for i, ring in enumerate(rings):
                    side = _add(polygon, "innerBoundaryIs" if i else "outerBoundaryIs")
                    _add(side, "LinearRing", coordinates=_kml_points(ring))


def write_kml(view: View, path: Path) -> None:
    """A folder for each vehicle, and for the boundaries, what is left out, stations and depot."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document", name=view.title, description=html.escape(_credit(view)))
    _kml_styles(document, view)
    for driver in view.drivers:
        _kml_driver(_add(document, "Folder", name=driver.label), view, driver)
    if any(site.boundary for site in view.sites.values()):
        _kml_boundaries(_add(document, "Folder", name="Fields"), view)
    left = {node: captions.site_note(view, node) for node in view.left}
    _kml_places(document, view, "Left out", left, palette.SKIPPED)
    stations = {node: captions.station_note(view, node) for node in view.stations}
    _kml_places(document, view, "Stations", stations, palette.WATER)
    depot = _add(_add(document, "Folder", name="Depot"), "Placemark", name="Depot")
    _add(depot, "Point", coordinates=_kml_points(view.ground.points[0]))
    _save(root, path)


def _gpx_point(parent: Element, tag: str, point: Floats, **children: str) -> None:
    _add(parent, tag, **children).attrib.update(lat=_degrees(point[1]), lon=_degrees(point[0]))


def write_gpx(view: View, path: Path) -> None:
    """Waypoints for the places; for each vehicle a route of its stops and a track of its way."""
    root = Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1")
    root.set("creator", "farmsim")
    _add(root, "metadata", name=view.title, desc=_credit(view))
    points, places = view.ground.points, view.places
    _gpx_point(root, "wpt", points[0], name="Depot", type="depot")
    for node in view.sites:
        note = captions.site_note(view, node)
        _gpx_point(root, "wpt", points[node], name=places[node], desc=note, type="site")
    for node in view.stations:
        note = captions.station_note(view, node)
        _gpx_point(root, "wpt", points[node], name=places[node], desc=note, type="station")
    for driver, step in view.supplies:
        name, note = _supply_name(view, step), captions.supply_note(view, driver, step)
        _gpx_point(root, "wpt", points[step.node], name=name, desc=note, type=step.kind)
    for driver in view.drivers:
        route = _add(root, "rte", name=driver.label, desc=_day_note(view, driver))
        _gpx_point(route, "rtept", points[driver.origin], name=_name(view, driver.origin))
        for step in driver.doing("drive"):
            note = f"Arrive at {view.write.moment(step.end)}"
            _gpx_point(route, "rtept", points[step.node], name=_name(view, step.node), desc=note)
    for driver in view.drivers:
        segment = _add(_add(root, "trk", name=driver.label), "trkseg")
        for point in view.route(driver):
            _gpx_point(segment, "trkpt", point)
    _save(root, path)
