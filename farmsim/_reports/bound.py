"""What no plan can beat, in a sentence."""

import math

from farmsim._model.outcome import Outcome
from farmsim._model.scenario import Scenario
from farmsim._reports.notation import Notation
from farmsim._solving.same_work import same_work_bound

_CLAIMS = {
    "makespan": "no plan can finish before {}.",
    "total": "no plan can have less than {} of time not spraying.",
    "travel": "no plan can have the sprayers driving for less than {}.",
}


def bound_line(
    scenario: Scenario, outcome: Outcome, write: Notation, bound: float | None = None
) -> str:
    """The sentence for a plan, or "" if there is nothing to say. `bound` is one on the value.

    Where sites may be left out, doing less finishes sooner, so it speaks of this plan's work. A
    plan that does all of that has no more skip costs, so those can be taken off the `bound`.
    """
    optional = any(site.skip_cost is not None for site in scenario.sites)
    least = same_work_bound(scenario, outcome) if bound is None or optional else 0.0
    if bound is not None and outcome.feasible:
        least = max(least, bound - outcome.metrics.skip_cost)
    least = _rounded_down(least, write)
    if least <= 0:
        return ""
    show = write.moment if scenario.objective == "makespan" else write.span
    claim = _CLAIMS[scenario.objective].format(show(least))
    return f"With all of this plan's work, {claim}" if optional else f"N{claim[1:]}"


def _rounded_down(time: float, write: Notation) -> float:
    """To a step that the notation prints exactly. Long spans have tenths of an hour."""
    step = 0.01
    if write.minutes:
        step = (6 if time * write.minutes >= 6_000 else 1) / write.minutes
    return math.floor(time / step) * step
