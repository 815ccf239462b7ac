"""Jobs in the calendar, and the windows and skip costs that they have on a given date."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from farmsim._model.scenario import DEFAULT_DAY_START, Scenario, Site

COST_RANGE = 1e6
"""The dearest skip cost is at most this many times the cheapest."""

_NOON = dt.time(12)
_MINUTE = dt.timedelta(minutes=1)


@dataclass(frozen=True, kw_only=True)
class Job:
    """When a job may be done, and how much it matters.

    A `deadline` that was only a date is the midnight that ends it. `opens` and `closes` are clock
    times with no date, which hold on every day. `rank` is the priority, 0 being the most urgent.
    `field` is the id that the sections of a cut field share.
    """

    earliest: dt.datetime | None = None
    deadline: dt.datetime | None = None
    opens: dt.time | None = None
    closes: dt.time | None = None
    rank: int = 0
    field: str = ""

    @property
    def due(self) -> dt.date | None:
        """The last date on which the job is in time."""
        return (self.deadline - _MINUTE).date() if self.deadline else None

    def urgency(self, date: dt.date) -> tuple[bool, int, float]:
        """Lower is more urgent: what is due by this date, then priority, then the days left."""
        left = (self.due - date).days if self.due else 0 if self.closes else math.inf
        return left > 0, self.rank, max(left, 0)

    def window(self, start: dt.datetime) -> tuple[float | None, float | None] | None:
        """In minutes from a day's start. A deadline that has passed by then sets no end."""

        def ahead(moment: dt.datetime | None, clock: dt.time | None) -> list[float]:
            moments = [moment, at_clock(start, clock) if clock else None]
            return [(each - start) / _MINUTE for each in moments if each and each > start]

        first = max(ahead(self.earliest, self.opens), default=None)
        last = min(ahead(self.deadline, self.closes), default=None)
        if first is None and last is None:
            return None
        return first, None if last is None else max(last, first or 0)


def at_clock(start: dt.datetime, clock: dt.time) -> dt.datetime:
    """When a working day reaches a clock time: a night shift's morning is on the next date."""
    wraps = clock == dt.time(0) or clock < _NOON <= start.time()
    return dt.datetime.combine(start.date() + dt.timedelta(days=wraps), clock)


def on_date(
    scenario: Scenario, jobs: Mapping[str, Job], date: dt.date, optional: bool = True
) -> Scenario:
    """The scenario with that date's windows and, if jobs are `optional`, its skip costs."""
    hour, minute = map(int, (scenario.day_start or DEFAULT_DAY_START).split(":"))
    start = dt.datetime.combine(date, dt.time(hour, minute))
    own = [jobs.get(site.id, Job()) for site in scenario.sites]
    costs: Sequence[float | None] = [None] * len(own)
    if optional:
        keys = [job.urgency(date) for job in own]
        costs = skip_costs(scenario.sites, keys, scenario.horizon or 24 * 60)
    sites = tuple(
        replace(site, window=job.window(start), skip_cost=cost)
        for site, job, cost in zip(scenario.sites, own, costs, strict=True)
    )
    return replace(scenario, sites=sites, date=date)


def skip_costs(sites: Sequence[Site], keys: Sequence[Any], horizon: float) -> list[float]:
    """Costs that get the most done, and the sites with lower keys first.

    Sites with one key form a tier, within which cost follows area. The cheapest site costs two
    horizons, so it is done whenever it fits. The cheapest of a tier costs more than all the work of
    the tiers below that one sprayer could do in a day, which is the most that it can displace.
    Where that would exceed COST_RANGE the steps shrink alike, and still keep their order.
    """
    by_area = all(site.area for site in sites)
    sizes = [max((site.area if by_area else site.demand) or 0, 1e-9) for site in sites]
    tiers: dict[Any, list[int]] = {}
    for i, key in enumerate(keys):
        tiers.setdefault(key, []).append(i)
    logs, floor, knee = [0.0] * len(sites), 0.0, None
    for key in sorted(tiers, reverse=True):
        members = tiers[key]
        unit = max(min(sizes[i] for i in members), max(sizes[i] for i in members) / 200)
        weights = [max(sizes[i] / unit, 1) for i in members]
        for i, weight in zip(members, weights, strict=True):
            logs[i] = floor + math.log(weight)
        knee = math.log(max(weights)) if knee is None else knee
        fitting = horizon / max(sum(sites[i].service_time for i in members), 1e-9)
        floor += math.log(1 + min(sum(weights), sum(weights) * fitting + max(weights)))
    if knee is not None and max(logs) > math.log(COST_RANGE):
        squeeze = (math.log(COST_RANGE) - knee) / (max(logs) - knee)
        logs = [min(each, knee + (each - knee) * squeeze) for each in logs]
    return [float(f"{2 * horizon * math.exp(each):.6g}") for each in logs]
