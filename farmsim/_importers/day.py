"""When the working day begins and ends."""

import datetime as dt
import logging
import re
from dataclasses import dataclass
from typing import Any

from farmsim._importers.records import Notes
from farmsim._importers.settings import Settings
from farmsim._importers.urgency import at_clock
from farmsim._model.scenario import DEFAULT_DAY_START


@dataclass(frozen=True)
class Day:
    """`start` is on the first of `days`. Jobs are `optional` if what does not fit is left out."""

    start: dt.datetime
    horizon: float | None
    days: int
    optional: bool


def read_day(settings: Settings) -> Day:
    """The day that the flags describe."""
    clock = settings.clock("day_start") or dt.time.fromisoformat(DEFAULT_DAY_START)
    start = dt.datetime.combine(_date(settings), clock)
    horizon = _horizon(settings, start)
    if "days" in settings and horizon is None:
        raise settings.error("days", "needs the day's end; give --until, such as 18:00")
    return Day(start, horizon, settings.days(), "until" in settings or "days" in settings)


def _date(settings: Settings) -> dt.date:
    word = settings.text("date").lower() or "today"
    if word in ("today", "tomorrow"):
        return dt.date.today() + dt.timedelta(days=word == "tomorrow")
    try:
        if found := re.fullmatch(r"(2[01]\d\d|19\d\d)-(\d\d?)-(\d\d?)( 00:00:00)?", word):
            return dt.date(int(found[1]), int(found[2]), int(found[3]))
    except ValueError:
        pass
    raise settings.error("date", "must be a date written as YYYY-MM-DD, such as 2027-04-30")


def _horizon(settings: Settings, start: dt.datetime) -> float | None:
    if end := settings.clock("until"):
        if "hours" in settings:
            raise settings.error("until", "and --hours both set the day's end; remove one")
        if (minutes := (at_clock(start, end) - start).total_seconds() / 60) <= 0:
            raise settings.error(
                "until",
                f"is not after the day's start at {start:%H:%M}; use the 24-hour clock, or give "
                "--day-start",
            )
        return minutes
    if "hours" not in settings:
        return None
    if not (minutes := float(f"{settings.amount('hours', 'time', 'h'):.12g}")):
        raise settings.error("hours", "must be above 0")
    return minutes


def describe_day(day: Day, settings: Settings, notes: Notes) -> dict[str, Any]:
    """The scenario's keys for the day."""
    # Least driving within a horizon would fill one driver's day and send the next home early.
    objective = settings.objective("total" if day.horizon and not settings.whole else "makespan")
    start = f"{day.start:%H:%M}" if "day_start" in settings or day.optional else None
    length = f"{day.horizon / 60:g} h" if day.horizon else "no time limit"
    if end := settings.clock("until"):
        length = f"until {end:%H:%M}"
    facts = [
        f"{day.start:%a %Y-%m-%d}" if "date" in settings or day.optional else "",
        f"from {start}" if start else "",
        length,
        f"objective {objective}",
        "what does not fit is left out" if day.optional else "",
    ]
    notes.understood["Day"] = ", ".join(filter(None, facts))
    return {"horizon": day.horizon, "objective": objective, "day_start": start}


def warn_of_length(day: Day, hours: float) -> None:
    """Warn if each sprayer's `hours` of spraying cannot fit, or make no working day."""
    log = logging.getLogger("farmsim")
    if day.optional:
        return
    if day.horizon and hours > day.horizon / 60:
        log.warning(
            "spraying alone takes each sprayer %.1f h, more than --hours; no plan can exist, "
            "but --until in its place leaves out what does not fit",
            hours,
        )
    elif hours > 16:
        log.warning(
            "spraying alone takes each sprayer %.1f h; --until HH:MM ends the day on time, and "
            "leaves out what does not fit",
            hours,
        )
