"""The books of a day being scheduled: each vehicle's clock, the volumes, and the log of supplies.

A scheduler chooses the next supply, and this module carries it out with the day's steps.

Amounts may be lazy. A supply is logged with no amount, and `top_up` enlarges it later, from what
its trip has to spare, once it is known how far the sprayer must go on it.
"""

import math

from farmsim.toolkit import steps
from farmsim.toolkit.compiled import Record, inlined, kernel
from solvers._search.state import GRACE, Search

_NO_TRIP, _STATION = -1, -2
"""The last rows of `spare`: one with nothing, and one without limit."""


@inlined
def candidate(search: Search) -> Record:
    """The figures of the solution that is being scheduled."""
    return search.figures[1 - search.status.side]


@inlined
def begin_stretch(search: Search, k: int, volume: float, level: float) -> None:
    """Let sprayer k hold `level` at this volume, with no earlier supply to enlarge."""
    cursor = search.cursors[k]
    cursor.base = volume
    cursor.secured = cursor.limit = volume + steps.usable(search.problem.day, level)
    cursor.trip = len(search.spare) + _NO_TRIP
    cursor.entry = -1


@inlined
def begin_day(search: Search) -> None:
    """Put every vehicle at its start. Trip t is what tanker t holds."""
    for t in range(len(search.tankers)):
        tanker, machine = search.tankers[t], search.problem.tankers[t]
        tanker.free = machine.time
        tanker.at = machine.node
        tanker.trip = t
        tanker.used = False
        search.spare[t] = machine.level
    search.spare[len(search.spare) + _STATION] = math.inf
    for k in range(len(search.cursors)):
        cursor, machine = search.cursors[k], search.problem.sprayers[k]
        cursor.delay = machine.time
        cursor.paused = cursor.detour = cursor.start = cursor.idled = cursor.floor = 0.0
        cursor.key = cursor.slack = math.inf
        cursor.first = 0 if machine.refillable else 1
        cursor.supplies = cursor.checked = 0
        begin_stretch(search, k, 0.0, machine.level)
    figures = candidate(search)
    figures.entries = 0
    figures.cost = figures.late = figures.short = 0.0
    figures.pauses = figures.handling = figures.tanker_travel = 0.0


@inlined
def place_of(search: Search, node: int) -> int:
    """Where a tanker must drive to meet a sprayer at `node`, which may be a head."""
    k = node - search.layout.facts.first_head
    return node if k < 0 else int(search.problem.sprayers[k].node)


@inlined
def _undelayed(search: Search, k: int, stop: Record) -> float:
    """The time in driving, spraying and cleaning until a site is sprayed."""
    machine = search.problem.sprayers[k]
    cleaning = stop.cleanouts * search.problem.day.cleanout_time
    return float(
        steps.drive(machine, stop.distance) + steps.spray(machine, stop.service) + cleaning
    )


@inlined
def _idle_at(search: Search, k: int, stop: Record, delay: float) -> float:
    """How long a sprayer with this delay is idle before a site."""
    site = search.problem.nodes[stop.node]
    arrival = delay + _undelayed(search, k, stop)
    arrival -= steps.spray(search.problem.sprayers[k], site.service_time)
    return steps.begin_site(site, arrival) - arrival


@inlined
def time_at(search: Search, k: int, position: int, volume: float) -> float:
    """When sprayer k is ready at a point, if it has no supply before it."""
    cursor, stops = search.cursors[k], search.stops[search.sprayers[k].trial]
    stop, delay = stops[position], cursor.delay
    if search.layout.facts.windows:
        for passed in range(cursor.checked + 1, position + 1):
            delay += _idle_at(search, k, stops[passed], delay)
    time = delay + _undelayed(search, k, stop)
    if volume < stop.load:
        site = search.problem.nodes[stop.node]
        to_do = steps.share_of(site.service_time, site.demand, stop.load - volume)
        return float(time - steps.spray(search.problem.sprayers[k], to_do))
    return steps.clean_out(search.problem.day, time)[0] if stop.cleans else float(time)


@kernel
def pass_windows(search: Search, k: int, position: int, finished: bool) -> None:
    """Account for the idle time and the lateness of sprayer k's sites, up to one at `position`."""
    cursor, stops = search.cursors[k], search.stops[search.sprayers[k].trial]
    figures = candidate(search)
    for passed in range(cursor.checked + 1, position + 1):
        stop = stops[passed]
        idle = _idle_at(search, k, stop, cursor.delay)
        cursor.delay += idle
        cursor.idled += idle
        figures.pauses += idle
        if passed < position or finished:
            site, end = search.problem.nodes[stop.node], cursor.delay + _undelayed(search, k, stop)
            figures.late += steps.overdue(site, end - GRACE)
            cursor.slack = min(cursor.slack, max(0.0, site.latest - end) + cursor.idled)
            cursor.checked = passed
        search.status.work += 10


