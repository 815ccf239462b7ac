"""A column of spraying times, which is not to be mistaken for one of clock times."""

import logging
import re

from farmsim._importers.columns import Numbers, filled
from farmsim._importers.headers import stated, with_role, words
from farmsim._importers.numbers import parse_duration
from farmsim._importers.records import Notes, Records, Row, as_text
from farmsim._importers.settings import Settings
from farmsim._importers.units import find_unit, unit, why_not_a_unit
from farmsim._model.errors import InputError
from farmsim._model.fields import LARGEST

_DAWN = 4 * 60
"""No clock time in a job list is earlier, and not every field takes longer."""

_LASTING = re.compile(r"dur|dauer|duur")
_PLAINLY_CLOCK = re.compile(
    r"0\d{3}|0\d[.,]\d\d|.*\d\s*([ap]\.?m\.?|uhr)|\d+[-/.]\d+[-/.]\d+.*", re.I
)
_LAYOUT = re.compile(r"(hh?|std)\W?(mm|min)(\W?ss)?|(?P<short>(mm?|min):(ss?|sec))|24 ?hr?", re.I)


class Times:
    """Minutes from numbers, or from hours and minutes."""

    def __init__(self, records: Records, settings: Settings, column: int) -> None:
        self._numbers = Numbers(records, settings, column)
        header = self._numbers.header
        layout = _LAYOUT.search(header)
        self._in_seconds = bool(layout and layout["short"])
        self._layout = layout[0] if layout else None
        found, _, unknown = stated(_LAYOUT.sub("", header), "time")
        if unknown:
            cause = why_not_a_unit(unknown, "time")
            raise InputError(f'{records.path}, column "{header}": {cause}')
        self._stated, self._unit = found, found or unit("min", "time")

    def minutes(self, row: Row) -> float:
        """A row's spraying time."""
        numbers = self._numbers
        cell = row.cells[numbers.column]
        if (minutes := parse_duration(str(cell))) is not None:
            if self._in_seconds and str(cell).count(":") == 1:
                return minutes / 60
            if not (self._stated and self._stated.size < 60 and str(cell).count(":") == 1):
                return minutes
            cause = "could be h:mm or mm:ss; say which in the header"
        else:
            value, written = numbers.value(row)
            own = find_unit(written, "time") if written else self._unit
            if self._layout and value and not written:
                cause = f"is not written as {self._layout}; correct it"
            elif own and 0 <= value <= LARGEST:
                return value * own.size
            else:
                cause = "is not a time such as 25, 0:25 or 25 min; correct it"
        raise numbers.records.error(row, f'{numbers.header} "{cell}" {cause}')

    def description(self) -> str:
        """For the summary."""
        cells = (str(row.cells[self._numbers.column]) for row in self._numbers.records.rows)
        layout = self._layout or ("h:mm" if any(":" in cell for cell in cells) else None)
        return f'column "{self._numbers.header}", in {layout or self._unit.label}'


def find_times(records: Records, settings: Settings, notes: Notes) -> Times | None:
    """The first column of spraying times that does not hold times of day."""
    for column in filled(records, with_role(records.headers, "service")):
        header = records.headers[column]
        texts = {as_text(row.cells[column]) for row in records.rows} - {""}
        if not _is_clock(header, texts):
            return Times(records, settings, column)
        notes.leave_out(f'column "{header}"', "clock times, not how long the spraying takes")
        logging.getLogger("farmsim").warning(
            '%s: "%s" holds clock times, so --work-rate gives the spraying times; if they are '
            'durations, call the column "Duration"',
            *(records.path, header),
        )
    return None


def _is_clock(header: str, texts: set[str]) -> bool:
    layout, plain = _LAYOUT.search(header), " ".join(words(header))
    if _LASTING.search(plain) or (layout["short"] if layout else stated(header, "time").unit):
        return False
    if any(_PLAINLY_CLOCK.fullmatch(text) for text in texts):
        return True
    if "service" not in plain:  # whose bare numbers are minutes, as in a scenario
        texts = {re.sub(r"^(\d\d?)(?:[.,](?=\d[05]))?(\d\d)$", r"\1:\2", text) for text in texts}
    times = map(parse_duration, texts)
    return all(minutes is not None and _DAWN <= minutes <= 24 * 60 for minutes in times)
