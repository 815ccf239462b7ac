"""Planning and replanning: the tasks for the searching process, and saving what they find."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from farmsim._app.desk import Desk
from farmsim._app.folder import FARM, PLAN, SCENARIO, Planned
from farmsim._app.searcher import Run
from farmsim._app.worker import Worker
from farmsim._importers.settings import Settings
from farmsim._importers.summary import Imported
from farmsim._model.errors import InputError
from farmsim._model.outcome import value_of
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._planning.day import DayPlan, Search
from farmsim._planning.folder import write_plan
from farmsim._planning.planning import plan_imported
from farmsim._replan.overrides import Overrides
from farmsim._replan.replan import DEFAULT_SECONDS, Replan, replan
from farmsim._replan.steady import is_workable
from farmsim._reports import headline
from farmsim._reports.notation import notation_of
from farmsim._reports.view import View
from farmsim._reports.words import listed
from farmsim._solving.contract import cores

EFFORTS = {"quick": "Quick", "60": "1 minute", "600": "10 minutes"}
"""How long to search: the seconds, and their name on the page."""


def start_plan(desk: Desk, effort: str) -> None:
    """Plan the whole day from the folder's files."""
    inputs, preview = desk.revision().inputs, desk.preview()
    if not preview or not preview.imported or preview.needs_yard:
        raise (preview and preview.error) or InputError("first add the fields, and set the yard")
    if effort not in EFFORTS:
        raise InputError(f'cannot search for "{effort}"')
    if "days" in preview.settings:
        raise InputError('the page plans one day; remove "days" from farm.toml')
    if FARM not in desk.folder.digests():
        desk.save("the usual machines", desk.fields(), desk.farm())
        inputs = desk.revision().inputs
    scenario = preview.imported.scenario
    seconds = min(max(0.04 * len(scenario.sites), 2), 20) if effort == "quick" else int(effort)
    task = partial(_plan, preview.imported, preview.file, preview.settings, seconds)
    finish = partial(_keep_plan, desk, inputs, desk.changes())
    desk.searcher.start(task, Run(seconds, finish, partial(_best_so_far, scenario)))


def start_replan(desk: Desk, label: str, orders: Mapping[str, Any]) -> None:
    """Plan the rest of the folder's day. `orders` are the arguments of `replan`."""
    if not (view := desk.view()):
        raise InputError("there is no plan to change")
    planned = desk.planned()
    inputs = planned.inputs if planned else "" if desk.is_outdated() else desk.revision().inputs
    task = partial(_replan, view.scenario, view.plan, orders)
    run = Run(DEFAULT_SECONDS, partial(_keep_rest, desk, inputs, label), lambda value: "")
    desk.searcher.start(task, run)


def _threads() -> int:
    """One core is left to the page."""
    return max(1, cores() - 1)


def _plan(
    imported: Imported, file: Path, settings: Settings, seconds: float, worker: Worker
) -> DayPlan:
    search = Search(time_limit=seconds, threads=_threads(), watch=lambda *_: worker.watch(seconds))
    return plan_imported(imported, file, settings, Overrides(), search).days[0]


def _replan(scenario: Scenario, plan: Plan, orders: Mapping[str, Any], worker: Worker) -> Replan:
    return replan(scenario, plan, threads=_threads(), **orders)


def _best_so_far(scenario: Scenario, value: float) -> str:
    """A value beyond the horizon holds the cost of work left out, and so is no time."""
    if scenario.objective != "makespan" or value > (scenario.horizon or value):
        return ""
    return f"Best so far: the last sprayer is home at {notation_of(scenario).moment(value)}."


def _keep_plan(desk: Desk, inputs: str, changes: list[str], day: DayPlan) -> str:
    result = day.result
    if not result.plan or result.value is None:
        raise _no_plan(day)
    with desk.changing:
        old = _view_if_any(desk)
        same = old and old.outcome.feasible and old.scenario == day.scenario
        if old and same and value_of(old.outcome.metrics, result.objective) <= result.value:
            if not desk.is_outdated():
                return "No better plan was found, so this one stays."
            day = DayPlan(old.scenario, replace(result, plan=old.plan))
        _save(desk, "planning the day", day, inputs, changes if old else [])
    return "Stopped early. This is the best plan found until then." if result.interrupted else ""


def _keep_rest(desk: Desk, inputs: str, label: str, rest: Replan) -> str:
    day = DayPlan(rest.scenario, rest.result)
    if not is_workable(rest.result):
        raise _no_plan(day)
    with desk.changing:
        _save(desk, label, day, inputs, [])
    if rest.rerouted:
        return f"Hand out new sheets: there are new routes for {listed(list(rest.rerouted))}."
    return "Every route stays as it was."


def _view_if_any(desk: Desk) -> View | None:
    with suppress(InputError):
        return desk.view()
    return None


def _no_plan(day: DayPlan) -> InputError:
    """Say what stands in the way. The folder keeps its plan."""
    result = day.result
    faults = headline.problems(View(day.scenario, result.plan))[:3] if result.plan else []
    if not faults:
        return InputError(f"there is no plan: {result.message}")
    cure = "With a time to be home by, what does not fit is left out instead."
    lines = ["No plan was found that keeps every rule. In the nearest:", *faults]
    return InputError("\n".join(lines + [cure] * (day.scenario.horizon is None)))


def _save(desk: Desk, label: str, day: DayPlan, inputs: str, changes: list[str]) -> None:
    assert day.result.plan is not None
    files, view = desk.folder.digests(), View(day.scenario, day.result.plan)
    earlier = (files[SCENARIO], files[PLAN]) if {SCENARIO, PLAN} <= files.keys() else None
    with desk.folder.lock:
        with desk.folder.change(label):
            write_plan(day.scenario, day.result.plan, desk.path)
        desk.view(just_saved=view)
        plan = desk.revision().plan
        desk.folder.note(Planned(plan=plan, inputs=inputs, changes=changes, earlier=earlier))
