"""Whether a column really holds spray, and not money or the concentrate that goes into it."""

import re
import statistics
from collections.abc import Iterable

from farmsim._importers.columns import filled
from farmsim._importers.headers import is_money, stated, unit_column_of, with_role, words
from farmsim._importers.measures import Measure
from farmsim._importers.numbers import split_quantity
from farmsim._importers.records import Records
from farmsim._importers.settings import Settings
from farmsim._importers.units import gallon_in
from farmsim._model.errors import InputError

THINNEST = 10 / 10_000
"""Litres a square metre. A ground sprayer applies more; a dose of concentrate is less."""

_SMALL_UNIT = re.compile(r"(?<![a-z])(ml|cl|oz|floz|pts?|pints?|qts?|quarts?|g|kg|lbs?)(?![a-z])")
_PLAINLY_SPRAY = re.compile(r"demand|volumen?|bedarf|spray|water|mix|tank|carrier")
_CHEMICAL = re.compile(
    r"produ(ct|kt|it|cto|to)s?|prodotto|chem(ical)?s?|\w*mittel|middel|\w+[cz]id[ea]?s?|"
    r"concentrate|dos(e|is|age)|aufwandmenge|ingredient"
)
_QUANTITY_KEYS = (
    *("tank", "tanker", "rate", "work_rate", "reserve", "rate_unit", "demand_unit"),
    *("sprayer", "tender"),
)


def doubt_about_volumes(records: Records, settings: Settings, column: int) -> str | None:
    """Why a column that nobody named may not hold volumes of spray."""
    header = records.headers[column]
    texts = {cell for row in records.rows if isinstance(cell := row.cells[column], str)}
    if is_money(header) or any(map(is_money, texts)):
        return "holds money"
    units = [header, *(split_quantity(text)[1] for text in texts)]
    if _SMALL_UNIT.search(" ".join(units).lower()):
        return "is in a unit of concentrate"
    if any(map(_PLAINLY_SPRAY.fullmatch, words(header))):
        return None
    others = [each for each in records.headers if each != header]
    has_unit = (
        stated(header, "volume").unit
        or "demand_unit" in settings
        or any(units[1:])
        or any(unit_column_of(each) is not None for each in others)
    )
    if not has_unit and (priced := next(filter(is_money, others), None)):
        return f'may hold money, as it stands beside "{priced}"'
    if stated(header, "volume").unit and len(words(header)) == 1:
        return None  # a bare "Litres"
    for other in others:
        if any(map(_CHEMICAL.fullmatch, words(other))):
            return f'may hold concentrate, as it stands beside "{other}"'
    return None


def is_surely_spray(records: Records, column: int) -> bool:
    """Whether a header says more than "Amount" does."""
    header = records.headers[column]
    return bool(stated(header, "volume").unit or any(map(_PLAINLY_SPRAY.fullmatch, words(header))))


def is_thin(rates: Iterable[float]) -> bool:
    """Whether these rates, in litres a square metre, are those of a concentrate."""
    applied = [rate for rate in rates if rate > 0]
    return bool(applied) and statistics.median(applied) < THINNEST


def spray_rate_column(records: Records, settings: Settings) -> int | None:
    """The one column of rates that is neither a price nor a dose of concentrate, if any."""
    found = []
    for column in filled(records, with_role(records.headers, "rate")):
        header = records.headers[column]
        rows = [row for row in records.rows[:1000] if row.cells[column] != ""]
        texts = [header, *(str(row.cells[column]) for row in rows[:20])]
        if any(is_money(text) or _SMALL_UNIT.search(text.lower()) for text in texts):
            continue
        try:
            thin = is_thin(map(Measure(records, settings, column, "rate").amount, rows))
        except InputError:
            thin = False  # the error is reported when the column is read
        if not thin:
            found.append(column)
    return found[0] if len(found) == 1 else None


def check_gallons(records: Records, settings: Settings, measures: Iterable[Measure]) -> None:
    """Refuse a bare "gal" beside an imperial gallon: the US gallon is 17% smaller."""
    texts = [text for key in _QUANTITY_KEYS for text in _texts(settings.values.get(key))]
    texts += [text for measure in measures for text in measure.unit_texts()]
    said = {gallon_in(text): text for text in texts}
    if "imperial" in said and "unstated" in said:
        raise InputError(
            f'{records.path}: "{said["unstated"]}" is ambiguous beside "{said["imperial"]}", as '
            'the two gallons are 17% apart; write "imp gal" or "US gal" in each, or give '
            "--rate-unit or --demand-unit for a column"
        )


def _texts(value: object) -> list[str]:
    """The quantities in a setting, which may be a list of machines."""
    if isinstance(value, dict):
        return _texts([each for key, each in value.items() if key in _QUANTITY_KEYS])
    if isinstance(value, list | tuple):
        return [text for each in value for text in _texts(each)]
    return [value] if isinstance(value, str) else []
