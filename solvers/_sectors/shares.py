"""Sharing the sites out: a sector around the yard for each sprayer, so that all finish together."""

import numpy as np

from farmsim.toolkit import TOLERANCE, steps
from solvers._sectors.survey import Floats, Nodes, Survey

NOBODY = -1


def share_out(survey: Survey, handicap: Floats) -> tuple[Nodes, list[int]]:
    """The sprayer of each node, and the sites that `use_all` does not let a sprayer give up.

    A sprayer gets less work by its `handicap`.
    """
    sites = _around_the_yard(survey, _worth_doing(survey))
    owner = np.full(len(survey.demand), NOBODY)
    busy = handicap + np.array([each.time for each in survey.sprayers])
    owner[sites] = _sweep(survey, sites, busy)
    special = ~survey.able[:, sites].all(axis=0)
    if special.any():
        _place_special_sites(survey, sites[special], owner, busy)
        owner[sites[~special]] = _sweep(survey, sites[~special], busy)
    if not survey.delivery:
        owner = _within_one_tank(survey, owner)
    return owner, _give_everyone_a_site(survey, owner) if survey.rules.use_all else []


def _worth_doing(survey: Survey) -> Nodes:
    """The required sites, and the most valuable of the others for which the day may have room."""
    sites = survey.sites[survey.able[:, survey.sites].any(axis=0)]
    sites = sites[np.argsort(-survey.worth[sites], kind="stable")]
    hours = sum(max(0.0, survey.rules.horizon - each.time) for each in survey.sprayers)
    work = survey.work[:, sites].mean(axis=0)
    chosen: Nodes = sites[survey.required[sites] | (np.cumsum(work) - work <= hours)]
    return chosen


def _around_the_yard(survey: Survey, sites: Nodes) -> Nodes:
    """The sites by their bearing from the depot, beginning after the widest empty wedge."""
    if not len(sites):
        return sites
    nodes, distances = survey.problem.nodes, survey.problem.distances
    east, north = (nodes[axis][sites] - nodes[axis][0] for axis in "xy")
    if not (np.ptp(east) or np.ptp(north)):
        # A matrix may come with no map. Then go from one end of the farm to the other.
        one_end = sites[distances[0, sites].argmax()]
        other_end = sites[distances[one_end, sites].argmax()]
        across = distances[one_end, sites] - distances[other_end, sites]
        return sites[np.argsort(across, kind="stable")]
    bearing = np.arctan2(north, east)
    order = np.lexsort((distances[0, sites], bearing))
    wedges = np.diff(bearing[order], prepend=bearing[order[-1]] - 2 * np.pi)
    return np.roll(sites[order], -wedges.argmax())


def _sweep(survey: Survey, sites: Nodes, busy: Floats) -> Nodes:
    """Cut the sites, in order, into a run for each sprayer. It is `busy` until then with others."""
    owner, first = np.full(len(sites), NOBODY), 0
    working = np.flatnonzero(survey.able.any(axis=1))
    for turn, k in enumerate(working):
        rest, others = sites[first:], working[turn:]
        alone = survey.work[np.ix_(others, rest)].sum(axis=1) + TOLERANCE
        finish = _common_finish(busy[others], alone)
        work = survey.work[k, rest]
        taken = np.searchsorted(busy[k] + np.cumsum(work) - work / 2, finish)
        owner[first:] = k
        first += int(taken)
    return owner


def _common_finish(busy: Floats, alone: Floats) -> float:
    """When sprayers finish together, if each would take `alone` by itself. Some may be too busy."""
    order = np.argsort(busy)
    rate = 1 / alone[order]
    return float(((1 + np.cumsum(busy[order] * rate)) / np.cumsum(rate)).min())


def _place_special_sites(survey: Survey, sites: Nodes, owner: Nodes, busy: Floats) -> None:
    """A site that not all can do stays in its sector, or goes to the least busy that can.

    It also moves if its sprayer already has more than an even share of the day.
    """
    even = _common_finish(busy, survey.work[:, owner != NOBODY].sum(axis=1) + TOLERANCE)
    for node in sites[np.argsort(survey.able[:, sites].sum(axis=0), kind="stable")]:
        ends = np.where(survey.able[:, node], busy + survey.work[:, node], np.inf)
        if ends[owner[node]] > even:
            owner[node] = ends.argmin()
        busy[owner[node]] = ends[owner[node]]


def _within_one_tank(survey: Survey, sector: Nodes) -> Nodes:
    """With no supply, a sprayer has one tank of one product: pack large sites first."""
    owner = np.full(len(sector), NOBODY)
    room = np.array([max(0.0, steps.usable(survey.rules, each.level)) for each in survey.sprayers])
    holds = np.array([each.product for each in survey.sprayers])
    mixed = len(set(survey.product[survey.sites])) > 1
    for node in sorted(survey.sites, key=lambda n: (-survey.worth[n], -survey.demand[n])):
        product, demand = survey.product[node], survey.demand[node]
        choices = [
            (mixed and holds[k] != product, k != sector[node], room[k], k)
            for k in np.flatnonzero(survey.able[:, node] & (demand <= room + TOLERANCE / 2))
            if not (demand and steps.must_clean(holds[k], product))
        ]
        if choices:
            owner[node] = k = min(choices)[-1]
            room[k] -= demand
            holds[k] = product if demand else holds[k]
    return owner


def _give_everyone_a_site(survey: Survey, owner: Nodes) -> list[int]:
    """Find each sprayer a site that it can begin with, from its own sector if possible."""
    sites = survey.sites
    cost = np.array([survey.begins(each, sites) for each in survey.sprayers])
    cost += survey.work[:, sites]
    cost /= cost.max() + 1
    cost += ~survey.required[sites]
    for k, sprayer in enumerate(survey.sprayers):
        cost[k] += 2 * (owner[sites] != k)
        cost[k] += 4 * len(cost) * ~(survey.able[k, sites] & survey.can_supply(k, sprayer, sites))
    takers, taken = np.arange(len(cost)), cost.argmin(axis=1)
    if (owner[sites[taken]] != takers).any():
        from scipy.optimize import linear_sum_assignment  # Slow to import, and seldom needed.

        takers, taken = linear_sum_assignment(cost)
    able = survey.able[takers, sites[taken]]
    owner[sites[taken[able]]] = takers[able]
    return [int(node) for node in sites[taken[able]]]
