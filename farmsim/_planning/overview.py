"""Several days at a glance: for the terminal, a page and `--json`."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from farmsim._model.fleet import machine_names
from farmsim._model.scenario import Site
from farmsim._planning.day import DayPlan
from farmsim._planning.days import SIMPLE_RULE, Choice
from farmsim._planning.rolling import Pass, worked
from farmsim._replan.names import stem
from farmsim._replan.steady import rejudged
from farmsim._replan.variants import only, part_of, routed
from farmsim._reports.left_out import LeftOut, left_out
from farmsim._reports.notation import counted, notation_of
from farmsim._reports.terminal import console, table
from farmsim._reports.words import plain, printable

_SHOWN = 20
DAY_COLUMNS = ("Day", "Jobs", "Done", "Last sprayer home", "Clean-outs")
JOB_COLUMNS = ("Field", "Customer", "Product", "Size", "Day", "Time", "Sprayer", "Deadline")
LEFT_COLUMNS = ("Left out", "Size", "Why")
LATE_COLUMNS = ("Deadline missed", "Due", "Done")


class Overview:
    """The chosen pass, with each day cut down to the work that is done on it."""

    def __init__(self, choice: Choice) -> None:
        self.choice, self.best, self.work = choice, choice.best, choice.best.work
        self.write = notation_of(self.work.scenario)
        self.sites = {site.id: site for site in self.work.scenario.sites}
        self.days = [_own_work(day) for day in self.best.days.values() if worked(day)]

    @cached_property
    def left_out(self) -> list[LeftOut]:
        """What is left after the last day, with the reason that it had on that day."""
        last = next(reversed(self.best.days.values()), None)
        reasons = []
        if last and last.result.plan:
            reasons = left_out(last.scenario, last.result.plan, last.result.outcome)
        by_id = {stem(each.site): each for each in reasons} | {e.site.id: e for e in reasons}
        entries = []
        for site_id, share in self.best.left.items():
            site, earliest = part_of(self.sites[site_id], share), self.work.jobs[site_id].earliest
            found = by_id.get(site_id) if share == 1 else None
            if earliest and self.work.first_day(site_id) >= self.work.days:
                reason = f"It may not begin before {_moment(earliest)}."
                entries.append(LeftOut(site, "window", reason, certain=True))
            elif found and found.kind not in ("no_room", "cost"):
                entries.append(replace(found, site=site))
            else:
                what = "for the rest of it " * (share < 1)
                reason = f"There is no room {what}in {counted(self.work.days, 'day')}."
                entries.append(LeftOut(site, "no_room", reason))
        return entries

    def to_dict(self) -> dict[str, Any]:
        """The document of `plan --days --json`."""
        days = [
            {"date": str(day.scenario.date), "sites": [site.id for site in day.scenario.sites]}
            | {key: value for key, value in day.result.to_dict().items() if key != "stats"}
            for day in self.days
        ]
        return {
            "feasible": all(day.result.feasible for day in self.days),
            "interrupted": self.choice.interrupted,
            **_figures(self.best),
            "area_unit": self.write.units.area,
            "volume_unit": self.write.units.volume,
            "left_out": [each.to_dict() for each in self.left_out],
            "simple_rule": {"solver": SIMPLE_RULE, **_figures(self.choice.simple)},
            "days": days,
        }

    def summary(self) -> list[str]:
        """The outcome in a sentence, and the simple rule's in another."""
        lines = [f"This plan {self._achieves(self.best)}."]
        if self.best is not self.choice.simple:
            lines.append(f"A simple rule ({SIMPLE_RULE}) {self._achieves(self.choice.simple)}.")
        else:
            lines.append(f"It is the plan of a simple rule ({SIMPLE_RULE}).")
        return lines

    def _achieves(self, each: Pass) -> str:
        if not any(map(worked, each.days.values())):
            return "does none of the work"
        whole = self._size(list(self.sites.values()))
        done = self._size([part_of(s, 1 - each.left.get(i, 0.0)) for i, s in self.sites.items()])
        text = f"does {f'{done} of' if each.left else 'all'} {whole} by {_moment(each.end)}"
        if each.missed:
            return f"{text}, and misses {counted(len(each.missed_jobs), 'deadline')}"
        timed = any(job.deadline or job.closes for job in self.work.jobs.values())
        return text + ", and misses no deadline" * timed

    def _size(self, sites: list[Site]) -> str:
        if self.write.units.area:
            return self.write.area(sum(site.area or 0.0 for site in sites))
        return self.write.volume(sum(site.demand for site in sites))

    def day_rows(self) -> Iterator[tuple[str, ...]]:
        """A row for each day with work."""
        for day in self.days:
            sites, metrics = list(day.scenario.sites), day.result.metrics
            assert metrics is not None
            jobs, home = len({stem(site) for site in sites}), self.write.moment(metrics.makespan)
            yield (
                f"{day.scenario.date:%a %Y-%m-%d}",
                str(jobs),
                self._size(sites),
                home,
                str(metrics.cleanouts),
            )

    def job_rows(self) -> list[tuple[str, ...]]:
        """A row for each visit to a field, by customer and field."""
        rows = []
        for day in self.days:
            assert day.result.outcome is not None
            sites, names = (
                {s.id: s for s in day.scenario.sites},
                machine_names(day.scenario.sprayers),
            )
            for timeline in day.result.outcome.timelines:
                sprays = [step for step in timeline.activities if step.kind == "spray"]
                starts = {step.site: step.start for step in reversed(sprays)}
                for site_id, end in {step.site: step.end for step in sprays}.items():
                    site = sites[site_id or ""]
                    when = f"{self.write.moment(starts[site_id])} to {self.write.moment(end)}"
                    about = _name(site), site.customer or "", site.product or "", self._size([site])
                    date = f"{day.scenario.date:%a %Y-%m-%d}"
                    rows.append((*about, date, when, names[timeline.index], self._deadline(site)))
        return sorted(rows, key=lambda row: (row[1].casefold(), row[0].casefold()))

    def left_rows(self) -> list[tuple[str, ...]]:
        """A row for each site that is left."""
        return [(_job(each.site), self._size([each.site]), each.reason) for each in self.left_out]

    def late_rows(self) -> list[tuple[str, ...]]:
        """A row for each site whose deadline is missed."""
        ends = {site: _moment(end) for site, end in self.best.finished.items()}
        late = (site for site in self.sites.values() if site.id in self.best.missed)
        return [(_job(site), self._deadline(site), ends.get(site.id, "not done")) for site in late]

    def _deadline(self, site: Site) -> str:
        jobs = self.work.jobs
        job = jobs.get(site.id) or jobs.get(stem(site)) or jobs.get(f"{stem(site)}#1")
        if job and job.deadline:
            return (
                _moment(job.deadline)
                if job.deadline.time() != dt.time()
                else f"{job.due:%a %Y-%m-%d}"
            )
        return f"{job.closes:%H:%M}" if job and job.closes else ""

    def print(self) -> None:
        """Print the days, what is late and what is left, and the summary."""
        screen = console()
        screen.print(table(DAY_COLUMNS, self.day_rows()), "")
        for columns, rows in (LATE_COLUMNS, self.late_rows()), (LEFT_COLUMNS, self.left_rows()):
            if rows:
                screen.print(table(columns, rows[:_SHOWN], len(columns)), "")
            if len(rows) > _SHOWN:
                screen.print(f"and {len(rows) - _SHOWN} more; the overview lists them all\n")
        for line in self.summary():
            screen.print(printable(line))

    def page(self) -> str:
        """The overview as one offline page. Users' text reaches it only through escaping."""
        templates = Environment(
            loader=PackageLoader("farmsim._planning"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        templates.filters["plain"] = plain
        tables = (
            ("Deadlines missed", LATE_COLUMNS, self.late_rows()),
            ("Left out", LEFT_COLUMNS, self.left_rows()),
            ("Every job", JOB_COLUMNS, self.job_rows()),
        )
        return templates.get_template("overview.html").render(
            name=self.work.scenario.name or "Spraying",
            summary=self.summary(),
            day_columns=DAY_COLUMNS,
            days=zip((day.scenario.date for day in self.days), self.day_rows(), strict=True),
            tables=tables,
        )


def _own_work(day: DayPlan) -> DayPlan:
    scenario = only(day.scenario, routed(day.result.plan))
    return DayPlan(scenario, rejudged(day.result, scenario, day.result.plan))


def _figures(each: Pass) -> dict[str, Any]:
    return {
        "area_done": each.done("area") if each.work.scenario.units.area else None,
        "volume_done": each.done("demand"),
        "finish": each.end.isoformat(timespec="seconds"),
        "deadlines_missed": sorted(each.missed_jobs),
    }


def _moment(moment: dt.datetime) -> str:
    return f"{moment + dt.timedelta(seconds=30):%a %Y-%m-%d %H:%M}"


def _name(site: Site) -> str:
    return site.name or site.id


def _job(site: Site) -> str:
    return site.id if _name(site) in site.id else f"{site.id} ({site.name})"
