"""A driver's sheet on A4."""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from matplotlib.figure import Figure

from farmsim._reports import captions, palette, sheets
from farmsim._reports.drivers import Driver
from farmsim._reports.figures import routes
from farmsim._reports.figures.paper import WIDTH, Block, Pen, pages, paragraph, together
from farmsim._reports.figures.typeset import width_of, wrap
from farmsim._reports.notation import shorten
from farmsim._reports.view import View

_RULE = "#aab2ad"
_SIZE, _LEADING = 8.0, 0.14
_MOST_LINES = 55  # of one row: what a page holds
_RECORD_WIDTHS = (0.42, 0.42, 0.42, 0.42, 0.72)
_BESIDE_MAP = 1.85
_QUIET = ("idle", "finish", "drive")


class _Columns(NamedTuple):
    """Where the columns begin, or for the two amounts, end."""

    time: float
    what: float
    amount: float
    tank: float
    record: list[float]


def driver_pages(view: View, driver: Driver) -> Iterator[Figure]:
    """The head and the map, then the lines. A ticket stays with its first refill."""
    lines = sheets.lines(view, driver)
    at = _columns(view, driver, lines)
    name, headings = _name(view, driver), _headings(driver, at)
    facts = paragraph(
        " · ".join(captions.summary(view, driver)), 8, colour=palette.MUTED, after=0.1
    )
    blocks = [name, facts]
    if not view.outcome.feasible:
        blocks.append(paragraph(sheets.WARNING, 9, colour=palette.ALARM, weight="bold"))
    blocks += [_top(view, driver), headings]
    for before, line in zip([None, *lines], lines, strict=False):
        row = _row(view, driver, line, at)
        blocks.append(together(blocks.pop(), row) if before and before.kind == "ticket" else row)
    footer = " · ".join(
        shorten(part, 40) for part in (driver.label, driver.person, view.date) if part
    )
    return pages(blocks, footer, repeat=together(name, headings))


def _columns(view: View, driver: Driver, lines: list[sheets.Line]) -> _Columns:
    time = max(width_of(view.write.moment(line.start), _SIZE, "bold") for line in lines) + 0.12
    volume = min(
        1.1, max(0.55, width_of(f"+{view.write.volume(driver.capacity * 10)}", _SIZE, "bold"))
    )
    widths = _RECORD_WIDTHS if driver.is_sprayer else (0.45,)
    record = list(accumulate(widths, initial=WIDTH - sum(widths)))
    return _Columns(0.3, 0.3 + time, record[0] - 0.02 - volume, record[0] - 0.08, record)


def _name(view: View, driver: Driver) -> Block:
    def draw(pen: Pen) -> None:
        pen.text(0, 0.22, shorten(driver.label, 28), 16, driver.colour, "bold")
        pen.text(WIDTH, 0.22, shorten(view.title, 40), 9, align=1)

    return Block(0.34, draw)


def _top(view: View, driver: Driver) -> Block:
    """The particulars, with a rule to write on where one is unknown, beside the map."""
    height = 2.7 if len(driver.visits) <= 20 else 3.6

    def draw(pen: Pen) -> None:
        y = 0.12
        for name, text in sheets.particulars(view, driver):
            pen.text(0, y, name, 7, palette.MUTED)
            for line in wrap(shorten(text, 60), 9.5, _BESIDE_MAP - 0.12, "bold"):
                pen.text(0, y := y + 0.17, line, 9.5, weight="bold")
            if not text:
                pen.box(0, y := y + 0.28, _BESIDE_MAP - 0.2, 0, edge=palette.INK)
            y += 0.24
        routes.draw_routes(pen.axes(_BESIDE_MAP, 0, WIDTH - _BESIDE_MAP, height), view, driver)

    return Block(height + 0.1, draw)


def _headings(driver: Driver, at: _Columns) -> Block:
    record = (
        [name.replace("erature", ".") for name in sheets.RECORD] if driver.is_sprayer else ["Done"]
    )

    def draw(pen: Pen) -> None:
        left = [(0.0, "Stop"), (at.time, "Time"), (at.what, "What and where")]
        for x, text in (*left, *((x + 0.03, n) for x, n in zip(at.record, record, strict=False))):
            pen.text(x, 0.14, text, 6.8, weight="bold")
        for x, text in ((at.amount, "Amount"), (at.tank, "In tank")):
            pen.text(x, 0.14, text, 6.8, weight="bold", align=1)
        pen.box(0, 0.2, WIDTH, 0, edge=palette.INK)

    return Block(0.2, draw)


def _row(view: View, driver: Driver, line: sheets.Line, at: _Columns) -> Block:
    write, narrow = view.write, at.amount - (at.tank - at.amount) - at.what - 0.06
    # The amounts take only the first line, and only a job has a record.
    wide = (at.tank if line.kind == "spray" else WIDTH - 0.4) - at.what
    size, weight = (
        9 if line.kind in ("spray", "ticket") else _SIZE,
        "normal" if line.kind in _QUIET else "bold",
    )
    texts = [(text, size, weight) for text in wrap(shorten(line.title, 200), size, narrow, weight)]
    texts += [(text, 7.6, "normal") for text in wrap(" · ".join(line.facts), 7.6, wide)]
    texts += [
        (text, 7.4, "bold") for each in line.remarks for text in wrap(each, 7.4, wide, "bold")
    ]
    if len(texts) > _MOST_LINES:
        texts[_MOST_LINES:] = [("… The workbook has the rest.", 7.4, "normal")]
    goal = line.goal if view.ground.geographic else None
    count = max(len(texts) + bool(goal is not None or line.drive), 1 + (line.end is not None))
    height = max(0.08 + _LEADING * count, 0.44 if line.kind == "spray" else 0)

    def draw(pen: Pen) -> None:
        pen.box(0, 0, WIDTH, height, palette.ROWS.get(line.kind, "none"))
        pen.box(0, height, WIDTH, 0, edge=_RULE)
        pen.text(0.14, 0.155, str(line.stop or ""), 9, driver.colour, "bold", align=0.5)
        pen.text(at.time, 0.155, write.moment(line.start), _SIZE, weight="bold")
        if line.end is not None:
            pen.text(at.time, 0.155 + _LEADING, write.moment(line.end), _SIZE, palette.MUTED)
        for i, (text, points, stroke) in enumerate(texts):
            pen.text(at.what, 0.155 + i * _LEADING, text, points, weight=stroke)
        last = 0.155 + len(texts) * _LEADING
        pen.text(at.what, last, line.drive, 7, palette.MUTED)
        if goal is not None:
            x = at.what + (width_of(line.drive, 7) + 0.1 if line.drive else 0)
            pen.link(x, last, f"Navigate to {view.coordinates(goal)}", 7, view.link(goal))
        pen.text(at.amount, 0.155, sheets.amount(view, driver, line), _SIZE, weight="bold", align=1)
        pen.text(
            at.tank, 0.155, "" if line.tank is None else write.volume(line.tank), _SIZE, align=1
        )
        _blanks(pen, line, at, height)

    return Block(height, draw)


def _blanks(pen: Pen, line: sheets.Line, at: _Columns, height: float) -> None:
    """The application record of a job, or a box to tick."""
    if line.kind == "spray":
        for left, right in zip(at.record, at.record[1:], strict=False):
            pen.box(left, 0, right - left, height, edge=palette.MUTED)
    elif line.amount is not None or line.kind == "cleanout":
        pen.box(WIDTH - 0.3, 0.05, 0.13, 0.13, "white", palette.INK)
    if line.kind == "ticket":
        pen.box(0, 0, WIDTH, height, edge=palette.INK)
