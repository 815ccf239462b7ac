"""What every reader gives, a table with perhaps a shape per row, and the notes taken on it."""

import logging
import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from farmsim._importers.numbers import parse_number, tidy
from farmsim._importers.settings import Settings
from farmsim._model.errors import InputError, suggest
from farmsim._model.scenario import MAX_SITES

MAX_FILE_BYTES = 128 * 2**20
MAX_TABLE_BYTES = 32 * 2**20
MAX_TEXT_BYTES = 64 * 2**20
MAX_ROWS = 300_000
MAX_COLUMNS = 1_000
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


@dataclass
class Notes:
    """What was understood, by topic, and what was not used, by reason.

    `skipped` has the numbers of rows; `left_out` names files, layers and whatever is not a row.
    """

    understood: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, list[int]] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)

    def skip(self, row: Row, reason: str) -> None:
        """Note that a row is left out."""
        self.skipped.setdefault(reason, []).append(row.number)

    def leave_out(self, what: str, reason: str) -> None:
        """Note that a file, a layer or another named thing is left out."""
        self.left_out.setdefault(reason, []).append(what)

    def warn(self, what: str, reason: str) -> None:
        """Note that something is left out which the user may well have wanted."""
        self.leave_out(what, reason)
        if len(self.left_out[reason]) <= 3:  # the summary lists the rest
            logging.getLogger("farmsim").warning("leaving out %s: %s", what, reason)

    def add(self, other: "Notes") -> None:
        """Take over the notes on a part of the input."""
        self.understood |= other.understood
        for reason, numbers in other.skipped.items():
            self.skipped.setdefault(reason, []).extend(numbers)
        for reason, names in other.left_out.items():
            self.left_out.setdefault(reason, []).extend(names)


@dataclass(frozen=True)
class Records:
    """Every row has a cell per header. `decimal` is the mark that the file's format makes usual.

    `notes` are those taken while reading. `gates` are points in longitude and latitude, each with
    one cell: its name, or that of its field. The rows of `tasks` are whole jobs that bring their
    own rate. `origins` names the layer of each row, by its number, where layers were joined.
    """

    path: Path
    headers: Sequence[str]
    rows: Sequence[Row]
    has_shapes: bool = False
    noun: str = "row"
    layer: str | None = None
    crs: str | None = None
    attribution: str | None = None
    decimal: str | None = "."
    notes: Notes = field(default_factory=Notes)
    gates: Sequence[Row] = ()
    tasks: bool = False
    origins: Mapping[int, str] = field(default_factory=dict)

    def error(self, row: Row, cause: str) -> InputError:
        """An error at a row."""
        origin = f" ({self.origins[row.number]})" if row.number in self.origins else ""
        return InputError(f"{self.path}, {self.noun} {row.number}{origin}: {cause}")

    def column(self, name: str, asked_by: str) -> int:
        """The column that the user named, in any letter case."""
        if name in self.headers:
            return self.headers.index(name)
        for i, header in enumerate(self.headers):
            if header.casefold() == " ".join(name.split()).casefold():
                return i
        hint = suggest(name, filter(None, self.headers)) if self.headers else "it has none"
        raise InputError(f'{self.path}: has no column "{name}" for {asked_by}; {hint}')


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
