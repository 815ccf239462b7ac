"""Share the sites out, run the day, and leave out what does not fit."""

from collections.abc import Iterator
from dataclasses import dataclass
from heapq import merge

import numpy as np

from farmsim import InputError, Scenario
from farmsim.toolkit import (
    RULES,
    TOLERANCE,
    Answer,
    Options,
    as_problem,
    build_plan,
    knows,
    read_params,
)
from solvers._sectors.day import MAX_SUPPLIES, Day, TooManySupplies
from solvers._sectors.driver import work_through
from solvers._sectors.shares import NOBODY, share_out
from solvers._sectors.survey import Floats, Nodes, Survey

_REDRAWS = 3
_SPRAYERS_ASKED = 3
"""How many sprayers, the soonest first, are asked to add a site that was left out."""


@dataclass(frozen=True)
class _NoParams:
    """The rule has nothing to tune."""


@knows(*RULES)
def solve(scenario: Scenario, options: Options) -> Answer:
    """Plan the day by rule of thumb. The seed and the limits play no part."""
    read_params(_NoParams, options.params, "sectors")
    if options.noise:
        raise InputError("sectors does not plan for noise; leave the noise out or use alns")
    if not scenario.sites:
        return Answer(plan=build_plan(scenario, []))
    survey = Survey(as_problem(scenario))
    try:
        day = _least_late(survey)
        _add_what_fits(survey, day)
    except TooManySupplies:
        message = f"the day needs more than {MAX_SUPPLIES:,} refills; check the tanks' units"
        return Answer(plan=None, message=message)
    return Answer(plan=day.plan(scenario), message=_message(survey, day))


def _least_late(survey: Survey) -> Day:
    """If the day runs late, redraw the sectors so that those who finish last get less."""
    handicap, days = np.zeros(len(survey.sprayers)), []
    for _ in range(1 + _REDRAWS):
        days.append(day := _trimmed(survey, *share_out(survey, handicap)))
        if day.lateness() <= TOLERANCE:
            break
        ends = np.array([sprayer.time for sprayer in day.sprayers])
        handicap += (ends - ends.mean()) / 2
    return min(days, key=lambda day: (_lacks_sites(survey, day), day.lateness()))


def _trimmed(survey: Survey, owner: Nodes, kept: list[int]) -> Day:
    """The day with these sectors, less the optional sites that make it late."""
    survey = survey.requiring(kept)
    while True:
        day = _run(survey, owner)
        dropped = [node for k in range(len(day.sprayers)) for node in _to_drop(survey, day, k)]
        if not dropped:
            return day
        owner[dropped] = NOBODY


def _run(survey: Survey, owner: Nodes) -> Day:
    """The day with these sectors. Sprayers are supplied in the order in which they ask."""
    day = Day(survey.problem)
    sectors = [np.flatnonzero(owner == k) for k in range(len(day.sprayers))]
    for _ in merge(*(work_through(survey, day, k, sites) for k, sites in enumerate(sectors))):
        pass
    left = _left_out(survey, day)
    _hand_over(survey, day, left[survey.required[left]])
    return day


def _hand_over(survey: Survey, day: Day, sites: Nodes) -> None:
    """Give sites that their own sprayer cannot be supplied for to whoever would finish first."""
    while len(sites):
        ends = np.array([_ends(survey, day, k, sites, False) for k in range(len(day.sprayers))])
        k, column = divmod(int(ends.argmin()), len(sites))
        if ends[k, column] == np.inf:
            return
        list(day.do_site(k, int(sites[column])))
        sites = np.delete(sites, column)


def _to_drop(survey: Survey, day: Day, k: int) -> Iterator[int]:
    """The optional sites that sprayer k gives up, so that it and its last tankers are in time."""
    earlier: list[int] = []
    saved = 0.0

    def make_room(late: float) -> Iterator[int]:
        nonlocal saved
        earlier.sort(key=lambda node: -survey.worth[node])
        while earlier and late > saved:
            saved += stretch * survey.work[k, earlier[-1]] + TOLERANCE
            yield earlier.pop()

    visits = day.visits[k]
    spent = day.sprayers[k].time - survey.sprayers[k].time - sum(visit.idle for visit in visits)
    stretch = max(1.0, spent / (survey.work[k, [visit.node for visit in visits]].sum() + TOLERANCE))
    for visit in visits:
        late = visit.overdue - TOLERANCE / 2
        if survey.required[visit.node]:
            yield from make_room(late)
        elif late > saved:
            saved += survey.work[k, visit.node]
            yield visit.node
        else:
            earlier.append(visit.node)
    vehicles = [day.sprayers[k], *(tanker for tanker in day.tankers if tanker.client == k)]
    yield from make_room(max(map(day.overtime, vehicles)))


def _add_what_fits(survey: Survey, day: Day) -> None:
    """Offer each site that was left out, the most valuable first, to the ends of the routes."""
    left = _left_out(survey, day)
    left = left[np.argsort(-survey.worth[left], kind="stable")]
    ends = np.array([_ends(survey, day, k, left) for k in range(len(day.sprayers))])
    for column, node in enumerate(left):
        for k in np.argsort(ends[:, column], kind="stable")[:_SPRAYERS_ASKED].tolist():
            if ends[k, column] < np.inf and day.try_site(k, int(node)):
                ends[k] = _ends(survey, day, k, left)
                break


def _ends(survey: Survey, day: Day, k: int, sites: Nodes, in_time: bool = True) -> Floats:
    """About when sprayer k would finish each site if it did it next; infinite if it cannot."""
    begins = survey.begins(day.sprayers[k], sites)
    can = survey.able[k, sites] & survey.can_supply(k, day.sprayers[k], sites)
    if in_time:
        can &= survey.in_time(k, sites, begins)
    return np.where(can, begins + survey.on_site[k, sites], np.inf)


def _left_out(survey: Survey, day: Day) -> Nodes:
    done = [visit.node for visits in day.visits for visit in visits]
    return np.setdiff1d(survey.sites, np.array(done, np.intp))


def _lacks_sites(survey: Survey, day: Day) -> bool:
    return bool(survey.required[_left_out(survey, day)].any())


def _message(survey: Survey, day: Day) -> str:
    cure = "though a plan may exist; try alns"
    if _lacks_sites(survey, day):
        return f"the simple rule cannot supply every site, {cure}"
    if (late := day.lateness()) > TOLERANCE:
        return f"the simple rule runs up to {late:,.2f} late, {cure}"
    return ""
