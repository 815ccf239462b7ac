"""What each addition to a fleet buys, as a table and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from farmsim._compare.fleet import FleetDay
from farmsim._compare.fleets import Fleet, fleet_of, keeps_horizon
from farmsim._compare.standings import may_skip, measure
from farmsim._files.formats import plan_to_dict
from farmsim._model.scenario import Scenario
from farmsim._reports.comparison_table import grid
from farmsim._reports.terminal import console
from farmsim._reports.words import printable

_ADDITIONS = {"sprayers": "Sprayer saves", "tankers": "Tanker saves", "tank": "Tank saves"}


def fleet_document(scenario: Scenario, days: Sequence[FleetDay]) -> dict[str, Any]:
    """The sweep as `fleet --json` prints it."""
    rows = [
        {
            **day.fleet._asdict(),
            "feasible": day.outcome is not None,
            "within_horizon": day.in_time,
            "value": day.value,
            "saves": {name: day.buys.get(name) for name in Fleet._fields},
            "metrics": asdict(day.outcome.metrics) if day.outcome else None,
            "message": day.note,
            "freed": day.freed,
            "plan": plan_to_dict(day.plan) if day.plan else None,
        }
        for day in days
    ]
    return {"objective": scenario.objective, "horizon": scenario.horizon, "fleets": rows}


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:z,.1f}"


def _verdicts(scenario: Scenario, days: Sequence[FleetDay]) -> list[str]:
    """A sentence for each fleet that differs from the scenario's own in one respect."""
    own = fleet_of(scenario)
    base = next((day.value for day in days if day.fleet == own), None)
    unit = f" {scenario.units.time}" if scenario.units.time and not may_skip(scenario) else ""
    lines = []
    for name in Fleet._fields:
        for day in days:
            size = getattr(day.fleet, name)
            alone = day.fleet != own and day.fleet == own._replace(**{name: size})
            if not (alone and base and day.value is not None):
                continue
            noun = name.removesuffix("s") if size == 1 else name
            what = f"A tank of {size:,g}" if name == "tank" else f"{size} {noun}"
            what = "No tanker" if name == "tankers" and not size else what
            change = day.value - base
            effect = (
                f"{abs(change):,.1f}{unit} {'less' if change < 0 else 'more'} "
                f"({abs(change) / base:.1%})"
            )
            lines.append(f"  {what}: {effect if round(change, 1) else 'no change'}")
    if lines:
        lines.insert(0, f"Against the present fleet's {measure(scenario)} of {base:,.1f}{unit}:")
    return lines


def print_fleets(scenario: Scenario, days: Sequence[FleetDay]) -> None:
    """Print a row per fleet, then what each single change does to the present one."""
    screen, own = console(), fleet_of(scenario)
    varied = [name for name in _ADDITIONS if len({getattr(day.fleet, name) for day in days}) > 1]
    timed = scenario.horizon is not None and not keeps_horizon(scenario)
    skips = may_skip(scenario)
    value = "Value" if skips else scenario.objective.capitalize()
    headings = ["Sprayers", "Tankers", "Tank", value, *["Left out"] * skips, "Waiting"]
    headings += [_ADDITIONS[name] for name in varied] + ["In time"] * timed
    rows = [
        [
            ("* " if day.fleet == own else "") + str(day.fleet.sprayers),
            str(day.fleet.tankers),
            f"{day.fleet.tank:,g}",
            _number(day.value),
            *[str(day.outcome.metrics.skipped) if day.outcome else "-"] * skips,
            _number(day.outcome.metrics.waiting if day.outcome else None),
            *(_number(day.buys.get(name)) for name in varied),
            *["yes" if day.in_time else "no"] * timed,
        ]
        for day in days
    ]
    screen.print(grid([heading.replace(" ", "\n") for heading in headings], rows, 0), "")
    legend = _legend(scenario, days, bool(varied), timed)
    for line in (legend, *_notes(days), *_verdicts(scenario, days)):
        screen.print(printable(line))


def _legend(scenario: Scenario, days: Sequence[FleetDay], varied: bool, timed: bool) -> str:
    own = fleet_of(scenario)
    legend = ["* is the present fleet."] if any(day.fleet == own for day in days) else []
    if may_skip(scenario):
        legend.append(f"Value is {measure(scenario)}.")
    if len({each.capacity for each in scenario.sprayers.machines or ()}) > 1:
        legend.append("Tank is the largest; the others keep their proportion.")
    if scenario.units.time:
        legend.append(f"Times are in {scenario.units.time}.")
    if varied:
        legend.append('"Saves" is against the fleet with one step less of that kind.')
    if timed:
        legend.append(f'"In time" is every vehicle home by {scenario.horizon:,g}.')
    return " ".join(legend)


def _notes(days: Sequence[FleetDay]) -> list[str]:
    """Why a fleet has no plan, and which pins a count of sprayers does without."""
    lines = []
    for day in days:
        if day.note:
            lines.append("Sprayers {}, tankers {}, tank {:,g}: ".format(*day.fleet) + day.note)
        if day.freed:
            sites = ", ".join(day.freed[:8]) + (", ..." if len(day.freed) > 8 else "")
            lines.append(
                f"Sprayers {day.fleet.sprayers}: the sites pinned to a sprayer that is gone "
                f"are open to the others: {sites}"
            )
    return list(dict.fromkeys(lines))
