import io

import pytest
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from farmsim._reports.grid import Grid

HEAD = ("Sprayer 1", "Where", "", "Amount (L)")
ROWS = [
    ("spray", "[bold]Long Acre[/bold] behind the old mill", "", "-2,125.0"),
    ("refill, tanker 2", "北の畑 été", "x", ""),
    ("drive home", "depot"),
]


def printed(table, width, encoding="utf-8"):
    file = io.TextIOWrapper(io.BytesIO(), encoding, errors="replace")
    Console(file=file, width=width).print(table)
    file.seek(0)
    return file.read()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_grid_looks_like_a_table_of_richs(encoding):
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for i, column in enumerate(HEAD):
        table.add_column(Text(column), justify="left" if i < 2 else "right")
    for row in ROWS:
        table.add_row(*map(Text, row))
    assert printed(Grid(HEAD, ROWS, 2), 200, encoding) == printed(table, 200, encoding)


@pytest.mark.parametrize("width", [20, 40, 60])
def test_a_narrow_screen_folds_cells_and_loses_nothing(width):
    text = printed(Grid(HEAD, ROWS, 2), width)
    assert {cell_len(line) for line in text.splitlines()} == {width}
    cells = "".join(cell for row in (HEAD, *ROWS) for cell in row)
    assert sorted("".join(text.replace("─", "").split())) == sorted("".join(cells.split()))
