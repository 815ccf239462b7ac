"""Quick proofs that a scenario has no plan. None assumes the triangle inequality."""

import math

import numpy as np

from farmsim._model.fields import TOLERANCE
from farmsim._model.scenario import Scenario
from farmsim._model.tables import tables
from farmsim._model.travel import Floats


def why_impossible(scenario: Scenario) -> str | None:
    """The reason, with its numbers, why no plan can exist; None proves nothing."""
    return _volume_reason(scenario) or _stranded_reason(scenario) or _time_reason(scenario)


def _volume_reason(scenario: Scenario) -> str | None:
    sprayers, sites = scenario.sprayers, scenario.sites
    for site in sites:
        if site.demand > sprayers.capacity + TOLERANCE:
            return (
                f'site "{site.id}" needs {site.demand:g}, more than a sprayer\'s tank of '
                f"{sprayers.capacity:g}; split the site or use a larger tank"
            )
    if sprayers.use_all and len(sites) < sprayers.count:
        return (
            f"use_all gives each of {sprayers.count} sprayers a site, "
            f"but there are only {len(sites)} sites"
        )
    if not scenario.tankers.count and _shortfall(scenario) > 0:
        held = sum(origin.level for origin in tables(scenario).sprayers)
        return (
            f"the sites need {sum(site.demand for site in sites):g}, but the sprayers hold "
            f"{held:g} and there is no tanker; add a tanker or sprayers"
        )
    return None


def _stranded_reason(scenario: Scenario) -> str | None:
    if not scenario.underway or not scenario.sites:
        return None
    starts = scenario.underway.sprayers
    fullest = max(start.level for start in starts)
    least = min(site.demand for site in scenario.sites)
    if any(start.refillable for start in starts) or least <= fullest + TOLERANCE:
        return None
    return (
        "no sprayer holds enough to begin a site: the fullest holds "
        f"{round(fullest, 6):g} and the smallest site needs {least:g}; if one is filled at the "
        "depot, give its level to `replan` in a progress file"
    )


def _shortfall(scenario: Scenario) -> float:
    held = sum(origin.level + TOLERANCE for origin in tables(scenario).sprayers)
    return max(0.0, sum(site.demand for site in scenario.sites) - held)


def _time_reason(scenario: Scenario) -> str | None:
    horizon, sprayers, sites = scenario.horizon, scenario.sprayers, scenario.sites
    if horizon is None or not sites:
        return None
    available = sum(max(0.0, horizon - origin.time) for origin in tables(scenario).sprayers)
    spraying = sum(site.service_time for site in sites)
    refills = math.ceil(_shortfall(scenario) / (sprayers.capacity + 2 * TOLERANCE))
    refilling = refills * scenario.tankers.refill_time
    driving = 0.0 if scenario.underway else _least_driving(scenario.distances) / sprayers.speed
    if spraying + refilling + driving > available + sprayers.count * TOLERANCE:
        return (
            f"the work takes at least {spraying + refilling + driving:g} (spraying {spraying:g}, "
            f"refilling {refilling:g}, driving {driving:g}), but {sprayers.count} sprayers x "
            f"horizon {horizon:g} leave only {available:g}; add sprayers or time"
        )
    if scenario.underway:
        return None
    distances = scenario.distances
    if scenario.travel.metric == "matrix":
        round_trips = _shortest_from_depot(distances) + _shortest_from_depot(distances.T)
    else:
        round_trips = 2 * distances[0]
    for site, round_trip in zip(sites, round_trips[1:] / sprayers.speed, strict=True):
        if round_trip + site.service_time > horizon + TOLERANCE:
            return (
                f'driving to site "{site.id}", spraying it and driving back takes '
                f"{round_trip + site.service_time:g}, more than the horizon of {horizon:g}"
            )
    return None


def _least_driving(distances: Floats) -> float:
    """Each node is left at least once, at best for its nearest neighbour."""
    return float(sum(np.partition(row, 1)[1] for row in distances))


def _shortest_from_depot(distances: Floats) -> Floats:
    """Dijkstra on a dense matrix; SciPy's would read its zeros as missing roads."""
    best: Floats = distances[0].copy()
    pending = np.ones(len(distances), dtype=bool)
    for _ in range(len(distances)):
        node = int(np.argmin(np.where(pending, best, np.inf)))
        pending[node] = False
        np.minimum(best, best[node] + distances[node], out=best)
    return best
