"""A column of areas, volumes or rates. Whatever states its unit is understood, or refused."""

import math
from collections.abc import Iterator

from farmsim._importers.columns import Numbers
from farmsim._importers.headers import is_money, stated, unit_column_of
from farmsim._importers.numbers import is_ambiguous, parse_number, split_quantity
from farmsim._importers.questions import asking
from farmsim._importers.records import Records, Row, as_text
from farmsim._importers.settings import Settings, flag
from farmsim._importers.units import (
    EXAMPLES,
    REGIONAL,
    Kind,
    Unit,
    find_unit,
    gallon_in,
    scaled,
    why_not_a_unit,
)
from farmsim._model.errors import InputError
from farmsim._model.fields import LARGEST

_KINDS: dict[str, Kind] = {"area": "area", "demand": "volume", "rate": "rate"}
_USUAL = {
    "area": (("ha", "ac", "m2"), "2.42 ha"),
    "demand": (("L", "US gal", "imp gal", "m3"), "20 L"),
    "rate": (("L/ha", "US gal/ac", "imp gal/ac"), "20 L/ha"),
}
"""The units to offer for a column, and an example of any other."""


class Measure:
    """The unit of a cell is its own, else its row's in a column of units, else `unit`.

    `role` is "area", "demand" or "rate". `unit` is from the header or the flag, else `default`.
    """

    def __init__(
        self,
        records: Records,
        settings: Settings,
        column: int,
        role: str,
        default: Unit | None = None,
    ) -> None:
        self.column, self.header = column, records.headers[column]
        self._records, self._settings = records, settings
        self._numbers = Numbers(records, settings, column)
        self._role, self._kind, self._key = role, _KINDS[role], f"{role}_unit"
        self._stated = stated(self.header, self._kind)
        self._units = self._unit_column()
        self.unit = self._common_unit()
        if not self.unit and self._units is None and default:
            self.unit = scaled(default, self._stated.scale)

    def amount(self, row: Row) -> float:
        """A cell in square metres and litres."""
        value, written = self._numbers.value(row)
        if not 0 <= value <= LARGEST:
            cause = "is negative" if value < 0 else "is too large"
            raise self._error(row, f"{cause}; correct it or remove the row")
        if written:
            if not (unit := self._written_unit(written)):
                cause = why_not_a_unit(written, self._kind)
                raise self._error(row, f"is not a number with a unit of {self._kind}: {cause}")
            return value * unit.size
        if self._units is not None and (written := as_text(row.cells[self._units])):
            if not (unit := self._written_unit(written)):
                raise self._error(row, f"has a wrong unit: {why_not_a_unit(written, self._kind)}")
            return value * unit.size * self._stated.scale
        if self.unit:
            return value * self.unit.size
        cure = f"give {flag(self._key)}, such as {EXAMPLES[self._kind]}"
        if self._units is None:
            raise self._which_unit(
                f'{self._records.path}: the column "{self.header}" has no unit; {cure}'
            )
        if value:
            error = self._error(row, f"has no unit beside it; fill it in, or {cure}")
            raise self._which_unit(error)
        return 0.0

    def description(self) -> str:
        """For the summary."""
        if self._units is not None:
            return f'column "{self.header}", in the units of "{self._records.headers[self._units]}"'
        return f'column "{self.header}", in {self.unit.label if self.unit else "the units written"}'

    def unit_texts(self) -> Iterator[str]:
        """The units that the file writes for this column, unless a flag says which gallon."""
        if gallon_in(self._settings.text(self._key)) not in ("imperial", "US"):
            yield self.header
            yield from self._texts(self._units) if self._units is not None else ()
            yield from {split_quantity(text)[1] for text in self._texts(self.column)}

    def _error(self, row: Row, cause: str) -> InputError:
        return self._records.error(row, f'{self.header} "{row.cells[self.column]}" {cause}')

    def _which_unit(self, error: InputError | str) -> InputError:
        """Only a size, such as "1 ha", settles an odd header from a farm file."""
        usual, example = _USUAL[self._role]
        size = "1 " * bool(self._stated.unknown)
        choices = {name: {self._key: size + name} for name in usual}
        question = f'In what unit is the column "{self.header}"?'
        return asking(error, question, self._key, choices, example)

    def _texts(self, column: int) -> set[str]:
        cells = {row.cells[column] for row in self._records.rows}
        return {cell for cell in cells if isinstance(cell, str) and cell}

    def _written_unit(self, text: str) -> Unit | None:
        """A unit in a cell. A flag may tell which gallon it is, or how large a regional unit."""
        unit = find_unit(text, self._kind)
        if self._key not in self._settings:
            return unit
        if unit is None:
            return self.unit if REGIONAL.search(text.lower()) and self._sizes_it() else None
        if (
            gallon_in(text) == "unstated"
            and gallon_in(self._settings.text(self._key)) == "imperial"
        ):
            return find_unit(unit.label.replace("gal", "imp gal"), self._kind) or unit
        return unit

    def _unit_column(self) -> int | None:
        """The column that holds this one's units: the next one, or one named for the purpose."""
        headers, beside = self._records.headers, self.column + 1
        for i in sorted(range(len(headers)), key=lambda i: (i != beside, abs(i - self.column))):
            serves = unit_column_of(headers[i])
            attached = serves == self._role or (i == beside and serves in ("", None))
            if i == self.column or not (attached or (serves == "" and not self._stated.unit)):
                continue
            texts = self._texts(i)
            known = [find_unit(t, self._kind) or REGIONAL.search(t.lower()) for t in texts]
            if serves is None:
                if texts and sum(map(bool, known)) * 2 > len(texts):
                    return i
            # Units that are all unknown are refused too, unless the header or a flag has the unit.
            elif any(known) or (
                texts and attached and not self._stated.unit and self._key not in self._settings
            ):
                return i
        return None

    def _given_unit(self) -> Unit | None:
        """The flag's unit, which may be a multiple such as "2.42 ha"."""
        if self._key not in self._settings:
            return None
        digits, name = split_quantity(self._settings.text(self._key))
        if not (unit := find_unit(name, self._kind)):
            raise self._settings.error(self._key, why_not_a_unit(name, self._kind))
        factor = parse_number(digits or "1", ".") or parse_number(digits, ",") or 0
        if not 0 < factor < LARGEST or is_ambiguous(digits):
            raise self._settings.error(self._key, 'must be a unit, or a size such as "2500 m2"')
        return scaled(unit, factor)

    def _sizes_it(self) -> bool:
        """Whether the flag gives the size of a regional unit, and not merely a usual unit."""
        text = self._settings.text(self._key)
        return bool(split_quantity(text)[0] or REGIONAL.search(text.lower()))

    def _common_unit(self) -> Unit | None:
        """The unit that the flag or the header gives. A flag may not contradict the header."""
        given, (written, scale, unknown) = self._given_unit(), self._stated
        standing = self._key in self._settings.files
        if is_money(self.header) and not written:
            raise InputError(
                f'{self._records.path}: the column "{self.header}" holds money; name another '
                f"with {flag(self._role + '_column')}"
            )
        if unknown and not (given and self._settles(unknown, standing)):
            if self._units is not None or self._all_have_units():
                return None
            raise self._which_unit(
                f'{self._records.path}, column "{self.header}": '
                f"{why_not_a_unit(unknown, self._kind)}. Correct the header, or give its size "
                f'with {flag(self._key)}, as in "{"2.42 ha" if self._role == "area" else "20 L"}'
                f'{"/ha" if self._role == "rate" else ""}"'
            )
        if not given:
            return written
        if not written:
            return given if self._sizes_it() else scaled(given, scale)
        if math.isclose(given.size, written.size):
            return given
        # "gal" in a header may well be imperial; any other clash is a mistake.
        if gallon_in(self.header) == "unstated" and gallon_in(given.label) == "imperial":
            return scaled(given, scale)
        if standing:
            return written
        cause = f'but the column "{self.header}" is in {written.label}; change one of them'
        raise self._settings.error(self._key, cause)

    def _settles(self, unknown: str, standing: bool) -> bool:
        """A farm file's usual unit says nothing of an odd header, nor "ha" of an alqueire."""
        odd = REGIONAL.search(unknown.lower()) or any(letter.isdigit() for letter in unknown[:1])
        return self._sizes_it() or not (standing or odd)

    def _all_have_units(self) -> bool:
        cells = [row.cells[self.column] for row in self._records.rows]
        return all(isinstance(c, str) and (not c or split_quantity(c)[1]) for c in cells)
