"""Adding sites to a scenario, and finding their distances."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from farmsim._model.errors import InputError
from farmsim._model.scenario import Scenario, Site, all_sites, is_geographic, points
from farmsim._model.travel import Floats, Travel


def with_added(
    scenario: Scenario, added: Sequence[Site], source: Scenario | None = None
) -> Scenario:
    """The scenario with more sites to spray, after the others.

    A matrix of distances gets their rows from `source` if that knows every place; otherwise the
    rows are estimated.
    """
    _check(scenario, added)
    if not added:
        return scenario
    travel, chart = scenario.travel, scenario.map
    if source and travel.metric == "matrix" and (nodes := _nodes_in(source, scenario, added)):
        travel = Travel(metric="matrix", distances=source.distances[np.ix_(nodes, nodes)])
        if roads := source.map.roads:
            roads = replace(roads, access=tuple(roads.access[node] for node in nodes))
        chart = replace(chart, roads=roads)
    elif travel.metric == "matrix" or chart.roads:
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


def _check(scenario: Scenario, added: Sequence[Site]) -> None:
    taken = {site.id for site in all_sites(scenario)}
    for site in added:
        if site.id in taken:
            raise InputError(f'the site to add, "{site.id}", exists already; give it a new id')
        if is_geographic(scenario) and (abs(site.x) > 180 or abs(site.y) > 90):
            raise InputError(
                f'the site to add, "{site.id}", is not on the globe; x is longitude and y latitude'
            )
        taken.add(site.id)


def _nodes_in(source: Scenario, scenario: Scenario, added: Sequence[Site]) -> list[int] | None:
    """The node in `source` of each place of the larger scenario, if it has them all."""
    if source.travel.metric != "matrix":
        return None
    node_at = {(x, y): node for node, (x, y) in enumerate(points(source).tolist())}
    places = [(x, y) for x, y in points(scenario).tolist()]
    end = len(scenario.sites) + 1
    places[end:end] = [(site.x, site.y) for site in added]
    if len(node_at) == 1 or not node_at.keys() >= set(places):
        return None
    return [node_at[place] for place in places]


def _attach(scenario: Scenario, added: Sequence[Site]) -> tuple[list[int], Floats]:
    """For each node of the larger scenario, the old node that it is reached by, and how far off.

    A matrix has no row for a new site, so the site hangs from the nearest known place by a straight
    line, lengthened as the matrix typically lengthens one.
    """
    squeeze = (math.cos(math.radians(scenario.depot.y)) if is_geographic(scenario) else 1.0, 1.0)
    places, names = points(scenario) * squeeze, ["the depot"]
    names += [f'site "{site.id}"' for site in all_sites(scenario)]
    names += [f'station "{station.id}"' for station in scenario.stations]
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
