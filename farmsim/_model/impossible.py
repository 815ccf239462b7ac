"""Quick proofs that a scenario has no plan. None assumes the triangle inequality."""

import math
from functools import cache

import numpy as np

from farmsim._model.fields import TOLERANCE
from farmsim._model.figures import figure
from farmsim._model.scenario import Scenario, Site
from farmsim._model.tables import Tables, tables
from farmsim._model.travel import Floats


def why_impossible(scenario: Scenario) -> str | None:
    """The reason, with its numbers, why no plan can exist; None proves nothing."""
    layout = tables(scenario)
    required = [site for site in scenario.sites if site.skip_cost is None]

    def site_reason(by_horizon: bool) -> str | None:
        reasons = out_of_reach(scenario, by_horizon=by_horizon)
        return next((reasons[node] for node in reasons if node not in layout.skip_cost), None)

    return (
        site_reason(by_horizon=False)
        or _volume_reason(scenario, layout, required)
        or _time_reason(scenario, layout, required)
        or (None if scenario.horizon is None else site_reason(by_horizon=True))
    )


def out_of_reach(scenario: Scenario, *, by_horizon: bool = True) -> dict[int, str]:
    """The sites, by node, that no sprayer could do even if it had nothing else to do, and why."""
    layout, reserve = tables(scenario), scenario.sprayers.reserve
    horizon = scenario.horizon if by_horizon and scenario.horizon is not None else math.inf
    timed = horizon < math.inf or min(layout.latest) < math.inf
    out, home = _shortest_drives(scenario) if timed else np.zeros((2, len(layout.ids)))

    @cache
    def best_of(barred: frozenset[int]) -> tuple[float, float, float, float]:
        """The largest tank, the highest speed, the lowest pace and the earliest start."""
        able = [each for k, each in enumerate(layout.sprayers) if k not in barred]
        return (
            max(each.capacity for each in able),
            max(each.speed for each in able),
            min(each.pace for each in able),
            min(each.time for each in able),
        )

    reasons = {}
    for node, site in enumerate(scenario.sites, 1):
        if len(layout.barred[node]) == len(layout.sprayers):
            reasons[node] = f'site "{site.id}" allows no sprayer'
            continue
        tank, speed, pace, start = best_of(layout.barred[node])
        begin = max(layout.earliest[node], start + out[node] / speed)
        end = begin + site.service_time * pace
        back = end + home[node] / speed
        if not site.divisible and site.demand > tank - reserve + _slack(tank):
            kept = f" less its reserve of {figure(reserve)}" if reserve else ""
            reasons[node] = (
                f'site "{site.id}" needs {figure(site.demand)}, more than a sprayer\'s '
                f"tank of {figure(tank)}{kept}; split the site or use a larger tank"
            )
        elif end > layout.latest[node] + _slack(end):
            reasons[node] = (
                f'site "{site.id}" cannot be finished before {figure(end)}, but its window ends at '
                f"{figure(layout.latest[node])}"
            )
        elif back > horizon + _slack(back):
            reasons[node] = (
                f'driving to site "{site.id}", spraying it and driving back takes '
                f"{'until ' if begin > out[node] / speed else ''}{figure(back)}, more than "
                f"the horizon of {figure(horizon)}"
            )
    return reasons


def _slack(size: float) -> float:
    """The tolerance, and what rounding may add to a sum of this size."""
    return TOLERANCE + 1e-12 * size


