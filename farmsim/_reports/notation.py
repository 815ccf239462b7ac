"""Times, amounts and names as a farm manager writes them."""

import math
import re
from dataclasses import dataclass

from farmsim._model.errors import InputError
from farmsim._model.scenario import DEFAULT_DAY_START, Scenario, Site, Units
from farmsim._reports.words import plain

_DAY = 24 * 60
_MINUTES_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
}
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720)


def shorten(text: str, length: int) -> str:
    """Cut the middle out of long text, because the parts of a field differ at the end."""
    tail = length // 3
    return text if len(text) <= length else f"{text[: length - tail - 1]}…{text[-tail:]}"


def number(value: float, decimals: int | None = None) -> str:
    """About three significant digits, but every whole unit, and no trailing zeros."""
    if decimals is None:
        size = abs(value)
        decimals = 0 if size < 1e-6 else max(0, 2 - math.floor(math.log10(size)))
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def counted(count: int, noun: str) -> str:
    """For example "1 tanker" or "3 sprayers"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def round_step(least: float) -> float:
    """The smallest 1, 2 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least * (1 - 1e-9))


def with_unit(text: str, unit: str | None) -> str:
    """A figure and its unit, if it has one."""
    return f"{text} {plain(unit)}" if unit else text


def heading(text: str, unit: str | None) -> str:
    """For example "Amount (L)"."""
    return f"{text} ({plain(unit)})" if unit else text


@dataclass(frozen=True)
class Notation:
    """`minutes` is the length of the scenario's unit of time, or None if there is no clock.

    `opening` is the minute of the day at which the scenario's time is 0. A volume has at most
    `decimals` decimals, so that what rounding leaves in a tank reads as 0.
    """

    units: Units
    minutes: float | None
    opening: int
    decimals: int = 6

    def moment(self, time: float) -> str:
        """A clock time such as "06:42" or "01:10 +1d", or else the bare time."""
        if self.minutes is None:
            return number(time, 2)
        days, minute = divmod(math.floor(self.opening + time * self.minutes + 0.5), _DAY)
        return f"{minute // 60:02d}:{minute % 60:02d}" + (f" +{days}d" if days else "")

    def span(self, time: float) -> str:
        """A duration such as "1 h 05 min"."""
        if self.minutes is None:
            return with_unit(number(time, 2 if time >= 0.01 else 4), self.units.time)
        minutes = time * self.minutes
        if 1e-4 < minutes < 0.99:
            return f"{max(1, round(minutes * 60))} s"
        hours, rest = divmod(round(minutes), 60)
        if hours >= 100:
            return f"{number(minutes / 60, 1)} h"
        return f"{hours:,} h {rest:02d} min" if hours else f"{rest} min"

    def is_notable(self, time: float) -> bool:
        """Whether a pause is long enough to tell a driver of: a minute, if there is a clock."""
        return time * self.minutes >= 0.99 if self.minutes else time >= 0.005

    def window(self, site: Site) -> str:
        """A site's window, such as "08:00 to 11:30" or "by 11:30"; "" if it has none."""
        earliest, latest = site.window or (None, None)
        if latest is None:
            return f"from {self.moment(earliest)}" if earliest else ""
        return f"{f'{self.moment(earliest)} to' if earliest else 'by'} {self.moment(latest)}"

    def volume(self, amount: float) -> str:
        """An amount of product."""
        tiny = abs(amount) < 10.0 ** (2 - self.decimals)
        return with_unit(number(amount, self.decimals if tiny else None), self.units.volume)

    def area(self, area: float) -> str:
        """An area of land."""
        return with_unit(number(area), self.units.area)

    @property
    def rate_unit(self) -> str | None:
        """For example "L/ha"."""
        volume, area = self.units.volume, self.units.area
        return f"{volume}/{area}" if volume and area else None

    def rate(self, site: Site) -> str:
        """A site's volume for each unit of area; "" if it has no area."""
        if not site.area:
            return ""
        return with_unit(number(site.demand / site.area), self.rate_unit or "per unit of area")

    def distance(self, length: float) -> str:
        """A distance driven."""
        return with_unit(number(length, 1 if length >= 1 else 2), self.units.distance)

    def ticks(
        self, low: float, high: float, most: int, *, spans: bool = False
    ) -> list[tuple[float, str]]:
        """Round moments, or round `spans`, for an axis: `most` intervals or fewer."""
        scale = self.minutes or 1.0
        offset = self.opening if self.minutes and not spans else 0
        least = max((high - low) * scale / most, 1e-9)
        step = round_step(least)
        if self.minutes:
            days = _DAY * round_step(max(1, least / _DAY))
            step = next((each for each in _CLOCK_STEPS if each >= least), days)
        first = math.ceil((low * scale + offset) / step - 1e-9)
        last = math.floor((high * scale + offset) / step + 1e-9)
        times = [(i * step - offset) / scale for i in range(first, last + 1)]
        if self.minutes and spans:
            return [(time, self.span(time).removesuffix(" 00 min")) for time in times]
        if not self.minutes:
            return [(time, number(time, 9)) for time in times]
        # Only midnight is given its day, which keeps the labels short.
        labels = [self.moment(time) for time in times]
        short = [text.replace("00:00 +", "+") if "00:00 +" in text else text[:5] for text in labels]
        return list(zip(times, short, strict=True))


def notation_of(scenario: Scenario, day_start: str | None = None) -> Notation:
    """The notation of a scenario; `day_start` overrides its own."""
    start = day_start or scenario.day_start or DEFAULT_DAY_START
    clock = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", start.strip())
    if not clock:
        raise InputError(f'the day start "{start}" is not a 24-hour time; write it as in 06:30')
    units = scenario.units
    minutes = _MINUTES_IN.get((units.time or "").strip().lower())
    if day_start and minutes is None:
        raise InputError(
            "a day start needs a scenario whose times are in minutes, hours or seconds; "
            'add "units": {"time": "min"} to it, or leave the day start out'
        )
    if scenario.travel.metric == "geodesic" and not units.distance:
        units = Units(distance="km", time=units.time, volume=units.volume, area=units.area)
    # A tank far larger than all the work says nothing about the size of the amounts.
    work = sum(site.demand for site in scenario.sites) or math.inf
    decimals = max(0, 4 - math.floor(math.log10(min(scenario.sprayers.capacity, work))))
    return Notation(units, minutes, 60 * int(clock[1]) + int(clock[2]), decimals)
