"""Users' text, made safe to print."""

import re

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Spell out the characters that a terminal would obey rather than show."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def plain(text: str) -> str:
    """Users' text with nothing left in it that XML forbids or a screen would obey."""
    return re.sub("[\ufffe\uffff]", "\ufffd", printable(re.sub(r"[\t\r\n]+", " ", text)))


def listed(words: list[str], conjunction: str = "and") -> str:
    """For example "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