@inlined
def tanker_drives(search: Search, tanker: Record, site: int) -> tuple[float, float]:
    """A tanker's distance to a site: direct, and by way of the depot."""
    distances = search.problem.distances
    return distances[tanker.at, site], distances[tanker.at, 0] + distances[0, site]


@inlined
def station_detour(search: Search, k: int, position: int, volume: float, station: int) -> float:
    """The distance that a fill adds: there and back in mid-field, and else there and onward."""
    slot, distances = search.sprayers[k].trial, search.problem.distances
    stop = search.stops[slot, position]
    if volume < stop.load:
        return float(distances[stop.node, station] + distances[station, stop.node])
    onward = search.stops[slot, position + 1].node if position < search.routes[slot].size else 0
    by_station = distances[stop.node, station] + distances[station, onward]
    return float(by_station - distances[stop.node, onward])


@inlined
def _log_supply(search: Search, k: int, position: int, volume: float) -> Record:
    """Bring sprayer k to a point, and open a row of the log for a supply there."""
    cursor, figures = search.cursors[k], candidate(search)
    stop = search.stops[search.sprayers[k].trial, position]
    if search.layout.facts.windows:
        pass_windows(search, k, position, volume >= stop.load)
    entry = search.log[1 - search.status.side, figures.entries]
    entry.node = stop.node
    entry.sprayer = k
    entry.after = math.inf
    if volume < stop.load:
        entry.after = volume - search.stops[search.sprayers[k].trial, position - 1].load
    entry.amount = entry.wait = entry.spare_time = 0.0
    entry.station = entry.reload = 0
    entry.idled = cursor.idled
    entry.slack = cursor.slack
    cursor.idled = 0.0
    cursor.slack = math.inf
    entry.previous = cursor.entry
    cursor.entry = figures.entries
    cursor.limit = volume + steps.usable(search.problem.day, search.problem.sprayers[k].capacity)
    entry.room = cursor.limit - cursor.secured
    figures.entries += 1
    return entry


@inlined
def refill(search: Search, k: int, position: int, volume: float, t: int, reloads: bool) -> None:
    """Let tanker t meet sprayer k at a point, and move both clocks on."""
    day, machine, figures = search.problem.day, search.problem.tankers[t], candidate(search)
    cursor, tanker = search.cursors[k], search.tankers[t]
    ready = time_at(search, k, position, volume)
    entry = _log_supply(search, k, position, volume)
    site = place_of(search, entry.node)
    direct, by_depot = tanker_drives(search, tanker, site)
    distance = by_depot if reloads else direct
    arrival = steps.reach(day, machine, tanker.free, distance, reloads)
    if reloads:
        tanker.trip = len(search.tankers) + cursor.entry
        search.spare[tanker.trip] = steps.reload(day, machine, tanker.free)[1]
    entry.wait, tanker.free = steps.meet(day, ready, arrival)
    entry.spare_time = max(0.0, ready - arrival)
    entry.tanker = t
    entry.reload = reloads
    tanker.at = site
    tanker.used = True
    cursor.trip = entry.trip = tanker.trip
    cursor.delay += tanker.free - ready
    cursor.paused += entry.wait + day.refill_time - search.layout.facts.least_supply_time
    figures.pauses += entry.wait
    figures.handling += day.refill_time
    figures.tanker_travel += steps.drive(machine, distance)


@kernel
def fill(search: Search, k: int, position: int, volume: float, station: int) -> None:
    """Let sprayer k fill itself at a station."""
    cursor, place = search.cursors[k], search.problem.nodes[station]
    distance = station_detour(search, k, position, volume, station)
    time = steps.fill(search.problem.sprayers[k], place, distance)
    entry = _log_supply(search, k, position, volume)
    entry.tanker = -1
    entry.station = station
    cursor.trip = entry.trip = len(search.spare) + _STATION
    cursor.delay += time
    cursor.paused += time - search.layout.facts.least_supply_time
    cursor.detour += distance
    candidate(search).handling += place.fill_time


@inlined
def can_add(search: Search, cursor: Record) -> float:
    """The most by which a sprayer's latest supply can still be enlarged."""
    return float(min(cursor.limit - cursor.secured, search.spare[cursor.trip]))


@inlined
def top_up(search: Search, cursor: Record, wanted: float) -> None:
    """Enlarge a sprayer's latest supply until it has secured `wanted`, as far as can be."""
    amount = min(wanted - cursor.secured, can_add(search, cursor))
    if amount > 0:
        entry = search.log[1 - search.status.side, cursor.entry]
        entry.amount += amount
        entry.room -= amount
        search.spare[cursor.trip] -= amount
        cursor.secured += amount


@inlined
def next_in_line(search: Search) -> tuple[int, int]:
    """The two sprayers with the lowest keys, or -1 for each that is lacking."""
    first = second = -1
    lowest = runner_up = math.inf
    for k in range(len(search.cursors)):
        key = search.cursors[k].key
        if key < lowest:
            second, runner_up = first, lowest
            first, lowest = k, key
        elif key < runner_up:
            second, runner_up = k, key
    return first, second
