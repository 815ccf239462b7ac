"""The page's map in SVG coordinates, in which the whole farm is 1,000 wide and y points down."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from farmsim._model.travel import Floats
from farmsim._reports import badges
from farmsim._reports.drivers import Driver
from farmsim._reports.ground import frame
from farmsim._reports.view import View

_WIDTH = 1000.0
_INSET_POINTS = 290  # the width for which a sheet's badges are laid out: about a phone's
_BADGE = 8.5  # the radius of the circle that the templates draw


class Box(NamedTuple):
    """An SVG viewBox."""

    x: float
    y: float
    width: float
    height: float

    def __str__(self) -> str:
        return " ".join(f"{side:.6g}" for side in self)


class Inset(NamedTuple):
    """A sheet's map. `pixel` scales its pins, and each badge has its shift, or None for a dot."""

    box: Box
    pixel: float
    badges: list[tuple[badges.Badge, list[float] | None]]


class Chart:
    """`scale` is the number of SVG units in one flat unit of the ground."""

    def __init__(self, view: View) -> None:
        self.view, self.ground = view, view.ground
        self._centre, size = frame(view.outline(), tallest=1.1, widest=0.6)
        self.scale = _WIDTH / float(size[0])
        self.box = self._box(self._centre, size)
        self.points: list[list[float]] = self.line(self.ground.points)

    def line(self, coordinates: Floats) -> Any:
        """Points of the scenario as a list of SVG points."""
        return self._place(self.ground.flat(coordinates)).tolist()

    def route(self, driver: Driver) -> str:
        """The path of a vehicle's day."""
        return self._path([self.ground.flat(self.view.route(driver))])

    def field(self, node: int) -> str:
        """The path of a site's boundary; empty if it has none."""
        return self._path(self.ground.rings(self.view.sites[node]), "Z")

    def roads(self) -> str:
        """The path of the roads in and around the map."""
        return self._path(self.ground.roads_near(self._centre, np.full(2, _WIDTH / self.scale)))

    def reach(self, driver: Driver) -> Box:
        """The part of the map to zoom to when a vehicle is picked."""
        return self._box(*frame(self.view.outline(driver), tallest=0.7, widest=0.4, margin=0.07))

    def inset(self, driver: Driver) -> Inset:
        """The map on a driver's sheet. It is laid out here, so that it needs no script."""
        centre, size = frame(self.view.outline(driver), tallest=1.0, widest=0.6, margin=0.09)
        per_unit = _INSET_POINTS * max(1.0, len(driver.visits) / 25) ** 0.5 / float(size[0])
        marks, space = badges.badges_of(self.view, driver), badges.Space(size * per_unit)
        offsets = badges.place(
            self.view, marks, space, lambda xy: (xy - centre + size / 2) * per_unit
        )
        grow = _BADGE / badges.RADIUS
        shifts = [
            None if by is None else np.round(by * [grow, -grow], 1).tolist() for by in offsets
        ]
        pixel = self.scale / per_unit / grow
        return Inset(self._box(centre, size), pixel, list(zip(marks, shifts, strict=True)))

    def _box(self, centre: Floats, size: Floats) -> Box:
        (x, y), (width, height) = self._place(centre).tolist(), (size * self.scale).tolist()
        return Box(x - width / 2, y - height / 2, width, height)

    def _place(self, flat: Floats) -> Floats:
        return np.round((flat - self._centre) * [self.scale, -self.scale], 2)

    def _path(self, lines: Iterable[Floats], close: str = "") -> str:
        return "".join(
            "M" + " ".join(f"{x:g},{y:g}" for x, y in self._place(line).tolist()) + close
            for line in lines
        )
