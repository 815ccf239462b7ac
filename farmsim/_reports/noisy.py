"""A plan's noisy days, for the terminal."""

from dataclasses import asdict

from farmsim._experiments.intervals import METRICS
from farmsim._experiments.noisy import NoisyDays
from farmsim._model.scenario import Scenario
from farmsim._reports.terminal import console, table
from farmsim._reports.words import printable

_SHOWN_RISKS = 5


def print_days(scenario: Scenario, days: NoisyDays) -> None:
    """Print each figure's mean and 90th percentile, the chance of overtime and the weak refills."""
    screen, runs = console(), len(days.days)
    noise = ", ".join(f"{name} {cv:g}" for name, cv in asdict(days.noise).items() if cv) or "none"
    unit = f"; times in {scenario.units.time}" if scenario.units.time else ""
    count = f"{runs:,} sampled day" + "s" * (runs > 1)
    screen.print(printable(f"{count} (noise: {noise}; seed {days.seed}{unit})"))
    rows = [
        (
            name.replace("_", " "),
            f"{getattr(days.planned.metrics, name):,.2f}",
            f"{days.mean[name]:,.2f}",
            f"+/- {days.ci95[name]:,.2f}" if runs > 1 else "",
            f"{days.p90[name]:,.2f}",
        )
        for name in METRICS
    ]
    screen.print(table(("", "Planned", "Mean", "95% interval", "90th percentile"), rows), "")
    if scenario.horizon is not None:
        screen.print(f"Chance of overtime: {days.overtime_rate:.1%}")
    if not days.risks:
        screen.print("No refill failed.")
        return
    screen.print("The refills that fail most often (the sprayer runs dry first, or waits longer):")
    rows = [
        (
            f"Sprayer {risk.sprayer + 1}",
            "none left before home" if risk.site is None else f"at {risk.site}",
            f"{risk.failure_rate:.1%}",
            f"{risk.dry_rate:.1%}",
            f"{risk.extra_waiting:,.2f}",
        )
        for risk in days.risks[:_SHOWN_RISKS]
    ]
    screen.print(table(("", "Refill", "Fails", "Runs dry", "Mean extra waiting"), rows, 2))
