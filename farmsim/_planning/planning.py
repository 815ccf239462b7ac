"""Import, overrule and solve in one call."""

import logging
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

from farmsim._files.formats import PathLike
from farmsim._importers.farm import gather
from farmsim._importers.importing import read
from farmsim._importers.settings import ImportOptions, Settings
from farmsim._importers.summary import Imported
from farmsim._model.errors import InputError
from farmsim._planning.day import DayPlan, Search, plan_day
from farmsim._planning.days import plan_days
from farmsim._planning.folder import write_day, write_days
from farmsim._planning.overview import Overview
from farmsim._planning.work import apply_orders
from farmsim._planning.worth import Work
from farmsim._replan.overrides import Overrides, without_deadlines
from farmsim._replan.variants import routed
from farmsim._reports.left_out import left_out
from farmsim._reports.saving import Saving, saving_of
from farmsim._reports.terminal import console, print_bound, print_result
from farmsim._reports.words import printable
from farmsim._solving.contract import Options, Progress

LONG_DAY = 16 * 60


@dataclass(frozen=True)
class WorkPlan:
    """The planned days, each with its `scenario` and the `result` that holds its plan.

    One day's scenario has every job. Of several days, each has only the jobs that are done on it.
    """

    days: tuple[DayPlan, ...]
    _imported: Imported = field(repr=False)
    _overview: Overview | None = field(default=None, repr=False)

    @property
    def left_out(self) -> list[dict[str, Any]]:
        """The work that is not done: for each its `site`, `name`, `kind` of reason and `reason`."""
        if self._overview:
            return [each.to_dict() for each in self._overview.left_out]
        return left_out_of(self.days[0])

    @cached_property
    def _saving(self) -> Saving | None:
        day = self.days[0]
        if day.result.plan and day.result.feasible and day.result.solver != "sectors":
            return saving_of(day.scenario, day.result.plan)
        return None

    def to_dict(self) -> dict[str, Any]:
        """The document of `plan --json`, without its list of files."""
        if self._overview:
            return self._overview.to_dict() | {"import": self._imported.to_dict()}
        return self.days[0].result.to_dict() | {
            "left_out": self.left_out,
            "simple_rule": self._saving and self._saving.to_dict(),
            "import": self._imported.to_dict(),
        }

    def write(self, folder: PathLike) -> list[Path]:
        """Write the sheets, reports, scenarios and plans, all or none, and return their paths.

        What an earlier plan left in the folder is removed, unless someone has changed it since.
        """
        if overview := self._overview:
            return write_days(self.days, overview.page(), overview.to_dict(), Path(folder))
        if self.days[0].result.plan is None:
            raise InputError(f"{folder}: there is no plan to write: {self.days[0].result.message}")
        return write_day(self.days[0], Path(folder))


def left_out_of(day: DayPlan) -> list[dict[str, Any]]:
    """What a day's plan leaves out and why, for `--json`."""
    plan, outcome = day.result.plan, day.result.outcome
    return [each.to_dict() for each in left_out(day.scenario, plan, outcome)] if plan else []


def plan_work(
    file: PathLike,
    *,
    farm: PathLike | None = None,
    days: int | None = None,
    pin: Mapping[str, str | int] | None = None,
    drop: Iterable[str] = (),
    add: Iterable[str] = (),
    lose_sprayers: Iterable[str | int] = (),
    lose_tankers: Iterable[str | int] = (),
    solver: str = "alns",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    **options: Unpack[ImportOptions],
) -> WorkPlan:
    """Plan a field or job list for one day or for at most `days`, as `farmsim plan` does.

    `options` are those of `import_scenario`, such as `until="18:00"`. `pin`, `drop` and `add` name
    whole fields, and a machine is given by its name, its driver or its number from 1. `time_limit`
    is for all days together, and `iterations` for each. Nothing is written until you call `write`.
    """
    settings = gather(farm, {**options, "days": days})
    imported = read(Path(file), settings)
    logging.getLogger("farmsim").info("%s", "\n".join(imported.lines()))
    orders = Overrides(
        pin=pin or {}, drop=drop, add=add, lose_sprayers=lose_sprayers, lose_tankers=lose_tankers
    )
    search = Search(
        solver=solver,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        threads=threads,
        watch=lambda label, scenario: nullcontext(progress),
    )
    return plan_imported(imported, Path(file), settings, orders, search)


def plan_imported(
    imported: Imported, file: Path, settings: Settings, orders: Overrides, search: Search
) -> WorkPlan:
    """Plan what has been read from `file` with these settings."""
    Options(time_limit=search.time_limit, iterations=search.iterations, seed=search.seed)
    scenario, jobs, added, pinned = apply_orders(imported, file, settings, orders)
    if "days" in settings:
        if not imported.jobs:
            raise settings.error("days", f"needs a list of fields, which {file.name} is not")
        overview = Overview(plan_days(Work(scenario, jobs, settings.days()), search, added))
        return WorkPlan(tuple(overview.days), imported, overview)
    optional = {site.id for site in scenario.sites if site.skip_cost is not None}
    today = {
        site for site, job in jobs.items() if scenario.date and not job.urgency(scenario.date)[0]
    }
    due = optional & (added | pinned | today)
    day, _ = plan_day(scenario, search, search.solver, due)
    unmet = added - routed(day.result.plan if day.result.feasible else None)
    if not day.result.interrupted and (later := without_deadlines(scenario, unmet)):
        day, _ = plan_day(later, search, search.solver, due)
    return WorkPlan((day,), imported)


def long_day_warning(day: DayPlan) -> str | None:
    """What to say of a day that nobody could work."""
    metrics = day.result.metrics
    if not metrics or day.scenario.units.time != "min" or metrics.makespan <= LONG_DAY:
        return None
    return (
        f"this day lasts {metrics.makespan / 60:.1f} h; --until HH:MM ends it on time and lists "
        "what is left, and `plan --days N` spreads the work"
    )


def print_work(work: WorkPlan) -> None:
    """Print several days' overview, or one day's schedules and what they save."""
    if work._overview:
        work._overview.print()
        return
    print_result(work.days[0].scenario, work.days[0].result)
    print_bound(work.days[0].scenario, work.days[0].result)
    if work._saving:
        console().print(printable(work._saving.line))
