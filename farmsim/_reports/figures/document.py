"""The report as one picture, or as a PDF with a sheet for each driver."""

import logging
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from farmsim._reports import headline, palette, sheets
from farmsim._reports.figures import charts, routes
from farmsim._reports.figures.paper import (
    WIDTH,
    Block,
    Pen,
    pages,
    paragraph,
    row,
    sheet,
    together,
)
from farmsim._reports.ground import frame
from farmsim._reports.headline import Card, Practice
from farmsim._reports.notation import shorten
from farmsim._reports.spread import RISK_COLUMNS, Spread
from farmsim._reports.view import Driver, View

_log = logging.getLogger("farmsim")
_DPI, _MOST_PIXELS_TALL = 170, 30_000
_LANES_IN_A_BLOCK = 24
_VERDICTS = {"better": palette.GOOD, "worse": palette.ALARM, "same": palette.MUTED}
_SHEET_COLUMNS = ("Stop", "Time", "Where", "Task", "Amount", "In tank", "Drive")
_SHEET_WIDTHS = (0.38, 1.0, 1.95, 1.45, -0.75, -0.7, -0.6)
_RISK_WIDTHS = (2.8, 1.0, -1.0, -1.0, -1.3)
_FILLS = {"refill": "#e6f2fb", "reload": "#e6f2fb", "wait": "#fdeaeb"}


