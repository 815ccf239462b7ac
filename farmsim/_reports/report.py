"""Writing a plan as a page, a picture or a document."""

from pathlib import Path

from farmsim._files.atomic import check_writable, replacing
from farmsim._files.formats import PathLike
from farmsim._model.errors import InputError
from farmsim._model.noise import Noise, as_noise
from farmsim._model.outcome import Outcome
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._reports.baseline import Baseline, simple_rule
from farmsim._reports.spread import spread_of
from farmsim._reports.view import View
from farmsim._uncertainty.days import DEFAULT_RUNS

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

    With `noise`, the report shows how `runs` uncertain days turn out. `practice` also plans the
    day by a simple rule, `sectors`, for comparison. An infeasible plan is reported with its
    violations.
    """
    path, noise = Path(path), as_noise(noise)
    check_report_path(path)
    view = View(scenario, plan, day_start)
    spread = spread_of(view, view.plan, noise, runs=runs, seed=seed) if noise else None
    baseline = simple_rule(view) if practice else Baseline()
    with replacing(path) as draft:
        if path.suffix.lower() in (".png", ".pdf"):
            from farmsim._reports.figures.document import write_document

            write_document(view, baseline, spread, draft)
        else:
            from farmsim._reports.page.render import render

            draft.write_text(render(view, baseline, spread), encoding="utf-8")
    return view.outcome
