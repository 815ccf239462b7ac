"""One pass through the days: each gets the most urgent of the work that is left."""

import datetime as dt
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from farmsim._model.fields import TOLERANCE
from farmsim._model.plan import Plan
from farmsim._model.scenario import Site
from farmsim._planning.day import DayPlan, Search, plan_day
from farmsim._planning.worth import Policy, Work, costs_on
from farmsim._replan.variants import rest_of, routed, with_sites


@dataclass(frozen=True)
class Pass:
    """The days by number from 0, each with all the work that was open, and what became of it.

    `finished` has the moment at which each site was done, and `left` the share of any other that
    is not.
    """

    work: Work
    days: dict[int, DayPlan]
    finished: dict[str, dt.datetime]
    left: dict[str, float]
    interrupted: bool = False

    @cached_property
    def missed(self) -> set[str]:
        """The sites that are done after their deadline, or not done though due in these days."""
        missed, slack = set(), dt.timedelta(minutes=10 * TOLERANCE)
        for site in self.work.scenario.sites:
            job, last = self.work.jobs[site.id], self.work.last_day(site.id)
            if site.id in self.left:
                if job.closes or (last is not None and last < self.work.days):
                    missed.add(site.id)
            elif job.deadline and self.finished[site.id] > job.deadline + slack:
                missed.add(site.id)
        return missed

    @property
    def missed_jobs(self) -> set[str]:
        """The same, with a field's sections as one."""
        return {self.work.jobs[site].field or site for site in self.missed}

    def done(self, key: str) -> float:
        """The sum of the sites' "area" or "demand" that is sprayed."""
        sites = self.work.scenario.sites
        return sum((getattr(s, key) or 0.0) * (1 - self.left.get(s.id, 0.0)) for s in sites)

    @property
    def end(self) -> dt.datetime:
        """When the last sprayer is home on the last day with work."""
        ends = [
            self.work.starts[day] + dt.timedelta(minutes=each.result.metrics.makespan)
            for day, each in self.days.items()
            if each.result.metrics and routed(each.result.plan)
        ]
        return max(ends, default=self.work.starts[0])

    def day_of(self, site: str) -> int:
        """The day on which a finished site was finished."""
        return (self.finished[site] - self.work.starts[0]) // dt.timedelta(days=1)


def run_pass(work: Work, policy: Policy, search: Search, label: str, expected_days: int) -> Pass:
    """Plan day after day. The time limit is for all, and is shared among the expected days."""
    left = {site.id: 1.0 for site in work.scenario.sites}
    days, finished, began = dict[int, DayPlan](), dict[str, dt.datetime](), time.perf_counter()
    for day in range(work.days):
        if not (sites := _open_sites(work, policy, day, left)):
            continue
        limits = search
        if search.time_limit is not None:
            remaining = max(0.0, search.time_limit - (time.perf_counter() - began))
            share = max(remaining / max(1, expected_days - day), search.time_limit / work.days / 4)
            limits = replace(search, time_limit=share)
        scenario = with_sites(work.scenario, sites, date=work.starts[day].date())
        due = {site.id for _, site in sites if work.is_due(site.id, day)}
        planned, origins = plan_day(scenario, limits, f"{label}, day {day + 1}", due)
        if planned.result.interrupted:
            return Pass(work, days, finished, left, interrupted=True)
        days[day] = planned
        open_sites = {site.id: site for _, site in sites}
        before = dict(left)
        for part, end in _sprayed(planned):
            site = origins.get(part.id, part.id)
            share = part.demand / open_sites[site].demand if part.id in origins else 1.0
            left[site] -= share * before[site]
            moment = work.starts[day] + dt.timedelta(minutes=end)
            finished[site] = max(moment, finished.get(site, moment))
        left = {site: share for site, share in left.items() if share > 1e-9}
    return Pass(work, days, {s: end for s, end in finished.items() if s not in left}, left)


def _open_sites(
    work: Work, policy: Policy, day: int, left: dict[str, float]
) -> list[tuple[int, Site]]:
    """What is left of each job that may begin by that day, with its node, window and cost."""
    everything, unit = list(enumerate(work.scenario.sites, 1)), work.scenario.units.area
    sites = [
        (node, site if left[site.id] == 1 else rest_of(site, left[site.id], unit))
        for node, site in everything
        if site.id in left and work.first_day(site.id) <= day
    ]
    if not sites:
        return []
    begun = {work.jobs[site.id].field for _, site in everything if left.get(site.id, 0.0) < 1}
    costs = costs_on(work, policy, day, sites, begun - {""})
    return [
        (node, replace(site, window=work.jobs[site.id].window(work.starts[day]), skip_cost=cost))
        for (node, site), cost in zip(sites, costs, strict=True)
    ]


def _sprayed(planned: DayPlan) -> Iterator[tuple[Site, float]]:
    """Each site that a feasible day sprays, and when it is done."""
    if planned.result.outcome and planned.result.feasible:
        steps = (step for each in planned.result.outcome.timelines for step in each.activities)
        ends = {step.site: step.end for step in steps if step.kind == "spray"}
        yield from ((site, ends[site.id]) for site in planned.scenario.sites if site.id in ends)


def worked(planned: DayPlan) -> Plan | None:
    """The plan of a day on which something is sprayed."""
    return planned.result.plan if planned.result.feasible and routed(planned.result.plan) else None
