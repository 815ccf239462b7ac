"""The picture that quality.py draws."""

from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from farmsim._reports.palette import INK, MUTED, RULE

COLOURS = {
    "alns": "#1f8547",
    "alns-paper": "#2459b3",
    "practice": "#7a746a",
    "OR-Tools": "#cf6a00",
    "PyVRP": "#8e44ad",
}
_LINEAR_BELOW = 0.1
_GAPS = (0, 0.1, 0.3, 1, 3, 10, 30, 100)
_SECONDS = (0.001, 0.01, 0.1, 1, 10, 100, 1000)
_LABEL_HEIGHT = 0.055
"""As a share of the axes."""


class Curve(NamedTuple):
    """A solver's points: seconds, the gap in percent, and the share of scenarios with a plan."""

    label: str
    points: list[tuple[float, float, float]]


class Panel(NamedTuple):
    """The solvers on one kind of scenario."""

    title: str
    note: str
    curves: list[Curve]


def draw(panels: list[Panel]) -> Figure:
    """The panels side by side, on the same scales."""
    figure = Figure(figsize=(10.5, 4.5), facecolor="white")
    spacing = {"left": 0.055, "right": 0.875, "top": 0.85, "bottom": 0.17, "wspace": 0.52}
    axes = figure.subplots(1, len(panels), squeeze=False, gridspec_kw=spacing)[0]
    points = [point for panel in panels for curve in panel.curves for point in curve.points]
    times, gaps, _ = zip(*points, strict=True)
    for ax, panel in zip(axes, panels, strict=True):
        _frame(ax, panel, (min(times) / 1.3, max(times) * 1.15), 1.4 * max(*gaps, 1))
        curves = [curve for curve in panel.curves if curve.points]
        for curve in curves:
            _line(ax, curve)
        _labels(ax, curves)
    footnote = "Lower is better. A hollow point leaves out scenarios with no feasible plan yet."
    figure.text(0.055, 0.025, footnote, size=8.5, color=MUTED)
    return figure


def _frame(ax: Axes, panel: Panel, times: tuple[float, float], top: float) -> None:
    ax.set_xscale("log")
    ax.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.4)
    ax.set_xticks(_SECONDS, [f"{each:g} s" for each in _SECONDS])
    ax.set_yticks(_GAPS, [f"{each:g}%" for each in _GAPS])
    ax.set(xlim=times, ylim=(-0.2 * _LINEAR_BELOW, top))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.tick_params(which="both", length=0, labelcolor=MUTED, labelsize=9)
    ax.grid(color=RULE, linewidth=0.7)
    ax.spines[:].set_visible(False)
    ax.set_xlabel("Time on one core", size=9, color=MUTED)
    ax.text(0, 1.12, panel.title, size=13, weight="bold", color=INK, transform=ax.transAxes)
    ax.text(0, 1.05, panel.note, size=9, color=MUTED, transform=ax.transAxes)


def _line(ax: Axes, curve: Curve) -> None:
    colour, (times, gaps, shares) = COLOURS[curve.label], zip(*curve.points, strict=True)
    ax.plot(times, gaps, color=colour, linewidth=3 if curve.label == "alns" else 1.7, zorder=3)
    faces = [colour if share == 1 else "white" for share in shares]
    ax.scatter(times, gaps, s=30, facecolors=faces, edgecolors=colour, linewidths=1.4, zorder=4)


def _labels(ax: Axes, curves: list[Curve]) -> None:
    """Name each curve at its end, and push up a name that would cover another."""
    to_axes, below = ax.transData + ax.transAxes.inverted(), -1.0
    for curve in sorted(curves, key=lambda each: each.points[-1][1]):
        seconds, gap, _ = curve.points[-1]
        below = max(to_axes.transform((seconds, gap))[1], below + _LABEL_HEIGHT)
        ax.text(
            1.02,
            below,
            f"{curve.label} {gap:.{2 if gap < 1 else 1}f}%",
            size=9.5,
            weight="bold" if curve.label == "alns" else "normal",
            color=COLOURS[curve.label],
            va="center",
            transform=ax.transAxes,
        )
