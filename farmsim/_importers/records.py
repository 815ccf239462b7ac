"""What every reader gives, a table with perhaps a shape per row, and the notes taken on it."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from farmsim._importers.numbers import parse_number, tidy
from farmsim._importers.settings import Settings
from farmsim._model.errors import InputError, suggest
from farmsim._model.scenario import MAX_SITES

MAX_FILE_BYTES = 128 * 2**20
MAX_TABLE_BYTES = 32 * 2**20
MAX_ROWS = 200_000
MAX_SELECTED = 4 * MAX_SITES
"""Rows that may pass --where: room for those that are skipped later."""

Cell = str | int | float
"""Text is stripped, and an empty cell is ""."""

_CONDITION = re.compile(r"(.+?)\s*(!=|<=|>=|==?|<|>)\s*(.*)", re.DOTALL)
_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Row(NamedTuple):
    """`number` is the one that the user's own program shows. `shape` is a Shapely geometry."""

    number: int
    cells: Sequence[Cell]
    shape: Any = None


@dataclass(frozen=True)
class Records:
    """Every row has a cell per header. `decimal` is the mark that the file's format makes usual."""

    path: Path
    headers: Sequence[str]
    rows: Sequence[Row]
    has_shapes: bool = False
    noun: str = "row"
    layer: str | None = None
    crs: str | None = None
    attribution: str | None = None
    decimal: str | None = "."

    def error(self, row: Row, cause: str) -> InputError:
        """An error at a row."""
        return InputError(f"{self.path}, {self.noun} {row.number}: {cause}")

    def column(self, name: str, asked_by: str) -> int:
        """The column that the user named, in any letter case."""
        if name in self.headers:
            return self.headers.index(name)
        for i, header in enumerate(self.headers):
            if header.casefold() == " ".join(name.split()).casefold():
                return i
        hint = suggest(name, filter(None, self.headers)) if self.headers else "it has none"
        raise InputError(f'{self.path}: has no column "{name}" for {asked_by}; {hint}')


@dataclass
class Notes:
    """What was understood, by topic, and the rows that were skipped, by reason."""

    understood: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, list[int]] = field(default_factory=dict)

    def skip(self, row: Row, reason: str) -> None:
        """Note that a row is left out."""
        self.skipped.setdefault(reason, []).append(row.number)


def as_cell(value: object) -> Cell:
    """Any value of a spreadsheet or an attribute table as a cell."""
    if value is None or value != value:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value if abs(value) < 1e300 else str(value)
    return str(value).encode(errors="replace").decode().strip().strip("\u200b\ufeff")


def as_text(cell: Cell) -> str:
    """A cell as text; a whole number has no ".0"."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def listing(items: Sequence[object], most: int = 6) -> str:
    """The first few items, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def check_rows(path: Path, count: int, limit: int = MAX_ROWS) -> None:
    """Refuse a file with too many rows or features."""
    if count > limit:
        raise InputError(
            f"{path}: has more than the limit of {limit:,} rows or features; "
            "export only the part that you need"
        )


def too_many_fields(path: Path) -> InputError:
    """The error for more fields than a scenario can hold."""
    return InputError(
        f"{path}: has more fields than the limit of {MAX_SITES:,} sites; "
        "choose a day's work with --where"
    )


def choose_layers(
    path: Path, names: Sequence[str], usable: Sequence[str], wanted: str, flag: str
) -> Sequence[str]:
    """The layers or sheets to read: the one asked for, all for "*", or else the only usable one."""
    if wanted and wanted != "*":
        if found := [name for name in names if name.casefold() == wanted.casefold()]:
            return found[:1]
        raise InputError(f'{path}: has no layer or sheet "{wanted}"; {suggest(wanted, names)}')
    if not names:
        raise InputError(f"{path}: holds nothing that can be imported; is this the right file?")
    if len(usable) > 1 and not wanted:
        raise InputError(
            f"{path}: has several layers or sheets ({listing(usable, 20)}); "
            f"choose one with {flag} NAME"
        )
    return usable or names[:1]


def select(records: Records, settings: Settings, notes: Notes) -> Sequence[Row]:
    """The rows that pass --where. Several "=" on one column are alternatives."""
    given = settings.values.get("where", ())
    groups: dict[object, list[tuple[int, str, str]]] = {}
    for text in map(str, given if isinstance(given, list | tuple) else [given]):
        if not (found := _CONDITION.fullmatch(text.strip())):
            raise InputError(f'--where "{text}": must be COLUMN=VALUE')
        column, sign = records.column(found[1], "--where"), found[2].replace("==", "=")
        if sign in _ORDER and as_number(found[3]) is None:
            raise InputError(f'--where "{text}": {sign} needs a number')
        groups.setdefault(column if sign == "=" else text, []).append(
            (column, sign, found[3].strip("\"'"))
        )
    rows = records.rows
    for tests in groups.values():
        wording = " or ".join(f"{records.headers[c]}{sign}{value}" for c, sign, value in tests)
        kept = []
        for row in rows:
            if any(_passes(row.cells[c], sign, value) for c, sign, value in tests):
                kept.append(row)
            else:
                notes.skip(row, f"left out by --where {wording}")
        if rows and not kept:
            seen = sorted({f'"{as_text(row.cells[tests[0][0]])}"' for row in rows})
            raise InputError(
                f"{records.path}: no {records.noun} has {wording}; "
                f"give --where one of {listing(seen, 20)}"
            )
        rows = kept
    return rows


def as_number(cell: Cell) -> float | None:
    """A cell's value with either decimal mark: good for comparing, but not for amounts."""
    if not isinstance(cell, str):
        return cell
    value = parse_number(tidy(cell), ".")
    return parse_number(tidy(cell), ",") if value is None else value


def _passes(cell: Cell, sign: str, value: str) -> bool:
    have, want = as_number(cell), as_number(value)
    if sign in _ORDER:
        return have is not None and want is not None and _ORDER[sign](have, want)
    # 007 is an id, and not the same one as 7.
    numbers = have is not None and not any(re.match(r"0\d", str(each)) for each in (cell, value))
    same = as_text(cell).casefold() == value.casefold() or (numbers and have == want)
    return same == (sign == "=")
