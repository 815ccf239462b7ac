"""A comparison in words and cells, for the terminal and the page."""

from collections.abc import Sequence
from dataclasses import replace

from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from farmsim._compare.runs import Run
from farmsim._compare.standings import (
    BASELINES,
    Comparison,
    Standing,
    baseline_of,
    fault,
    grouped,
    measure,
)
from farmsim._reports.terminal import console, print_result
from farmsim._reports.words import printable

_COLUMNS = {
    "value": ("Value", 1, 2),
    "gap": ("Gap %", 100, 2),
    "saving": ("Saving %", 100, 1),
    "skipped": ("Left out", 1, 1),
    "waiting": ("Waiting", 1, 1),
    "travel": ("Travel", 1, 1),
    "workload_ratio": ("Ratio", 1, 2),
    "seconds": ("Time s", 1, 2),
}
"""Each figure's heading, scale and decimals."""


def legend(comparison: Comparison) -> str:
    """What the tables' figures are."""
    baseline = baseline_of(comparison.runs)
    saving = f"Saving is over {baseline}, {BASELINES[baseline]}. " if baseline else ""
    return (
        "Means over the feasible seeds, ± the 95% interval. "
        f"{saving}Ratio is the longest working day over the shortest."
    )


def _cell(standing: Standing, name: str, between: str) -> str:
    if name not in standing.mean:
        return "-"
    _, scale, digits = _COLUMNS[name]
    text, spread = f"{standing.mean[name] * scale:z,.{digits}f}", standing.ci95[name] * scale
    return f"{text}{between}±{spread:,.{digits}f}" if round(spread, digits) else text


def cells(standings: Sequence[Standing], between: str = " ") -> tuple[list[str], list[list[str]]]:
    """The headings and the rows. A column that no row fills is left out."""
    names = [name for name in _COLUMNS if any(name in standing.mean for standing in standings)]
    rows = [
        [row.solver, f"{row.feasible}/{row.runs}", *(_cell(row, name, between) for name in names)]
        for row in standings
    ]
    headings = ["Solver", "Feasible", *(_COLUMNS[name][0] for name in names)]
    if any(standing.note for standing in standings):
        headings.append("Note")
        rows = [[*row, standing.note] for row, standing in zip(rows, standings, strict=True)]
    return headings, rows


def sections(comparison: Comparison) -> list[tuple[str, list[Standing], list[Run]]]:
    """A title, the standings and the runs of each scenario; then of all, with no runs."""
    found = []
    for label, runs in grouped(comparison.runs, lambda run: run.scenario).items():
        first = runs[0]
        reference = (
            "the best plan here"
            if first.best_known is None
            else f"the best known, {first.best_known:,.2f}"
        )
        title = f"{label}: {measure(first.day)}, gap to {reference}"
        found.append((title, [row for row in comparison.summary if row.scenario == label], runs))
    if overall := [row for row in comparison.summary if row.scenario is None]:
        found.append(("All scenarios", overall, []))
    return found


def faults(runs: Sequence[Run]) -> list[str]:
    """Why runs have no plan to count, each cause once. Lateness is already in the table."""
    lines = []
    for run in runs:
        if (kind := fault(run)) not in ("", "late"):
            outcome = run.result.outcome
            cause = outcome.violations[0].message if outcome else run.result.message
            lines.append(f"{run.result.solver}, {kind}: {cause}")
    return list(dict.fromkeys(lines))


def grid(headings: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> Table:
    """A tight table whose cells may have two lines. The cells must already be printable."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1), pad_edge=False)
    for i, heading in enumerate(headings):
        justify: JustifyMethod = "left" if i < text_columns else "right"
        result.add_column(Text(heading), justify=justify, overflow="fold")
    for row in rows:
        result.add_row(*map(Text, row))
    return result


def _print_standings(screen: Console, standings: Sequence[Standing]) -> None:
    """Where a row would not fit, intervals go under their means and notes under the table."""
    headings, rows = cells(standings)
    width = sum(max(map(len, column)) + 2 for column in zip(headings, *rows, strict=True))
    notes = []
    if width > screen.width:
        headings, rows = cells([replace(row, note="") for row in standings], "\n")
        headings = [heading.replace(" ", "\n") for heading in headings]
        notes = [f"{row.solver}: {row.note}" for row in standings if row.note]
    screen.print(grid(headings, [[printable(row[0]), *row[1:]] for row in rows]))
    for note in notes:
        screen.print(printable(note))


def print_comparison(comparison: Comparison, folder: str | None, show_plan: bool) -> None:
    """Print a table per scenario, then name the best plans."""
    screen = console()
    for title, standings, runs in sections(comparison):
        screen.print(printable(title))
        _print_standings(screen, standings)
        for line in faults(runs):
            screen.print(printable(line))
        screen.print()
    screen.print(legend(comparison))
    for label, run in comparison.best.items():
        result = run.result
        if show_plan:
            screen.print()
            print_result(run.day, result)
        line = (
            f"Best plan for {label}: {result.solver}, seed {run.seed}, "
            f"{measure(run.day)} {result.value:,.2f}"
        )
        if run.best_known and result.value is not None and result.value < run.best_known - 1e-5:
            line += ", better than the best known"
        if folder and run.plan_file:
            line += f", in {folder}/{run.plan_file}"
        screen.print(printable(line), soft_wrap=True)
