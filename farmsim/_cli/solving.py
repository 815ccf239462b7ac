"""What the commands that solve share."""

import sys
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Any

import typer

from farmsim._cli.output import INFEASIBLE, note

if TYPE_CHECKING:
    from farmsim._model.scenario import Scenario
    from farmsim._model.solving import Result


def solve_live(scenario: "Scenario", solver: str, **options: Any) -> "Result":
    """Solve with live progress. Whatever the solver prints goes to standard error."""
    from farmsim._cli.live import live_progress
    from farmsim._experiments.solve import solve

    with live_progress(solver, scenario.objective) as progress, redirect_stdout(sys.stderr):
        return solve(scenario, solver, progress=progress, **options)


def exit_unless_feasible(result: "Result") -> None:
    """If there is no feasible plan, say whether one may exist, and exit with 1."""
    if not result.feasible:
        verdict = "No plan exists" if result.status == "infeasible" else "Not solved"
        note(f"{verdict}: {result.message}")
        raise typer.Exit(INFEASIBLE)
