"""Times of day, as a dispatcher gives them."""

import math
import re

from farmsim._model.errors import InputError
from farmsim._model.fields import LARGEST
from farmsim._model.scenario import DEFAULT_DAY_START, Scenario

_CLOCK = re.compile(r"(\d{1,3})(?::([0-5]\d))?\s*(?:([ap])\.?m\.?)?")
_NOON, _DAY = 12 * 60, 24 * 60


def read_time(scenario: Scenario, given: float | str, flag: str) -> float:
    """A time since the day's start or, where times are minutes, a clock time such as "10:30".

    On a night shift, a clock time in the morning is the next day's.
    """
    found = _CLOCK.fullmatch(str(given).strip().lower())
    if found and (found[2] or found[3]) and not (found[3] and int(found[1]) > 12):
        if scenario.units.time != "min":
            cause = 'the scenario\'s times are not in "min"; give a number'
            raise InputError(f"{flag} {given}: {cause}")
        hour = int(found[1]) % 12 + 12 * (found[3] == "p") if found[3] else int(found[1])
        minute = 60 * hour + int(found[2] or 0)
        hours, minutes = (scenario.day_start or DEFAULT_DAY_START).split(":")
        opening = 60 * int(hours) + int(minutes)
        return float(minute - opening + _DAY * (minute < _NOON <= opening))
    try:
        time = float(given)
    except ValueError:
        time = math.nan
    if not abs(time) <= LARGEST:
        raise InputError(f"{flag} {given}: must be a time, such as 95 or 10:30")
    return time
