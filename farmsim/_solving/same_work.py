"""A quick bound for the plans that do at least the work of a given one."""

from dataclasses import replace

from farmsim._model.outcome import Outcome
from farmsim._model.scenario import Scenario
from farmsim._solving.plugins import load_plugin


def same_work_bound(scenario: Scenario, outcome: Outcome) -> float:
    """No feasible plan that sprays every site of this one has a lower objective.

    Skip costs are no part of it. It is 0 for a plan that breaks a rule and for a day underway.
    """
    if scenario.underway or not outcome.feasible:
        return 0.0
    steps = (step for timeline in outcome.timelines for step in timeline.activities)
    sprayed = {step.site for step in steps if step.kind == "spray"}
    sites = [replace(s, skip_cost=None if s.id in sprayed else 0) for s in scenario.sites]
    same = replace(scenario, sites=tuple(sites))
    vars(same)["distances"] = scenario.distances  # a cached property, and slow on the globe
    upper = getattr(outcome.metrics, scenario.objective)
    return float(load_plugin("bounds", "bound", "quick")(same, upper))
