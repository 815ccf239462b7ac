"""The report as one picture, or as a PDF with a sheet for each driver."""

import logging
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages

from farmsim._reports import baseline, headline, palette
from farmsim._reports.baseline import Baseline
from farmsim._reports.drivers import Driver
from farmsim._reports.figures import charts, routes
from farmsim._reports.figures.handout import driver_pages
from farmsim._reports.figures.paper import (
    WIDTH,
    Block,
    Pen,
    pages,
    paragraph,
    picture,
    row,
    together,
)
from farmsim._reports.ground import frame
from farmsim._reports.headline import Card
from farmsim._reports.notation import shorten
from farmsim._reports.spread import RISK_COLUMNS, Spread
from farmsim._reports.view import View

_log = logging.getLogger("farmsim")
_DPI, _MOST_PIXELS_TALL = 170, 30_000
_LANES_IN_A_BLOCK = 24
_MOST_LEFT_IN_A_PICTURE = 30
_SETTINGS = {"pdf.fonttype": 42, "text.parse_math": False, "text.hinting": "no_hinting"}
_VERDICTS = {"better": palette.GOOD, "worse": palette.ALARM, "same": palette.MUTED}
_RISK_WIDTHS = (2.8, 1.0, -1.0, -1.0, -1.3)
_LEFT_WIDTHS = (1.5, 2.8, 2.9)


def write_document(view: View, rule: Baseline, spread: Spread | None, path: Path) -> None:
    """Write the report as a PNG, or as a PDF with the drivers' sheets."""
    with _own_settings():
        blocks = list(_overview(view, rule, spread))
        if path.suffix.lower() == ".png":
            figure = picture([*blocks, *_left_out(view, _MOST_LEFT_IN_A_PICTURE)])
            dpi = min(_DPI, _MOST_PIXELS_TALL / figure.get_figheight())
            figure.savefig(path, format="png", dpi=dpi)
        else:
            _write_pdf(view, [*blocks, *_left_out(view, len(view.left))], path)


def write_sheets(view: View, path: Path) -> None:
    """Write the drivers' sheets alone, as a PDF."""
    with _own_settings():
        _write_pdf(view, [] if view.drivers else [paragraph("No vehicle has any work.", 11)], path)


def _write_pdf(view: View, opening: list[Block], path: Path) -> None:
    footer = " · ".join(part for part in (shorten(view.title, 60), view.date) if part)
    with PdfPages(path, metadata={"Title": view.title, "Creator": "farmsim"}) as pdf:
        for page in pages(opening, footer) if opening else ():
            pdf.savefig(page)
        for driver in view.drivers:
            for page in driver_pages(view, driver):
                pdf.savefig(page)


@contextmanager
def _own_settings() -> Iterator[None]:
    """Set the user's Matplotlib settings aside, and tell of missing letters once."""
    with (
        matplotlib.style.context(["default", _SETTINGS]),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.filterwarnings("always", "Glyph")
        yield
    others = [each for each in caught if not str(each.message).startswith("Glyph")]
    for each in others:
        warnings.warn(each.message, stacklevel=2)
    if len(others) < len(caught):
        _log.warning("no installed font has some letters of the names; an .html report shows them")


def _title(text: str) -> Block:
    return together(Block(0.12, lambda pen: None), paragraph(text, 11, weight="bold"))


def _overview(view: View, rule: Baseline, spread: Spread | None) -> Iterator[Block]:
    yield paragraph(shorten(view.title, 120), 17, weight="bold", after=0.02)
    yield paragraph(" · ".join(headline.facts(view)), 8.5, colour=palette.MUTED, after=0.1)
    if problems := headline.problems(view):
        yield paragraph("This plan is not feasible", 11, weight="bold", colour=palette.ALARM)
        for problem in problems[: headline.SHOWN_VIOLATIONS]:
            yield paragraph(f"• {shorten(problem, 600)}", 8, colour=palette.ALARM, after=0)
        more = len(problems) - headline.SHOWN_VIOLATIONS
        rest = f"There are {more:,} more. " if more > 0 else ""
        yield paragraph(rest + headline.problem_times(view), 8, colour=palette.MUTED, after=0.1)
    yield _cards(headline.cards(view, rule))
    if view.bound_line:
        yield paragraph(view.bound_line, 9)
    yield paragraph(headline.footnote(view, rule), 7, colour=palette.MUTED)
    yield together(_title("Map"), _map(view))
    yield from _lanes(view, "Timeline", charts.draw_timeline, lane=0.29, below=0.62)
    yield from _lanes(view, "Tank levels", charts.draw_tanks, lane=0.34, below=0.22)
    if spread:
        yield _spread(spread)


def _cards(cards: Sequence[Card]) -> Block:
    columns = 3 if len(cards) <= 6 else 4 if len(cards) <= 8 else 5 if len(cards) <= 10 else 4
    step, height = (WIDTH + 0.08) / columns, 0.76 if cards[0].before else 0.5

    def draw(pen: Pen) -> None:
        for i, card in enumerate(cards):
            x, y = step * (i % columns), (height + 0.08) * (i // columns)
            pen.box(x, y, step - 0.08, height, palette.LAND, palette.RULE)
            pen.text(x + 0.08, y + 0.16, card.label, 8)
            pen.text(x + 0.08, y + 0.39, card.value, 12, weight="bold")
            if card.before:
                colour = _VERDICTS[card.verdict]
                pen.text(x + 0.08, y + 0.55, card.change, 7.5, colour=colour, weight="bold")
                before = f"{baseline.NAME} {card.before}"
                pen.text(x + 0.08, y + 0.69, before, 7, colour=palette.MUTED)

    return Block((height + 0.08) * math.ceil(len(cards) / columns), draw)


def _map(view: View) -> Block:
    _, size = frame(view.outline(), tallest=0.86, widest=0.5)
    height = WIDTH * float(size[1] / size[0])
    legend_rows = math.ceil(routes.legend_entries(view) / int(WIDTH / routes.LEGEND_ENTRY))
    return Block(
        height + 0.1 + 0.17 * legend_rows,
        lambda pen: routes.draw_routes(pen.axes(0, 0, WIDTH, height), view),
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
            height + below, lambda pen: chart(pen.axes(1.0, 0, WIDTH - 1.65, height), view, drivers)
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


def _left_out(view: View, most: int) -> Iterator[Block]:
    rows = [
        row([shorten(c, 300) for c in cells], _LEFT_WIDTHS)
        for cells in headline.left_rows(view)[:most]
    ]
    if rows:
        yield together(_title(f"Left out ({len(view.left):,})"), rows[0])
        yield from rows[1:]
    if len(view.left) > most:
        yield paragraph(f"The page and the PDF list {len(view.left) - most:,} more.", 8)
