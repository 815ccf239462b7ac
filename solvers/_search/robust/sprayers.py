"""The twin's sprayers, which decide as those of farmsim/_sim/recourse.py do."""

import math

from farmsim.toolkit import TOLERANCE, Problem, steps
from farmsim.toolkit.compiled import Record, inlined
from solvers._search.robust import state
from solvers._search.robust.bookings import (
    drop_if_spare,
    make_up_for,
    outlook,
    room,
    take,
    wake_tankers,
    wants,
)
from solvers._search.robust.state import NONE, Days, Twin
from solvers._search.robust.tankers import is_lost, leg, rescue_time


@inlined
def _drive(p: Problem, days: Days, twin: Twin, k: int, node: int) -> None:
    sprayer = twin.sprayers[k]
    if node != sprayer.node:
        planned = steps.drive(p.sprayers[k], p.distances[sprayer.node, node])
        time = planned * leg(days, twin, sprayer.node, node)
        sprayer.node = node
        sprayer.time += time
        twin.tally.travel += time
        twin.tally.luck += time - planned


@inlined
def _spray(p: Problem, days: Days, twin: Twin, sprayer: Record, floor: float) -> None:
    """Spray until the site is finished or the tank is down to `floor`."""
    stops = steps.runs_dry(sprayer.level - floor, sprayer.left)
    volume = sprayer.level - floor if stops else sprayer.left
    work = steps.share_of(sprayer.work, sprayer.left, volume)
    sprayer.time += work * days.service[sprayer.node, twin.tally.day]
    sprayer.level = max(0.0, sprayer.level - volume)
    sprayer.left -= volume
    sprayer.work -= work
    sprayer.refillable = True
    sprayer.phase = state.STOPPED if stops else state.MOVING_ON
    late = steps.overdue(p.nodes[sprayer.node], sprayer.time)
    if not stops and late > TOLERANCE:
        twin.tally.missed += late


@inlined
def _move_on(p: Problem, days: Days, twin: Twin, k: int) -> None:
    """Between two sites: clean out, stop for the supply that is planned here, or drive on."""
    sprayer = twin.sprayers[k]
    node = twin.tour[sprayer.next]
    site = p.nodes[node]
    if steps.must_clean(sprayer.product, site.product):
        sprayer.time, sprayer.level = steps.clean_out(p.day, sprayer.time)
        twin.tally.pauses += p.day.cleanout_time
    if node:
        sprayer.product = site.product
    booked = sprayer.supply != NONE and twin.supplies[sprayer.supply].node_now == sprayer.node
    if booked and sprayer.refillable:
        sprayer.phase = state.AT_SUPPLY
    elif not node:
        sprayer.phase = state.LEAVING
    else:
        _drive(p, days, twin, k, node)
        idle = steps.begin_site(site, sprayer.time) - sprayer.time
        twin.tally.pauses += idle
        sprayer.time += idle
        sprayer.next += 1
        sprayer.thirst = days.demand[node, twin.tally.day]
        sprayer.left = site.demand * sprayer.thirst
        sprayer.work = steps.spray(p.sprayers[k], site.service_time)
        sprayer.phase = state.IN_SITE
        if not site.divisible:
            _spray(p, days, twin, sprayer, 0.0)


@inlined
def _plan_stop(p: Problem, twin: Twin, k: int) -> float:
    """In a whole field, the level at which to stop. Supplies follow what the field truly takes."""
    sprayer = twin.sprayers[k]
    while sprayer.supply != NONE:
        supply = twin.supplies[sprayer.supply]
        if supply.node_now != sprayer.node or supply.after_now == math.inf:
            break
        beyond = (p.nodes[sprayer.node].demand - supply.after_now) * sprayer.thirst
        floor = max(0.0, min(supply.floor, sprayer.level - max(0.0, sprayer.left - beyond)))
        if steps.runs_dry(sprayer.level - floor, sprayer.left):
            sprayer.stops_for = True
            return float(floor)
        left = min(sprayer.left, sprayer.level)
        if not drop_if_spare(p, twin, sprayer, sprayer.level, left, sprayer.time):
            supply.after_now = math.inf
    if steps.runs_dry(sprayer.level, sprayer.left):
        need, _, reached = outlook(p, twin, sprayer, sprayer.supply, sprayer.left)
        if reached:
            twin.supplies[sprayer.supply].node_now, sprayer.stops_for = sprayer.node, True
        else:
            sprayer.lacks = min(need - sprayer.level, p.sprayers[k].capacity)
        wake_tankers(twin, sprayer.time)
    return 0.0


