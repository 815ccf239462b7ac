"""Filling the page's templates."""

from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from farmsim._reports import badges, baseline, captions, headline, palette, sheets
from farmsim._reports.drivers import Driver
from farmsim._reports.notation import shorten
from farmsim._reports.page.chart import Chart
from farmsim._reports.spread import RISK_COLUMNS, Spread, percent
from farmsim._reports.view import View


def render(view: View, rule: baseline.Baseline, spread: Spread | None) -> str:
    """The whole report."""
    chart = Chart(view)
    more = {"rule": rule, "spread": spread, "replay": replay_data(view, chart)}
    return _fill("page.html", chart, risk_columns=RISK_COLUMNS, **more)


def render_sheets(view: View, only: Driver | None = None) -> str:
    """The drivers' sheets alone. They have no script, since a phone's preview may run none."""
    return _fill("handout.html", Chart(view), drivers=[only] if only else view.drivers)


def _fill(template: str, chart: Chart, **values: Any) -> str:
    view = chart.view
    shared = {"view": view, "write": view.write, "chart": chart, "drivers": view.drivers}
    return environment().get_template(template).render(shared | values)


def environment(*packages: str) -> Environment:
    """The report's templates, and those of other `packages` that build on them.

    Users' text reaches a page only through escaping, or as JSON for textContent.
    """
    templates = Environment(
        loader=ChoiceLoader([PackageLoader(each) for each in (*packages, "farmsim._reports.page")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(shorten=shorten, percent=percent, along=_along)
    templates.globals.update(badges=badges, baseline=baseline, captions=captions)
    templates.globals.update(headline=headline, palette=palette, sheets=sheets)
    return templates


def _along(value: float, axis: tuple[float, float]) -> float:
    """How far along an axis a value lies, in percent."""
    return round(100 * (value - axis[0]) / (axis[1] - axis[0]), 3)


def replay_data(view: View, chart: Chart) -> dict[str, Any]:
    """What the page's script needs."""
    ground, write = view.ground, view.write
    unit = ground.scale_unit if ground.geographic else write.units.distance or ""
    to_scale = ground.geographic or view.scenario.travel.metric == "euclidean"
    return {
        "axis": view.axis,
        "minutes": write.minutes,
        "opening": write.opening,
        "volume": write.units.volume or "",
        "scale": {"size": chart.scale, "unit": unit} if to_scale else None,
        "vehicles": [_vehicle(view, chart, driver) for driver in view.drivers],
    }


def _vehicle(view: View, chart: Chart, driver: Driver) -> dict[str, Any]:
    steps = [
        {
            "kind": view.look(driver, step),
            "start": step.start,
            "end": step.end,
            "levels": [round(step.level_before, 6), round(step.level_after, 6)],
            "text": captions.describe(view, driver, step),
            "path": chart.line(view.ground.leg(step.origin, step.node))
            if step.kind == "drive"
            else [chart.points[step.node]],
        }
        for step in driver.steps
    ]
    return {
        "capacity": driver.capacity,
        "before": f"At {captions.place(view, driver.origin)}",
        "after": "Stuck, waiting" if driver.steps[-1].node else "Back at the yard",
        "steps": steps,
    }
