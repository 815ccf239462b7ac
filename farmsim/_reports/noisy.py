"""A plan's noisy days, for the terminal."""

from dataclasses import asdict

from farmsim._model.fleet import machine_names
from farmsim._model.outcome import value_of
from farmsim._model.scenario import Scenario
from farmsim._reports.terminal import console, table
from farmsim._reports.words import printable
from farmsim._uncertainty.days import NoisyDays
from farmsim._uncertainty.intervals import METRICS
from farmsim._uncertainty.risks import RefillRisk

_SHOWN_RISKS = 5
_OF_RULES = ("idle", "fills", "cleanouts", "skipped", "skip_cost")


def print_days(scenario: Scenario, days: NoisyDays) -> None:
    """Print the figures' spread, the chance of overtime, missed windows and the weak supplies."""
    screen, runs = console(), len(days.days)
    noise = ", ".join(f"{name} {cv:g}" for name, cv in asdict(days.noise).items() if cv) or "none"
    unit = f"; times in {scenario.units.time}" if scenario.units.time else ""
    count = f"{runs:,} sampled day" + "s" * (runs > 1)
    screen.print(printable(f"{count} (noise: {noise}; seed {days.seed}{unit})"))
    columns = "", "Planned", "Mean", "95% interval", "90th percentile"
    screen.print(table(columns, _figures(scenario, days)), "")
    if scenario.horizon is not None:
        screen.print(f"Chance of overtime: {days.overtime_rate:.1%}")
    if any(site.window and site.window[1] is not None for site in scenario.sites):
        screen.print(f"Chance of missing a window: {days.window_miss_rate:.1%}")
    if days.windows:
        rows = (
            (each.site, f"{each.miss_rate:.1%}", f"{each.mean_late:,.2f}", f"{each.most_late:,.2f}")
            for each in days.windows[:_SHOWN_RISKS]
        )
        screen.print(table(("Site", "Missed", "Then late by", "At worst"), rows), "")
    _print_risks(scenario, days)


def _figures(scenario: Scenario, days: NoisyDays) -> list[tuple[str, ...]]:
    """A row for each figure, but for those of rules that never came into play."""
    planned = days.planned.metrics
    figures = {
        name: (getattr(planned, name), days.mean[name], days.ci95[name], days.p90[name])
        for name in METRICS
        if name not in _OF_RULES or days.mean[name] or getattr(planned, name)
    }
    if planned.skip_cost:
        value = value_of(planned, scenario.objective)
        p90 = days.p90[scenario.objective] + planned.skip_cost
        figures["value"] = value, days.mean_value, days.value_ci95, p90
    return [
        (
            name.replace("_", " "),
            f"{plan:,.2f}",
            f"{mean:,.2f}",
            f"+/- {half_width:,.2f}" if len(days.days) > 1 else "",
            f"{p90:,.2f}",
        )
        for name, (plan, mean, half_width, p90) in figures.items()
    ]


def _print_risks(scenario: Scenario, days: NoisyDays) -> None:
    screen, names = console(), machine_names(scenario.sprayers)
    if not days.risks:
        screen.print("No refill failed.")
        return
    screen.print("The refills that fail most often (the sprayer runs dry first, or waits longer):")
    rows = [
        (
            names[risk.sprayer],
            _where(risk),
            f"{risk.failure_rate:.1%}",
            f"{risk.dry_rate:.1%}",
            f"{risk.extra_waiting:z,.2f}",
        )
        for risk in days.risks[:_SHOWN_RISKS]
    ]
    screen.print(table(("", "Refill", "Fails", "Runs dry", "Mean extra waiting"), rows, 2))


def _where(risk: RefillRisk) -> str:
    if risk.product is not None:
        return f"none left of {risk.product or 'the unnamed product'}"
    if risk.site is None:
        return "none left before home"
    after = "" if risk.after is None else f" after {risk.after:,.1f}"
    return f"at {risk.site}{after}" + (f", from {risk.station}" if risk.station else "")
