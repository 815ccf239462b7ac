"""The simple guard against noise: plan as if the tanks were smaller."""

from dataclasses import replace

from farmsim._model.scenario import Scenario


def with_reserve(scenario: Scenario, share: float) -> Scenario:
    """Set `share` of each sprayer's tank aside, as far as the largest site allows.

    A plan that is feasible here is feasible with the whole tank.
    """
    tank = scenario.sprayers.capacity
    largest = max((site.demand for site in scenario.sites), default=0.0)
    reserve = max(0.0, min(share * tank, tank - largest))
    if not reserve:
        return scenario
    underway = scenario.underway
    if underway:
        starts = (replace(s, level=max(0.0, s.level - reserve)) for s in underway.sprayers)
        underway = replace(underway, sprayers=tuple(starts))
    sprayers = replace(scenario.sprayers, capacity=tank - reserve)
    smaller = replace(scenario, sprayers=sprayers, underway=underway)
    vars(smaller)["distances"] = scenario.distances  # a cached property, and slow on the globe
    return smaller
