"""Variants of a scenario: other sites on the same map, and fewer vehicles."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from farmsim._model.fleet import Machine, Sprayers, Tankers, machine_names
from farmsim._model.plan import Plan, SprayerPlan, TankerPlan
from farmsim._model.scenario import Scenario, Site, all_sites
from farmsim._model.travel import Travel

_Fleet = TypeVar("_Fleet", Sprayers, Tankers)


def with_places(scenario: Scenario, nodes: Sequence[int] | None = None, **changes: Any) -> Scenario:
    """The scenario with `changes`, whose sites, the finished ones too, lie at its old `nodes`.

    Distances and roads follow the sites. Without `nodes`, every site stays where it was.
    """
    distances = scenario.distances
    if nodes is not None:
        order = [0, *nodes, *range(len(all_sites(scenario)) + 1, len(distances))]
        distances = distances[np.ix_(order, order)]
        distances.flags.writeable = False
        if scenario.travel.metric == "matrix":
            changes["travel"] = Travel(metric="matrix", distances=distances)
        if roads := scenario.map.roads:
            roads = replace(roads, access=tuple(roads.access[node] for node in order))
            changes["map"] = replace(scenario.map, roads=roads)
    variant = replace(scenario, **changes)
    vars(variant)["distances"] = distances  # a cached property, and slow on the globe
    return variant


def with_sites(scenario: Scenario, sites: Sequence[tuple[int, Site]], **changes: Any) -> Scenario:
    """The scenario with other sites to spray, each given with the old node at which it lies."""
    finished = range(len(scenario.sites) + 1, len(all_sites(scenario)) + 1)
    nodes = [*(node for node, _ in sites), *finished]
    return with_places(scenario, nodes, sites=tuple(site for _, site in sites), **changes)


def only(scenario: Scenario, ids: Collection[str], **changes: Any) -> Scenario:
    """The scenario with only these of its sites to spray. A vehicle's place stays on the map."""
    sites = list(enumerate(scenario.sites, 1))
    kept = [(node, site) for node, site in sites if site.id in ids]
    if underway := scenario.underway:
        places = {start.at for start in underway.sprayers + underway.tankers}.difference(ids)
        done = [(node, part_of(site, 0.0)) for node, site in sites if site.id in places]
        done += enumerate(underway.finished, len(sites) + 1)
        changes["underway"] = replace(underway, finished=tuple(site for _, site in done))
    nodes = [node for node, _ in kept + (done if underway else [])]
    return with_places(scenario, nodes, sites=tuple(site for _, site in kept), **changes)


def part_of(site: Site, share: float, **changes: Any) -> Site:
    """A share of a site's work. It is as urgent as the whole, so it keeps the skip cost."""
    area = None if site.area is None else site.area * share
    time = site.service_time * share
    return replace(site, demand=site.demand * share, service_time=time, area=area, **changes)


def noted(site: Site, what: str, share: float, unit: str | None) -> str:
    """A site's notes, led by a word to the driver on how much of the field is meant."""
    extent = f"{share * site.area:,.1f} {unit}" if site.area and unit else f"{share:.0%}"
    own = re.sub(r"^(Only a part|Continued): [^:]*? of the field\. ?", "", site.notes or "")
    return f"{what}: {extent} of the field. {own}".strip()


def rest_of(site: Site, share: float, unit: str | None) -> Site:
    """The share of a site that is still to be sprayed."""
    notes = noted(site, "Continued", share, unit) if site.divisible else site.notes
    return part_of(site, share, notes=notes)


def routed(plan: Plan | None) -> set[str]:
    """The ids of the sites that a plan sprays."""
    return {site for sprayer in (plan.sprayers if plan else ()) for site in sprayer.route}


def unused_id(stem: str, taken: Collection[str]) -> str:
    """The first of "stem#2", "stem#3" and so on that is not taken."""
    return next(f"{stem}#{n}" for n in range(2, len(taken) + 3) if f"{stem}#{n}" not in taken)


class Crew(NamedTuple):
    """The sprayers and tankers that work, by their index in the whole fleet."""

    sprayers: list[int]
    tankers: list[int]

    @classmethod
    def of(cls, scenario: Scenario) -> "Crew":
        """Every vehicle of a scenario."""
        return cls(list(range(scenario.sprayers.count)), list(range(scenario.tankers.count)))

    def scenario(self, whole: Scenario) -> Scenario:
        """The day of these vehicles alone. They keep their names, and pins to others are void."""
        if self == Crew.of(whole):
            return whole
        sprayers, underway = _some_of(whole.sprayers, self.sprayers), whole.underway
        names = set(machine_names(sprayers))
        if underway:
            underway = replace(
                underway,
                sprayers=tuple(underway.sprayers[k] for k in self.sprayers),
                tankers=tuple(underway.tankers[k] for k in self.tankers),
            )
        sites = tuple(
            replace(site, allowed=tuple(name for name in site.allowed if name in names))
            if site.allowed
            else site
            for site in whole.sites
        )
        tankers = _some_of(whole.tankers, self.tankers)
        return with_places(
            whole, sites=sites, sprayers=sprayers, tankers=tankers, underway=underway
        )

    def own_plan(self, plan: Plan) -> Plan:
        """These vehicles' share of a plan that lists the whole fleet."""
        return Plan(
            sprayers=tuple(plan.sprayers[k] for k in self.sprayers),
            tankers=tuple(plan.tankers[k] for k in self.tankers),
        )

    def whole_plan(self, plan: Plan, whole: Scenario) -> Plan:
        """A plan for these vehicles as one for the whole fleet, in which the others do nothing."""
        routes = dict(zip(self.sprayers, plan.sprayers, strict=False))
        trips = dict(zip(self.tankers, plan.tankers, strict=False))
        no_route, no_trips = SprayerPlan(route=()), TankerPlan(trips=())
        return Plan(
            sprayers=tuple(routes.get(k, no_route) for k in range(whole.sprayers.count)),
            tankers=tuple(trips.get(k, no_trips) for k in range(whole.tankers.count)),
        )


def _some_of(fleet: _Fleet, kept: list[int]) -> _Fleet:
    if len(kept) == fleet.count:
        return fleet
    names, machines = machine_names(fleet), fleet.machines or [Machine()] * fleet.count
    named = tuple(replace(machines[k], name=names[k]) for k in kept)
    return replace(fleet, count=len(kept), machines=named or None)
