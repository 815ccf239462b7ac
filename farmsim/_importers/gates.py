"""Where a whole field is entered: at a given gate, else nearest a road, else nearest the yard."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
import shapely

from farmsim._importers.fields import Field, Survey
from farmsim._importers.headers import meaning, with_role, words
from farmsim._importers.job_list import read_beside
from farmsim._importers.places import locate
from farmsim._importers.records import Notes, Records, Row, as_text, listing
from farmsim._importers.settings import Settings
from farmsim._importers.shapes import DIGITS, Shape, local_scale, parts_of
from farmsim._importers.systems import stated_crs
from farmsim._model.geography import Point

if TYPE_CHECKING:
    from farmsim._importers.roads import RoadMap

NEAR = 100.0
"""Metres from a field within which a gate that names no field may belong to it."""

FAR = 2_000.0
"""Metres from its field beyond which a gate must be a mistake."""

_GATE = re.compile(
    r"gates?|gateway|entrance|entry|access|einfahrt|zufahrt|tor|portail|entree|acces|porteira|"
    r"portao|entrada|acceso|acesso|tranquera|ingresso|inrit"
)


def _is_gate(text: str) -> bool:
    """Whether a name or a header speaks of a gate."""
    return any(_GATE.fullmatch(word) for word in words(text))


def without_pins(records: Records, settings: Settings, notes: Notes) -> Records:
    """Records whose points that are marked as gates, and have no area, are `gates` and not rows."""
    amounts = with_role(records.headers, "area", "demand")
    points = shapely.get_type_id([row.shape for row in records.rows]) == 0
    pins = [
        row
        for row in compress(records.rows, points)
        if any(_is_gate(str(cell)) for cell in row.cells) and not any(row.cells[i] for i in amounts)
    ]
    if not pins or points.all():
        return records
    numbers = {pin.number for pin in pins}
    for pin in pins:
        notes.skip(pin, "a gate, not a field")
    return replace(
        records,
        rows=[row for row in records.rows if row.number not in numbers],
        gates=[*records.gates, *locate(records, pins, settings, Notes())[0]],
    )


def gate_columns(records: Records) -> tuple[int, int] | None:
    """The columns of the gates' x and y, which are the same if one holds both."""
    roles: dict[str, int] = {}
    for i, header in enumerate(records.headers):
        if rest := _without_gate(header):
            roles.setdefault(meaning(rest).role, i)
    for across, up in (("lon", "lat"), ("x", "y")):
        if across in roles and up in roles:
            return roles[across], roles[up]
    if (both := roles.get("pair")) is not None and any(
        len(re.findall(r"\d[.,°]\d", str(row.cells[both]))) > 1 for row in records.rows
    ):
        return both, both
    return None


def _without_gate(header: str) -> str:
    """ "Gate lat" as "lat", and a bare "Gate" as a position. Other headers give nothing."""
    tokens = words(re.sub(r"(?i)^gate(?=lat|lon|lng|[xy]$)", "gate ", header))
    rest = [word for word in tokens if not _GATE.fullmatch(word)]
    return (" ".join(rest) or "position") if len(rest) < len(tokens) else ""


def at_gates(
    found: Survey,
    sites: Sequence[Field],
    depot: Point,
    roads: "RoadMap | None",
    settings: Settings,
    notes: Notes,
) -> list[Field]:
    """The sites, each moved to its gate."""
    given = _from_points(found, settings, notes) | _from_columns(found, settings, notes)
    given |= {field.id: [field.gate] for field in found.fields if field.gate}
    fields = {field.id: field for field in found.fields}
    how: Counter[str] = Counter()
    moved = []
    for site in sites:
        field = fields[site.part_of or site.id]
        if choices := given.get(field.id):
            wish = site.point if site.part_of else depot
            gate, why = choices[int(found.metres(np.array(choices), wish).argmin())], "as given"
        elif field.shape:
            gate = _on_edge(_outer_edge(field.shape, site.shape), depot, roads)
            why = f"on the boundary nearest {'a road' if roads else 'the yard'}"
        else:
            gate, why = site.point, "at the listed position"
        how[why] += 1
        moved.append(replace(site, point=gate, gate=gate))
    notes.understood["Gates"] = ", ".join(f"{count:,} {why}" for why, count in how.items())
    return moved


def _outer_edge(field: Shape, section: Shape | None) -> Shape:
    """The stretch of a field's outside that a section has. A cut or a pond's bank is no way in."""
    edge = shapely.multilinestrings(shapely.get_exterior_ring(shapely.get_parts(field)))
    if section is None or section is field:
        return edge
    return edge.intersection(section.buffer(3 * 10.0**-DIGITS)) or edge


