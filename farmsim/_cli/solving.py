"""What the commands that solve share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any

import typer

from farmsim._cli.output import INFEASIBLE, note

if TYPE_CHECKING:
    from farmsim._model.scenario import Scenario
    from farmsim._solving.contract import Progress, Result


@contextmanager
def watched(label: str, scenario: "Scenario") -> Iterator[Callable[["Progress"], None]]:
    """Show a search's progress. Whatever the solver prints goes to standard error."""
    from farmsim._cli.live import live_progress

    optional = any(site.skip_cost is not None for site in scenario.sites)
    figure = "value" if optional else scenario.objective
    with live_progress(label, figure) as progress, redirect_stdout(sys.stderr):
        yield progress


def solve_live(scenario: "Scenario", solver: str, **options: Any) -> "Result":
    """Solve with live progress."""
    from farmsim._solving.solve import solve

    with watched(solver, scenario) as progress:
        return solve(scenario, solver, progress=progress, **options)


def exit_unless_feasible(result: "Result") -> None:
    """If there is no feasible plan, say whether one may exist, and exit with 1."""
    if not result.feasible:
        verdict = "No plan exists" if result.status == "infeasible" else "Not solved"
        note(f"{verdict}: {result.message}")
        raise typer.Exit(INFEASIBLE)
