"""Summaries and schedules for the terminal."""

import re
from collections.abc import Iterable, Sequence

from rich.console import Console

from farmsim._model.outcome import Outcome, value_of
from farmsim._model.scenario import Scenario, all_sites
from farmsim._reports.bound import bound_line
from farmsim._reports.drivers import SUPPLIES, Driver, Step, drivers_of
from farmsim._reports.grid import Grid
from farmsim._reports.notation import notation_of
from farmsim._reports.words import printable
from farmsim._solving.contract import Result

_SHOWN_VIOLATIONS = 20
_UNNAMED = r"^(Sprayer|Tanker) \d+$"


def console() -> Console:
    """Standard output, on which no text is read as markup, and pipes get unbroken lines."""
    screen = Console(markup=False, emoji=False, highlight=False)
    if not screen.is_terminal:
        screen.width = 200
    return screen


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> Grid:
    """A table whose first `text_columns` are set left, and the rest right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    return Grid([printable(column) for column in columns], cells, text_columns)


def _places(scenario: Scenario) -> list[str]:
    """Each node by its id, with its name if that adds something."""
    sites = [
        f"{site.id} ({site.name})" if site.name and site.name not in site.id else site.id
        for site in all_sites(scenario)
    ]
    return ["depot", *sites, *(station.id for station in scenario.stations)]


def _task(driver: Driver, step: Step) -> str:
    if step.kind == "idle" and driver.is_sprayer:
        return "idle until the window"
    if step.partner:
        return f"refill, {re.sub(_UNNAMED, lambda found: found[0].lower(), step.partner)}"
    return {"drive": "drive home", "cleanout": "clean-out"}.get(step.kind, step.kind)


def _schedule(scenario: Scenario, driver: Driver, places: list[str]) -> Grid:
    write, rows = notation_of(scenario), []
    moment = write.moment if write.minutes else "{:,.2f}".format
    products = any(site.product for site in scenario.sites)

    def add(task: str, place: str, product: str, *figures: str) -> None:
        rows.append((task, place, *[product] * products, *figures))

    if driver.is_sprayer and not scenario.underway and (products or driver.level < driver.capacity):
        first, level = driver.steps[0], f"{driver.level:,.1f}"
        add("load", places[0], first.product, moment(first.start), "", f"+{level}", level)
    for step in driver.steps:
        passing = step.kind == "drive" and step is not driver.steps[-1]
        if passing or (step.kind in ("wait", "idle") and not write.is_notable(step.duration)):
            continue
        place, change = places[step.node], step.level_after - step.level_before
        if step.kind in SUPPLIES and step.after is not None:
            share = f"{step.after / (scenario.sites[step.job - 1].demand or 1):.0%}"
            place += f", {share}{'' if step.job == step.node else f' of {places[step.job]}'} done"
        amounts = f"{change:+z,.1f}" if change else "", f"{step.level_after:z,.1f}"
        product = step.product if change else ""
        add(_task(driver, step), place, product, moment(step.start), moment(step.end), *amounts)
    unit = f" ({scenario.units.volume})" if scenario.units.volume else ""
    who = f"{driver.label} ({driver.person})" if driver.person else driver.label
    columns = (who, "Where", *["Product"] * products, "From", "To", f"Amount{unit}", f"Tank{unit}")
    return table(columns, rows, 2 + products)


def _figures(scenario: Scenario, outcome: Outcome, applied: float) -> Grid:
    figures, sites = outcome.metrics, scenario.sites
    time = f" {scenario.units.time}" if scenario.units.time else ""
    volume = f" {scenario.units.volume}" if scenario.units.volume else ""
    parts = ["travel", "waiting", *["idle"] * bool(figures.idle), "refilling"]
    parts += ["clean-outs"] * bool(figures.cleanouts)
    optional = any(site.skip_cost is not None for site in sites)
    value = value_of(figures, scenario.objective)
    rows = [
        (f"total ({' + '.join(parts)})", f"{figures.total:,.2f}{time}", True),
        ("makespan (last sprayer home)", f"{figures.makespan:,.2f}{time}", True),
        ("travel", f"{figures.travel:,.2f}{time}", True),
        ("waiting", f"{figures.waiting:z,.2f}{time}", True),
        ("idle (early for a window)", f"{figures.idle:,.2f}{time}", any(s.window for s in sites)),
        ("refills", str(figures.refills), True),
        ("fills at a station", str(figures.fills), bool(scenario.stations)),
        ("clean-outs", str(figures.cleanouts), bool(figures.cleanouts)),
        ("tanker travel", f"{figures.tanker_travel:,.2f}{time}", True),
        ("tanker trips", str(figures.tanker_trips), True),
        ("overtime", f"{figures.overtime:,.2f}{time}", True),
        ("workload ratio", f"{figures.workload_ratio:.2f}", True),
        ("applied", f"{applied:,.1f}{volume}", True),
        ("skipped", str(figures.skipped), optional),
        ("skip cost", f"{figures.skip_cost:,.2f}", optional),
        (f"value ({scenario.objective} + skip cost)", f"{value:,.2f}", optional),
    ]
    title = ", ".join(str(part) for part in (scenario.name or "Summary", scenario.date) if part)
    return table((title, ""), [(name, text) for name, text, shown in rows if shown])


def _left_out(scenario: Scenario, outcome: Outcome, places: list[str]) -> list[tuple[str, str]]:
    if not outcome.metrics.skipped or any(each.kind == "deadlock" for each in outcome.violations):
        return []
    from farmsim._reports.left_out import reasons  # It imports replanning, which is slow.

    steps = (step for timeline in outcome.timelines for step in timeline.activities)
    sprayed = {step.site or "" for step in steps if step.kind == "spray"}
    names = {site.id: place for site, place in zip(scenario.sites, places[1:], strict=False)}
    found = reasons(scenario, sprayed, outcome)
    return [(names[each.site.id], each.reason) for each in found if each.kind != "missing"]


def print_outcome(scenario: Scenario, outcome: Outcome, *, left: bool = True) -> None:
    """Print each driver's schedule, what is `left` out and why, the figures and the verdict."""
    screen, places, drivers = console(), _places(scenario), drivers_of(scenario, outcome)
    for driver in drivers:
        if driver.steps:
            screen.print(_schedule(scenario, driver, places), "")
    if left and (rows := _left_out(scenario, outcome, places)):
        screen.print(table(("Left out", "Why"), rows, 2), "")
    sprays = (step for driver in drivers for step in driver.doing("spray"))
    applied = sum(step.level_before - step.level_after for step in sprays)
    screen.print(_figures(scenario, outcome, applied), "")
    screen.print("The plan is feasible." if outcome.feasible else "The plan is NOT feasible:")
    for violation in outcome.violations[:_SHOWN_VIOLATIONS]:
        screen.print(printable(f"- {violation.message}"))
    if (more := len(outcome.violations) - _SHOWN_VIOLATIONS) > 0:
        screen.print(f"- and {more} more; --json lists them all")


def print_result(scenario: Scenario, result: Result, *, left: bool = True) -> None:
    """Print a solver's plan, if it has one, and how the run ended."""
    if result.outcome:
        print_outcome(scenario, result.outcome, left=left)
    line = f"{result.solver}: {result.status}"
    if result.value is not None:
        skips = " + skip cost" if result.metrics and result.metrics.skip_cost else ""
        line += f", {result.objective}{skips} {result.value:,.2f}"
    if result.bound is not None:
        line += f", bound {result.bound:,.2f}"
    if result.gap is not None:
        line += f", gap {result.gap:.2%}"
    line += f", {result.seconds:.2f} s" + (" (stopped by Ctrl-C)" if result.interrupted else "")
    console().print(printable(line))
    if result.feasible and result.message:
        console().print(printable(result.message))


def print_bound(scenario: Scenario, result: Result) -> None:
    """Print what no plan can beat: from the result's bound, or else from a quick one."""
    write = notation_of(scenario)
    if result.outcome and (line := bound_line(scenario, result.outcome, write, result.bound)):
        console().print(printable(line))
