"""What `report` and `export` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from farmsim._cli.output import INFEASIBLE, note

if TYPE_CHECKING:
    from farmsim._model.outcome import Outcome

DayStart = Annotated[
    str | None,
    typer.Option(metavar="HH:MM", help="When the day begins. [default: the scenario's, or 06:00]"),
]
_SHOWN_VIOLATIONS = 5


def announce(out: Path, outcome: "Outcome") -> None:
    """Say that a file is written, and exit with 1 if the plan in it is not feasible."""
    note(f"Wrote {out}")
    if not outcome.feasible:
        note("The plan is NOT feasible:")
        for violation in outcome.violations[:_SHOWN_VIOLATIONS]:
            note(f"- {violation.message}")
        if (more := len(outcome.violations) - _SHOWN_VIOLATIONS) > 0:
            note(f"- and {more} more; `farmsim simulate --json` lists them all")
        raise typer.Exit(INFEASIBLE)
