"""The map."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from farmsim._model.travel import Floats
from farmsim._reports import palette
from farmsim._reports.figures.style import inches, legend_below, lettering
from farmsim._reports.ground import frame
from farmsim._reports.notation import number, round_step, shorten, with_unit
from farmsim._reports.view import Driver, View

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
_KEYED_SPRAYERS = len(palette.SPRAYERS)


class _Space:
    """The rectangles of the axes that labels have taken, in points."""

    def __init__(self, ax: Axes) -> None:
        self._ax, self._taken = ax, np.empty((0, 4))
        self.size = 72 * np.array(inches(ax))

    def claim(self, at: Floats, box: Sequence[float], *, always: bool = False) -> bool:
        """Take `box` (left, bottom, right and top, from `at`) if it is free and within the axes."""
        new = np.tile(self._ax.transLimits.transform(at) * self.size, 2) + box
        clash = ((new[:2] < self._taken[:, 2:]) & (self._taken[:, :2] < new[2:])).all(axis=1).any()
        if not always and (clash or (new[:2] < 0).any() or (new[2:] > self.size).any()):
            return False
        self._taken = np.vstack([self._taken, new])
        return True


def draw_routes(ax: Axes, view: View, only: Driver | None = None) -> None:
    """Roads, fields, routes, stops and refills: of the whole day, or of `only` one vehicle."""
    width, height = inches(ax)
    centre, size = frame(view.outline(only), height / width, height / width)
    (left, bottom), (right, top) = centre - size / 2, centre + size / 2
    ax.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], aspect="equal")
    ax.set_facecolor(palette.LAND)
    ax.spines[:].set_color(palette.RULE)
    if only:
        stops = {step.node: (str(step.stop), only.colour) for step in only.visits}
    else:
        stops = {node: (_stop_text(view, node), view.colour_of(node)) for node in view.sites}
    _draw_land(ax, view, stops, centre, size)
    keys = _draw_ways(ax, view, only)
    space = _Space(ax)
    keys += _draw_places(ax, view, only, stops, space)
    _draw_scale(ax, view, float(size[0]))
    if not only:
        legend_below(ax, keys, LEGEND_ENTRY, 3)


def legend_entries(view: View) -> int:
    """The most entries that the map's legend can have."""
    return min(_KEYED_SPRAYERS, sum(each.is_sprayer for each in view.drivers)) + 5


def _stop_text(view: View, node: int) -> str:
    if node in view.sprayed:
        return str(view.sprayed[node][1].stop)
    return "✓" if view.is_finished(node) else "!"


def _draw_land(
    ax: Axes, view: View, stops: dict[int, tuple[str, str]], centre: Floats, size: Floats
) -> None:
    near = view.ground.roads_near(centre, size)
    roads = LineCollection(list(near), colors=palette.ROAD, linewidths=0.9, zorder=0.5)
    ax.add_collection(roads, autolim=False)
    shapes, colours = [], []
    for node, (_, colour) in stops.items():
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
        elif len(view.refills) <= _MOST_REFILLS_WITH_TANKER_ROUTES:
            tankers += ax.plot(x, y, "--", color=driver.colour, lw=0.8, zorder=1.5, label="Tanker")
    return sprayers[:_KEYED_SPRAYERS] + tankers[:1]


def _key(marker: Path | str, colour: str, label: str) -> Line2D:
    return Line2D([], [], marker=marker, linestyle="", color=colour, markersize=8, label=label)


