"""The report's figures, on Matplotlib axes.

Each function takes a scenario and a plan, or their files, draws on `ax` and returns it. With no
`ax`, it makes a new pyplot figure.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from farmsim._model import errors as _errors
from farmsim._reports import spread as _spread
from farmsim._reports import view as _view
from farmsim._reports.figures import charts as _charts
from farmsim._reports.figures import routes as _routes
from farmsim._uncertainty import days as _noisy

if TYPE_CHECKING:
    from typing import Literal

    from matplotlib.axes import Axes

    from farmsim._files.formats import PathLike
    from farmsim._model.noise import Noise
    from farmsim._model.plan import Plan
    from farmsim._model.scenario import Scenario

__all__ = ["distribution", "routes", "tank_levels", "timeline"]


def routes(scenario: Scenario | PathLike, plan: Plan | PathLike, *, ax: Axes | None = None) -> Axes:
    """The map: fields, roads, routes, numbered stops and refills.

    The axes have the scenario's x and y; on the globe, km (or miles) east and north of the depot.
    """
    view = _view.View(scenario, plan)
    ax = ax or _new_axes(8, 7.5)
    _routes.draw_routes(ax, view)
    return ax


def timeline(
    scenario: Scenario | PathLike,
    plan: Plan | PathLike,
    *,
    ax: Axes | None = None,
    day_start: str | None = None,
) -> Axes:
    """A lane of activities for each vehicle, with waiting in red. x is the scenario's time."""
    view = _view.View(scenario, plan, day_start)
    ax = ax or _new_axes(10, 1.2 + 0.35 * len(view.drivers))
    _charts.draw_timeline(ax, view, view.drivers)
    return ax


def tank_levels(
    scenario: Scenario | PathLike,
    plan: Plan | PathLike,
    *,
    ax: Axes | None = None,
    day_start: str | None = None,
) -> Axes:
    """A lane for each vehicle's tank, from empty to full. x is the scenario's time."""
    view = _view.View(scenario, plan, day_start)
    ax = ax or _new_axes(10, 0.6 + 0.5 * len(view.drivers))
    _charts.draw_tanks(ax, view, view.drivers)
    return ax


def distribution(
    scenario: Scenario | PathLike,
    plan: Plan | PathLike,
    noise: Noise | str,
    *,
    metric: Literal["makespan", "total"] = "makespan",
    runs: int = _noisy.DEFAULT_RUNS,
    seed: int = 0,
    ax: Axes | None = None,
    day_start: str | None = None,
) -> Axes:
    """A histogram of `metric` over `runs` noisy days, with the plan's own figure marked."""
    if metric not in _spread.TITLES:
        hint = _errors.suggest(metric, _spread.TITLES)
        raise _errors.InputError(f'there is no histogram of "{metric}"; {hint}')
    view = _view.View(scenario, plan, day_start)
    days = _noisy.simulate_days(view.scenario, plan, noise, runs=runs, seed=seed)
    ax = ax or _new_axes(7, 4)
    _charts.draw_histogram(ax, _spread.histogram(view, days, metric))
    return ax


def _new_axes(width: float, height: float) -> Axes:
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()
