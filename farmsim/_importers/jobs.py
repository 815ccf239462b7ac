"""The job columns: who wants what sprayed, how soon, and by whom."""

import datetime as dt
import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from farmsim._importers.columns import filled, several
from farmsim._importers.dates import AmbiguousDateError, Moment, order_shown, parse_moment
from farmsim._importers.day import Day
from farmsim._importers.job_words import is_blank, job_role, urgency_of
from farmsim._importers.machines import crew
from farmsim._importers.questions import asking
from farmsim._importers.records import Notes, Records, Row, as_text, listing
from farmsim._importers.settings import JOB_COLUMNS, Settings, flag
from farmsim._importers.urgency import Job, at_clock
from farmsim._model.errors import InputError, suggest

_SEPARATORS = re.compile(r"\s*(?:[,;/|&+]|\b(?:or|and|oder|ou)\b)\s*")
_MIDNIGHT = dt.time(0)


@dataclass(frozen=True, kw_only=True)
class Order:
    """What a row asks for, beyond a place and a volume."""

    customer: str | None = None
    product: str | None = None
    priority: str | None = None
    notes: str | None = None
    allowed: tuple[str, ...] | None = None
    job: Job = field(default_factory=Job)


class Orders:
    """The job columns of a table. In parts only the product is read, to tell jobs from copies."""

    def __init__(self, records: Records, settings: Settings, day: Day, notes: Notes) -> None:
        self._records, self._settings, self._day = records, settings, day
        self._whole, self._crew = settings.whole, crew(settings)
        self._spellings: dict[str, str] = {}
        self._known: dict[tuple[object, ...], Order] = {}
        self._columns: dict[str, list[int]] = {}
        for role in JOB_COLUMNS:
            self._columns[role] = self._find(role)
        self._all = [i for columns in self._columns.values() for i in columns]
        self.drivers = self._unseated() if self._whole else []
        for k, driver in enumerate(self.drivers):
            self._crew[k] = self._crew[k][0], driver
        if self._whole:
            self._describe(notes)
        elif self._all:
            logging.getLogger("farmsim").warning(
                "%s: the job columns %s are ignored; --fields whole reads them",
                *(records.path, self._quoted(self._all, ", ")),
            )

    def of(self, row: Row) -> Order:
        """A row's order."""
        key = tuple(row.cells[i] for i in self._all)
        if key not in self._known:
            self._known[key] = self._read(row)
        return self._known[key]

    def _read(self, row: Row) -> Order:
        product = " ".join(self._text(row, "product", " + ").split())
        order = Order(product=self._spellings.setdefault(product.casefold(), product) or None)
        if not self._whole:
            return order
        return replace(
            order,
            customer=self._text(row, "customer") or None,
            priority=self._priority(row) or None,
            notes=self._text(row, "notes", "; ") or None,
            allowed=self._allowed(row),
            job=self._job(row),
        )

    def _find(self, role: str) -> list[int]:
        """The columns that are surely this role's, or else the first that may be and reads well."""
        records, key = self._records, f"{role}_column"
        if key in self._settings:
            return [records.column(self._settings.text(key), flag(key))]
        named = {
            self._settings.text(other).casefold()
            for other in self._settings.values
            if other.endswith("_column")
        }
        free = {i: job_role(h) for i, h in enumerate(records.headers) if h.casefold() not in named}
        if sure := filled(records, [i for i, found in free.items() if found == (role, True)]):
            if len(sure) > 1 and role == "priority" and self._whole:
                raise several(records, sure, key)
            return sure[:1] if role in ("customer", "sprayer", "driver") else sure
        maybe = filled(records, [i for i, found in free.items() if found == (role, False)])
        return [i for i in maybe if self._whole and self._reads_as(role, i)][:1]

    def _reads_as(self, role: str, column: int) -> bool:
        readers: dict[str, Callable[[str], object]] = {
            "priority": urgency_of,
            "earliest": lambda text: parse_moment(
                text, order_shown(text) or "dmy", dt.date.today()
            ),
            "sprayer": self._machines,
        }
        read = readers.get({"deadline": "earliest", "driver": "sprayer"}.get(role, role), str)
        try:
            for text in self._texts([column]):
                read(text)
        except ValueError:
            return False
        return True

    def _unseated(self) -> list[str]:
        """The drivers of a farm that describes no machine, if there is a sprayer for each."""
        texts = sorted(self._texts(self._columns["driver"]))
        words = (" ".join(word.split()) for text in texts for word in _SEPARATORS.split(text))
        names: dict[str, str] = {}
        for word in filter(None, words):
            names.setdefault(word.casefold(), word)
        free = "sprayer" not in self._settings and not self._columns["sprayer"]
        if free and len(names) <= len(self._crew) and not re.search(r"\d", "".join(names)):
            return list(names.values())
        return []

    def _texts(self, columns: Sequence[int]) -> set[str]:
        cells = {row.cells[i] for row in self._records.rows for i in columns}
        return {text for text in map(as_text, cells) if not is_blank(text)}

    def _text(self, row: Row, role: str, joint: str = " ") -> str:
        return joint.join(filter(None, (as_text(row.cells[i]) for i in self._columns[role])))

    def _quoted(self, columns: Sequence[int], joint: str = " and ") -> str:
        return joint.join(f'"{self._records.headers[i]}"' for i in columns)

    def _error(self, row: Row, column: int, cause: str) -> InputError:
        header = self._records.headers[column]
        fault = f'{header} "{as_text(row.cells[column])}" {cause}'
        return asking(
            self._records.error(row, f'{fault}; --ignore-column "{header}" leaves the column out'),
            f"In {self._records.noun} {row.number}, {fault}. Or do without that column?",
            "ignore_column",
            {f'Do not read "{header}"': {"ignore_column": header}},
        )

    def _priority(self, row: Row) -> str:
        return "" if is_blank(text := self._text(row, "priority")) else text

    @cached_property
    def _ranks(self) -> dict[str, int]:
        """Each priority's rank. None is "normal" among words, and the last among numbers."""
        levels: dict[str, float] = {}
        for row in self._records.rows if self._columns["priority"] else ():
            if (text := self._priority(row)) and text not in levels:
                try:
                    levels[text] = urgency_of(text)
                except ValueError:
                    cause = "is not a priority; write 1, 2, 3 or urgent, high, normal, low"
                    raise self._error(row, self._columns["priority"][0], cause) from None
        in_words = any(len(text) > 1 and text.isalpha() for text in levels)
        levels[""] = urgency_of("normal") if in_words else max(levels.values(), default=0) + 1
        ranks = {level: rank for rank, level in enumerate(sorted(set(levels.values())))}
        return {text: ranks[level] for text, level in levels.items()}

    def _machines(self, text: str) -> set[str]:
        """The sprayers that a cell names: by name, by driver, by first name or by number."""

        def called(word: str) -> set[str]:
            word = " ".join(word.casefold().split())
            exact = {n for n, driver in self._crew if word in (n.casefold(), driver.casefold())}
            near = {
                name
                for number, (name, driver) in enumerate(self._crew, 1)
                if word.lstrip("#")
                in (str(number), f"sprayer {number}", *driver.casefold().split())
            }
            return exact or (near if len(near) == 1 else set())

        if whole := called(text):
            return whole
        found: set[str] = set()
        for word in filter(None, _SEPARATORS.split(text)):
            if not called(word):
                raise ValueError(word)
            found |= called(word)
        return found

    def _allowed(self, row: Row) -> tuple[str, ...] | None:
        allowed = [name for name, _ in self._crew]
        pinned = False
        for column in self._columns["sprayer"] + self._columns["driver"]:
            if is_blank(text := as_text(row.cells[column])):
                continue
            try:
                named, pinned = self._machines(text), True
            except ValueError as unknown:
                cure = suggest(str(unknown), filter(None, sum(self._crew, ())))
                if "sprayer" not in self._settings:
                    cure = (
                        f"there are {len(self._crew)} sprayers: raise --sprayers, or name them "
                        "and their drivers in a farm file's [[sprayer]] tables"
                    )
                raise self._error(row, column, f"is no sprayer or driver; {cure}") from None
            if not (allowed := [name for name in allowed if name in named]):
                raise self._error(row, column, "does not drive the row's sprayer; correct one")
        return tuple(allowed) if pinned else None

    @cached_property
    def _date_order(self) -> str | None:
        """From the flag, or else from a date that can only be read one way round."""
        if given := self._settings.choice("date_order", ("dmy", "mdy"), ""):
            return given
        texts = self._texts(self._columns["earliest"] + self._columns["deadline"])
        shown = {order_shown(text) for text in texts} - {None}
        return shown.pop() if len(shown) == 1 else None

    def _moment(self, row: Row, role: str) -> Moment:
        """A date may stand in one column, and its time in another."""
        date = time = None
        for column in self._columns[role]:
            if is_blank(text := as_text(row.cells[column])):
                continue
            try:
                found = parse_moment(text, self._date_order, self._day.start.date())
            except AmbiguousDateError:
                cause = (
                    "is ambiguous: the day or the month could come first; write it as YYYY-MM-DD, "
                    "or give --date-order dmy or --date-order mdy"
                )
                error, question = self._error(row, column, cause), f'What comes first in "{text}"?'
                orders = {"The day": {"date_order": "dmy"}, "The month": {"date_order": "mdy"}}
                raise asking(error, question, "date_order", orders) from None
            except ValueError:
                cause = "is not a date or a time; write it like 2027-04-30, 14:00 or both"
                raise self._error(row, column, cause) from None
            # A spreadsheet's date comes with a midnight that nobody wrote.
            clock = None if found.date and found.time == _MIDNIGHT else found.time
            if (date and found.date) or (time and clock):
                raise several(self._records, self._columns[role], f"{role}_column")
            date, time = date or found.date, time or clock
        return Moment(date, time)

    def _job(self, row: Row) -> Job:
        first, last = self._moment(row, "earliest"), self._moment(row, "deadline")
        earliest = deadline = None
        if first.date:
            earliest = dt.datetime.combine(first.date, first.time or _MIDNIGHT)
        if last.date:
            whole_day = dt.timedelta(days=last.time in (None, _MIDNIGHT))
            deadline = dt.datetime.combine(last.date, last.time or _MIDNIGHT) + whole_day
        opens = None if first.date or first.time == _MIDNIGHT else first.time
        closes, start = None if last.date else last.time, self._day.start
        if (earliest and deadline and earliest >= deadline) or (
            opens and closes and at_clock(start, opens) >= at_clock(start, closes)
        ):
            cause = f"is not after the earliest start, {self._text(row, 'earliest')}; correct one"
            raise self._error(row, self._columns["deadline"][0], cause)
        rank = self._ranks[self._priority(row)]
        return Job(earliest=earliest, deadline=deadline, opens=opens, closes=closes, rank=rank)

    def _describe(self, notes: Notes) -> None:
        used = [
            f"{role} {self._quoted(columns)}" for role, columns in self._columns.items() if columns
        ]
        if used:
            notes.understood["Job columns"] = ", ".join(used)
        if self._columns["priority"]:
            order = sorted(filter(None, self._ranks), key=self._ranks.__getitem__)
            notes.understood["Priorities"] = f"most urgent first: {listing(order, 8)}"
        if self._date_order:
            first = "day" if self._date_order == "dmy" else "month"
            notes.understood["Dates"] = f"{first} first"
