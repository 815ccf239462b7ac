"""A copy of the environment as text, as a picture, or in a window."""

from typing import Any

import numpy as np

from farmsim._model.tables import tables
from farmsim.env._core import state
from farmsim.env._setup import Setup

_SIDE, _TOP, _MARGIN = 512, 32, 28
_SMOOTHING = 2  # draw this many times too large, then shrink
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a4fbf")
_DOING = {
    state.NOTHING: "is free at",
    state.DRIVING: "drives to",
    state.SPRAYING: "sprays",
    state.CALLING: "waits for a refill at",
    state.REFILLING: "is in a refill at",
    state.RELOADING: "reloads at",
    state.IDLING: "idles at",
    state.EARLY: "waits for the window of",
    state.CLEANING: "cleans out at",
    state.FILLING: "fills at",
}


class _Scene:
    """What there is to show of one copy."""

    def __init__(self, setup: Setup, copy: int) -> None:
        batch, row = setup.batch, setup.batch.rows[copy]
        self.farm, self.day = batch.farms[row], batch.days[copy]
        self.ids = tables(setup.layout.scenario(copy)).ids
        self.vehicles = batch.vehicles[copy, : self.farm["sprayers"] + self.farm["tankers"]]
        self.claims, self.came_from = batch.claims[copy], batch.came_from[copy]
        nodes = batch.nodes[row, : len(self.ids)]
        self.places = np.column_stack([nodes["x"], nodes["y"]])
        self.first_station = len(self.ids) - self.farm["stations"]

    def headline(self) -> str:
        farm, day = self.farm, self.day
        horizon = f" of {farm['horizon']:g}" if np.isfinite(farm["horizon"]) else ""
        return (
            f"time {day['now']:.1f}{horizon}, {day['open_sites']} of {farm['sites']} sites open, "
            f"{'paid' if farm['prepay'] else 'cost'} {day['cost']:.1f}"
        )

    def identity(self, k: int) -> tuple[str, int, float]:
        """A vehicle's kind, number and capacity."""
        sprayers = self.farm["sprayers"]
        kind, first = ("sprayer", 0) if k < sprayers else ("tanker", sprayers)
        return kind, k - first + 1, self.vehicles[k]["capacity"]

    def place(self, node: int) -> str:
        kind = "site" if node < self.first_station else "station"
        return f"{kind} {self.ids[node]!r}" if node else "the depot"


def _text(scene: _Scene) -> str:
    lines = [scene.headline()]
    for k, vehicle in enumerate(scene.vehicles):
        kind, number, capacity = scene.identity(k)
        place = scene.place(vehicle["at"])
        doing = "is home" if vehicle["home"] else f"{_DOING[vehicle['activity']]} {place}"
        mark = ">" if k == scene.day["turn"] else " "
        lines.append(f"{mark} {kind} {number} [{vehicle['level']:.4g}/{capacity:.4g}] {doing}")
    return "\n".join(lines) + "\n"


class _Canvas:
    """Drawing in pixels of the finished picture."""

    def __init__(self) -> None:
        from PIL import Image, ImageDraw

        self.image = Image.new("RGB", (_SIDE * _SMOOTHING, (_SIDE + _TOP) * _SMOOTHING), "white")
        self.pen = ImageDraw.Draw(self.image)

    def shape(self, kind: str, centre: Any, radius: Any, fill: str, edge: str) -> None:
        box = np.concatenate([centre - radius, centre + radius]) * _SMOOTHING
        getattr(self.pen, kind)(box.tolist(), fill=fill, outline=edge, width=2 * _SMOOTHING)

    def line(self, a: Any, b: Any, colour: str, width: int) -> None:
        self.pen.line((np.concatenate([a, b]) * _SMOOTHING).tolist(), colour, width * _SMOOTHING)

    def text(self, centre: Any, words: str, colour: str, size: int) -> None:
        x, y = centre * _SMOOTHING
        self.pen.text((x, y), words, colour, anchor="mm", font_size=size * _SMOOTHING)


def _picture(scene: _Scene) -> state.Array:
    low, high = scene.places.min(axis=0), scene.places.max(axis=0)
    scale = (_SIDE - 2 * _MARGIN) / ((high - low).max() or 1.0)
    spots = (scene.places - (low + high) / 2) * (scale, -scale) + (_SIDE / 2, _SIDE / 2 + _TOP)
    canvas, radius = _Canvas(), 5 if len(spots) < 200 else 3
    canvas.text(np.array([_SIDE / 2, _TOP / 2]), scene.headline(), "black", 15)
    claims = scene.claims[: len(spots)]
    colours = [_COLOURS[(claim - 1) % len(_COLOURS)] if claim > 0 else "#999" for claim in claims]
    for node in np.flatnonzero(claims > 0):
        canvas.line(spots[scene.came_from[node]], spots[node], colours[node], 2)
    for spot, claim, colour in zip(spots[1:], claims[1:], colours[1:], strict=True):
        canvas.shape("ellipse", spot, radius, colour if claim else "white", colour)
    for spot in spots[scene.first_station :]:
        canvas.shape("rectangle", spot, 10, "white", "black")
    canvas.shape("rectangle", spots[0], 7, "black", "black")
    for k, vehicle in enumerate(scene.vehicles):
        kind, number, capacity = scene.identity(k)
        colour = _COLOURS[k % len(_COLOURS)] if kind == "sprayer" else "#444"
        centre = spots[vehicle["at"]] + (-13 if kind == "sprayer" else 13, -13)
        edge = "red" if vehicle["activity"] == state.CALLING else colour
        deciding = k == scene.day["turn"]
        canvas.shape("rectangle", centre, np.array([12, 9]), colour if deciding else "white", edge)
        canvas.text(centre, f"{kind[0].upper()}{number}", "white" if deciding else colour, 11)
        gauge = np.add(centre, (-12, -12))
        canvas.line(gauge, np.add(gauge, (24, 0)), "#ddd", 3)
        canvas.line(gauge, np.add(gauge, (24 * vehicle["level"] / capacity, 0)), colour, 3)
    return np.array(canvas.image.reduce(_SMOOTHING))


class Viewer:
    """Renders a Setup's copies, and owns the window of the mode "human"."""

    def __init__(self, setup: Setup, frames_per_second: int) -> None:
        self._setup = setup
        self._pause = 1 / frames_per_second
        self._shown: Any = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy opens a window of its own."""
        return {**vars(self), "_shown": None}

    def render(self, mode: str | None, copy: int) -> str | state.Array | None:
        """Text for "ansi", a picture for "rgb_array", and otherwise None."""
        scene = _Scene(self._setup, copy)
        if mode == "ansi":
            return _text(scene)
        if mode == "rgb_array":
            return _picture(scene)
        if mode == "human":
            self._show(_picture(scene))
        return None

    def _show(self, picture: state.Array) -> None:
        from matplotlib import pyplot

        if self._shown is None:
            axes = pyplot.figure(figsize=(5.12, 5.44)).add_axes((0, 0, 1, 1))
            axes.set_axis_off()
            self._shown = axes.imshow(picture)
        self._shown.set_data(picture)
        canvas = self._shown.figure.canvas
        if canvas.required_interactive_framework:
            canvas.manager.show()
            canvas.draw_idle()
            canvas.start_event_loop(self._pause)

    def close(self) -> None:
        """Close the window, if there is one."""
        if self._shown is not None:
            from matplotlib import pyplot

            pyplot.close(self._shown.figure)
            self._shown = None
