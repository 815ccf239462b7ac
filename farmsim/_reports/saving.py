"""What a plan saves over the simple rule, in a line and for `--json`."""

from dataclasses import asdict, dataclass
from typing import Any

from farmsim._model.outcome import value_of
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._reports.baseline import Baseline, simple_rule
from farmsim._reports.headline import cards
from farmsim._reports.view import View


@dataclass(frozen=True)
class Saving:
    """`saved` is the simple rule's value less the plan's, or None where no saving is claimed."""

    line: str
    saved: float | None
    baseline: Baseline

    def to_dict(self) -> dict[str, Any]:
        """The entry of a `--json` document."""
        day = self.baseline.day
        return {
            "solver": "sectors",
            "feasible": bool(day and day.outcome.feasible),
            "metrics": asdict(day.outcome.metrics) if day else None,
            "same_work": self.baseline.same_work,
            "saved": self.saved,
            "message": self.line,
        }


def saving_of(scenario: Scenario, plan: Plan) -> Saving:
    """Plan the day by the simple rule, and set `plan` beside it."""
    view = View(scenario, plan)
    baseline = simple_rule(view)
    if not baseline.day:
        return Saving(baseline.caveat, None, baseline)
    keys = (scenario.objective,) if baseline.same_work else ("done", "skipped")
    phrases = [
        f"{card.label.lower()} {card.value} against {card.before}"
        + (f" ({card.change})" if card.change else "")
        for card in cards(view, baseline)
        if card.key in keys
    ]
    line = f"Beside a simple rule (sectors): {'; '.join(phrases)}. {baseline.caveat}".strip()
    ours, theirs = (
        value_of(day.outcome.metrics, scenario.objective) for day in (view, baseline.day)
    )
    return Saving(line, theirs - ours if baseline.fair else None, baseline)
