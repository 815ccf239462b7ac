"""`farmsim report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from farmsim._cli import flags
from farmsim._cli.output import check_output
from farmsim._cli.written import DayStart, announce
from farmsim._model.errors import InputError


def command(
    scenario: flags.ScenarioArgument,
    plan: flags.PlanArgument,
    out: Annotated[
        Path, Option(metavar="FILE", help="An .html page, a .png picture or a .pdf document.")
    ] = Path("report.html"),
    day_start: DayStart = None,
    practice: Annotated[
        bool, Option(help="Plan the day by a simple rule (sectors) too, and show the saving.")
    ] = True,
    noise: flags.Noise = None,
    runs: Annotated[
        int | None, Option(metavar="N", help="How many noisy days to run. [default: 1000]")
    ] = None,
    seed: flags.Seed = 0,
) -> None:
    """Show a plan: a map with a replay, timelines, tank levels and driver sheets."""
    from farmsim._reports.report import write_report
    from farmsim._uncertainty.days import DEFAULT_RUNS

    check_output(out, scenario, plan)
    if runs is not None and not noise:
        raise InputError("--runs needs --noise, as in --noise demand=0.2,travel=0.1")
    outcome = write_report(
        scenario,
        plan,
        out,
        noise=noise,
        runs=DEFAULT_RUNS if runs is None else runs,
        seed=seed,
        day_start=day_start,
        practice=practice,
    )
    announce(out, outcome)
