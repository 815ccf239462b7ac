"""`farmsim replan`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from farmsim._cli import flags
from farmsim._cli.output import INFEASIBLE, check_output, note, print_json
from farmsim._cli.solving import exit_unless_feasible
from farmsim._model.errors import InputError

if TYPE_CHECKING:
    from farmsim._experiments.replan import Replan
    from farmsim._model.scenario import Site

_SITE = "ID,X,Y,DEMAND,SERVICE_TIME"


def _site(text: str) -> "Site":
    from farmsim._model.documents import validate
    from farmsim._model.scenario import Site

    keys, values = _SITE.lower().split(","), [part.strip() for part in text.rsplit(",", 4)]
    if len(values) != len(keys):
        raise InputError(f'--add-site "{text}": must be {_SITE}')
    return validate(Site, dict(zip(keys, values, strict=True)), "--add-site")


def _save(rest: "Replan", scenario_path: Path, plan_path: Path) -> None:
    """The two files belong together, so neither is replaced until both are written."""
    from farmsim._model.atomic import replacing
    from farmsim._model.files import save_plan, save_scenario

    if rest.result.plan:
        with replacing(scenario_path) as scenario_draft, replacing(plan_path) as plan_draft:
            save_scenario(rest.scenario, scenario_draft)
            save_plan(rest.result.plan, plan_draft)
        note(f"Saved {scenario_path} and {plan_path}")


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
    lose_sprayer: Annotated[
        list[int] | None, Option(metavar="K", help="Sprayer K, from 1, is out; repeatable.")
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
        Path | None, Option(metavar="DIR", help="Save scenario.json and plan.json here.")
    ] = None,
    json: flags.Json = False,
) -> None:
    """Plan the rest of a day from where the vehicles are. Finished work stays finished."""
    from farmsim._experiments.replan import replan
    from farmsim._reports.replan import print_replan

    paths = (out / "scenario.json", out / "plan.json") if out else None
    for path in paths or ():
        check_output(path, scenario, plan, progress)
    rest = replan(
        scenario,
        plan,
        at=at,
        progress=progress,
        lose_sprayers=lose_sprayer or (),
        add_sites=[_site(text) for text in add_site or ()],
        drop_sites=drop_site or (),
        objective=objective,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        threads=threads,
    )
    outcome = rest.result.outcome
    workable = outcome is not None and all(each.kind == "overtime" for each in outcome.violations)
    if paths and workable:
        _save(rest, *paths)
    if json:
        print_json(rest.to_dict())
    else:
        print_replan(rest)
    if workable and not rest.result.feasible:
        note("The horizon is not kept; this is the least late plan that was found.")
        raise typer.Exit(INFEASIBLE)
    exit_unless_feasible(rest.result)
