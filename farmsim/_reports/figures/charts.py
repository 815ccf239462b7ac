"""The timeline, the tank levels and the histograms."""

from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from farmsim._reports import palette
from farmsim._reports.drivers import Driver
from farmsim._reports.figures.style import inches, legend_below, lettering, mark_axis
from farmsim._reports.notation import shorten
from farmsim._reports.spread import Histogram
from farmsim._reports.view import View

_THICKNESS = {"drive": 0.22, "idle": 0.22, "early": 0.22, "wait": 0.9}
_LATE_BAR = "#ec9aa1"


def _lanes(ax: Axes, view: View, drivers: Sequence[Driver]) -> None:
    """Lay out a lane for each vehicle, from the top, with lane i centred on y = i."""
    most = max(2, int(inches(ax)[0] / 0.55))
    mark_axis(ax, view.axis, view.write.ticks(*view.axis, most))
    names = [shorten(each.label, 15) for each in drivers]
    ax.set_yticks(range(len(drivers)), names, **lettering(7.5, weight="bold"))
    for label, driver in zip(ax.get_yticklabels(), drivers, strict=True):
        label.set_color(driver.colour)
    ax.set_ylim(max(len(drivers), 1) - 0.5, -0.5)
    if view.horizon is not None:
        ax.axvline(view.horizon, color=palette.ALARM, linestyle="--", linewidth=1)


def _beside(ax: Axes, lane: int, text: str, colour: str) -> None:
    ax.text(
        1.01, lane, text, transform=ax.get_yaxis_transform(), **lettering(7, colour, va="center")
    )


def draw_timeline(ax: Axes, view: View, drivers: Sequence[Driver]) -> None:
    """A bar for each activity. Waiting is red, hatched and taller, and is added up at the right."""
    _lanes(ax, view, drivers)
    time_per_point = (view.axis[1] - view.axis[0]) / (72 * inches(ax)[0])
    for lane, driver in enumerate(drivers):
        for kind, (label, colour) in view.activities.items():
            steps = [step for step in driver.steps if view.look(driver, step) == kind]
            if spans := [(step.start, step.duration) for step in steps]:
                height, waits = _THICKNESS.get(kind, 0.6), kind == "wait"
                ax.broken_barh(
                    spans,
                    (lane - height / 2, height),
                    facecolor=colour,
                    edgecolor="#8c0f1b" if waits else "white" if kind == "spray" else "none",
                    linewidth=0.7 if waits else 0.3,
                    hatch="////" if waits else None,
                    zorder=3 if waits else 2,
                    label=f"{driver.label}: {label}",
                )
        for step in driver.doing("spray"):
            if step.end - step.start > 4.6 * len(str(step.stop)) * time_per_point:
                middle, style = (step.start + step.end) / 2, lettering(6, ha="center", va="center")
                ax.text(middle, lane, str(step.stop), clip_on=True, **style)
        if view.write.is_notable(waiting := driver.time_spent("wait")):
            _beside(ax, lane, f"waits\n{view.write.span(waiting)}", palette.ALARM)
    keys: list[Artist] = [Patch(color=c, label=label) for label, c in view.activities.values()]
    if view.horizon is not None:
        due = f"Due back {view.write.moment(view.horizon)}"
        keys.append(Line2D([], [], color=palette.ALARM, linestyle="--", linewidth=1, label=due))
    if keys:
        legend_below(ax, keys, 1.35, 14)


def draw_tanks(ax: Axes, view: View, drivers: Sequence[Driver]) -> None:
    """Each tank's level, from empty at the foot of its lane to full at the top, and the reserve."""
    _lanes(ax, view, drivers)
    for lane, driver in enumerate(drivers):
        times = [time for time, _ in driver.levels]
        heights = [lane + 0.4 - 0.8 * level / driver.capacity for _, level in driver.levels]
        ax.hlines([lane - 0.4, lane + 0.4], *view.axis, color=palette.RULE, linewidth=0.6)
        ax.fill_between(times, heights, lane + 0.4, color=driver.colour, alpha=0.22, linewidth=0)
        ax.plot(times, heights, color=driver.colour, linewidth=1, label=driver.label)
        if driver.is_sprayer and (reserve := view.scenario.sprayers.reserve):
            height = lane + 0.4 - 0.8 * reserve / driver.capacity
            ax.hlines(height, *view.axis, colors=palette.MUTED, linestyles="dashed", linewidth=0.5)
        _beside(ax, lane, f"full at\n{view.write.volume(driver.capacity)}", palette.MUTED)


def draw_histogram(ax: Axes, histogram: Histogram) -> None:
    """The share of days in each bin, with the plan's own figure and the horizon marked."""
    bars, on_time = histogram.bars, palette.ACTIVITIES["spray"][1]
    ax.bar(
        [bar.low for bar in bars],
        [bar.share for bar in bars],
        [bar.high - bar.low for bar in bars],
        align="edge",
        color=[_LATE_BAR if bar.late else on_time for bar in bars],
        edgecolor="white",
        linewidth=0.4,
    )
    keys: list[Artist] = []
    for mark in histogram.marks:
        style = {"color": mark.colour, "linestyle": mark.style, "label": mark.label}
        keys.append(ax.axvline(mark.value, 0, 1, linewidth=1.2, **style))
    mark_axis(ax, (histogram.low, histogram.high), histogram.ticks)
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.tick_params(axis="y", labelsize=7.5)
    ax.set_ylabel("Share of days", **lettering(7.5, palette.MUTED))
    ax.set_title(histogram.title, loc="left", **lettering(9, weight="bold"))
    legend_below(ax, keys, 1.45, 14)
