"""How a plan turns out over many uncertain days, as histograms and sentences."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from farmsim._model.fields import TOLERANCE
from farmsim._model.noise import Noise
from farmsim._model.plan import Plan
from farmsim._reports import palette
from farmsim._reports.notation import counted, number
from farmsim._reports.view import View
from farmsim._sim.checks import plan_violations
from farmsim._uncertainty.days import NoisyDays, check_runs, simulate_days
from farmsim._uncertainty.risks import RefillRisk

TITLES = {"makespan": "Last sprayer home", "total": "Time not spraying"}
RISK_COLUMNS = ("Refill", "Sprayer", "Goes wrong", "Runs dry", "Extra wait a day")
_BINS = 30
_SHOWN_RISKS = 5


class Bar(NamedTuple):
    """The share of days from `low` to `high`. A `late` bar lies after the horizon."""

    low: float
    high: float
    share: float
    late: bool


class Mark(NamedTuple):
    """A line across a histogram, with a CSS border style."""

    value: float
    label: str
    colour: str
    style: str


@dataclass(frozen=True, kw_only=True)
class Histogram:
    """One figure's distribution, on an axis from `low` to `high`."""

    title: str
    low: float
    high: float
    bars: list[Bar]
    marks: list[Mark]
    ticks: list[tuple[float, str]]


@dataclass(frozen=True)
class Spread:
    """A summary, the histograms, and the rows of `RISK_COLUMNS`."""

    summary: str
    histograms: tuple[Histogram, ...] = ()
    risks: tuple[tuple[str, ...], ...] = ()


def percent(share: float) -> str:
    """A share that is rounded neither to never nor to always."""
    if 0 < share < 0.01 or 0.99 < share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def spread_of(view: View, plan: Plan, noise: Noise, *, runs: int, seed: int) -> Spread:
    """Run the plan on `runs` days."""
    check_runs(runs, seed)
    if plan_violations(view.scenario, plan):
        return Spread("No uncertain days were run, because the plan does not fit the scenario.")
    days = simulate_days(view.scenario, plan, noise, runs=runs, seed=seed)
    risks = tuple(_risk(view, risk) for risk in days.risks[:_SHOWN_RISKS])
    return Spread(_summary(view, days), tuple(histogram(view, days, key) for key in TITLES), risks)


def _summary(view: View, days: NoisyDays) -> str:
    names = {"demand": "amounts", "travel": "driving times", "service": "spraying times"}
    varied = [f"{names[key]} by {number(100 * cv)}%" for key, cv in vars(days.noise).items() if cv]
    write, horizon = view.write, view.scenario.horizon
    text = (
        f"The plan was run on {counted(len(days.days), 'simulated day')} (seed {days.seed}) that "
        f"vary {' and '.join(varied)}. On 9 days in 10 the last sprayer is home by "
        f"{write.moment(days.p90['makespan'])}."
    )
    if horizon is not None:
        rate = percent(days.overtime_rate)
        text += f" On {rate} of days a sprayer or a tanker is back after {write.moment(horizon)}."
    if days.windows:
        worst = days.windows[0]
        text += (
            f" On {percent(days.window_miss_rate)} of days a field is finished after its deadline,"
            f" most often {_place(view, worst.site)}: on {percent(worst.miss_rate)} of days, by"
            f" {write.span(worst.mean_late)} on average."
        )
    return text


def histogram(view: View, days: NoisyDays, key: str) -> Histogram:
    """The distribution of one of the figures in `TITLES`."""
    values = np.array([getattr(day, key) for day in days.days])
    planned, is_clock = getattr(days.planned.metrics, key), key == "makespan"
    show = view.write.moment if is_clock else view.write.span
    marks = [
        Mark(planned, f"Planned {show(planned)}", palette.GOOD, "solid"),
        Mark(days.mean[key], f"Average {show(days.mean[key])}", palette.INK, "dashed"),
        Mark(days.p90[key], f"9 days in 10: {show(days.p90[key])}", palette.INK, "dotted"),
    ]
    low, high = min(values.min(), planned), max(values.max(), planned)
    width = (high - low) / _BINS if high - low > TOLERANCE else max(high / 100, TOLERANCE)
    horizon = view.scenario.horizon if is_clock else None
    anchor = low
    if horizon is not None and low - 10 * width <= horizon <= high + 10 * width:
        marks.append(Mark(horizon, f"Due back {show(horizon)}", palette.ALARM, "solid"))
        # A bin's edge is put on the horizon, so that each bar is wholly on time or wholly late.
        anchor, low, high = horizon + TOLERANCE, min(low, horizon), max(high, horizon)
    bins, counts = np.unique(np.floor((values - anchor) / width), return_counts=True)
    bars = [
        Bar(edge, edge + width, count / len(values), horizon is not None and edge > horizon)
        for edge, count in zip((anchor + bins * width).tolist(), counts.tolist(), strict=True)
    ]
    low, high = float(low - 1.5 * width), float(high + 1.5 * width)
    ticks = view.write.ticks(max(low, 0), high, 5, spans=not is_clock)
    return Histogram(title=TITLES[key], low=low, high=high, bars=bars, marks=marks, ticks=ticks)


def _place(view: View, site_id: str) -> str:
    return next(view.places[node] for node, site in view.sites.items() if site.id == site_id)


def _risk(view: View, risk: RefillRisk) -> tuple[str, ...]:
    where = _place(view, risk.site) if risk.site else "Last tankful"
    if risk.product is not None:
        where += f" of {risk.product or 'the unnamed product'}"
    elif not risk.site:
        where += " of the day"
    if risk.after is not None:
        where += f", after {number(risk.after)} {view.scenario.units.volume or ''}".rstrip()
    return (
        where + (f", from {risk.station}" if risk.station else ""),
        view.fleet[risk.sprayer].label,
        percent(risk.failure_rate),
        percent(risk.dry_rate),
        view.write.span(max(0.0, risk.extra_waiting)),
    )
