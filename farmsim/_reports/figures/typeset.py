"""Measuring and drawing lines of text, without the cost of a Text artist for each."""

from functools import cache
from typing import NamedTuple, cast

from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from farmsim._reports.figures.style import families, lettering


@cache
def _font(size: float, weight: str) -> FontProperties:
    return FontProperties(family=families(), size=size, weight=weight)


@cache
def _advance(letter: str, weight: str) -> float:
    """A letter's width at a size of 1. It is measured between bars, as a space has no ink."""
    font = _font(100, weight)
    with_it, without = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{letter}|", "||")
    )
    return (with_it - without) / 100


def width_of(text: str, size: float, weight: str = "normal") -> float:
    """The width of a line, in inches."""
    return size * sum(_advance(letter, weight) for letter in text) / 72


def wrap(text: str, size: float, width: float, weight: str = "normal") -> list[str]:
    """Break text into lines of at most `width` inches: at spaces, or in a word that is too long."""
    lines, line, used = [], "", 0.0
    for letter in text:
        step = size * _advance(letter, weight) / 72
        if line and used + step > width and letter != " ":
            head, space, tail = line.rpartition(" ")
            lines.append(head if space else line)
            line = tail if space else ""
            used = width_of(line, size, weight)
        line, used = line + letter, used + step
    return [*lines, line] if line else lines


class Run(NamedTuple):
    """A line whose baseline begins at (x, y), in inches from the figure's lower left corner."""

    x: float
    y: float
    text: str
    size: float
    colour: str
    weight: str


class Lettering(Artist):
    """All the plain text of a page. No character in it is markup."""

    zorder = 3

    def __init__(self) -> None:
        super().__init__()
        self.runs: list[Run] = []

    def draw(self, renderer: RendererBase) -> None:
        inch, height = (
            cast(float, renderer.points_to_pixels(72)),
            renderer.get_canvas_width_height()[1],
        )
        context, features = renderer.new_gc(), Text(**lettering(1))
        for x, y, text, size, colour, weight in self.runs:
            context.set_foreground(colour)
            up = height - y * inch if renderer.flipy() else y * inch
            renderer.draw_text(context, x * inch, up, text, _font(size, weight), 0, mtext=features)
        context.restore()
