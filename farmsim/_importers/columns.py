"""Finding a column, and reading its numbers."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from farmsim._importers.headers import with_role
from farmsim._importers.numbers import decimal_marks, is_ambiguous, parse_number, split_quantity
from farmsim._importers.questions import asking
from farmsim._importers.records import Records, Row, listing
from farmsim._importers.settings import Settings, flag
from farmsim._model.errors import InputError
from farmsim._model.fields import LARGEST


def find_column(records: Records, settings: Settings, key: str, *roles: str) -> int | None:
    """The column that a flag names, or else the only one whose header has one of the roles."""
    if key in settings:
        return records.column(settings.text(key), flag(key))
    found = filled(records, with_role(records.headers, *roles))
    if len(found) > 1:
        raise several(records, found, key)
    return found[0] if found else None


def filled(records: Records, columns: Sequence[int]) -> list[int]:
    """Those of the columns that hold anything."""
    return [i for i in columns if any(row.cells[i] != "" for row in records.rows)]


def several(records: Records, columns: Sequence[int], key: str) -> InputError:
    """The error for a choice between columns that only the user can make."""
    names = listing([f'"{records.headers[i]}"' for i in columns])
    error = f"{records.path}: several columns fit ({names}); choose with {flag(key)}"
    return which_column(error, key, [records.headers[i] for i in columns])


def which_column(error: InputError | str, key: str, headers: Sequence[str]) -> InputError:
    """An error that a choice among these headers would settle."""
    role = key.removesuffix("_column")
    role = {"lat": "latitude", "lon": "longitude", "demand": "volume of spray"}.get(role, role)
    return asking(error, f"Which column holds the {role}?", key, headers)


@dataclass(frozen=True)
class Numbers:
    """A column of numbers, each perhaps followed by a unit."""

    records: Records
    settings: Settings
    column: int

    @property
    def header(self) -> str:
        """The column's header."""
        return self.records.headers[self.column]

    def value(self, row: Row) -> tuple[float, str]:
        """A cell's number, and the text after it."""
        cell = row.cells[self.column]
        if not isinstance(cell, str):
            return float(cell), ""
        digits, rest = split_quantity(cell)
        if self._mark is None and is_ambiguous(digits):
            error = self.records.error(
                row,
                f'{self.header} "{cell}" could have a decimal mark or a thousands mark; '
                "give --decimal point or --decimal comma",
            )
            readings = {
                f"{parse_number(digits, mark):g}": {"decimal": word}
                for mark, word in ((".", "point"), (",", "comma"))
            }
            raise asking(
                error, f'Which number is "{cell}", under "{self.header}"?', "decimal", readings
            )
        marks = self._mark or ".,"
        values = [v for mark in marks if (v := parse_number(digits, mark)) is not None]
        if not values:
            cause = f'"{cell}" is not a number' if cell else "is empty"
            if decimal_marks([digits]):
                cause += f' with "{self._mark}" as its decimal mark (see --decimal)'
            raise self.records.error(row, f"{self.header} {cause}; fill it in or remove the row")
        return values[0], rest

    def plain(self, row: Row) -> float:
        """A cell that must hold a number and nothing else."""
        value, rest = self.value(row)
        if rest or abs(value) > LARGEST:
            cause = f'"{row.cells[self.column]}" is not a plain number up to {LARGEST:g}'
            raise self.records.error(row, f"{self.header} {cause}; correct it")
        return value

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark, from the flag, this column, the other columns or the format."""
        if given := self.settings.decimal():
            return given
        if own := decimal_marks(self._digits([self.column])):
            return own.pop() if len(own) == 1 else None
        headers = self.records.headers
        others = decimal_marks(self._digits(with_role(headers, "area", "demand", "rate", "x", "y")))
        for angle in self._digits(with_role(headers, "lat", "lon")):
            others |= {mark for mark in ".," if angle.count(mark) == 1}
        if len(others) != 1:
            return None if others else self.records.decimal
        mark = others.pop()
        if self._looks_grouped(mark):
            return None
        grouped = [d for d in self._digits([self.column]) if is_ambiguous(d) and mark not in d]
        if grouped and not self.records.decimal:
            logging.getLogger("farmsim").warning(
                '%s: going by the other columns, %s "%s" has a thousands mark; see --decimal',
                *(self.records.path, self.header, grouped[0]),
            )
        return mark

    def _looks_grouped(self, mark: str) -> bool:
        """Whether 1,029 stands among the likes of 852, where it can hardly be about 1."""
        numbers = [digits for digits in self._digits([self.column]) if digits]
        marked = [digits for digits in numbers if not digits.isdigit()]
        whole = [digits for digits in numbers if digits.isdigit()]
        small = all(is_ambiguous(digits) and digits[1] == mark for digits in marked)
        return bool(marked and whole) and small and all(len(digits) == 3 for digits in whole)

    def _digits(self, columns: Sequence[int]) -> list[str]:
        cells = dict.fromkeys(row.cells[i] for row in self.records.rows for i in columns)
        return [split_quantity(cell)[0] for cell in cells if isinstance(cell, str)]