def _volume_reason(scenario: Scenario, layout: Tables, required: list[Site]) -> str | None:
    sprayers, sites = scenario.sprayers, scenario.sites
    if sprayers.use_all and len(sites) < sprayers.count:
        return (
            f"use_all gives each of {sprayers.count} sprayers a site, "
            f"but there are only {len(sites)} sites"
        )
    if not (scenario.tankers.count or scenario.stations):
        if _shortfall(scenario, layout, required) > 0:
            held = sum(max(0.0, origin.level - sprayers.reserve) for origin in layout.sprayers)
            needed = sum(site.demand for site in required)
            return (
                f"the sites need {figure(needed)}, but the sprayers hold "
                f"{figure(held)} and there is no tanker; add a tanker, a station or sprayers"
            )
        products = {site.product for site in required if site.demand > TOLERANCE}
        if len(products) > sprayers.count:
            return (
                f"the sites need {len(products)} products, but there are {sprayers.count} "
                "sprayers and nothing to supply one after a clean-out; add a tanker or a station"
            )
    if not required or any(site.divisible for site in sites):
        return None
    fullest = max(origin.level for origin in layout.sprayers)
    least = min(site.demand for site in sites)
    if any(origin.refillable for origin in layout.sprayers) or least <= fullest + TOLERANCE:
        return None
    return (
        "no sprayer holds enough to begin a site: the fullest holds "
        f"{figure(fullest)} and the smallest site needs {figure(least)}; if one is filled at the "
        "depot, give its level to `replan` in a progress file"
    )


def _shortfall(scenario: Scenario, layout: Tables, required: list[Site]) -> float:
    """The least volume that must be supplied. Each site may overdraw a tank by the tolerance."""
    held = sum(max(0.0, origin.level - scenario.sprayers.reserve) for origin in layout.sprayers)
    needed = sum(site.demand for site in required)
    return max(0.0, needed - held - len(required) * _slack(needed))


def _time_reason(scenario: Scenario, layout: Tables, required: list[Site]) -> str | None:
    horizon, fleet = scenario.horizon, layout.sprayers
    if horizon is None or not required:
        return None
    available = sum(max(0.0, horizon - origin.time) for origin in fleet)
    spraying = min(each.pace for each in fleet) * sum(site.service_time for site in required)
    tank = max(each.capacity for each in fleet) + 2 * TOLERANCE
    supply_times = [
        *layout.fill_time.values(),
        *[scenario.tankers.refill_time] * len(layout.tankers),
    ]
    supplies = math.ceil(_shortfall(scenario, layout, required) / tank)
    refilling, driving = supplies * min(supply_times, default=0.0), 0.0
    if not scenario.underway:
        visited = [node for node in range(len(scenario.sites) + 1) if node not in layout.skip_cost]
        driving = _least_driving(scenario.distances, visited) / max(each.speed for each in fleet)
    if spraying + refilling + driving > available + len(fleet) * _slack(available):
        return (
            f"the work takes at least {figure(spraying + refilling + driving)} "
            f"(spraying {figure(spraying)}, refilling {figure(refilling)}, "
            f"driving {figure(driving)}), but {len(fleet)} sprayers x "
            f"horizon {figure(horizon)} leave only {figure(available)}; add sprayers or time"
        )
    return None


def _shortest_drives(scenario: Scenario) -> Floats:
    """The least distance to each node, and from it to the depot. A day underway may start there."""
    distances = scenario.distances
    if scenario.travel.metric == "matrix":
        drives = np.array([_shortest_from_depot(distances), _shortest_from_depot(distances.T)])
    else:
        drives = np.array([distances[0], distances[0]])
    if scenario.underway:
        drives[0] = 0
    return drives


def _least_driving(distances: Floats, nodes: list[int]) -> float:
    """Each of the nodes is left at least once, at best for its nearest neighbour."""
    return float(sum(np.partition(distances[node], 1)[1] for node in nodes))


def _shortest_from_depot(distances: Floats) -> Floats:
    """Dijkstra on a dense matrix; SciPy's would read its zeros as missing roads."""
    best: Floats = distances[0].copy()
    pending = np.ones(len(distances), dtype=bool)
    for _ in range(len(distances)):
        node = int(np.argmin(np.where(pending, best, np.inf)))
        pending[node] = False
        np.minimum(best, best[node] + distances[node], out=best)
    return best
