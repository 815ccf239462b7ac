"""`farmsim simulate`."""

from typing import Annotated

import typer
from typer import Option

from farmsim._cli import flags
from farmsim._cli.output import INFEASIBLE, note, print_json
from farmsim._model.errors import InputError


def command(
    scenario: flags.ScenarioArgument,
    plan: flags.PlanArgument,
    noise: flags.Noise = None,
    runs: Annotated[
        int | None, Option(metavar="N", help="Days to sample with --noise. [default: 1000]")
    ] = None,
    seed: flags.Seed = 0,
    json: flags.Json = False,
) -> None:
    """Check a plan and score it; with --noise, also run it on many uncertain days."""
    from farmsim._files.formats import load_plan, load_scenario
    from farmsim._model.noise import as_noise
    from farmsim._reports.noisy import print_days
    from farmsim._reports.terminal import print_outcome
    from farmsim._sim.checks import plan_violations
    from farmsim._sim.replay import simulate
    from farmsim._uncertainty.days import DEFAULT_RUNS, check_runs, simulate_days

    if runs is not None and noise is None:
        raise InputError("--runs needs --noise, as in --noise demand=0.2,travel=0.1")
    runs, variation = DEFAULT_RUNS if runs is None else runs, as_noise(noise)
    check_runs(runs)
    day, decisions = load_scenario(scenario), load_plan(plan)
    outcome, days = simulate(day, decisions), None
    if noise is not None:
        if plan_violations(day, decisions):
            note("No noisy day was run, because the plan does not fit the scenario.")
        else:
            days = simulate_days(day, decisions, variation, runs=runs, seed=seed)
    if json:
        unmeasured = {} if noise is None else dict.fromkeys(("mean", "ci95", "overtime_rate"))
        print_json(outcome.to_dict() | (days.to_dict() if days else unmeasured))
    else:
        print_outcome(day, outcome)
        if days:
            print()
            print_days(day, days)
    if not outcome.feasible:
        raise typer.Exit(INFEASIBLE)
