"""Adding up a scheduled candidate: its value, how far it is from feasible, and its cost."""

from farmsim.toolkit import MAKESPAN, TOTAL, steps
from farmsim.toolkit.compiled import Record, inlined, kernel
from solvers._search.cost import finish_cost, peak_cost, priced
from solvers._search.ledger import candidate, pass_windows
from solvers._search.state import GRACE, Search


@inlined
def _drive_home(search: Search, t: int) -> float:
    distance = search.problem.distances[search.tankers[t].at, 0]
    return steps.drive(search.problem.tankers[t], distance)


@kernel
def _start_later(search: Search) -> None:
    """Trade pauses for later starts, delaying no return and missing no window.

    Going back through the log, each vehicle's `start` or `shift` is how much later it could be at
    that moment.
    """
    figures = candidate(search)
    for cursor in search.cursors:
        cursor.start = min(cursor.slack, cursor.idled)
    for t in range(len(search.tankers)):
        home = search.tankers[t].free + _drive_home(search, t)
        search.tankers[t].shift = max(0.0, search.problem.day.horizon - home)
    for i in range(figures.entries - 1, -1, -1):
        entry = search.log[1 - search.status.side, i]
        cursor = search.cursors[entry.sprayer]
        shift = cursor.start
        if entry.tanker >= 0:
            tanker = search.tankers[entry.tanker]
            shift = min(shift, tanker.shift)
            tanker.shift = shift + entry.spare_time
        cursor.start = min(entry.slack, shift + entry.wait + entry.idled)
    for k in range(len(search.cursors)):
        if search.problem.sprayers[k].node:
            search.cursors[k].start = 0.0  # It has left the depot.
        figures.pauses -= search.cursors[k].start


@inlined
def _finish(search: Search, k: int) -> float:
    """Bring sprayer k home from its last supply, and return when it is there."""
    day, machine, figures = search.problem.day, search.problem.sprayers[k], candidate(search)
    cursor, route = search.cursors[k], search.routes[search.sprayers[k].trial]
    cleaning = route.cleanouts * day.cleanout_time
    figures.handling += cleaning
    if search.layout.facts.windows:
        if not (search.layout.facts.supplied or day.late_start):
            figures.late += max(0.0, route.warp - GRACE)
            figures.pauses += route.finish - route.busy_until
            return float(route.finish)
        pass_windows(search, k, route.size, True)
    working = steps.drive(machine, route.distance) + steps.spray(machine, route.service)
    return float(cursor.delay + working + cleaning)


@inlined
def _add_sprayers(search: Search) -> tuple[float, float]:
    """Add the sprayers' penalties to the figures. Return their travel and the skip costs."""
    day, facts, control = search.problem.day, search.layout.facts, search.control
    figures = candidate(search)
    travel = prize = figures.makespan = 0.0
    figures.visits = 0
    for k in range(len(search.sprayers)):
        machine, route = search.problem.sprayers[k], search.routes[search.sprayers[k].trial]
        finish = search.cursors[k].expected = _finish(search, k)
        travel += steps.drive(machine, route.distance + search.cursors[k].detour)
        prize += route.prize
        faults = route.barred + (route.size == 0 and day.use_all > 0)
        figures.short += facts.tankful * faults
        figures.cost += control.broken * faults
        figures.cost += control.spraying * steps.spray(machine, route.service)
        figures.cost += peak_cost(control, finish)
        figures.visits += route.visits
        if route.size or route.distance:
            figures.late += max(0.0, finish - day.horizon - GRACE)
        figures.makespan = max(figures.makespan, finish)
    return travel, facts.all_skip_costs - prize


@inlined
def add_up(search: Search) -> None:
    """Fill in the candidate's figures from its schedule."""
    day, control, figures = search.problem.day, search.control, candidate(search)
    figures.cost = control.short * figures.short
    travel, skipped = _add_sprayers(search)
    if day.late_start and figures.pauses > 0:
        _start_later(search)
    for t in range(len(search.tankers)):
        tanker, drive = search.tankers[t], _drive_home(search, t)
        figures.tanker_travel += drive
        if tanker.used or drive:
            overtime = tanker.free + drive - day.horizon
            figures.late += max(0.0, overtime - GRACE)
    figures.cost += control.travel * travel + control.wait * figures.pauses
    figures.cost += control.supply * figures.handling + control.makespan * figures.makespan
    figures.cost += control.tanker_travel * figures.tanker_travel
    figures.cost += control.late * figures.late + control.skip * skipped
    total = travel + figures.pauses + figures.handling
    figures.tie = figures.tanker_travel if day.objective == TOTAL else total
    if day.objective == TOTAL:
        figures.value = total + skipped
    else:
        figures.value = (figures.makespan if day.objective == MAKESPAN else travel) + skipped
    search.status.work += 30 + 8 * len(search.sprayers)


@inlined
def beats(one: Record, other: Record) -> bool:
    """Whether figures rank before others: by shortage, lateness, value, its tie-break, visits."""
    if abs(one.short - other.short) > 1e-9:
        return bool(one.short < other.short)
    if abs(one.late - other.late) > 1e-9 or (one.late == 0) != (other.late == 0):
        return bool(one.late < other.late)
    if abs(one.value - other.value) > 1e-9 + 1e-14 * one.value:
        return bool(one.value < other.value)
    if abs(one.tie - other.tie) > 1e-9:
        return bool(one.tie < other.tie)
    return bool(one.visits < other.visits)


@inlined
def refresh_prices(search: Search) -> None:
    """Once a candidate is accepted, note each sprayer's delay, and the cost without delays."""
    control, status = search.control, search.status
    figures = search.figures[status.side]
    latest = runner_up = 0.0
    for cursor in search.cursors:
        runner_up = max(runner_up, min(latest, cursor.expected))
        latest = max(latest, cursor.expected)
    status.bound = control.skip * search.layout.facts.all_skip_costs
    undelayed = 0.0
    for k in range(len(search.sprayers)):
        sprayer, finish = search.sprayers[k], search.cursors[k].expected
        route = search.routes[sprayer.slot]
        status.bound += route.least - control.skip * route.prize
        status.bound += finish_cost(search.problem.day, control, route.finish)
        if control.foresight:
            sprayer.drag = control.foresight * max(0.0, finish - route.finish)
            sprayer.rival = runner_up if finish == latest else latest
            sprayer.cost = route.cost = priced(search, k, route.least, route.finish)
            undelayed = max(undelayed, route.finish)
    status.bound = min(figures.cost, status.bound + control.makespan * undelayed)
