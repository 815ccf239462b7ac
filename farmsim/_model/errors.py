"""The error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place, the cause and, where known, the cure."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return 'did you mean ...?' for the nearest known word, or else list the known ones."""
    by_case = {name.lower(): name for name in known}
    if near := get_close_matches(word.lower(), by_case, n=1):
        return f'did you mean "{by_case[near[0]]}"?'
    return "choose from " + ", ".join(by_case.values())
