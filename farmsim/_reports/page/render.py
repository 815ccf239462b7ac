"""Filling the page's templates."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from farmsim._reports import headline, palette, sheets
from farmsim._reports.headline import Practice
from farmsim._reports.notation import shorten
from farmsim._reports.page.chart import Chart
from farmsim._reports.spread import RISK_COLUMNS, Spread, percent
from farmsim._reports.view import Driver, View


def render(view: View, practice: Practice, spread: Spread | None) -> str:
    """The whole page. Users' text reaches it only through escaping, or as JSON for textContent."""
    templates = Environment(
        loader=PackageLoader("farmsim._reports.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(shorten=shorten, percent=percent, along=_along)
    templates.globals.update(headline=headline, palette=palette, sheets=sheets)
    chart = Chart(view)
    return templates.get_template("page.html").render(
        view=view,
        write=view.write,
        chart=chart,
        practice=practice,
        spread=spread,
        risk_columns=RISK_COLUMNS,
        replay=_replay(view, chart),
    )


def _along(value: float, axis: tuple[float, float]) -> float:
    """How far along an axis a value lies, in percent."""
    return round(100 * (value - axis[0]) / (axis[1] - axis[0]), 3)


def _replay(view: View, chart: Chart) -> dict[str, Any]:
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
            "kind": step.kind,
            "start": step.start,
            "end": step.end,
            "levels": [round(step.level_before, 6), round(step.level_after, 6)],
            "text": sheets.describe(view, driver, step),
            "path": chart.line(view.ground.leg(step.origin, step.node))
            if step.kind == "drive"
            else [chart.points[step.node]],
        }
        for step in driver.steps
    ]
    return {
        "capacity": driver.capacity,
        "before": f"At {view.places[driver.origin]}" if driver.origin else "At the depot",
        "after": "Stuck, waiting" if driver.steps[-1].node else "Back at the depot",
        "steps": steps,
    }
