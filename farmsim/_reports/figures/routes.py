"""The map."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.path import Path

from farmsim._model.travel import Floats
from farmsim._reports import badges, palette
from farmsim._reports.badges import RADIUS, Badge, Space
from farmsim._reports.drivers import Driver
from farmsim._reports.figures.style import inches, legend_below, lettering
from farmsim._reports.figures.typeset import width_of
from farmsim._reports.ground import frame
from farmsim._reports.notation import number, round_step, shorten, with_unit
from farmsim._reports.view import View

LEGEND_ENTRY = 1.15
"""The inches that the legend allows for an entry."""

_DEPOT = Path([(-1, -1), (1, -1), (1, 0.2), (0, 1.05), (-1, 0.2), (-1, -1)], closed=True)
_ROUND = np.radians(np.linspace(150, 390, 16))
_DROP = Path(
    [(0, 2), *zip(np.cos(_ROUND), np.sin(_ROUND), strict=True), (0, 2)],
    closed=True,
)
_ROOM_PER_NUMBER, _ROOM_PER_NAME = 700, 1800  # square points for each site
_MOST_REFILLS_WITH_TANKER_ROUTES = 30
_LEAST_SHARE_NUMBERED = 0.7
_MANY_SITES = 120
_NAME_SIZE = 6.3
_DROPS = {palette.WATER: "Refill", palette.ALARM: "Refill after a wait"}
_KEYED_SPRAYERS = len(palette.SPRAYERS)


def draw_routes(ax: Axes, view: View, only: Driver | None = None) -> None:
    """Roads, fields, routes, stops and refills: of the whole day, or of `only` one vehicle."""
    width, height = inches(ax)
    centre, size = frame(view.outline(only), height / width, height / width, 0.09 if only else 0.06)
    (left, bottom), (right, top) = centre - size / 2, centre + size / 2
    ax.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], aspect="equal")
    ax.set_facecolor(palette.LAND)
    ax.spines[:].set_color(palette.RULE)
    marks, space = badges.badges_of(view, only), Space(72 * np.array([width, height]))
    _draw_land(ax, view, {badge.node: badge.colour for badge in marks}, centre, size)
    keys = _draw_ways(ax, view, only) + _draw_landmarks(ax, view)
    _draw_scale(ax, view, float(size[0]), space)
    _Stops(ax, view, space, centre - size / 2, 72 * width / float(size[0])).draw(marks, bool(only))
    if not only:
        drops = {badge.drop for badge in marks}
        keys += [_key(_DROP, colour, label) for colour, label in _DROPS.items() if colour in drops]
        keys += [_key("o", key.colour, key.label) for key in view.unsprayed]
        legend_below(ax, keys, LEGEND_ENTRY, 3)


def legend_entries(view: View) -> int:
    """The most entries that the map's legend can have."""
    return min(_KEYED_SPRAYERS, len(view.sprayers)) + 4 + bool(view.outlying) + len(view.unsprayed)


def _draw_land(ax: Axes, view: View, stops: dict[int, str], centre: Floats, size: Floats) -> None:
    near = view.ground.roads_near(centre, size)
    roads = LineCollection(list(near), colors=palette.ROAD, linewidths=0.9, zorder=0.5)
    ax.add_collection(roads, autolim=False)
    shapes, colours = [], []
    for node, colour in stops.items():
        if rings := view.ground.rings(view.sites[node]):
            shapes.append(Path.make_compound_path(*(Path(ring, closed=True) for ring in rings)))
            colours.append(colour)
    fills, edges = ([to_rgba(colour, alpha) for colour in colours] for alpha in (0.2, 0.6))
    fields = PathCollection(shapes, facecolors=fills, edgecolors=edges, linewidths=0.5, zorder=1)
    ax.add_collection(fields, autolim=False)


def _draw_ways(ax: Axes, view: View, only: Driver | None) -> list[Artist]:
    sprayers: list[Artist] = []
    tankers: list[Artist] = []
    width = 1.3 if len(only.visits if only else view.sites) <= _MANY_SITES else 0.6
    for driver in [only] if only else view.drivers:
        x, y = view.ground.flat(view.route(driver)).T
        if driver.is_sprayer or only:
            sprayers += ax.plot(x, y, color=driver.colour, linewidth=width, label=driver.label)
        elif view.outcome.metrics.refills <= _MOST_REFILLS_WITH_TANKER_ROUTES:
            tankers += ax.plot(x, y, "--", color=driver.colour, lw=0.8, zorder=1.5, label="Tanker")
    return sprayers[:_KEYED_SPRAYERS] + tankers[:1]


def _key(marker: Path | str, colour: str, label: str) -> Line2D:
    return Line2D([], [], marker=marker, linestyle="", color=colour, markersize=8, label=label)


def _draw_landmarks(ax: Axes, view: View) -> list[Artist]:
    xy, water = view.ground.flat(view.ground.points), palette.ACTIVITIES["fill"][1]
    ax.plot(*xy[0], marker=_DEPOT, color=palette.INK, mec="white", markersize=11, zorder=6)
    keys: list[Artist] = [_key(_DEPOT, palette.INK, "Yard")]
    if view.outlying:
        x, y = xy[list(view.outlying)].T
        ax.plot(x, y, "D", color=water, mec=palette.INK, mew=0.6, markersize=9, zorder=5.5)
        keys.append(_key("D", water, "Fill station"))
    return keys


