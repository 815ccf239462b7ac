"""`farmsim plan`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from farmsim._cli import flags
from farmsim._cli.commands.import_ import Farm, FieldFile, with_import_flags
from farmsim._cli.output import check_output, note, print_json
from farmsim._cli.solving import exit_unless_feasible, solve_live
from farmsim._reports.words import printable

_OUTPUTS = ("scenario.json", "plan.json", "drivers.xlsx", "report.html")


@with_import_flags
def command(
    file: FieldFile,
    farm: Farm = None,
    out: Annotated[
        Path, Option(metavar="DIR", help=f"The folder for {', '.join(_OUTPUTS)}.")
    ] = Path("plan"),
    solver: Annotated[str, Option(metavar="NAME", help="The solver, as in `solve`.")] = "alns",
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    json: flags.Json = False,
    **options: Any,
) -> None:
    """Import, solve and report in one go: from a farm's files to a map and driver sheets."""
    from farmsim._importers.farm import gather
    from farmsim._importers.importing import read
    from farmsim._model.files import save_plan, save_scenario
    from farmsim._reports.export import write_export
    from farmsim._reports.report import write_report
    from farmsim._reports.terminal import print_result

    settings = gather(farm, options)
    scenario_file, plan_file, sheets, page = outputs = [out / name for name in _OUTPUTS]
    for path in outputs:
        check_output(path, file, farm, settings.text("roads"))
    imported = read(file, settings)
    note("\n".join(map(printable, imported.lines())) + "\n")
    day = imported.scenario
    result = solve_live(
        day, solver, time_limit=time_limit, iterations=iterations, seed=seed, threads=threads
    )
    if not json:
        print_result(day, result)
    written = []
    if result.plan and (result.feasible or not plan_file.exists()):
        save_scenario(day, scenario_file)
        save_plan(result.plan, plan_file)
        with redirect_stdout(sys.stderr):
            write_export(day, result.plan, sheets)
            write_report(day, result.plan, page)
        written = [str(path) for path in outputs]
        note(f"Wrote {', '.join(written)}")
    elif plan_file.exists():
        note(f"{out} is left as it was, because there is no feasible new plan.")
    if json:
        print_json(result.to_dict() | {"import": imported.to_dict(), "files": written})
    exit_unless_feasible(result)
