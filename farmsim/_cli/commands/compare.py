"""`farmsim compare`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from farmsim._cli import flags
from farmsim._cli.output import INFEASIBLE, note, print_json
from farmsim._model.errors import InputError

_DEMO = "I-30-S2-a"


def _settings(pairs: list[str]) -> dict[str, dict[str, str]]:
    settings: dict[str, dict[str, str]] = {}
    for pair in pairs:
        target, equals, value = pair.partition("=")
        solver, _, name = target.rpartition(".")
        if not (solver and name and equals):
            raise InputError(f'--param "{pair}" must be SOLVER.NAME=VALUE')
        settings.setdefault(solver, {})[name] = value
    return settings


def command(
    scenarios: Annotated[
        list[str] | None,
        Argument(
            metavar="[SCENARIO]...",
            help="Scenario files, bundled scenarios, or the sets small, farm, hard, large, "
            f"makespan, whole, parts, jobs and overbooked. [default: {_DEMO}]",
        ),
    ] = None,
    solvers: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help="Solvers, policies, module:callable or policy:module:callable. "
            "[default: those of alns, alns-paper, practice and sectors that know the rules]",
        ),
    ] = None,
    seeds: Annotated[int, Option(metavar="N", min=1, help="Run the seeds 0 to N - 1.")] = 3,
    objective: flags.Objective = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Each run's time. [default: 1, or none with --iterations]"),
    ] = None,
    iterations: Annotated[
        int | None, Option(metavar="N", help="Repeatable runs, but unequal work between solvers.")
    ] = None,
    param: Annotated[
        list[str] | None,
        Option(metavar="SOLVER.NAME=VALUE", help="A setting of one solver; repeatable."),
    ] = None,
    jobs: Annotated[int, Option(metavar="N", help="Runs to make at a time.")] = 1,
    threads: Annotated[
        int | None, Option(metavar="N", help="Threads per run. [default: cores / jobs]")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Make the runs on this Dask cluster.")
    ] = None,
    timeout: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="Stop a run as hung after this. [default: about twice the time limit + 5, or 600]",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Keep runs, plans, tables and a page here, and resume from it."),
    ] = None,
    retry: Annotated[bool, Option("--retry", help="Make stored runs that failed again.")] = False,
    show_plan: Annotated[
        bool, Option("--show-plan", help="Print the schedule of each scenario's best plan.")
    ] = False,
    json: flags.Json = False,
) -> None:
    """Run solvers side by side, and name the best plan."""
    from farmsim._reports.comparison import DEFAULT_SOLVERS, FILES, compare
    from farmsim._reports.comparison_table import print_comparison

    try:
        comparison = compare(
            scenarios or [_DEMO],
            DEFAULT_SOLVERS if solvers is None else solvers,
            seeds=seeds,
            objective=objective,
            time_limit=time_limit,
            iterations=iterations,
            params=_settings(param or []),
            jobs=jobs,
            threads=threads,
            scheduler=scheduler,
            timeout=timeout,
            out=out,
            retry=retry,
        )
    except KeyboardInterrupt:
        if out:
            note(f"The finished runs are in {out}; the same command resumes.")
        raise
    if out:
        note(f"Wrote {', '.join(FILES)} and the plans to {out}")
    if json:
        print_json(comparison.to_dict())
    else:
        print_comparison(comparison, str(out) if out else None, show_plan)
    if not comparison.best:
        note("No run found a feasible plan.")
        raise typer.Exit(INFEASIBLE)
