"""One self-contained page: each scenario's table, and how each solver's value fell over time."""

import io
import warnings
from collections.abc import Sequence
from html import escape
from itertools import cycle

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from farmsim._compare.runs import Run
from farmsim._compare.standings import Comparison, Standing, grouped, measure
from farmsim._reports import palette
from farmsim._reports.comparison_table import cells, faults, legend, sections
from farmsim._reports.words import printable

_STYLE = f"""
body {{ font: 15px/1.5 system-ui, sans-serif; color: {palette.INK}; background: white;
  max-width: 72rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }}
h2 {{ font-size: 1.15rem; margin-top: 2.5rem }}
p {{ color: {palette.MUTED} }}
p.fault {{ color: {palette.ALARM}; margin: .3rem 0 }}
div {{ overflow-x: auto }}
table {{ border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }}
th, td {{ padding: .3rem .6rem; text-align: right;
  border-bottom: 1px solid {palette.RULE} }}
th:first-child, td:first-child {{ text-align: left }}
svg {{ width: 100%; min-width: 36rem; height: auto; margin-top: 1rem }}
"""
_CURVES = (
    "A curve is one seed's best feasible value so far, and its dot the plan that was returned. "
    "A solver that reports no progress has only dots."
)
_EARLIEST = 1e-3
_POINTS = 300


def _text(text: str) -> str:
    return escape(printable(text))


def _draw_run(axes: Axes, run: Run, colour: str) -> None:
    result = run.result
    points = [(now.seconds, now.value) for now in result.history if now.value is not None]
    seconds, values = np.array([*points, (result.seconds, result.value)]).T
    seconds = np.maximum(seconds, _EARLIEST)
    if len(seconds) > _POINTS:
        kept = np.searchsorted(seconds, np.geomspace(seconds[0], seconds[-1], _POINTS), "right")
        kept = np.unique([0, *(kept - 1).clip(0), len(seconds) - 1])
        seconds, values = seconds[kept], values[kept]
    axes.step(seconds, values, where="post", color=colour, alpha=0.6, linewidth=1.4)
    axes.plot(seconds[-1], values[-1], "o", color=colour, markeredgecolor="white")


def _chart(runs: Sequence[Run], colours: dict[str, str]) -> str:
    feasible = [run for run in runs if run.result.feasible]
    if not feasible:
        return ""
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    axes = figure.subplots()
    handles, labels = [], []
    for solver, group in grouped(feasible, lambda run: run.result.solver).items():
        for run in group:
            _draw_run(axes, run, colours[solver])
        handles += axes.plot([], [], "o-", color=colours[solver])
        labels.append(printable(solver)[-40:])
    ends = [run.result.value or 0.0 for run in feasible]
    if (best_known := runs[0].best_known) is not None:
        handles.append(axes.axhline(best_known, color=palette.INK, linestyle=":", linewidth=1))
        labels.append("best known")
        ends.append(best_known)
    # Early values can be many times the final ones, and would flatten what matters.
    if span := max(max(ends) - min(ends), 0.1 * min(ends)):
        axes.set_ylim(min(ends) - 0.06 * span, min(axes.get_ylim()[1], max(ends) + span))
    axes.set(xscale="log", xlabel="seconds", ylabel=measure(runs[0].day))
    low, high = axes.get_xlim()
    axes.set_xlim(min(low, high / 20), high)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(color=palette.RULE)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(handles, labels, loc="outside right upper", frameon=False)
    drawing = io.StringIO()
    figure.savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
    svg = drawing.getvalue()
    return f"<div>{svg[svg.index('<svg') :]}</div>"


def _table(standings: Sequence[Standing]) -> str:
    headings, rows = cells(standings)
    lines = ["".join(f"<th>{_text(heading)}</th>" for heading in headings)]
    lines += ["".join(f"<td>{_text(cell)}</td>" for cell in row) for row in rows]
    return "<div><table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table></div>"


def convergence_page(comparison: Comparison) -> str:
    """The page's HTML. It has no script and loads nothing."""
    solvers = dict.fromkeys(run.result.solver for run in comparison.runs)
    colours = dict(zip(solvers, cycle(palette.SPRAYERS)))
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>Solvers compared</title><style>{_STYLE}</style>",
        f"<h1>Solvers compared</h1><p>{legend(comparison)} {_CURVES}</p>",
    ]
    with rc_context({"svg.fonttype": "none", "text.parse_math": False}), warnings.catch_warnings():
        # The browser sets the text, so Matplotlib's fonts need not have every letter.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for title, standings, runs in sorted(sections(comparison), key=lambda part: bool(part[2])):
            parts += [f"<h2>{_text(title)}</h2>", _table(standings)]
            parts += [f'<p class="fault">{_text(line)}</p>' for line in faults(runs)]
            parts.append(_chart(runs, colours))
    return "\n".join(parts) + "\n</html>\n"
