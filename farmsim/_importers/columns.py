"""Finding a column, and reading its numbers and their units."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from farmsim._importers.headers import unit_in, with_role
from farmsim._importers.numbers import decimal_marks, is_ambiguous, parse_number, split_quantity
from farmsim._importers.records import Records, Row, listing
from farmsim._importers.settings import Settings, flag
from farmsim._importers.units import EXAMPLES, Kind, Unit, find_unit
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
    return InputError(f"{records.path}: several columns fit ({names}); choose with {flag(key)}")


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
            raise self.records.error(
                row,
                f'{self.header} "{cell}" could have a decimal mark or a thousands mark; '
                "give --decimal point or --decimal comma",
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

    def amount(self, row: Row, kind: Kind, unit: Unit | None, key: str) -> float:
        """A cell in metres, litres and minutes. Its own unit, if it has one, comes first."""
        value, rest = self.value(row)
        shown = f'{self.header} "{row.cells[self.column]}"'
        if not 0 <= value <= LARGEST:
            cause = "is negative" if value < 0 else "is too large"
            raise self.records.error(row, f"{shown} {cause}; correct it or remove the row")
        if rest and not (unit := find_unit(rest, kind)):
            raise self.records.error(row, f"{shown} is not a number with a unit of {kind}")
        if unit is None:
            raise InputError(
                f'{self.records.path}: the column "{self.header}" has no unit; '
                f"give {flag(key)}, such as {EXAMPLES[kind]}"
            )
        return value * unit.size

    def unit(self, kind: Kind, key: str) -> Unit | None:
        """The unit that the flag or the header gives. A flag may not contradict the header."""
        given, written = self.settings.unit(key, kind), unit_in(self.header, kind)
        if given and written and abs(given.size / written.size - 1) > 1e-9:
            if key in self.settings.files:
                return written
            # "gal" in a header may well be imperial; any other clash is a mistake.
            if "gal" not in given.label or "gal" not in written.label:
                cause = f'but the column "{self.header}" is in {written.label}; change one of them'
                raise self.settings.error(key, cause)
        return given or written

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
        grouped = [d for d in self._digits([self.column]) if is_ambiguous(d) and mark not in d]
        if grouped and not self.records.decimal:
            logging.getLogger("farmsim").warning(
                '%s: going by the other columns, %s "%s" has a thousands mark; see --decimal',
                *(self.records.path, self.header, grouped[0]),
            )
        return mark

    def _digits(self, columns: Sequence[int]) -> list[str]:
        cells = (row.cells[i] for row in self.records.rows for i in columns)
        return [split_quantity(cell)[0] for cell in cells if isinstance(cell, str)]
