"""The map of the fields before there is a plan, and the way back from a click to a position."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import shapely

from farmsim._app.preview import Preview
from farmsim._importers.depot import find_stations, given_point
from farmsim._importers.fields import Field
from farmsim._importers.records import Notes
from farmsim._model.errors import InputError
from farmsim._model.geography import Point
from farmsim._model.travel import METRES, Floats
from farmsim._reports.ground import frame
from farmsim._reports.page.chart import Box

_METRES_PER_DEGREE = 111_195.0


class Mark(NamedTuple):
    """The yard or a station."""

    kind: str
    name: str
    point: list[float]


class Sketch:
    """SVG coordinates as in the report's map. They depend on the fields alone, not on the marks."""

    def __init__(self, preview: Preview) -> None:
        self._preview, self._survey, self.jobs = preview, preview.survey, preview.jobs
        self._scenario = preview.imported.scenario if preview.imported else None
        self.sites = self._scenario.sites if self._scenario and not self._survey else ()
        self.on_globe = bool(self._survey and not self._survey.frame.plane)
        shapes = [job.shape or shapely.Point(job.point) for job in self.jobs]
        xy = shapely.get_coordinates([*shapes, *(shapely.Point(s.x, s.y) for s in self.sites)])
        latitude = math.radians(xy[:, 1].mean()) if self.on_globe else 0
        stretch = np.array([math.cos(latitude), 1.0])
        centre, self._size = frame(xy * stretch, tallest=1.1, widest=0.6, margin=0.08)
        self._unit = 1000 / float(self._size[0])
        self._centre, self._factor = centre / stretch, stretch * [self._unit, -self._unit]

    def place(self, points: Any) -> Floats:
        """Positions as SVG points."""
        return np.asarray((np.subtract(points, self._centre) * self._factor).round(2))

    def position(self, x: float, y: float) -> str:
        """An SVG point as a farm file writes it."""
        across, up = np.array([x, y]) / self._factor + self._centre
        return f"{up:.6f}, {across:.6f}" if self.on_globe else f"{across:.8g}, {up:.8g}"

    def box(self) -> Box:
        """What the map shows at first: the fields, and every mark within reach."""
        marks = [] if self._preview.doubts_yard else self.marks()
        reach = [self._size * self._unit / 2, *(1.08 * np.abs(each.point) for each in marks)]
        width, height = np.max(reach, axis=0).tolist()
        return Box(-width, -height, 2 * width, 2 * height)

    def scale(self) -> dict[str, Any] | None:
        """The SVG units in a kilometre or a mile, for the scale bar."""
        if not self._survey:
            return None
        plane = self._survey.frame.plane
        name = "mi" if self._survey.area_unit.label == "ac" else "km"
        metres = plane.size if plane else _METRES_PER_DEGREE
        return {"size": self._unit * METRES[name] / metres, "unit": name}

    def outline(self, job: Field) -> str:
        """The path of a field's boundary."""
        rings = shapely.get_rings(shapely.get_parts(job.shape))
        return self._path(map(shapely.get_coordinates, rings), "Z")

    def roads(self) -> str:
        """The path of the roads."""
        if not self._scenario or not (roads := self._scenario.map.roads):
            return ""
        pairs = sorted({(min(a, b), max(a, b)) for a, b, _ in roads.edges})
        return self._path(np.array(roads.nodes)[np.array(pairs, dtype=int).reshape(-1, 2)])

    def gates(self) -> str:
        """A path with a dot at each gate of a boundary."""
        sites = self._scenario.sites if self._scenario and self._preview.ready else ()
        points = [(site.x, site.y) for site in sites if site.boundary and site.divisible]
        return self._path(np.reshape(points, (-1, 1, 2)), "h0")

    def marks(self) -> list[Mark]:
        """The stations and the yard, as far as they are known."""
        return [Mark(kind, name, self.place(xy).tolist()) for kind, name, xy in self._marks()]

    def _marks(self) -> Iterator[tuple[str, str, Point]]:
        scenario = self._scenario if self._preview.ready else None
        yard = (scenario.depot.x, scenario.depot.y) if scenario else None
        settings = self._preview.settings
        with suppress(InputError):
            if self._survey and "depot" in settings:
                middle = given_point(self._survey, settings, "depot", settings.values["depot"])
                for each in find_stations(self._survey, middle, settings, Notes()):
                    if each.point != middle:
                        yield "station", each.name, each.point
                yard = None if self._preview.needs_yard else middle
        if yard:
            yield "depot", "Yard", yard

    def _path(self, lines: Iterable[Floats], close: str = "") -> str:
        return "".join(
            "M" + " ".join(f"{x:g},{y:g}" for x, y in self.place(line).tolist()) + close
            for line in lines
        )
