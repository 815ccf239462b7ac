"""Dates and clock times as people write them. One that could mean two days is never guessed."""

import datetime as dt
import re
import unicodedata
from typing import NamedTuple

_MONTHS = (
    "january januar janvier enero janeiro gennaio januari janner",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_CLOCK = re.compile(
    r"(\d\d?)(?:[:.h]?(\d\d)(?::\d\d(?:\.\d+)?)?)?\s*(?:([ap])\.?m\.?|h|hrs?|uhr)?"
    r"(?:\s*(?:z|[+-]\d\d(?::?\d\d)?))?"
)
_TRAILING_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|[\s,@]+(?:at |um |a |as )?)"
    r"(\d\d?(?::\d\d|h\b|h\d\d|(?:\.\d\d)?\s*(?:[ap]\.?m\b|uhr))[^,]*|noon|midday|midnight)$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|^(mo|di|mi|do|fr|sa|so)\b")
_SPREADSHEET_EPOCH = dt.date(1899, 12, 30)


class Moment(NamedTuple):
    """A date, a time of day, both or neither."""

    date: dt.date | None = None
    time: dt.time | None = None


class AmbiguousDateError(ValueError):
    """A date whose day and month could be either way round."""


def parse_clock(text: str) -> dt.time | None:
    """The time of "06:30", "6.30 pm", "18h" or "0630". 24:00 is midnight."""
    text = text.strip().lower()
    text = {"noon": "12", "midday": "12", "midnight": "0"}.get(text, text)
    if not (found := _CLOCK.fullmatch(text)) or (re.search(r"\d[+-]", text) and ":" not in text):
        return None
    hour, minute, half = int(found[1]), int(found[2] or 0), found[3]
    if minute > 59 or hour > (12 if half else 23 + (minute == 0)):
        return None
    return dt.time(hour % 12 + 12 * (half == "p") if half else hour % 24, minute)


def order_shown(text: str) -> str | None:
    """The order, "dmy" or "mdy", of a date that can be read in only one."""
    if found := re.search(r"(?<![\d/.:-])(\d\d?)[/-](\d\d?)(?![\d:])", text):
        first, second = int(found[1]), int(found[2])
        if (first > 12) != (second > 12):
            return "dmy" if first > 12 else "mdy"
    return None


def parse_moment(text: str, order: str | None, near: dt.date) -> Moment:
    """Read a cell, or raise ValueError. A date with no year is the one closest to `near`."""
    text = unicodedata.normalize("NFKD", re.sub("[\u5e74\u6708\u65e5]", "-", text[:80]))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"^(by|before|after|from|until|bis|ab)\s+", "", text.strip().lower())
    if text in ("asap", "today"):
        return Moment(near)
    if re.fullmatch(r"[3-6]\d{4}(\.\d+)?|0\.\d{3,}", text):
        return _serial(float(text))
    if re.fullmatch(r"(?!20[2-9])\d{3,4}|\d\d?\.(00|1[3-9]|[2-5]\d)", text):
        return Moment(time=_clock(text))
    time = None
    if found := _TRAILING_CLOCK.search(text):
        text, time = text[: found.start()], _clock(found[1])
    return Moment(_date(text, order, near) if text else None, time)


def _clock(text: str) -> dt.time:
    if time := parse_clock(text):
        return time
    raise ValueError(text)


def _serial(days: float) -> Moment:
    """A spreadsheet's count of days, from a cell that has lost its date format."""
    date = _SPREADSHEET_EPOCH + dt.timedelta(int(days)) if days >= 1 else None
    minutes = min(round(days % 1 * 1440), 1439)
    return Moment(date, dt.time(*divmod(minutes, 60)) if minutes else None)


def _date(text: str, order: str | None, near: dt.date) -> dt.date:
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b", "", _WEEKDAY.sub("", text))
    if found := re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", text):
        text = "-".join(found.groups())
    digits, words = re.findall(r"\d+", text), re.findall(r"[^\W\d_]+", text)
    numbers = [int(each) for each in digits]
    if len(words) > 1 or len(numbers) + len(words) not in (2, 3):
        raise ValueError(text)
    if len(digits[0]) == 4:
        year, month, day = [numbers[0], *map(_month, words), *numbers[1:]]
        return _calendar_date(year, month, day)
    if words:
        month, day, years = _month(words[0]), numbers[0], numbers[1:]
    else:
        day, month = _day_and_month(text, numbers[0], numbers[1], order)
        years = numbers[2:]
    if years:
        return _calendar_date(years[0] + 2000 * (years[0] < 100), month, day)
    year = near.year + round(((near.month - month) + (near.day - day) / 31) / 12)
    return _calendar_date(year, month, day)


def _calendar_date(year: int, month: int, day: int) -> dt.date:
    if not 1990 <= year <= 2200 or max(month, day) > 31:
        raise ValueError(year)
    return dt.date(year, month, day)


def _month(word: str) -> int:
    fits = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    if len(word) < 3 or len(fits) != 1:
        raise ValueError(word)
    return fits[0]


def _day_and_month(text: str, first: int, second: int, order: str | None) -> tuple[int, int]:
    if text.count(".") == 1 and not re.search("[/-]", text):
        raise ValueError(text)  # 10.05 is as likely a time
    # Nobody who writes 3.4.2027 puts the month first.
    order = order or order_shown(f"{first}/{second}") or ("dmy" if text.count(".") > 1 else None)
    if order is None and first != second and max(first, second) <= 12:
        raise AmbiguousDateError(text)
    return (second, first) if order == "mdy" else (first, second)
