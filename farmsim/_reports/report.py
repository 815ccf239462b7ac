"""Writing a plan as a page, a picture or a document."""

from pathlib import Path

from farmsim._experiments.noisy import DEFAULT_RUNS
from farmsim._model.atomic import check_writable, replacing
from farmsim._model.errors import InputError
from farmsim._model.files import PathLike, load_plan
from farmsim._model.noise import Noise, as_noise
from farmsim._model.outcome import Outcome
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._reports.headline import Practice, current_practice
from farmsim._reports.spread import spread_of
from farmsim._reports.view import View

_SUFFIXES = (".html", ".htm", ".png", ".pdf")


def check_report_path(path: Path) -> None:
    """Raise InputError now for a report that could not be written after the work is done."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: a report's name must end in .html, .png or .pdf")
    check_writable(path)


def write_report(
    scenario: Scenario | PathLike,
    plan: Plan | PathLike,
    path: PathLike,
    *,
    noise: Noise | str | None = None,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    day_start: str | None = None,
    practice: bool = True,
) -> Outcome:
    """Write an offline page (.html), a picture (.png) or a document (.pdf); return the outcome.

    With `noise`, the report shows how `runs` uncertain days turn out. `practice` plans the day as
    it is usually done, for comparison. An infeasible plan is reported with its violations.
    """
    path, noise = Path(path), as_noise(noise)
    check_report_path(path)
    plan = plan if isinstance(plan, Plan) else load_plan(plan)
    view = View(scenario, plan, day_start)
    spread = spread_of(view, plan, noise, runs=runs, seed=seed) if noise else None
    usual = current_practice(view.scenario) if practice else Practice()
    with replacing(path) as draft:
        if path.suffix.lower() in (".png", ".pdf"):
            from farmsim._reports.figures.document import write_document

            write_document(view, usual, spread, draft)
        else:
            from farmsim._reports.page.render import render

            draft.write_text(render(view, usual, spread), encoding="utf-8")
    return view.outcome
