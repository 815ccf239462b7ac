"""Blocks that stack down a page, measured in inches."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from farmsim._reports import palette
from farmsim._reports.figures.style import lettering

A4 = (8.27, 11.69)
MARGIN = 0.55
WIDTH = A4[0] - 2 * MARGIN
_LETTER_WIDTH = 0.55 / 72  # inches for each point of size, on average


@dataclass(frozen=True)
class Pen:
    """Draws on a figure, at x inches from the left margin and y inches below `top`."""

    figure: Figure
    top: float

    def text(self, x: float, y: float, text: str, size: float, **style: Any) -> None:
        """Write a line on the baseline y."""
        if text:
            at, inch = self._at(x, y), self.figure.dpi_scale_trans
            self.figure.text(*at, text, transform=inch, **lettering(size, **style))

    def box(self, x: float, y: float, width: float, height: float, **style: Any) -> None:
        """Draw a rectangle whose top is at y."""
        corner, inch = self._at(x, y + height), self.figure.dpi_scale_trans
        self.figure.add_artist(Rectangle(corner, width, height, transform=inch, zorder=0, **style))

    def axes(self, x: float, y: float, width: float, height: float) -> Axes:
        """Add axes whose top is at y."""
        (left, bottom), (across, down) = self._at(x, y + height), self.figure.get_size_inches()
        return self.figure.add_axes((left / across, bottom / down, width / across, height / down))

    def _at(self, x: float, y: float) -> tuple[float, float]:
        return MARGIN + x, self.figure.get_figheight() - self.top - y


class Block(NamedTuple):
    """Something that is never split between two pages."""

    height: float
    draw: Callable[[Pen], None]


def wrap(text: str, size: float, width: float) -> list[str]:
    """Break text into lines of about `width` inches."""
    return textwrap.wrap(text, max(1, int(width / (size * _LETTER_WIDTH))))


def paragraph(text: str, size: float, *, after: float = 0.05, **style: Any) -> Block:
    """Wrapped text."""
    lines = wrap(text, size * (1.15 if "weight" in style else 1), WIDTH)
    leading = 1.35 * size / 72

    def draw(pen: Pen) -> None:
        for i, line in enumerate(lines):
            pen.text(0, (i + 0.8) * leading, line, size, **style)

    return Block(len(lines) * leading + after, draw)


def together(*blocks: Block) -> Block:
    """Blocks that stay on one page."""

    def draw(pen: Pen) -> None:
        top = pen.top
        for block in blocks:
            block.draw(Pen(pen.figure, top))
            top += block.height

    return Block(sum(block.height for block in blocks), draw)


def row(
    cells: Sequence[str],
    widths: Sequence[float],
    *,
    fill: str = "none",
    tick: bool = False,
    **style: Any,
) -> Block:
    """A row of a table, with a box to `tick` at its end. A negative width sets its cell right."""
    size, leading = 7.8, 0.135
    lines = [
        wrap(cell, size, width - 0.05) if width > 0 else [cell]
        for cell, width in zip(cells, widths, strict=True)
    ]
    height = 0.075 + leading * max(1, *map(len, lines))

    def draw(pen: Pen) -> None:
        pen.box(0, 0, WIDTH, height, facecolor=fill, linewidth=0)
        pen.box(0, height, WIDTH, 0, edgecolor=palette.RULE, linewidth=0.6)
        left = 0.04
        for cell, width in zip(lines, widths, strict=True):
            x, side = (left, "left") if width > 0 else (left - width, "right")
            for i, line in enumerate(cell):
                pen.text(x, 0.145 + i * leading, line, size, ha=side, **style)
            left += abs(width)
        if tick:
            pen.box(WIDTH - 0.19, 0.045, 0.12, 0.12, fill=False, edgecolor=palette.INK, lw=0.6)

    return Block(height, draw)


def pages(blocks: Iterable[Block], repeat: Block | None = None) -> Iterator[Figure]:
    """Fill A4 pages. `repeat` heads each page after the first."""
    page: list[Block] = []
    used = 0.0
    for block in blocks:
        if page and used + block.height > A4[1] - 2 * MARGIN:
            yield sheet(page, A4[1])
            page, used = ([repeat], repeat.height) if repeat else ([], 0.0)
        page.append(block)
        used += block.height
    yield sheet(page, A4[1])


def sheet(blocks: Sequence[Block], height: float | None = None) -> Figure:
    """One page, by default as tall as its blocks."""
    content = together(*blocks)
    figure = Figure(figsize=(A4[0], height or content.height + 2 * MARGIN))
    content.draw(Pen(figure, MARGIN))
    return figure
