"""Live progress of a solver, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from farmsim._cli.output import note
from farmsim._solving.contract import Progress


def _describe(solver: str, objective: str, progress: Progress) -> str:
    best = (
        "no feasible plan yet" if progress.value is None else f"{objective} {progress.value:,.2f}"
    )
    if progress.bound is not None:
        best += f", bound {progress.bound:,.2f}"
        if progress.value:
            best += f", gap {max(0.0, 1 - progress.bound / progress.value):.2%}"
    return f"{solver}: {best}"


@contextmanager
def live_progress(solver: str, objective: str) -> Iterator[Callable[[Progress], None]]:
    """Yield a progress callback: a live line in a terminal, else at most a line a second."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress as Display
        from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = (
            SpinnerColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        console = Console(stderr=True)
        with Display(*columns, console=console, transient=True, refresh_per_second=5) as display:
            task = display.add_task(f"{solver}: starting")
            yield lambda now: display.update(task, description=_describe(solver, objective, now))
        return
    shown = -1.0

    def show(now: Progress) -> None:
        nonlocal shown
        if now.seconds >= shown + 1:
            shown = now.seconds
            note(f"{now.seconds:5.1f} s  {_describe(solver, objective, now)}")

    yield show
