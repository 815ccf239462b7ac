"""Letting work be left out, and saying how urgent it is."""

from collections.abc import Collection
from dataclasses import replace

from farmsim._importers.job_words import urgency_of
from farmsim._importers.urgency import skip_costs
from farmsim._model.fields import LARGEST
from farmsim._model.scenario import Scenario, Site
from farmsim._replan.variants import with_places

_DAY = 24 * 60


def made_optional(scenario: Scenario, ids: Collection[str]) -> Scenario:
    """Give those of these sites that must be sprayed a skip cost, above that of any other."""
    sites = [site for site in scenario.sites if site.id in ids and site.skip_cost is None]
    if not sites:
        return scenario
    dearest = max((site.skip_cost or 0.0 for site in scenario.sites), default=0.0)
    day = _length_of_day(scenario)
    costs = skip_costs(sites, [_urgency(site) for site in sites], day)
    raised = {site.id: 2 * dearest + cost for site, cost in zip(sites, costs, strict=True)}
    return with_skip_costs(scenario, raised)


def put_first(scenario: Scenario, ids: Collection[str]) -> Scenario:
    """Make each optional one of these sites worth more than all the other sites together."""
    others = sum(site.skip_cost or 0.0 for site in scenario.sites if site.id not in ids)
    first = [site for site in scenario.sites if site.id in ids and site.skip_cost is not None]
    floor = others + 2 * _length_of_day(scenario) if first else 0.0
    return with_skip_costs(scenario, {site.id: floor + (site.skip_cost or 0.0) for site in first})


def with_skip_costs(scenario: Scenario, costs: dict[str, float]) -> Scenario:
    """The scenario with new skip costs for some sites, by id."""
    sites = tuple(
        replace(site, skip_cost=min(costs[site.id], LARGEST)) if site.id in costs else site
        for site in scenario.sites
    )
    return with_places(scenario, sites=sites) if costs else scenario


def _length_of_day(scenario: Scenario) -> float:
    """The horizon or, without one, about the time that one sprayer would need for everything."""
    if scenario.horizon:
        return scenario.horizon
    trips = (scenario.distances[0] + scenario.distances[:, 0])[1 : len(scenario.sites) + 1]
    driving = float(trips.sum()) / scenario.sprayers.speed
    return 1.0 + driving + sum(site.service_time for site in scenario.sites)


def _urgency(site: Site) -> tuple[bool, float]:
    """Lower is more urgent: what is due today, then by priority."""
    latest = site.window[1] if site.window else None
    try:
        priority = urgency_of(site.priority or "normal")
    except ValueError:
        priority = urgency_of("normal")
    return latest is None or latest > _DAY, priority
