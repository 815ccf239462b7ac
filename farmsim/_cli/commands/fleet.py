"""`farmsim fleet`."""

import re
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from farmsim._cli import flags
from farmsim._cli.output import INFEASIBLE, note, print_json
from farmsim._model.errors import InputError


def _counts(flag: str, text: str | None) -> list[int]:
    counts: list[int] = []
    for part in text.split(",") if text is not None else ():
        found = re.fullmatch(r"\s*([0-9]{1,4})\s*(?:-\s*([0-9]{1,4})\s*)?", part)
        if not found or not (span := range(int(found[1]), int(found[2] or found[1]) + 1)):
            raise InputError(f'{flag}: "{part}" is not a count or a range; write 2,3,5 or 2-5')
        counts += span
    return counts


def _sizes(text: str | None) -> list[float]:
    if text and re.search(r"(^|,)\s*\d,\d{3}(,|$)", text):
        raise InputError(f'--tank "{text}": commas separate the sizes; write 1200, not 1,200')
    try:
        return [float(part) for part in text.split(",")] if text is not None else []
    except ValueError:
        raise InputError(
            f'--tank "{text}" must be numbers in the scenario\'s unit of volume, as in 1200,1600'
        ) from None


def command(
    scenario: flags.ScenarioArgument,
    sprayers: Annotated[
        str | None, Option(metavar="COUNTS", help="Sprayer counts, as in 2,3,5 or 2-5.")
    ] = None,
    tankers: Annotated[str | None, Option(metavar="COUNTS", help="Tanker counts.")] = None,
    tank: Annotated[
        str | None,
        Option(
            metavar="SIZES", help="Sizes of the largest sprayer's tank, in the scenario's unit."
        ),
    ] = None,
    objective: Annotated[
        str, Option(metavar="total|makespan|travel", help="What a fleet is judged by.")
    ] = "makespan",
    solver: Annotated[str, Option(metavar="NAME", help="The solver.")] = "alns",
    seeds: Annotated[int, Option(metavar="N", min=1, max=100, help="Keep the best of N runs.")] = 1,
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Each run's time. [default: 1, or none with --iterations]"),
    ] = None,
    iterations: flags.Iterations = None,
    jobs: Annotated[int, Option(metavar="N", help="Runs to make at a time.")] = 1,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Keep the runs here, and resume from it.")
    ] = None,
    json: flags.Json = False,
) -> None:
    """Show what another sprayer, tanker or a larger tank buys.

    With none of --sprayers, --tankers and --tank, it tries up to two more sprayers, one more
    tanker, and tanks a quarter and a half larger. On a farm with a station it also tries no
    tanker, which shows whether one pays at all.
    """
    from farmsim._compare.fleet import sweep
    from farmsim._compare.fleets import fleets_around
    from farmsim._files.formats import as_scenario
    from farmsim._reports.comparison_fleet import fleet_document, print_fleets

    day = as_scenario(scenario, objective)
    counts = _counts("--sprayers", sprayers), _counts("--tankers", tankers)
    days = sweep(
        day,
        fleets_around(day, *counts, _sizes(tank)),
        solver=solver,
        seeds=seeds,
        time_limit=1.0 if time_limit is None and iterations is None else time_limit,
        iterations=iterations,
        jobs=jobs,
        out=out,
    )
    if json:
        print_json(fleet_document(day, days))
    else:
        print_fleets(day, days)
    if not any(day.plan for day in days):
        note("No feasible plan was found for any of these fleets.")
        raise typer.Exit(INFEASIBLE)
