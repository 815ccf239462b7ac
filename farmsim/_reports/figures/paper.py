"""Blocks that stack down a page, measured in inches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from farmsim._reports import palette
from farmsim._reports.figures.style import lettering
from farmsim._reports.figures.typeset import Lettering, Run, width_of, wrap

A4 = (8.27, 11.69)
MARGIN = 0.5
WIDTH = A4[0] - 2 * MARGIN
LINK = "#0b5cad"


class Canvas:
    """A page. Its text is one artist and its boxes another, which makes a long table quick."""

    def __init__(self, height: float) -> None:
        self.height = height
        self.figure = Figure(figsize=(A4[0], height))
        self.text = Lettering()
        self.boxes: list[tuple[list[tuple[float, float]], str, str]] = []

    def finish(self) -> Figure:
        """The figure, with all that was drawn."""
        self.figure.add_artist(self.text)
        if self.boxes:
            shapes, fills, edges = zip(
                *sorted(self.boxes, key=lambda box: box[2] != "none"), strict=True
            )
            boxes = PolyCollection(shapes, facecolors=fills, edgecolors=edges, linewidths=0.5)
            boxes.set(transform=self.figure.dpi_scale_trans, zorder=-1)
            self.figure.add_artist(boxes)
        return self.figure


@dataclass(frozen=True)
class Pen:
    """Draws on a page, at x inches from the left margin and y inches below `top`."""

    canvas: Canvas
    top: float

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        colour: str = palette.INK,
        weight: str = "normal",
        *,
        align: float = 0.0,
    ) -> None:
        """Write a line on the baseline y. With `align` 1 it ends at x, and with 0.5 is centred."""
        if text:
            x -= align and align * width_of(text, size, weight)
            self.canvas.text.runs.append(Run(*self._at(x, y), text, size, colour, weight))

    def link(self, x: float, y: float, text: str, size: float, address: str) -> None:
        """Write a line that opens an address."""
        figure, style = self.canvas.figure, lettering(size, LINK, url=address)
        figure.text(*self._at(x, y), text, transform=figure.dpi_scale_trans, **style)

    def box(
        self,
        x: float,
        y: float,
        width: float,
        height: float,
        fill: str = "none",
        edge: str = "none",
    ) -> None:
        """Draw a rectangle whose top is at y. With no height it is a rule."""
        corners = (x, y), (x + width, y), (x + width, y + height), (x, y + height)
        self.canvas.boxes.append(([self._at(*corner) for corner in corners], fill, edge))

    def axes(self, x: float, y: float, width: float, height: float) -> Axes:
        """Add axes whose top is at y."""
        (left, bottom), across, down = self._at(x, y + height), A4[0], self.canvas.height
        place = (left / across, bottom / down, width / across, height / down)
        return self.canvas.figure.add_axes(place)

    def _at(self, x: float, y: float) -> tuple[float, float]:
        return MARGIN + x, self.canvas.height - self.top - y


class Block(NamedTuple):
    """Something that is never split between two pages."""

    height: float
    draw: Callable[[Pen], None]


def paragraph(
    text: str, size: float, *, after: float = 0.05, weight: str = "normal", **style: Any
) -> Block:
    """Wrapped text."""
    lines, leading = wrap(text, size, WIDTH, weight), 1.35 * size / 72

    def draw(pen: Pen) -> None:
        for i, line in enumerate(lines):
            pen.text(0, (i + 0.8) * leading, line, size, weight=weight, **style)

    return Block(len(lines) * leading + after, draw)


def together(*blocks: Block) -> Block:
    """Blocks that stay on one page."""

    def draw(pen: Pen) -> None:
        top = pen.top
        for block in blocks:
            block.draw(replace(pen, top=top))
            top += block.height

    return Block(sum(block.height for block in blocks), draw)


def row(cells: Sequence[str], widths: Sequence[float], weight: str = "normal") -> Block:
    """A row of a table. A negative width sets its cell right."""
    size, leading = 7.8, 0.135
    lines = [wrap(c, size, abs(w) - 0.08, weight) for c, w in zip(cells, widths, strict=True)]
    height = 0.075 + leading * max(1, *map(len, lines))

    def draw(pen: Pen) -> None:
        pen.box(0, height, WIDTH, 0, edge=palette.RULE)
        left = 0.04
        for cell, width in zip(lines, widths, strict=True):
            for i, line in enumerate(cell):
                x, y = left - min(0, width), 0.145 + i * leading
                pen.text(x, y, line, size, weight=weight, align=width < 0)
            left += abs(width)

    return Block(height, draw)


def pages(blocks: Iterable[Block], footer: str, repeat: Block | None = None) -> Iterator[Figure]:
    """Fill numbered A4 pages. `repeat` heads each page after the first."""
    filled: list[list[Block]] = [[]]
    used = 0.0
    for block in blocks:
        if filled[-1] and used + block.height > A4[1] - 2 * MARGIN - 0.1:
            filled.append([repeat] if repeat else [])
            used = repeat.height if repeat else 0.0
        filled[-1].append(block)
        used += block.height
    for number, page in enumerate(filled, 1):
        canvas = Canvas(A4[1])
        together(*page).draw(Pen(canvas, MARGIN))
        foot = f"{footer} · page {number} of {len(filled)}"
        Pen(canvas, A4[1] - MARGIN).text(WIDTH, 0.1, foot, 6.5, palette.MUTED, align=1)
        yield canvas.finish()


def picture(blocks: Sequence[Block]) -> Figure:
    """One page, as tall as its blocks."""
    content = together(*blocks)
    canvas = Canvas(content.height + 2 * MARGIN)
    content.draw(Pen(canvas, MARGIN))
    return canvas.finish()