class _Stops:
    """Draws the badges, drops and names. `scale` is the points in a flat unit from `corner`."""

    def __init__(self, ax: Axes, view: View, space: Space, corner: Floats, scale: float) -> None:
        self.ax, self.view, self.space, self.corner, self.scale = ax, view, space, corner, scale
        self.xy = view.ground.flat(view.ground.points)

    def to_paper(self, flat: Floats) -> Floats:
        return (flat - self.corner) * self.scale

    def draw(self, marks: Sequence[Badge], of_one_vehicle: bool) -> None:
        """A crowded map of the whole day has only dots."""
        room = float(self.space.size.prod()) / max(len(marks), 1)
        shifts: Sequence[Floats | None] = [None] * len(marks)
        if of_one_vehicle or room > _ROOM_PER_NUMBER:
            shifts = badges.place(self.view, marks, self.space, self.to_paper)
        placed = [
            (badge, self.xy[badge.node] + shift / self.scale)
            for badge, shift in zip(marks, shifts, strict=True)
            if shift is not None
        ]
        if not of_one_vehicle and len(placed) < _LEAST_SHARE_NUMBERED * len(marks):
            placed, shifts = [], [None] * len(marks)
        x, y = self.xy[[badge.node for badge in marks]].T
        self.ax.scatter(x, y, s=6, c=[badge.colour for badge in marks], linewidths=0, zorder=3.5)
        self.draw_badges(placed)
        bare = [(b, self.xy[b.node]) for b, s in zip(marks, shifts, strict=True) if s is None]
        self.draw_drops(placed, badges.DROP, 9)
        self.draw_drops(bare, (0, 3.5), 8 if sum(bool(b.drop) for b, _ in bare) <= 60 else 4.5)
        if room > _ROOM_PER_NAME:
            for badge, at in {badge.node: (badge, at) for badge, at in placed[::-1]}.values():
                self.draw_name(badge, at)

    def draw_badges(self, placed: list[tuple[Badge, Floats]]) -> None:
        leaders = [np.array([self.xy[badge.node], at]) for badge, at in placed]
        lines = LineCollection(leaders, colors=palette.MUTED, linewidths=0.5, zorder=3.4)
        self.ax.add_collection(lines, autolim=False)
        edges = [badge.colour for badge, _ in placed]
        fills = ["white" if badge.text.isdigit() else badge.colour for badge, _ in placed]
        x, y = np.reshape([at for _, at in placed], (-1, 2)).T
        area = (2 * RADIUS - 1) ** 2
        self.ax.scatter(x, y, s=area, c=fills, edgecolors=edges, linewidths=0.9, zorder=4)
        for badge, at in placed:
            ink, size = (
                palette.INK if badge.text.isdigit() else "white",
                min(6, 14 / len(badge.text)),
            )
            style = lettering(size, ink, ha="center", va="center_baseline", weight="bold")
            self.ax.text(at[0], at[1], badge.text, zorder=5, **style)

    def draw_drops(
        self, marks: list[tuple[Badge, Floats]], shift: tuple[float, float], size: float
    ) -> None:
        for colour, label in _DROPS.items():
            if spots := [at + np.divide(shift, self.scale) for b, at in marks if b.drop == colour]:
                style = {
                    "marker": _DROP,
                    "markersize": size * 1.2,
                    "mec": "white",
                    "mew": size / 18,
                }
                x, y = np.transpose(spots)
                self.ax.plot(x, y, ls="", color=colour, zorder=5, label=label)[0].set(**style)

    def draw_name(self, badge: Badge, at: Floats) -> None:
        name = shorten(self.view.places[badge.node], 24)
        half = np.array([36 * width_of(name, _NAME_SIZE) + 1, 3.8])
        side, above = half[0] + RADIUS + 0.5, half[1] + RADIUS + 0.5
        right, up = (4, 5) if badge.drop else (0, 0)
        shifts = np.array([(side + right, 0), (-side, 0), (0, -above), (0, above + up)])
        if rings := self.view.ground.rings(self.view.sites[badge.node]):
            # A gate has other fields around it, so the name leans towards its own.
            corners = np.vstack(rings)
            towards = (corners.min(axis=0) + corners.max(axis=0)) / 2 - at
            shifts = shifts[np.argsort(-np.sign(shifts) @ towards)]
        centres = self.to_paper(at) + shifts
        if (chosen := self.space.claim(np.hstack([centres - half, centres + half]))) is not None:
            x, y = at + shifts[chosen] / self.scale
            backing = {"facecolor": palette.LAND, "alpha": 0.8, "linewidth": 0, "pad": 0.6}
            style = lettering(_NAME_SIZE, ha="center", va="center", bbox=backing, zorder=4.5)
            self.ax.text(x, y, name, **style)


def _draw_scale(ax: Axes, view: View, width: float, space: Space) -> None:
    ground = view.ground
    if ground.geographic or view.scenario.travel.metric == "euclidean":
        length = round_step(width / 14)
        unit = ground.scale_unit if ground.geographic else view.write.units.distance
        ends = [0.02, 0.02 + length / width]
        ax.plot(ends, [0.02, 0.02], color=palette.INK, linewidth=1.5, transform=ax.transAxes)
        text, style = with_unit(number(length), unit), lettering(6.5, ha="center", va="bottom")
        ax.text(sum(ends) / 2, 0.028, text, transform=ax.transAxes, **style)
        space.block([0, 0, ends[1] * space.size[0] + 8, 0.028 * space.size[1] + 8])
    note = "A sketch: the scenario has no positions" if ground.schematic else view.attribution
    note = shorten(note, 90)
    style = lettering(6, palette.MUTED, ha="right", va="bottom", zorder=7)
    ax.text(0.99, 0.01, note, transform=ax.transAxes, **style)
    if note:
        right, top = space.size[0], 0.01 * space.size[1] + 8
        space.block([0.99 * right - 72 * width_of(note, 6), 0, right, top])