def _draw_places(
    ax: Axes, view: View, only: Driver | None, stops: dict[int, tuple[str, str]], space: _Space
) -> list[Artist]:
    xy = view.ground.flat(view.ground.points)
    ax.plot(*xy[0], marker=_DEPOT, color=palette.INK, mec="white", markersize=12, zorder=6)
    space.claim(xy[0], (-5, -5, 5, 5), always=True)
    room = float(space.size.prod()) / max(len(stops), 1)
    roomy = bool(only) or room > _ROOM_PER_NUMBER
    numbered = [node for node in stops if roomy and space.claim(xy[node], (-5, -5, 5, 5))]
    if not only and len(numbered) < _LEAST_SHARE_NUMBERED * len(stops):
        roomy, numbered = False, []
    for nodes, area in (([*stops.keys() - set(numbered)], 4), (numbered, 125)):
        edges = [stops[node][1] for node in nodes]
        fills = ["white" if area > 4 and n in view.sprayed else stops[n][1] for n in nodes]
        x, y = xy[nodes].T
        ax.scatter(x, y, s=area, c=fills, edgecolors=edges, linewidths=0.9, zorder=4)
    for node in numbered:
        ink = palette.INK if only or node in view.sprayed else "white"
        style = lettering(5.8, ink, ha="center", va="center_baseline", weight="bold")
        ax.text(xy[node, 0], xy[node, 1], stops[node][0], zorder=5, clip_on=True, **style)
    keys: list[Artist] = [_key(_DEPOT, palette.INK, "Depot")]
    keys += _draw_refills(ax, view, only, xy, space, roomy)
    if view.scenario.underway:
        keys.append(_key("o", palette.FINISHED, "Already sprayed"))
    if len(view.sprayed) < len(view.scenario.sites):
        keys.append(_key("o", palette.ALARM, "Not sprayed"))
    for node in numbered if room > _ROOM_PER_NAME * (3 if only else 1) else ():
        _draw_name(ax, space, xy[node], shorten(view.places[node], 24))
    return keys


def _draw_refills(
    ax: Axes, view: View, only: Driver | None, xy: Floats, space: _Space, roomy: bool
) -> list[Artist]:
    keys: list[Artist] = []
    marker = Path(np.add(_DROP.vertices, (2, 1.7) if roomy else (0, 1.6)), _DROP.codes)
    refills = [each for each in view.refills if only is None or each[0] is only]
    for colour, label in ((palette.WATER, "Refill"), (palette.ALARM, "Refill after a wait")):
        nodes = [step.node for _, step, wait in refills if bool(wait) == (colour == palette.ALARM)]
        if nodes:
            size = 26 if roomy else 15 if len(refills) <= 60 else 8
            style = {"marker": marker, "markersize": size, "mec": "white", "mew": size / 45}
            ax.plot(*xy[nodes].T, ls="", color=colour, zorder=5, label=label)[0].set(**style)
            keys.append(_key(_DROP, colour, label))
        for node in nodes if roomy else ():
            space.claim(xy[node], (4, 4, 10, 13), always=True)
    return keys


def _draw_name(ax: Axes, space: _Space, at: Floats, name: str) -> None:
    half = 1.85 * len(name)
    for x, y in ((half + 7, 0), (-half - 7, 0), (0, -11), (0, 11)):
        if space.claim(at, (x - half, y - 3.5, x + half, y + 3.5)):
            halo = [withStroke(linewidth=2.6, foreground=palette.LAND)]
            style = lettering(6.3, ha="center", va="center", path_effects=halo, zorder=5)
            ax.annotate(name, (at[0], at[1]), (x, y), textcoords="offset points", **style)
            return


def _draw_scale(ax: Axes, view: View, width: float) -> None:
    ground = view.ground
    if ground.geographic or view.scenario.travel.metric == "euclidean":
        length = round_step(width / 14)
        unit = ground.scale_unit if ground.geographic else view.write.units.distance
        ends = [0.02, 0.02 + length / width]
        ax.plot(ends, [0.02, 0.02], color=palette.INK, linewidth=1.5, transform=ax.transAxes)
        text, style = with_unit(number(length), unit), lettering(6.5, ha="center", va="bottom")
        ax.text(sum(ends) / 2, 0.028, text, transform=ax.transAxes, **style)
    note = "A sketch: the scenario has no positions" if ground.schematic else view.attribution
    style = lettering(6, palette.MUTED, ha="right", va="bottom", zorder=7)
    ax.text(0.99, 0.01, shorten(note, 110), transform=ax.transAxes, **style)
