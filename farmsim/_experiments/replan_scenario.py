"""The scenario for the rest of a day."""

import logging
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from farmsim._model.errors import InputError
from farmsim._model.scenario import Scenario, Site, Underway, all_sites, is_geographic, points
from farmsim._model.travel import Floats, Travel
from farmsim._sim.snapshot import Snapshot


def rest_of_day(
    scenario: Scenario,
    state: Snapshot,
    *,
    dropped: Collection[str] = (),
    shares_left: Mapping[str, float] | None = None,
) -> Scenario:
    """The work that is left in `state`, for as many sprayers as it lists. Times keep their clock.

    A dropped site that a vehicle is at or heading for stays on the map, as finished and empty.
    """
    known, shares_left = all_sites(scenario), shares_left or {}
    occupied = {start.at for start in (*state.sprayers, *state.tankers)}
    left: dict[int, Site] = {}
    finished: dict[int, Site] = {}
    for node, site in enumerate(known, 1):
        if site.id in state.finished:
            finished[node] = site
        elif site.id not in dropped:
            left[node] = _part(site, shares_left[site.id]) if site.id in shares_left else site
        elif site.id in occupied:
            finished[node] = _part(site, 0.0)
    order = [0, *left, *finished]
    distances = scenario.distances[np.ix_(order, order)]
    distances.flags.writeable = False
    travel, chart = scenario.travel, scenario.map
    if travel.metric == "matrix":
        travel = Travel(metric="matrix", distances=distances)
    if roads := chart.roads:
        chart = replace(chart, roads=replace(roads, access=tuple(roads.access[i] for i in order)))
    rest = replace(
        scenario,
        sites=tuple(left.values()),
        sprayers=replace(scenario.sprayers, count=len(state.sprayers), use_all=False),
        underway=Underway(
            time=state.time,
            sprayers=tuple(state.sprayers),
            tankers=tuple(state.tankers),
            finished=tuple(finished.values()),
        ),
        travel=travel,
        map=chart,
    )
    vars(rest)["distances"] = distances  # a cached property, and slow on the globe
    return rest


def _part(site: Site, share: float) -> Site:
    area = None if site.area is None else site.area * share
    time = site.service_time * share
    return replace(site, demand=site.demand * share, service_time=time, area=area)


def with_sites(scenario: Scenario, added: Sequence[Site]) -> Scenario:
    """The scenario with more sites to spray, after the others."""
    taken = {site.id for site in all_sites(scenario)}
    for site in added:
        if site.id in taken:
            raise InputError(f'the site to add, "{site.id}", exists already; give it a new id')
        if is_geographic(scenario) and (abs(site.x) > 180 or abs(site.y) > 90):
            raise InputError(
                f'the site to add, "{site.id}", is not on the globe; x is longitude and y latitude'
            )
        taken.add(site.id)
    if not added:
        return scenario
    travel, chart = scenario.travel, scenario.map
    if travel.metric == "matrix" or chart.roads:
        via, spur = _attach(scenario, added)
        if travel.metric == "matrix":
            matrix = scenario.distances[np.ix_(via, via)] + spur[:, None] + spur
            travel = Travel(metric="matrix", distances=matrix)
        if roads := chart.roads:
            chart = replace(chart, roads=replace(roads, access=tuple(roads.access[i] for i in via)))
    try:
        return replace(scenario, sites=(*scenario.sites, *added), travel=travel, map=chart)
    except ValueError as error:
        raise InputError(f"the sites cannot be added: {error}") from None


def _attach(scenario: Scenario, added: Sequence[Site]) -> tuple[list[int], Floats]:
    """For each node of the larger scenario, the old node that it is reached by, and how far off.

    A matrix has no row for a new site, so the site hangs from the nearest known place by a straight
    line, lengthened as the matrix typically lengthens one.
    """
    squeeze = (math.cos(math.radians(scenario.depot.y)) if is_geographic(scenario) else 1.0, 1.0)
    places, names = points(scenario) * squeeze, ["the depot"]
    names += [f'site "{site.id}"' for site in all_sites(scenario)]
    straight = np.linalg.norm(places - places[0], axis=1)
    if not straight.any():
        raise InputError(
            "a site cannot be added: the distances come from a matrix, and every place has the "
            "same x and y; add the site and its distances to the scenario file"
        )
    stretch = float(np.median(scenario.distances[0][straight > 0] / straight[straight > 0]))
    via, spur, end = list(range(len(places))), [0.0] * len(places), len(scenario.sites) + 1
    for position, site in enumerate(added, end):
        gaps = np.linalg.norm(places - np.multiply((site.x, site.y), squeeze), axis=1)
        via.insert(position, int(gaps.argmin()))
        spur.insert(position, stretch * float(gaps.min()))
        logging.getLogger("farmsim").warning(
            'the distances of site "%s" are estimates: those of %s, plus %.3g',
            site.id,
            names[via[position]],
            spur[position],
        )
    return via, np.array(spur)
