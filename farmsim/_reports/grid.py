"""A table of plain text for Rich's console.

It looks like Rich's own, which takes longer over a day's schedules than a short search does.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions
from rich.segment import Segment
from rich.text import Text

_GAP = 3


@dataclass
class Grid:
    """Cells without control characters. The first `text_columns` are set left, the rest right."""

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Segment]:
        widths = self._widths(options.max_width)
        rules = box.SIMPLE_HEAD.substitute(options)
        bold = console.get_style("table.header")
        for cells in self._lines(console, self.head, widths, from_top=False):
            yield Segment(f" {rules.head_vertical} ".join(cells), bold)
            yield Segment.line()
        padded = [width + (i > 0) + (i < len(widths) - 1) for i, width in enumerate(widths)]
        yield Segment(rules.get_row(padded, "head", edge=False))
        yield Segment.line()
        for row in self.rows:
            for cells in self._lines(console, row, widths, from_top=True):
                yield Segment(f" {rules.mid_vertical} ".join(cells))
                yield Segment.line()

    def _widths(self, room: int) -> list[int]:
        """Each column's width. Where they do not fit, the widest give way."""
        columns = zip_longest(self.head, *self.rows, fillvalue="")
        widths = [min(room, max(map(cell_len, column))) for column in columns]
        while sum(widths) + _GAP * (len(widths) - 1) > room and max(widths) > 2:
            widths[widths.index(max(widths))] -= 1
        return widths

    def _lines(
        self, console: Console, row: Sequence[str], widths: list[int], *, from_top: bool
    ) -> Iterator[list[str]]:
        """A row's lines as padded cells, of which those too long for their column are folded."""
        folded = [
            [cell]
            if cell_len(cell) <= width
            else [line.plain.rstrip() for line in Text(cell).wrap(console, width, overflow="fold")]
            for cell, width in zip([*row, *[""] * len(widths)], widths, strict=False)
        ]
        height = max(map(len, folded))
        if not from_top:
            folded = [[""] * (height - len(lines)) + lines for lines in folded]
        for line in zip_longest(*folded, fillvalue=""):
            gaps = (
                " " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)
            )
            yield [
                cell + gap if i < self.text_columns else gap + cell
                for i, (cell, gap) in enumerate(zip(line, gaps, strict=True))
            ]