def _on_edge(edge: Shape, depot: Point, roads: "RoadMap | None") -> Point:
    scale = local_scale(depot)
    flat, target = shapely.transform(edge, lambda xy: xy * scale), shapely.Point(depot * scale)
    if roads:
        # Of several roads that touch a field, take the one nearest the yard.
        touching = roads.lines.geometries[roads.lines.query_nearest(flat)]
        target = min(touching, key=lambda road: shapely.shortest_line(flat, road).distance(target))
    x, y = (shapely.get_coordinates(shapely.shortest_line(flat, target))[0] / scale).round(DIGITS)
    return float(x), float(y)


def _from_columns(found: Survey, settings: Settings, notes: Notes) -> dict[str, list[Point]]:
    records = found.records
    if not (axes := gate_columns(records)):
        return {}
    columns = list(dict.fromkeys(axes))
    fields = [
        f for f in found.fields if any(f.row.cells[i] not in ("", 0, "0", "-") for i in columns)
    ]
    if not fields:
        return {}
    rows = [Row(f.row.number, [f.row.cells[i] for i in columns]) for f in fields]
    headers = [_without_gate(records.headers[i]) for i in columns]
    table = Records(records.path, headers, rows, noun=records.noun, decimal=records.decimal)
    placed = locate(table, rows, _frame_of(found, table, settings), Notes())[0]
    points = {row.number: (row.shape.x, row.shape.y) for row in placed}
    gates = {}
    for field in fields:
        if gate := points.get(field.row.number):
            if (distance := metres_from(found, field, gate)) > FAR:
                raise records.error(
                    field.row,
                    f'the gate is {distance / 1000:,.1f} km from the field "{field.name}"; '
                    "correct its coordinates, or leave them empty",
                )
            gates[field.id] = [gate]
    notes.understood["Gate columns"] = " and ".join(f'"{records.headers[i]}"' for i in columns)
    return gates


def _frame_of(found: Survey, table: Records, settings: Settings) -> Settings:
    """Gates that state no system are in the fields', unless their headers say degrees."""
    if (with_role(table.headers, "lat", "pair") and not table.has_shapes) or stated_crs(table):
        return Settings({})
    if plane := found.frame.plane:
        return Settings({"xy_unit": plane.label})
    system = {"crs": found.frame.crs and found.frame.crs.to_wkt(), "swap_axes": found.frame.swapped}
    return Settings(system | {"decimal": settings.text("decimal")})


def metres_from(found: Survey, field: Field, gate: Point) -> float:
    """How far a point is from a field."""
    nearest = np.array([field.point])
    if field.shape:
        nearest = shapely.get_coordinates(shapely.shortest_line(field.shape, shapely.Point(gate)))
    return float(found.metres(nearest[:1], gate)[0])


def _from_points(found: Survey, settings: Settings, notes: Notes) -> dict[str, list[Point]]:
    """The gates of --gates or of the file. Each serves the field that it names, or the nearest."""
    pins = found.records.gates
    if "gates" in settings:
        layer = read_beside(settings, "gates")
        pins = locate(layer, layer.rows, _frame_of(found, layer, settings), Notes())[0]
    if not pins:
        return {}
    scale = found.frame.plane.size if found.frame.plane else local_scale(found.fields[0].point)
    outlines = np.array([f.shape or shapely.Point(f.point) for f in found.fields], dtype=object)
    tree = shapely.STRtree(shapely.transform(outlines, lambda xy: xy * scale))
    gates: dict[str, list[Point]] = {}
    stray = []
    for pin in pins:
        served = False
        for spot in parts_of(pin.shape, 0):
            for field in _served(found, tree, pin, shapely.transform(spot, lambda xy: xy * scale)):
                gates.setdefault(field.id, []).append((spot.x, spot.y))
                served = True
        if not served:
            stray.append(pin.number)
    if stray:
        notes.understood["Gates not used"] = (
            f"{len(stray):,} at no field to spray: {listing(stray)}"
        )
    if not gates:
        logging.getLogger("farmsim").warning("no gate lies within %g m of a field", NEAR)
    return gates


def _served(found: Survey, tree: shapely.STRtree, pin: Row, spot: Shape) -> list[Field]:
    around = tree.query(spot, "dwithin", FAR)
    distances = shapely.distance(tree.geometries[around], spot)
    texts = {_bare(as_text(cell)) for cell in pin.cells if isinstance(cell, str)} - {""}
    fields = [found.fields[i] for i in around]
    if named := [f for f in fields if {_bare(f.name), _bare(f.id)} & texts]:
        return named
    # A gate in a shared hedge opens on both fields, and two jobs on a field share theirs.
    reach = min(distances.min(initial=np.inf) + 1, NEAR)
    return [field for field, distance in zip(fields, distances, strict=True) if distance <= reach]


def _bare(name: str) -> str:
    """A name without the word "gate", so that "Glebe gate" names "Glebe"."""
    tokens = re.findall(r"\w+", name.casefold())
    bare = " ".join(word for word in tokens if not _GATE.fullmatch(word))
    return "" if bare.isdigit() else bare  # "Gate 2" need not be that of field 2