def write_document(view: View, practice: Practice, spread: Spread | None, path: Path) -> None:
    """Write a PNG or a PDF, whatever the user's Matplotlib settings are."""
    with (
        matplotlib.style.context(["default", {"pdf.fonttype": 42, "text.parse_math": False}]),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.filterwarnings("always", "Glyph")
        blocks = list(_overview(view, practice, spread))
        if path.suffix.lower() == ".png":
            figure = sheet(blocks)
            dpi = min(_DPI, _MOST_PIXELS_TALL / figure.get_figheight())
            figure.savefig(path, format="png", dpi=dpi)
        else:
            with PdfPages(path, metadata={"Title": view.title, "Creator": "farmsim"}) as pdf:
                for page in pages(blocks):
                    pdf.savefig(page)
                for driver in view.drivers:
                    for page in _driver_pages(view, driver):
                        pdf.savefig(page)
    others = [each for each in caught if not str(each.message).startswith("Glyph")]
    for each in others:
        warnings.warn(each.message, stacklevel=2)
    if len(others) < len(caught):
        _log.warning("no installed font has some letters of the names; an .html report shows them")


def _title(text: str) -> Block:
    return together(Block(0.12, lambda pen: None), paragraph(text, 11, weight="bold"))


def _overview(view: View, practice: Practice, spread: Spread | None) -> Iterator[Block]:
    yield paragraph(shorten(view.title, 120), 17, weight="bold", after=0.02)
    yield paragraph(" · ".join(headline.facts(view)), 8.5, colour=palette.MUTED, after=0.1)
    if problems := headline.problems(view):
        yield paragraph("This plan is not feasible", 11, weight="bold", colour=palette.ALARM)
        for problem in problems[: headline.SHOWN_VIOLATIONS]:
            yield paragraph(f"• {shorten(problem, 600)}", 8, colour=palette.ALARM, after=0)
        more = len(problems) - headline.SHOWN_VIOLATIONS
        rest = f"There are {more:,} more. " if more > 0 else ""
        yield paragraph(rest + headline.problem_times(view), 8, colour=palette.MUTED, after=0.1)
    yield _cards(headline.cards(view, practice))
    yield paragraph(headline.footnote(view, practice), 7, colour=palette.MUTED)
    yield together(_title("Map"), _map(view))
    yield from _lanes(view, "Timeline", charts.draw_timeline, lane=0.29, below=0.62)
    yield from _lanes(view, "Tank levels", charts.draw_tanks, lane=0.34, below=0.22)
    if spread:
        yield _spread(spread)


def _cards(cards: Sequence[Card]) -> Block:
    columns = 3 if len(cards) <= 6 else 4
    step, height = (WIDTH + 0.08) / columns, 0.76 if cards[0].before else 0.5

    def draw(pen: Pen) -> None:
        for i, card in enumerate(cards):
            x, y = step * (i % columns), (height + 0.08) * (i // columns)
            pen.box(x, y, step - 0.08, height, facecolor=palette.LAND, edgecolor=palette.RULE)
            pen.text(x + 0.08, y + 0.16, card.label, 8)
            pen.text(x + 0.08, y + 0.39, card.value, 13, weight="bold")
            if card.before:
                colour = _VERDICTS[card.verdict]
                pen.text(x + 0.08, y + 0.55, card.change, 7.5, colour=colour, weight="bold")
                before = f"Current practice {card.before}"
                pen.text(x + 0.08, y + 0.69, before, 7, colour=palette.MUTED)

    return Block((height + 0.08) * math.ceil(len(cards) / columns), draw)


def _map(view: View, only: Driver | None = None) -> Block:
    _, size = frame(view.outline(only), tallest=0.5 if only else 0.86, widest=0.35)
    height = WIDTH * float(size[1] / size[0])
    legend_rows = math.ceil(routes.legend_entries(view) / int(WIDTH / routes.LEGEND_ENTRY))
    return Block(
        height + 0.1 + (0 if only else 0.17 * legend_rows),
        lambda pen: routes.draw_routes(pen.axes(0, 0, WIDTH, height), view, only),
    )


def _lanes(
    view: View,
    title: str,
    chart: Callable[[Axes, View, Sequence[Driver]], None],
    *,
    lane: float,
    below: float,
) -> Iterator[Block]:
    def block(drivers: Sequence[Driver]) -> Block:
        height = lane * len(drivers)
        return Block(
            height + below, lambda pen: chart(pen.axes(0.75, 0, WIDTH - 1.4, height), view, drivers)
        )

    for first in range(0, len(view.drivers), _LANES_IN_A_BLOCK):
        yield together(_title(title), block(view.drivers[first : first + _LANES_IN_A_BLOCK]))


def _spread(spread: Spread) -> Block:
    def draw(pen: Pen) -> None:
        for i, histogram in enumerate(spread.histograms):
            axes = pen.axes(0.5 + i * WIDTH / 2, 0.25, WIDTH / 2 - 0.65, 1.4)
            charts.draw_histogram(axes, histogram)

    blocks = [_title("Uncertain days"), paragraph(spread.summary, 8.5)]
    if spread.histograms:
        blocks.append(Block(2.3, draw))
    if spread.risks:
        blocks.append(paragraph("The refills that go wrong most often", 9, weight="bold"))
        blocks.append(row(RISK_COLUMNS, _RISK_WIDTHS, weight="bold"))
        blocks += [row([shorten(at, 80), *rest], _RISK_WIDTHS) for at, *rest in spread.risks]
    return together(*blocks)


def _driver_pages(view: View, driver: Driver) -> Iterator[Figure]:
    def name(pen: Pen) -> None:
        pen.text(0, 0.22, driver.label, 17, colour=driver.colour, weight="bold")
        pen.text(WIDTH, 0.22, shorten(view.title, 60), 9, ha="right")

    columns = row(_SHEET_COLUMNS, _SHEET_WIDTHS, weight="bold")
    facts = " · ".join(sheets.summary(view, driver))
    blocks = [Block(0.34, name), paragraph(facts, 8.5, colour=palette.MUTED)]
    if not view.outcome.feasible:
        blocks.append(paragraph(sheets.WARNING, 9, colour=palette.ALARM, weight="bold"))
    blocks += [_map(view, driver), columns]
    for line in sheets.lines(view, driver):
        when, place = f"{line.start} - {line.end}" if line.end else line.start, line.place
        cells = (
            line.stop,
            when,
            shorten(place, 200),
            line.task,
            line.amount,
            line.tank,
            line.drive,
        )
        ink = palette.ALARM if line.kind == "wait" else palette.INK
        fill = _FILLS.get(line.kind, "none")
        blocks.append(row(cells, _SHEET_WIDTHS, fill=fill, tick=bool(line.amount), colour=ink))
    return pages(blocks, repeat=together(Block(0.34, name), columns))
