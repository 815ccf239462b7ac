"""Summaries and schedules for the terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from farmsim._model.outcome import Outcome, Timeline
from farmsim._model.scenario import Scenario, all_sites
from farmsim._model.solving import Result
from farmsim._reports.notation import notation_of
from farmsim._reports.words import printable

_SHOWN_VIOLATIONS = 20


def console() -> Console:
    """Standard output, on which no text is read as markup, and pipes get unbroken lines."""
    screen = Console(markup=False, emoji=False, highlight=False)
    if not screen.is_terminal:
        screen.width = 200
    return screen


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> Table:
    """A table whose first `text_columns` are set left, and the rest right."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for i, column in enumerate(columns):
        justify = "left" if i < text_columns else "right"
        result.add_column(Text(printable(column)), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        result.add_row(*(Text(printable(cell)) for cell in row))
    return result


def _schedule(scenario: Scenario, timeline: Timeline) -> Table:
    names = {site.id: site.name for site in all_sites(scenario)}
    other = "tanker" if timeline.vehicle == "sprayer" else "sprayer"
    notation, rows = notation_of(scenario), []
    moment = notation.moment if notation.minutes else "{:,.2f}".format
    for step in timeline.activities:
        place = step.site or "depot"
        if (name := names.get(place)) and step.site and name not in place:
            place += f" ({name})"
        task: str = step.kind
        if step.kind == "drive":
            if step is not timeline.activities[-1]:
                continue
            task = "drive home"
        elif step.partner is not None:
            task = f"refill, {other} {step.partner + 1}"
        change = step.level_after - step.level_before
        times = moment(step.start), moment(step.end)
        amounts = f"{change:+,.1f}" if change else "", f"{step.level_after:,.1f}"
        rows.append((task, place, *times, *amounts))
    unit = f" ({scenario.units.volume})" if scenario.units.volume else ""
    return table((timeline.label, "Where", "From", "To", f"Amount{unit}", f"Tank{unit}"), rows, 2)


def print_outcome(scenario: Scenario, outcome: Outcome) -> None:
    """Print each driver's schedule, then the figures and the verdict."""
    screen, figures = console(), outcome.metrics
    for timeline in outcome.timelines:
        if timeline.activities:
            screen.print(_schedule(scenario, timeline), "")
    time = f" {scenario.units.time}" if scenario.units.time else ""
    volume = f" {scenario.units.volume}" if scenario.units.volume else ""
    applied = sum(
        step.level_before - step.level_after
        for timeline in outcome.timelines
        for step in timeline.activities
        if step.kind == "spray"
    )
    rows = [
        ("total (travel + waiting + refilling)", f"{figures.total:,.2f}{time}"),
        ("makespan (last sprayer home)", f"{figures.makespan:,.2f}{time}"),
        ("travel", f"{figures.travel:,.2f}{time}"),
        ("waiting", f"{figures.waiting:,.2f}{time}"),
        ("refills", str(figures.refills)),
        ("tanker travel", f"{figures.tanker_travel:,.2f}{time}"),
        ("tanker trips", str(figures.tanker_trips)),
        ("overtime", f"{figures.overtime:,.2f}{time}"),
        ("workload ratio", f"{figures.workload_ratio:.2f}"),
        ("applied", f"{applied:,.1f}{volume}"),
    ]
    screen.print(table((scenario.name or "Summary", ""), rows), "")
    screen.print("The plan is feasible." if outcome.feasible else "The plan is NOT feasible:")
    for violation in outcome.violations[:_SHOWN_VIOLATIONS]:
        screen.print(printable(f"- {violation.message}"))
    if (more := len(outcome.violations) - _SHOWN_VIOLATIONS) > 0:
        screen.print(f"- and {more} more; --json lists them all")


def print_result(scenario: Scenario, result: Result) -> None:
    """Print a solver's plan, if it has one, and how the run ended."""
    if result.outcome:
        print_outcome(scenario, result.outcome)
    line = f"{result.solver}: {result.status}"
    if result.value is not None:
        line += f", {result.objective} {result.value:,.2f}"
    if result.bound is not None:
        line += f", bound {result.bound:,.2f}"
    if result.gap is not None:
        line += f", gap {result.gap:.2%}"
    line += f", {result.seconds:.2f} s" + (" (stopped by Ctrl-C)" if result.interrupted else "")
    console().print(printable(line))
    if result.feasible and result.message:
        console().print(printable(result.message))