@inlined
def _rescuing_station(p: Problem, twin: Twin, k: int, wanted: float) -> int:
    """Where a dry sprayer fills itself: a station, the depot, or NONE if it waits for a tanker."""
    sprayer, best, soonest = twin.sprayers[k], 0, math.inf
    for node in range(p.day.first_station, p.day.first_station + p.day.stations):
        detour = p.distances[sprayer.node, node] + p.distances[node, sprayer.node]
        time = steps.fill(p.sprayers[k], p.nodes[node], detour)
        if time < soonest:
            best, soonest = node, time
    for t in range(len(twin.tankers)):
        if not is_lost(p, twin, t) and (
            not best or rescue_time(p, twin, t, sprayer.node, wanted, sprayer.time) < soonest
        ):
            return NONE
    return best


@inlined
def _get_supplied(p: Problem, days: Days, twin: Twin, k: int) -> None:
    """Take the next planned supply or, if dry without one, a rescue."""
    sprayer = twin.sprayers[k]
    planned = sprayer.phase == state.AT_SUPPLY or sprayer.stops_for
    sprayer.stops_for = sprayer.refillable = False
    wanted, reached, station = 0.0, False, NONE
    if not planned:
        if p.day.stations:
            wanted, reached = wants(p, twin, k)
        station, sprayer.lacks = _rescuing_station(p, twin, k, wanted), 0.0
    elif twin.supplies[sprayer.supply].station:
        station = twin.supplies[sprayer.supply].station
        take(twin, sprayer)
    else:
        twin.supplies[sprayer.supply].asked = True
    if station == NONE:
        sprayer.phase = state.WAITING if planned else state.DRY
        wake_tankers(twin, sprayer.time)
        return
    amount = room(p, twin, k) if station else p.sprayers[k].capacity
    if reached:
        make_up_for(p, twin, k, amount, wanted, sprayer.time)
    _fill(p, days, twin, k, station, amount)


@inlined
def _fill(p: Problem, days: Days, twin: Twin, k: int, station: int, amount: float) -> None:
    """Fill at a station, or at the depot as a refill, and come back to an unfinished site."""
    sprayer = twin.sprayers[k]
    site = sprayer.node
    _drive(p, days, twin, k, station)
    if station:
        sprayer.time += p.nodes[station].fill_time
        twin.tally.pauses += p.nodes[station].fill_time
        twin.tally.fills += 1
    else:
        sprayer.time += p.day.refill_time
        twin.tally.refills += 1
    sprayer.level = steps.pour(p.sprayers[k], sprayer.level, amount)
    sprayer.phase = state.MOVING_ON
    if sprayer.left:
        _drive(p, days, twin, k, site)
        sprayer.phase = state.IN_SITE


@inlined
def run_ahead(p: Problem, days: Days, twin: Twin, k: int, now: float) -> None:
    """Run a sprayer until it waits, is home, or does something after `now` that others can see."""
    sprayer = twin.sprayers[k]
    while sprayer.phase < state.WAITING:
        whole = p.nodes[sprayer.node].divisible
        if sprayer.phase == state.MOVING_ON:
            _move_on(p, days, twin, k)
        elif sprayer.time > now and (whole or sprayer.phase != state.IN_SITE):
            return
        elif sprayer.phase == state.IN_SITE:
            _spray(p, days, twin, sprayer, _plan_stop(p, twin, k) if whole else 0.0)
        elif sprayer.phase == state.LEAVING:
            wake_tankers(twin, sprayer.time)
            _drive(p, days, twin, k, 0)
            sprayer.phase = state.HOME
        else:
            _get_supplied(p, days, twin, k)
