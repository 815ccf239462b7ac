"""The output folder: all that is ours is replaced at once, and nothing else is touched."""

import json
import logging
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from farmsim._files.atomic import check_writable, replacing_all, write_text
from farmsim._files.documents import read_json
from farmsim._files.formats import PLAN_FORMAT, save_plan, save_scenario
from farmsim._model.errors import InputError
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._planning.day import DayPlan
from farmsim._reports.export import write_export
from farmsim._reports.report import write_report

OVERVIEW_FORMAT = "farmsim-overview/1"
SHEETS = ("drivers.xlsx", "drivers.pdf", "drivers.html")
DAY_FILES = ("scenario.json", "plan.json", *SHEETS, "report.html")
OVERVIEW_FILES = ("overview.html", "overview.json")


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[str | Path | None]) -> None:
    """Refuse, before any work, files that cannot be written or replaced, or that are inputs."""
    sources = {Path(source).resolve() for source in inputs if source}
    for path in [folder / name for name in names] + _earlier_outputs(folder)[0]:
        check_writable(path)
        if path.resolve() in sources:
            raise InputError(f"{path}: is an input of this command; choose another --out")


def has_plan(folder: Path) -> bool:
    """Whether a folder holds an earlier plan, which an infeasible one must not replace."""
    return (folder / "plan.json").exists() or (folder / "overview.json").exists()


def write_day(day: DayPlan, folder: Path) -> list[Path]:
    """Fill a folder with one day's files, and return their paths."""
    paths = [folder / name for name in DAY_FILES]
    with replacing_all(_stale(folder, paths)):
        _write_files(day, folder)
    return paths


def write_plan(scenario: Scenario, plan: Plan, folder: Path) -> None:
    """Save a day without its sheets, and remove those of an earlier plan."""
    with replacing_all(outdated_sheets(folder)):
        save_scenario(scenario, folder / "scenario.json")
        save_plan(plan, folder / "plan.json")


def outdated_sheets(folder: Path) -> list[Path]:
    """The sheets and the report of the folder's plan, unless someone has changed them."""
    own = [folder / name for name in (*SHEETS, "report.html")]
    return [path for path in _earlier_outputs(folder)[0] if path in own]


def write_days(
    days: Sequence[DayPlan], page: str, document: dict[str, Any], folder: Path
) -> list[Path]:
    """Fill a folder with an overview and a folder for each day, and return the files' paths."""
    paths = [folder / str(day.scenario.date) / name for day in days for name in DAY_FILES]
    paths += [folder / name for name in OVERVIEW_FILES]
    with replacing_all(_stale(folder, paths)):
        for day in days:
            _write_files(day, folder / str(day.scenario.date))
        write_text(folder / "overview.html", page)
        text = json.dumps({"format": OVERVIEW_FORMAT, **document}, indent=2)
        write_text(folder / "overview.json", text + "\n")
    return paths


def _write_files(day: DayPlan, folder: Path) -> None:
    scenario, plan = day.scenario, day.result.plan
    assert plan is not None
    for name in SHEETS:
        write_export(scenario, plan, folder / name)
    write_report(scenario, plan, folder / "report.html")
    save_scenario(scenario, folder / "scenario.json")
    save_plan(plan, folder / "plan.json")


def _stale(folder: Path, fresh: list[Path]) -> list[Path]:
    untouched, edited = _earlier_outputs(folder)
    for path in edited:
        if path not in fresh:
            logging.getLogger("farmsim").warning(
                "%s belongs to an earlier plan; it stays, because it was changed since", path
            )
    return untouched


def _earlier_outputs(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files that an earlier run left: those that are as it wrote them, and the others.

    A run writes plan.json or overview.json last, so a newer file has been changed by someone.
    """
    written: dict[Path, Path] = {}
    if _document(folder / "plan.json", PLAN_FORMAT) and (folder / "drivers.xlsx").exists():
        written |= {folder / name: folder / "plan.json" for name in DAY_FILES}
    if overview := _document(folder / "overview.json", OVERVIEW_FORMAT):
        paths = [folder / name for name in OVERVIEW_FILES]
        paths += [folder / day / name for day in _day_folders(overview) for name in DAY_FILES]
        written |= dict.fromkeys(paths, folder / "overview.json")
    present = [path for path in written if path.is_file()]
    edited = [p for p in present if p.stat().st_mtime_ns > written[p].stat().st_mtime_ns]
    return [path for path in present if path not in edited], edited


def _document(path: Path, kind: str) -> dict[str, Any] | None:
    with suppress(InputError):
        if path.is_file() and isinstance(data := read_json(path), dict):
            return data if data.get("format") == kind else None
    return None


def _day_folders(overview: dict[str, Any]) -> list[str]:
    """Only dates count, so that no overview can point outside its folder."""
    days = overview.get("days")
    dates = (
        [str(day.get("date")) for day in days if isinstance(day, dict)]
        if isinstance(days, list)
        else []
    )
    return [date for date in dates if re.fullmatch(r"\d{4}-\d\d-\d\d", date)]
