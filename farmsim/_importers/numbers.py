"""Numbers and angles as people write them."""

import math
import re
from collections.abc import Iterable

# Two kinds of minus, and the full-width forms of ASCII.
_TYPESET = {0x2212: 0x2D, 0x2013: 0x2D} | {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_SPACING = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\{group}\d{{2,3}})*\{group}\d{{3}})(?:\{mark}\d*)?"
        rf"|\{mark}\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_QUANTITY = re.compile(r"([+-]?[\d.,]*\d\.?(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL)
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([NSEWO])?\s*([+-])?\s*({_PART})"
    rf"(?:(?:\s*(?:[°º˚:]|DEG|D)\s*|[\s-]+)(?:({_PART})"
    rf"(?:(?:\s*(?:['\u2032\u2019\u2018\u00b4:]|MIN|M)\s*|[\s-]+)(?:({_PART})\s*"
    rf"(?:[\"\u2033\u201d\u201c]|['\u2032\u2019]{{2}}|SEC|S(?=\s*[NSEW]))?)?)?)?)?\s*([NSEWO])?"
)
_DURATION = re.compile(
    r"(\d{1,4})\s*(?::|h(?:rs?|ours?)?)\s*([0-5]?\d)(?::([0-5]\d(?:\.\d+)?))?\s*(?:h|m|mins?)?"
)


def _plain(text: str) -> str:
    return text.strip().lstrip("'").translate(_TYPESET)


def tidy(text: str) -> str:
    """Drop the spaces and apostrophes that group digits, and make a typeset minus a plain one."""
    return _SPACING.sub("", _plain(text))


def split_quantity(text: str) -> tuple[str, str]:
    """Split "1 200 gal" as ("1200", "gal"). The number is empty if the text starts with none."""
    found = _QUANTITY.fullmatch(tidy(text))
    return (found[1], found[2].strip()) if found else ("", text)


def parse_number(digits: str, decimal: str) -> float | None:
    """The value of tidy digits whose decimal mark is `decimal`, or None if they have none."""
    if not _FORMS[decimal].fullmatch(digits):
        return None
    value = float(digits.replace("," if decimal == "." else ".", "").replace(",", "."))
    return value if math.isfinite(value) else None


def is_ambiguous(digits: str) -> bool:
    """Whether the one mark, as in 1,234, could be either a decimal or a thousands mark."""
    return bool(_EITHER.fullmatch(digits))


def decimal_marks(numbers: Iterable[str]) -> set[str]:
    """The decimal marks that some of these numbers cannot be read without."""
    marks = set()
    for digits in numbers:
        fits = [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]
        if len(fits) == 1:
            marks.add(fits[0])
    return marks


def parse_angle(text: str) -> tuple[float, str] | None:
    """Degrees from decimal or degrees-minutes-seconds text, with the hemisphere letter if any."""
    text = _plain(text).upper()
    if text.endswith("-"):  # as accounting programs write a negative number
        text = "-" + text[:-1].rstrip()
    if re.fullmatch(r"[+-]?\d*[.,]?\d+(E[+-]?\d+)?", text):
        return float(text.replace(",", ".")), ""
    found = _ANGLE.fullmatch(text) if len(text) < 60 else None
    if not found or (found[1] and found[6]):
        return None
    degrees, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in found.group(3, 4, 5)
    )
    letter = found[1] or found[6] or ""
    # O is east in German and west in Spanish, French and Portuguese.
    if minutes >= 60 or seconds > 60 or letter == "O" or (found[2] == "-" and letter in ("N", "E")):
        return None
    sign = -1 if found[2] == "-" or letter in ("S", "W") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600), letter


def parse_duration(text: str) -> float | None:
    """The minutes in "1:10", "1:10:30", "1h10" or "1 h 10 min"."""
    found = _DURATION.fullmatch(_plain(text).lower())
    return int(found[1]) * 60 + int(found[2]) + float(found[3] or 0) / 60 if found else None


def split_pair(text: str) -> tuple[str, str] | None:
    """The two coordinates of "35.8,-103.4", "35,8; -103,4" or "35°48'N 103°24'W"."""
    text = text.strip().strip("()[]").strip()
    for separator in (";", r",\s+", ",", r"\s+", r"(?<=[NSns])\s+", r"\s+(?=[EWew])"):
        if len(parts := re.split(separator, text)) == 2:
            return parts[0].strip(), parts[1].strip()
    if len(parts := text.split(",")) == 4:
        return ".".join(parts[:2]), ".".join(parts[2:])
    return None
