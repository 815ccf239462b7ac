"""The simple guard against noise: plan to keep more in the tanks."""

from dataclasses import replace

from farmsim._model.rules import rules_of
from farmsim._model.scenario import Scenario
from farmsim._model.tables import tables


def with_reserve(scenario: Scenario, share: float) -> Scenario:
    """Set `share` of the smallest tank aside, as far as the sites that are not divisible allow.

    The paper's day gets smaller tanks and stays the paper's. Any other gets a larger `reserve`.
    A plan that is feasible here is feasible in `scenario`.
    """
    sprayers, underway = scenario.sprayers, scenario.underway
    tank = min(origin.capacity for origin in tables(scenario).sprayers)
    largest = max((site.demand for site in scenario.sites if not site.divisible), default=0.0)
    room = tank - sprayers.reserve
    extra = max(0.0, min(share * tank, room - largest, room / 2))
    if not extra:
        return scenario
    if rules_of(scenario) or sprayers.machines:
        sprayers = replace(sprayers, reserve=sprayers.reserve + extra)
    else:
        sprayers = replace(sprayers, capacity=tank - extra)
        if underway:
            starts = (replace(s, level=max(0.0, s.level - extra)) for s in underway.sprayers)
            underway = replace(underway, sprayers=tuple(starts))
    guarded = replace(scenario, sprayers=sprayers, underway=underway)
    vars(guarded)["distances"] = scenario.distances  # a cached property, and slow on the globe
    return guarded
