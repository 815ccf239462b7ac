"""`compare`: make the runs, sum them up and write the files."""

import csv
import io
import json
import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from farmsim._compare.batch import run_tasks, share_cores
from farmsim._compare.cases import cases_of
from farmsim._compare.standings import FIGURES, Comparison, comparison_of, fault, figures_of
from farmsim._compare.task import Case, Method, Task, find_method, refuse_unknown, with_operators
from farmsim._files.atomic import check_writable, write_text
from farmsim._files.formats import PathLike
from farmsim._model.errors import InputError, suggest
from farmsim._model.scenario import Scenario
from farmsim._reports.exports.tables import defused
from farmsim._uncertainty.intervals import METRICS

DEFAULT_SOLVERS = ("alns", "alns-paper", "practice")
DEFAULT_SECONDS = 1.0
MAX_RUNS = 100_000
FILES = ("comparison.json", "runs.csv", "summary.csv", "convergence.html")


def compare(
    scenarios: Scenario | PathLike | Iterable[Scenario | PathLike],
    solvers: str | Iterable[str] = DEFAULT_SOLVERS,
    *,
    seeds: int = 3,
    objective: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    params: Mapping[str, Mapping[str, Any]] | None = None,
    jobs: int = 1,
    threads: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    out: PathLike | None = None,
    retry: bool = False,
) -> Comparison:
    """Run every solver on every scenario with the seeds 0 to `seeds` - 1, and replay each plan.

    Unless solvers are named, `sectors` joins the default ones, and those of them that do not know
    a scenario's rules are left out. A named one that does not know them is refused.

    A solver is a name, a policy's name, "module:callable" or "policy:module:callable"; `params`
    holds settings by solver. With neither limit, a run gets one second. Runs are made in other
    processes, `jobs` at a time or on the Dask cluster at `scheduler`; one that crashes or passes
    `timeout` is marked. Each is kept in the folder `out` as it ends, and is not made again unless
    it failed and `retry` is set.
    """
    one = isinstance(scenarios, Scenario | str | os.PathLike)
    sources: list[Any] = [scenarios] if one else list(scenarios)  # type: ignore[arg-type]
    folder = None if out is None else Path(out)
    cases = cases_of(sources, objective)
    methods = _default_methods(cases) if solvers is DEFAULT_SOLVERS else _methods(solvers, cases)
    names = [method.name for method in methods]
    for name in params or ():
        if name not in names:
            raise InputError(f'"{name}" has settings but is not compared; {suggest(name, names)}')
    methods = [with_operators(each, (params or {}).get(each.name, {})) for each in methods]
    if not 1 <= (count := len(cases) * len(methods) * seeds) <= MAX_RUNS:
        raise InputError(
            f"{len(cases)} scenarios x {len(methods)} solvers x {seeds} seeds are {count:,} runs; "
            f"a comparison has from 1 to {MAX_RUNS:,}"
        )
    if folder is not None:
        _check_folder(folder, sources)
    jobs, threads = share_cores(jobs, threads, scheduler)
    tasks = [
        Task(
            case=case,
            method=method,
            seed=seed,
            time_limit=DEFAULT_SECONDS if time_limit is None and iterations is None else time_limit,
            iterations=iterations,
            threads=threads,
            params=(params or {}).get(method.name, {}),
            timeout=timeout,
        )
        for case in cases
        for method in methods
        for seed in range(seeds)
    ]
    runs = run_tasks(tasks, jobs=jobs, scheduler=scheduler, out=folder, retry=retry)
    comparison = comparison_of(runs)
    if folder is not None:
        _write_files(comparison, folder)
    return comparison


def _methods(solvers: str | Iterable[str], cases: Sequence[Case]) -> list[Method]:
    listed = solvers.split(",") if isinstance(solvers, str) else list(solvers)
    if not all(isinstance(name, str) for name in listed):
        raise InputError('runs are made in other processes, so name a solver as "module:callable"')
    names = dict.fromkeys(name.strip() for name in listed if name.strip())
    methods = [find_method(name) for name in names]
    for method in methods:
        refuse_unknown(method, cases)
    return methods


def _default_methods(cases: Sequence[Case]) -> list[Method]:
    methods = []
    for method in map(find_method, (*DEFAULT_SOLVERS, "sectors")):
        try:
            refuse_unknown(method, cases)
        except InputError:
            logging.getLogger("farmsim").info(
                "%s is left out: it does not know every rule here", method.name
            )
        else:
            methods.append(method)
    return methods


def _check_folder(folder: Path, sources: Sequence[Scenario | PathLike]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; give a folder")
    inputs = {Path(source).resolve() for source in sources if not isinstance(source, Scenario)}
    for path in (folder / name for name in FILES):
        check_writable(path)
        if path.resolve() in inputs:
            raise InputError(f"{path}: is an input of this comparison; choose another folder")


def _csv(rows: Sequence[dict[str, Any]]) -> str:
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(rows[0])
    table.writerows(map(defused, row.values()) for row in rows)
    return text.getvalue()


def _run_rows(comparison: Comparison) -> list[dict[str, Any]]:
    return [
        {
            "scenario": run.scenario,
            "solver": run.result.solver,
            "seed": run.seed,
            "objective": run.result.objective,
            "status": run.result.status,
            "feasible": run.result.feasible,
            "fault": fault(run),
            "value": run.result.value,
            "best_known": run.best_known,
            "gap": figures.get("gap"),
            "saving": figures.get("saving"),
            "bound": run.result.bound,
            **(asdict(run.result.metrics) if run.result.metrics else dict.fromkeys(METRICS)),
            "seconds": run.result.seconds,
            "plan_file": run.plan_file,
            "message": run.result.message,
        }
        for run, figures in zip(comparison.runs, figures_of(comparison.runs), strict=True)
    ]


def _summary_rows(comparison: Comparison) -> list[dict[str, Any]]:
    rows = []
    for standing in comparison.summary:
        row = asdict(standing)
        mean, ci95, note = row.pop("mean"), row.pop("ci95"), row.pop("note")
        for name in FIGURES:
            row |= {name: mean.get(name), f"{name}_ci95": ci95.get(name)}
        rows.append({**row, "note": note})
    return rows


def _write_files(comparison: Comparison, folder: Path) -> None:
    from farmsim._reports.comparison_page import convergence_page

    document, runs, summary, page = (folder / name for name in FILES)
    write_text(document, json.dumps(comparison.to_dict(), indent=1, allow_nan=False) + "\n")
    write_text(runs, _csv(_run_rows(comparison)))
    write_text(summary, _csv(_summary_rows(comparison)))
    write_text(page, convergence_page(comparison))
