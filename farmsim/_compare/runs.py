"""A finished run, and the file that keeps it."""

import json
import logging
import re
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Any, Literal

from farmsim._compare.task import Task, versions
from farmsim._files.atomic import write_text
from farmsim._files.documents import read_json
from farmsim._files.formats import plan_from_dict, save_plan
from farmsim._model.scenario import Scenario
from farmsim._sim.replay import simulate
from farmsim._solving.contract import Progress, Result

RUN_FORMAT = "farmsim-run/1"
Failure = Literal["crashed", "hung", "refused"]
Record = dict[str, Any]
"""A run as JSON data: what `solve --json` prints, and what identifies the run."""


@dataclass(frozen=True, kw_only=True)
class Run:
    """One solver's result on one scenario with one seed.

    `scenario` is a label, and `day` the scenario itself. After a `failure`, the result has no
    plan and its message gives the cause. `plan_file` is relative to the output folder.
    """

    scenario: str
    seed: int
    result: Result
    failure: Failure | None
    best_known: float | None
    day: Scenario = field(repr=False)
    plan_file: str | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The run as `compare --json` lists it."""
        own = ("scenario", "seed", "failure", "best_known", "plan_file")
        return {**{name: getattr(self, name) for name in own}, **self.result.to_dict()}


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else repr(value)


def record_of(task: Task, result: Result, failure: Failure | None = None) -> Record:
    """The stored form. Whatever a solver put in its statistics is made to suit JSON."""
    record = {
        "format": RUN_FORMAT,
        "key": task.key,
        "scenario": task.case.label,
        "scenario_digest": task.case.digest,
        "solver_digest": task.method.code,
        "seed": task.seed,
        "options": task.options,
        "versions": versions(),
        "failure": failure,
        **result.to_dict(),
        "solver": task.method.name,
        "history": [astuple(point) for point in result.history],
    }
    text = json.dumps(record, default=_plain, skipkeys=True)
    return dict(json.loads(text, parse_constant=lambda _: None))


def failed(task: Task, failure: Failure, message: str, seconds: float = 0.0) -> Record:
    """The record of a run that gave no answer."""
    result = Result(
        solver=task.method.name,
        objective=task.case.scenario.objective,
        status="unknown",
        plan=None,
        outcome=None,
        bound=None,
        seconds=seconds,
        message=message,
    )
    return record_of(task, result, failure)


def run_of(task: Task, record: Record, stored: bool) -> Run:
    """Read a record. Its plan is replayed, so no stored figure is taken on trust."""
    scenario = task.case.scenario
    plan = plan_from_dict(record["plan"]) if record["plan"] else None
    result = Result(
        solver=task.method.name,
        objective=scenario.objective,
        status=record["status"],
        plan=plan,
        outcome=simulate(scenario, plan) if plan else None,
        bound=record["bound"],
        seconds=float(record["seconds"]),
        message=record["message"],
        stats=record["stats"],
        history=tuple(Progress(*point) for point in record["history"]),
    )
    return Run(
        scenario=task.case.label,
        seed=task.seed,
        result=result,
        failure=record["failure"],
        best_known=task.case.best_known,
        day=scenario,
        plan_file=_plan_file(task) if plan and stored else None,
    )


def _plan_file(task: Task) -> str:
    names = (re.sub(r"[^\w-]+", "_", name)[:40] for name in (task.case.label, task.method.name))
    return f"plans/{'.'.join(names)}.seed{task.seed}.{task.key[:8]}.json"


class Store:
    """A folder with one file per finished run under runs/, and its plan under plans/."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, task: Task) -> Path:
        """Where the task's run is or would be."""
        return self.folder / "runs" / f"{task.key}.json"

    def load(self, task: Task) -> Run | None:
        """The task's run, if it is there and can be read."""
        path = self.path(task)
        if not path.exists():
            return None
        try:
            record = read_json(path)
            if record["format"] != RUN_FORMAT or record["key"] != task.key:
                raise ValueError
            run = run_of(task, record, stored=True)
        except (ValueError, LookupError, TypeError):
            logging.getLogger("farmsim").warning("%s is damaged, so that run is made again", path)
            return None
        if run.plan_file and not (self.folder / run.plan_file).exists():
            self._save_plan(run)
        return run

    def save(self, task: Task, record: Record) -> Run:
        """Keep a run that has just finished."""
        write_text(self.path(task), json.dumps(record) + "\n")
        run = run_of(task, record, stored=True)
        self._save_plan(run)
        return run

    def _save_plan(self, run: Run) -> None:
        if run.result.plan and run.plan_file:
            save_plan(run.result.plan, self.folder / run.plan_file)
