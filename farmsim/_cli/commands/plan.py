"""`farmsim plan`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from farmsim._cli import flags, orders
from farmsim._cli.commands.import_ import Farm, FieldFile, with_import_flags
from farmsim._cli.output import INFEASIBLE, note, print_json
from farmsim._cli.solving import exit_unless_feasible, watched
from farmsim._reports.words import printable


@with_import_flags
def command(
    file: FieldFile,
    farm: Farm = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="The folder for the sheets, the report and the plan.")
    ] = Path("plan"),
    days: Annotated[
        str | None,
        Option(metavar="N", help="Plan up to N days from --date, each in a folder of its own."),
    ] = None,
    pin: orders.Pin = None,
    drop: orders.Drop = None,
    add: orders.Add = None,
    lose_sprayer: orders.LoseSprayer = None,
    lose_tanker: orders.LoseTanker = None,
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
    from farmsim._planning.day import Search
    from farmsim._planning.folder import DAY_FILES, OVERVIEW_FILES, check_folder, has_plan
    from farmsim._planning.planning import long_day_warning, plan_imported, print_work
    from farmsim._replan.overrides import Overrides

    settings = gather(farm, options | {"days": days})
    several = "days" in settings
    check_folder(out, OVERVIEW_FILES if several else DAY_FILES, (file, farm, *settings.inputs()))
    given = Overrides(
        pin=orders.read_pins(pin),
        drop=drop or (),
        add=add or (),
        lose_sprayers=lose_sprayer or (),
        lose_tankers=lose_tanker or (),
    )
    imported = read(file, settings)
    note("\n".join(map(printable, imported.lines())) + "\n")
    search = Search(
        solver=solver,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        threads=threads,
        watch=watched,
    )
    work = plan_imported(imported, file, settings, given, search)
    if not json:
        print_work(work)
    results = [day.result for day in work.days]
    written = []
    if results and all(each.plan and (each.feasible or not has_plan(out)) for each in results):
        written = [str(path) for path in work.write(out)]
        shown = [f"{out / 'overview.html'} and a folder for each day"] if several else written
        note(f"Wrote {', '.join(shown)}")
    elif has_plan(out):
        note(f"{out} is left as it was, because there is no feasible new plan.")
    if not several and "until" not in settings and (warning := long_day_warning(work.days[0])):
        note(f"warning: {warning}")
    if json:
        print_json(work.to_dict() | {"files": written})
    if not results:
        note("Not solved: none of the work can be done on these days.")
        raise typer.Exit(INFEASIBLE)
    exit_unless_feasible(results[0])
