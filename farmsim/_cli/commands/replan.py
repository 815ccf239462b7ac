"""`farmsim replan`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from farmsim._cli import flags, orders
from farmsim._cli.output import INFEASIBLE, note, print_json
from farmsim._cli.solving import exit_unless_feasible
from farmsim._model.errors import InputError

if TYPE_CHECKING:
    from farmsim._model.scenario import Scenario, Site

_SITE = "ID,X,Y,DEMAND,SERVICE_TIME"


def _site(text: str) -> "Site":
    from farmsim._files.documents import validate
    from farmsim._model.scenario import Site

    keys, values = _SITE.lower().split(","), [part.strip() for part in text.rsplit(",", 4)]
    if len(values) != len(keys):
        raise InputError(f'--add-site "{text}": must be {_SITE}')
    return validate(Site, dict(zip(keys, values, strict=True)), "--add-site")


def _sources(file: Path | None, farm: Path | None, scenario: str) -> Iterator["Scenario"]:
    """Where fields to add are looked for: a scenario file, or ever more of a farm's own file."""
    from farmsim._files.formats import load_scenario
    from farmsim._planning.work import sources_in

    if file:
        yield from sources_in(file, farm, load_scenario(scenario))


def command(
    scenario: flags.ScenarioArgument,
    plan: flags.PlanArgument,
    at: Annotated[
        str | None,
        Option(metavar="TIME", help="The time now: since the day's start, or as on the clock."),
    ] = None,
    progress: Annotated[
        Path | None,
        Option(metavar="FILE", help="Finished sites and tank levels. [default: as planned]"),
    ] = None,
    lose_sprayer: orders.LoseSprayer = None,
    lose_tanker: orders.LoseTanker = None,
    pin: orders.Pin = None,
    drop: orders.Drop = None,
    add: orders.Add = None,
    source: Annotated[
        Path | None,
        Option("--from", metavar="FILE", help="A scenario or a field file with the fields to add."),
    ] = None,
    farm: Annotated[
        Path | None, Option(metavar="FARM.toml", help="The farm file with which to read --from.")
    ] = None,
    until: Annotated[
        str | None,
        Option(metavar="TIME", help="The day's new end; what does not fit is left out."),
    ] = None,
    min_gain: Annotated[
        float | None,
        Option(
            metavar="TIME",
            help="What changing a driver's route must save. [default: 1% of the rest, or 5 min]",
        ),
    ] = None,
    add_site: Annotated[
        list[str] | None, Option(metavar=_SITE, help="A new site to spray; repeatable.")
    ] = None,
    drop_site: Annotated[
        list[str] | None, Option(metavar="ID", help="A site to leave out; repeatable.")
    ] = None,
    objective: flags.Objective = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="How long to search. [default: 0.8]")
    ] = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write the new sheets, report and plan here.")
    ] = None,
    json: flags.Json = False,
) -> None:
    """Plan the rest of a day from where the vehicles are. Finished work stays finished."""
    from farmsim._planning.day import DayPlan
    from farmsim._planning.folder import DAY_FILES, check_folder, write_day
    from farmsim._planning.planning import left_out_of, long_day_warning
    from farmsim._replan.replan import replan
    from farmsim._replan.steady import is_workable
    from farmsim._reports.replan import print_replan

    if (source or farm) and not (source and add):
        raise InputError("--from and --farm say where --add finds a field; give --add and --from")
    if out:
        check_folder(out, DAY_FILES, (scenario, plan, progress, source, farm))
    rest = replan(
        scenario,
        plan,
        at=at,
        progress=progress,
        lose_sprayers=lose_sprayer or (),
        lose_tankers=lose_tanker or (),
        pin=orders.read_pins(pin),
        drop=drop or (),
        add=add or (),
        add_from=_sources(source, farm, scenario),
        until=until,
        add_sites=[_site(text) for text in add_site or ()],
        drop_sites=drop_site or (),
        min_gain=min_gain,
        objective=objective,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        threads=threads,
    )
    day, workable = DayPlan(rest.scenario, rest.result), is_workable(rest.result)
    if not json:
        print_replan(rest)
    written = write_day(day, out) if out and workable else []
    if written:
        note(f"Wrote {', '.join(map(str, written))}")
    if rest.scenario.horizon is None and (warning := long_day_warning(day)):
        note(f"warning: {warning}")
    if json:
        print_json(rest.to_dict() | {"left_out": left_out_of(day), "files": [*map(str, written)]})
    if workable and not rest.result.feasible:
        cure = " With --until, work is left out instead." * bool(
            until is None and rest.scenario.sites
        )
        note(f"The horizon is not kept; this is the least late plan that was found.{cure}")
        raise typer.Exit(INFEASIBLE)
    exit_unless_feasible(rest.result)
