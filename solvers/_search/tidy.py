"""Taking out the supplies that give nothing. The search keeps any that cost it nothing."""

from dataclasses import replace

from farmsim import Plan, Scenario, simulate
from farmsim.toolkit import TOLERANCE


def _trimmed(plan: Plan) -> Plan:
    sprayers = tuple(
        replace(each, fills=tuple(fill for fill in each.fills if fill.amount))
        for each in plan.sprayers
    )
    tankers = []
    for tanker in plan.tankers:
        trips = (tuple(refill for refill in trip if refill.amount) for trip in tanker.trips)
        tankers.append(replace(tanker, trips=tuple(filter(None, trips))))
    return replace(plan, sprayers=sprayers, tankers=tuple(tankers))


def tidied(scenario: Scenario, plan: Plan, value: float | None) -> tuple[Plan, float | None]:
    """A feasible plan and its value without such supplies, unless they were short cuts."""
    trimmed = _trimmed(plan)
    if value is None or trimmed == plan:
        return plan, value
    outcome = simulate(scenario, trimmed)
    new_value = getattr(outcome.metrics, scenario.objective) + outcome.metrics.skip_cost
    better = outcome.feasible and new_value <= value + TOLERANCE
    return (trimmed, new_value) if better else (plan, value)
