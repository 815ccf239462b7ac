"""The scorer: a candidate races the current solution over sampled days, and is dropped early."""

import math
from typing import NamedTuple

from farmsim.toolkit import MAKESPAN, TOTAL
from farmsim.toolkit.compiled import Array, Record, inlined, kernel, record_type
from solvers._search.ledger import candidate, place_of
from solvers._search.robust.bookings import link
from solvers._search.robust.state import Days, Twin
from solvers._search.robust.twin import run_day
from solvers._search.state import Search

_FIRST_LOOK = 4
_DOUBT = 1.0
"""A candidate is dropped once it is this many standard errors worse than acceptance needs."""

# With `on_time`, lateness on the day without noise makes a plan infeasible.
HEAT = record_type("", "first_day on_time")
# The mean that noise adds to a solution's cost, its mean value, and a number that stands for it.
SIDE = record_type("added value fingerprint")


class Race(NamedTuple):
    """A thread's scorer. Like a search's figures, `sides` and the daily `costs` have two sides."""

    heat: Record
    days: Days
    twin: Twin
    sides: Array
    costs: Array


@inlined
def _write_candidate(search: Search, twin: Twin) -> float:
    """Give the twin the candidate's plan. Return a sum that differs between two plans."""
    filled, fingerprint = 0, 0.0
    for k in range(len(search.sprayers)):
        slot, held = search.sprayers[k].trial, search.cursors[k].start
        for position in range(1, search.routes[slot].size + 1):
            twin.tour[filled] = search.stops[slot, position].node
            fingerprint = 0.999 * fingerprint + twin.tour[filled]
            filled += 1
        twin.tour[filled] = 0
        filled += 1
        twin.sprayers[k].start = held + search.problem.sprayers[k].time
        fingerprint = 0.999 * fingerprint + held
    twin.terms.supplies = candidate(search).entries
    for i in range(twin.terms.supplies):
        entry, supply = search.log[1 - search.status.side, i], twin.supplies[i]
        supply.node = place_of(search, entry.node)
        supply.after = entry.after
        supply.amount = entry.amount
        supply.tanker = entry.tanker
        supply.reload = entry.reload
        supply.station = entry.station
        where = entry.node + (entry.after if entry.after < math.inf else 0.5)
        source = 0.37 * entry.tanker + 0.11 * entry.reload + 0.73 * entry.station
        fingerprint = 0.999 * fingerprint + where + source + 0.013 * entry.amount
    return fingerprint


@inlined
def _skip_costs(search: Search) -> float:
    cost: float = search.layout.facts.all_skip_costs
    for sprayer in search.sprayers:
        cost -= search.routes[sprayer.trial].prize
    return cost


@inlined
def _added_by_noise(search: Search, twin: Twin, travel: float) -> float:
    """What the day just run adds to the candidate's cost, under the search's own weights."""
    day, control, figures, tally = search.problem.day, search.control, candidate(search), twin.tally
    stopped = tally.waiting + tally.pauses + tally.refills * day.refill_time
    added: float = control.travel * (tally.travel - tally.luck - travel)
    added += control.wait * (stopped - figures.pauses - figures.handling)
    added += control.makespan * (tally.makespan - figures.makespan)
    unit = len(search.sprayers) if day.objective == MAKESPAN else 1
    added += unit * twin.terms.overtime_weight * (tally.overtime + tally.missed)
    return float(added)


@inlined
def _run(search: Search, race: Race, skip_costs: float) -> bool:
    """Run the candidate day by day, and return False as soon as it is clearly too costly."""
    status, figures, side = search.status, candidate(search), search.status.side
    total = figures.value - skip_costs if search.problem.day.objective == TOTAL else figures.tie
    travel = total - figures.pauses - figures.handling
    allowed, count = status.limit - search.figures[side].cost, race.costs.shape[1]
    added = value = worse = squares = 0.0
    look = _FIRST_LOOK
    for i in range(count):
        value += run_day(search.problem, race.days, race.twin, race.heat.first_day + i)
        status.work += 15 * len(race.twin.tour) + 80 * figures.entries
        today = _added_by_noise(search, race.twin, travel)
        added += today
        race.costs[1 - side, i] = figures.cost + today
        difference = figures.cost + today - race.costs[side, i]
        worse += difference
        squares += difference * difference
        if i + 1 == look and status.limit < math.inf:
            mean = worse / look
            error = math.sqrt(max(0.0, squares / look - mean * mean) / (look - 1))
            if mean - _DOUBT * error > allowed:
                return False
            look *= 2
    race.sides[1 - side].added = added / count
    race.sides[1 - side].value = value / count + skip_costs
    return True


@kernel
def rescore(search: Search, race: Race) -> None:
    """Make a candidate's cost and value their means over the days, or drop it.

    Noise all but never makes a plan cheaper, and one move seldom undoes much of its harm. So a
    candidate is first screened as if it kept a share of what noise adds to the current solution.
    """
    status, figures = search.status, candidate(search)
    current, trial = race.sides[status.side], race.sides[1 - status.side]
    if not race.heat.on_time:
        figures.cost -= search.control.late * figures.late
        figures.late = 0.0
    if figures.cost + status.kept * max(0.0, current.added) > status.limit:
        figures.cost = math.inf
        return
    trial.fingerprint = _write_candidate(search, race.twin)
    if status.limit < math.inf and trial.fingerprint == current.fingerprint:
        figures.cost = math.inf
        return
    link(search.problem, race.twin)
    if _run(search, race, _skip_costs(search)):
        figures.cost += trial.added
        figures.value = trial.value
    else:
        figures.cost = math.inf
