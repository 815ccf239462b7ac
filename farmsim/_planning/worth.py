"""What it is worth to do a job today rather than on a later day."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from farmsim._importers.urgency import Job, skip_costs
from farmsim._model.scenario import DEFAULT_DAY_START, Scenario, Site
from farmsim._model.tables import tables

_SPRAYING_SHARE = 0.35
"""The share of a sprayer's day that is promised to the spraying of jobs with deadlines."""
_FAR_WEIGHT = 2.0
_PINNED_WEIGHT = 1.5
_DEADLINE_WEIGHT = 0.6


@dataclass(frozen=True)
class Work:
    """Every job as a site of `scenario`, which has the machines, the first date and the hours."""

    scenario: Scenario
    jobs: Mapping[str, Job]
    days: int

    @cached_property
    def starts(self) -> list[dt.datetime]:
        """When each day begins."""
        assert self.scenario.date is not None
        hour, minute = map(int, (self.scenario.day_start or DEFAULT_DAY_START).split(":"))
        first = dt.datetime.combine(self.scenario.date, dt.time(hour, minute))
        return [first + dt.timedelta(days=day) for day in range(self.days)]

    @property
    def horizon(self) -> float:
        """The length of each day, in minutes."""
        return self.scenario.horizon or 0.0

    def first_day(self, site: str) -> int:
        """The first day, from 0, on which a job may begin. It may be after the last."""
        if (earliest := self.jobs[site].earliest) is None:
            return 0
        past_the_end = earliest - self.starts[0] - dt.timedelta(minutes=self.horizon)
        return max(0, past_the_end // dt.timedelta(days=1) + 1)

    def last_day(self, site: str) -> int | None:
        """The last day that begins before a job's deadline. It is negative for one overdue."""
        if (deadline := self.jobs[site].deadline) is None:
            return None
        return -((self.starts[0] - deadline) // dt.timedelta(days=1)) - 1

    def is_due(self, site: str, day: int) -> bool:
        """Whether that day is the last on which a job is in time."""
        return self.last_day(site) == day or bool(self.jobs[site].closes and day == self.days - 1)


@dataclass(frozen=True)
class Policy:
    """`targets` has the day from which a job comes before all that can wait.

    With `all_fits`, a job is worth the time that it would take up later. Without it, its area.
    """

    targets: Mapping[str, int] = field(default_factory=dict)
    all_fits: bool = True


def first_targets(work: Work) -> dict[str, int]:
    """Book the jobs backwards from their deadlines, so that no day has too many of them due."""
    layout, targets = tables(work.scenario), {}
    speeds = [1 / each.pace for each in layout.sprayers]
    booked = defaultdict[tuple[int, frozenset[int]], float](float)
    due = [
        (last, node)
        for node, site in enumerate(work.scenario.sites, 1)
        if (last := work.last_day(site.id)) is not None and 0 <= last < work.days
    ]
    for last, node in sorted(
        due, key=lambda each: (-each[0], -work.first_day(layout.ids[each[1]]))
    ):
        site, groups = layout.ids[node], {frozenset[int](), layout.barred[node]}
        room = {
            barred: _SPRAYING_SHARE * work.horizon * (sum(speeds) - sum(speeds[k] for k in barred))
            for barred in groups
        }
        end = (work.jobs[site].window(work.starts[last]) or (None, None))[1]
        day = last - (end is not None and end < work.horizon / 2 + layout.service[node])
        while day > work.first_day(site) and any(
            booked[day, barred] + layout.service[node] > room[barred] for barred in groups
        ):
            day -= 1
        targets[site] = day = max(day, work.first_day(site))
        for barred in groups:
            booked[day, barred] += layout.service[node]
    return targets


def costs_on(
    work: Work, policy: Policy, day: int, sites: list[tuple[int, Site]], begun: Collection[str]
) -> list[float]:
    """The skip cost on that day of each site, which is given with its node."""
    keys = [_tier(work, policy, day, site.id, begun) for _, site in sites]
    by_area = all(site.area for _, site in sites)
    sizes = [(site.area if by_area else site.demand) or 0.0 for _, site in sites]
    if policy.all_fits and day < work.days - 1:
        sizes = _burdens(work, day, sites)
    stand_ins = [
        Site(id=site.id, x=0, y=0, demand=size, service_time=site.service_time)
        for (_, site), size in zip(sites, sizes, strict=True)
    ]
    return skip_costs(stand_ins, keys, work.horizon)


def _tier(
    work: Work, policy: Policy, day: int, site: str, begun: Collection[str]
) -> tuple[int, int]:
    """Lower comes first: due today, hurried, overdue or begun, and then by priority alone."""
    job, last = work.jobs[site], work.last_day(site)
    overdue = last is not None and last < day
    if work.is_due(site, day):
        return 0, job.rank
    if policy.targets.get(site, work.days) <= day and not overdue:
        return 1, 0
    return (2, 0) if overdue or job.field in begun else (3, job.rank)


def _burdens(work: Work, day: int, sites: list[tuple[int, Site]]) -> list[float]:
    """How much of a later day each site would take.

    That is its spraying and the drive from a neighbour, and more if it is far out, because a day
    out there is shorter. Jobs that are hard to place count extra, so that they do not pile up.
    """
    scenario, nodes = work.scenario, [node for node, _ in sites]
    times = scenario.distances[np.ix_(nodes, nodes)] / scenario.sprayers.speed
    hops = np.sort(times, axis=1)[:, min(2, len(nodes) - 1)]
    trips = (scenario.distances[0, nodes] + scenario.distances[nodes, 0]) / scenario.sprayers.speed
    burdens = []
    for (_, site), hop, trip in zip(sites, hops, trips, strict=True):
        weight = 1 + _FAR_WEIGHT * min(1.0, trip / work.horizon)
        if site.allowed or work.jobs[site.id].closes:
            weight *= _PINNED_WEIGHT
        if (last := work.last_day(site.id)) is not None and day < last < work.days:
            weight *= 1 + _DEADLINE_WEIGHT / (last - day)
        burdens.append(float(weight * (site.service_time + hop)))
    return burdens
