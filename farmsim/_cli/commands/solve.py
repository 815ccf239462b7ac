"""`farmsim solve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from farmsim._cli import flags
from farmsim._cli.output import check_output, note, print_json
from farmsim._cli.solving import exit_unless_feasible, solve_live
from farmsim._model.errors import InputError


def _settings(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f'--param "{pair}" must be NAME=VALUE')
    return dict(pair.split("=", 1) for pair in pairs)


def command(
    scenario: flags.ScenarioArgument,
    solver: Annotated[
        str,
        Option(
            metavar="NAME", help="alns, sectors, alns-paper, practice, milp or module:callable."
        ),
    ] = "alns",
    objective: flags.Objective = None,
    time_limit: flags.TimeLimit = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = 0,
    threads: flags.Threads = None,
    bound: Annotated[
        bool, Option("--bound", help="Certify the gap, in a part of the time limit.")
    ] = False,
    backend: Annotated[
        str | None, Option(metavar="auto|gurobi|highs", help="The MILP's back end. [default: auto]")
    ] = None,
    write_model: Annotated[
        Path | None, Option(metavar="FILE", help="Write the MILP as .lp or .mps.")
    ] = None,
    noise: flags.Noise = None,
    param: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="A setting of the solver; repeatable.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="PLAN", help="Save the plan here.")] = None,
    json: flags.Json = False,
) -> None:
    """Plan the day. Ctrl-C stops early and keeps the best plan so far."""
    from farmsim._files.formats import as_scenario, save_plan

    check_output(out, scenario)
    day = as_scenario(scenario, objective)
    params = _settings(param or [])
    for name, value in (("backend", backend), ("write_model", write_model)):
        if value is not None:
            if solver != "milp":
                raise InputError(f"--{name.replace('_', '-')} goes with --solver milp")
            params[name] = str(value)
    result = solve_live(
        day,
        solver,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        threads=threads,
        noise=noise,
        bound=bound,
        params=params,
    )
    if out and result.plan:
        if result.feasible or not out.exists():
            save_plan(result.plan, out)
            note(f"Saved the plan to {out}")
        else:
            note(f"{out} is left as it was, because the new plan is not feasible.")
    fresh_days = None
    if noise is not None and result.plan and result.feasible:
        from farmsim._uncertainty.days import simulate_days

        fresh_days = simulate_days(day, result.plan, noise, seed=seed)
    if json:
        print_json(result.to_dict() | (fresh_days.to_dict() if fresh_days else {}))
    else:
        from farmsim._reports.terminal import print_bound, print_result

        print_result(day, result)
        if result.bound is not None and day.objective == "makespan":
            print_bound(day, result)
        if fresh_days:
            from farmsim._reports.noisy import print_days

            print("\nOn fresh days, which the search never saw:")
            print_days(day, fresh_days)
    exit_unless_feasible(result)
