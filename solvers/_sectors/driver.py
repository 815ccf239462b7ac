"""One sprayer's way through its sector: the nearest site next, unless a deadline presses."""

from collections.abc import Iterator

import numpy as np

from farmsim.toolkit import TOLERANCE, steps
from solvers._sectors.day import Day
from solvers._sectors.survey import Flags, Floats, Nodes, Survey


def work_through(survey: Survey, day: Day, k: int, sites: Nodes) -> Iterator[float]:
    """Spray as many of the sites as can be supplied. Before each supply, this yields the time.

    An optional site is passed over once its window cannot be kept.
    """
    sprayer = day.sprayers[k]
    sites = sites[np.argsort(survey.latest[sites], kind="stable")]
    while len(sites):
        begins = survey.begins(sprayer, sites)
        open_ = begins + survey.spraying[k, sites] <= survey.latest[sites] + TOLERANCE
        wanted = survey.required[sites] | open_
        sites, begins = sites[wanted], begins[wanted]
        ready = survey.can_supply(k, sprayer, sites)
        if not ready.any():
            return
        if (large := ready & _too_large(survey, sites)).any():
            ready = large & (survey.demand[sites] == survey.demand[sites[large]].max())
        node = _next_site(survey, day, k, sites[ready], begins[ready])
        sites = sites[sites != node]
        alike = sites[survey.product[sites] == survey.product[node]]
        ahead = float(survey.demand[alike].sum())
        yield from day.do_site(k, node, ahead, _must_top_up(survey, day, k, node, alike))


def _next_site(survey: Survey, day: Day, k: int, sites: Nodes, begins: Floats) -> int:
    """The site that can be begun soonest. The sites come in the order of their deadlines.

    The product in the tank is finished first, unless its sites open so late that there is time to
    change to another and back.
    """
    other = survey.needs_cleaning(day.sprayers[k].product, sites)
    if other.any():
        soonest = np.where(other, begins, np.inf).argmin()
        back = begins[soonest] + survey.work[k, sites[soonest]] + survey.rules.cleanout_time
        stay = ~other & ((survey.earliest[sites] <= back) | (not survey.delivery))
        begins = np.where(stay, begins, np.inf) if stay.any() else begins
    nearest = int(sites[begins.argmin()])
    due = sites[np.isfinite(survey.latest[sites]) & (sites != nearest)]
    if len(due) and survey.latest[due[0]] < survey.latest[nearest] and survey.delivery:
        ends = begins.min() + survey.on_site[k, nearest]
        if _puts_at_risk(survey, k, nearest, ends, due):
            return int(due[0])
    return nearest


def _puts_at_risk(survey: Survey, k: int, node: int, ends: float, due: Nodes) -> bool:
    """Whether a deadline is in danger if the `due` sites are done in turn only after this one."""
    before = np.append(node, due[:-1])
    moves = steps.drive(survey.sprayers[k], survey.problem.distances[before, due])
    changes = survey.product[before] != survey.product[due]
    moves += changes * (survey.rules.cleanout_time + survey.supply_time)
    finishes = ends + np.cumsum(moves + survey.on_site[k, due])
    delays = ends + moves[0] > survey.earliest[due[0]]
    return bool(delays and (finishes + survey.margin > survey.latest[due]).any())


def _too_large(survey: Survey, sites: Nodes) -> Flags:
    """Which sites need more at once than a tanker brings. They go first, while the tank is full."""
    large: Flags = ~survey.divisible[sites] & (survey.demand[sites] > survey.delivery)
    return large & bool(survey.delivery)


def _must_top_up(survey: Survey, day: Day, k: int, node: int, alike: Nodes) -> bool:
    """Where no tanker can fill a tank, a sprayer takes what it can before sites that need much."""
    sprayer = day.sprayers[k]
    if not 0 < survey.delivery < sprayer.capacity or sprayer.level >= sprayer.capacity:
        return False
    needed = survey.demand[node] + survey.demand[alike].sum()
    return bool(_too_large(survey, alike).any()) and steps.runs_dry(day.usable(k), needed)
