"""`farmsim simulate`."""

import typer

from farmsim._cli import flags
from farmsim._cli.output import INFEASIBLE, print_json


def command(
    scenario: flags.ScenarioArgument, plan: flags.PlanArgument, json: flags.Json = False
) -> None:
    """Check a plan and score it."""
    from farmsim._model.files import load_scenario
    from farmsim._reports.terminal import print_outcome
    from farmsim._sim.replay import simulate

    day = load_scenario(scenario)
    outcome = simulate(day, plan)
    if json:
        print_json(outcome.to_dict())
    else:
        print_outcome(day, outcome)
    if not outcome.feasible:
        raise typer.Exit(INFEASIBLE)
