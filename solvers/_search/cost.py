"""What a route costs at least, from its totals alone. Most candidates end here."""

import math
from typing import NamedTuple

from farmsim.toolkit import steps
from farmsim.toolkit.compiled import Record, inlined
from solvers._search.state import Search


class Totals(NamedTuple):
    """A route's sums. Only whether `size` is 0 matters."""

    size: int
    distance: float
    service: float
    load: float
    cleanouts: int


@inlined
def cleans_between(search: Search, node: int, following: int) -> int:
    """1 if a sprayer must clean out between two nodes of a route, and else 0."""
    facts, nodes = search.layout.facts, search.problem.nodes
    if not facts.products or following >= facts.first_head:
        return 0
    return int(steps.must_clean(nodes[node].product, nodes[following].product))


@inlined
def least_work(search: Search, k: int, totals: Totals) -> tuple[float, float]:
    """Sprayer k's cost and its return, were it never held up and supplied only as its load forces.

    The cost leaves out what `with_windows` and `finish_cost` add.
    """
    day, facts, control = search.problem.day, search.layout.facts, search.control
    machine = search.problem.sprayers[k]
    travel = steps.drive(machine, totals.distance)
    spraying = steps.spray(machine, totals.service)
    handling = totals.cleanouts * day.cleanout_time
    cost = control.travel * travel + control.spraying * spraying
    lacking = totals.load - max(0.0, steps.usable(day, machine.level)) - facts.epsilon
    if lacking > 0 and facts.supplied:
        supplies = math.ceil(lacking / steps.usable(day, machine.capacity))
        handling += facts.least_supply_time * supplies
    elif lacking > 0:
        cost += control.short * lacking
    if totals.size == 0 and day.use_all:
        cost += control.broken
    return cost + control.supply * handling, machine.time + travel + spraying + handling


@inlined
def pause_weight(search: Search) -> float:
    """What a pause surely costs. With `late_start`, leaving later may take it away."""
    return 0.0 if search.problem.day.late_start else float(search.control.wait)


@inlined
def with_windows(
    search: Search, cost: float, busy_until: float, home: float, warp: float
) -> tuple[float, float]:
    """Add to `least_work` what windows force: a return no sooner than `home`, and lateness."""
    finish = max(busy_until, home)
    return cost + pause_weight(search) * (finish - busy_until) + search.control.late * warp, finish


@inlined
def peak_cost(control: Record, finish: float) -> float:
    """What a sprayer pays for its time past the target."""
    past = max(0.0, finish - control.target)
    return float(past * (control.peak + control.peak_squared * past))


@inlined
def finish_cost(day: Record, control: Record, finish: float) -> float:
    """The penalties on a sprayer that is home at `finish`."""
    return float(control.late * max(0.0, finish - day.horizon) + peak_cost(control, finish))


@inlined
def priced(search: Search, k: int, cost: float, finish: float) -> float:
    """A route's cost as operators see it: with its usual delays, and its part in the makespan."""
    sprayer, control = search.sprayers[k], search.control
    expected = finish + sprayer.drag
    last = control.makespan * max(0.0, expected - sprayer.rival)
    return float(cost + finish_cost(search.problem.day, control, expected) + last)


@inlined
def least_cost(search: Search, k: int, totals: Totals) -> float:
    """The price of a route for sprayer k, with no regard to windows."""
    cost, finish = least_work(search, k, totals)
    return priced(search, k, cost, finish)
