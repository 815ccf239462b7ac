"""`farmsim export`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from farmsim._cli import flags
from farmsim._cli.output import check_output
from farmsim._cli.written import DayStart, announce


def command(
    scenario: flags.ScenarioArgument,
    plan: flags.PlanArgument,
    out: Annotated[
        Path,
        Option(
            metavar="FILE",
            help="Driver sheets (.csv, .xlsx, .pdf, .html), routes (.geojson, .kml, .gpx) or "
            "ISOXML tasks for a terminal (TASKDATA.zip).",
        ),
    ],
    day_start: DayStart = None,
) -> None:
    """Write driver sheets, routes for a GIS or a GPS, or tasks for the terminal in the cab."""
    from farmsim._reports.export import write_export

    check_output(out, scenario, plan)
    announce(out, write_export(scenario, plan, out, day_start=day_start))
