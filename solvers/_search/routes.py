"""A sprayer's current and trial routes: working out the one, and making it the other."""

import math

from farmsim.toolkit import steps
from farmsim.toolkit.compiled import inlined, kernel
from solvers._search.cost import Totals, cleans_between, least_work, priced, with_windows
from solvers._search.needs import find_needs
from solvers._search.state import Search


@inlined
def scan(search: Search, k: int) -> None:
    """Work out the sums and the cost of sprayer k's trial route, whose nodes are in place."""
    problem, facts, slot = search.problem, search.layout.facts, search.sprayers[k].trial
    route, stops = search.routes[slot], search.stops[slot]
    head = previous = facts.first_head + k
    stops[0].node = head
    load = distance = back = service = 0.0
    for position in range(1, route.size + 1):
        stop = stops[position]
        node = stop.node
        stop.load = load = load + problem.nodes[node].demand
        stop.service = service = service + problem.nodes[node].service_time
        stop.distance = distance = distance + problem.distances[previous, node]
        stop.back = back = back + search.layout.distances_to[previous, node]
        previous = node
    route.distance = distance + problem.distances[previous, head]
    route.service = service
    route.load = load
    home = _scan_rules(search, k) if facts.unplain else 0.0
    totals = Totals(route.size, route.distance, service, load, route.cleanouts)
    cost, route.busy_until = least_work(search, k, totals)
    cost += search.control.broken * route.barred
    route.least, route.finish = with_windows(search, cost, route.busy_until, home, route.warp)
    route.cost = priced(search, k, route.least, route.finish)
    search.status.work += 20 + 4 * route.size


@inlined
def _scan_rules(search: Search, k: int) -> float:
    """Count clean-outs, barred sites, prizes and visits, and time the route within its windows.

    A sprayer that ends a site too late is set back in time, so that one fault counts only once.
    Return when it is home.
    """
    problem, field, slot = search.problem, search.layout.field, search.sprayers[k].trial
    route, stops, machine = search.routes[slot], search.stops[slot], problem.sprayers[k]
    cleanouts = barred = visits = 0
    time, warp, prize = machine.time, 0.0, 0.0
    for position in range(1, route.size + 1):
        before, stop = stops[position - 1], stops[position]
        site = problem.nodes[stop.node]
        before.cleans = cleans_between(search, before.node, stop.node)
        if before.cleans:
            cleanouts += 1
            time = steps.clean_out(problem.day, time)[0]
        stop.cleanouts = cleanouts
        time = steps.begin_site(site, time + steps.drive(machine, stop.distance - before.distance))
        time += steps.spray(machine, site.service_time)
        overdue = steps.overdue(site, time)
        warp += overdue
        time -= overdue
        barred += not problem.allowed[stop.node, k]
        visits += field[stop.node] != field[before.node]
        if site.skip_cost < math.inf:
            prize += site.skip_cost
    stops[route.size].cleans = 0
    route.cleanouts = cleanouts
    route.barred = barred
    route.visits = visits
    route.prize = prize
    route.warp = warp
    search.status.work += 6 * route.size
    return float(time + steps.drive(machine, route.distance - stops[route.size].distance))


@kernel
def scan_trials(search: Search) -> bool:
    """Scan the changed routes, and say whether they still pass the screen."""
    status = search.status
    bound = status.screen
    for i in range(status.dirty):
        sprayer = search.sprayers[search.dirty[i]]
        scan(search, search.dirty[i])
        trial, current = search.routes[sprayer.trial], search.routes[sprayer.slot]
        bound += trial.cost - current.cost + search.control.skip * (current.prize - trial.prize)
    if bound > status.limit:
        return False
    for i in range(status.dirty):
        find_needs(search, search.dirty[i])
    return True


@inlined
def make_dirty(search: Search, k: int) -> int:
    """Give sprayer k a trial route of its own, and return its slot."""
    sprayer = search.sprayers[k]
    if sprayer.trial == sprayer.slot:
        sprayer.trial = 2 * k if sprayer.slot > 2 * k else 2 * k + 1
        search.dirty[search.status.dirty] = k
        search.status.dirty += 1
    return int(sprayer.trial)


@inlined
def _reset_totals(search: Search, k: int) -> None:
    sprayer = search.sprayers[k]
    route = search.routes[sprayer.slot]
    sprayer.trial = sprayer.slot
    sprayer.size = route.size
    sprayer.distance = route.distance
    sprayer.service = route.service
    sprayer.load = route.load
    sprayer.cleanouts = route.cleanouts
    sprayer.cost = route.cost
    sprayer.timed = False


@inlined
def discard(search: Search) -> None:
    """Drop the trial routes."""
    for i in range(search.status.dirty):
        _reset_totals(search, search.dirty[i])
    search.status.dirty = 0


@inlined
def adopt(search: Search) -> None:
    """Make the trial routes the current ones, and link them."""
    links = search.links
    for i in range(search.status.dirty if search.layout.facts.optional else 0):
        slot = search.sprayers[search.dirty[i]].slot
        for position in range(1, search.routes[slot].size + 1):
            link = links[search.stops[slot, position].node]
            link.sprayer = link.owner = -1
    for i in range(search.status.dirty):
        k = search.dirty[i]
        search.sprayers[k].slot = slot = search.sprayers[k].trial
        size, stops = search.routes[slot].size, search.stops[slot]
        previous = stops[size].node
        for position in range(size + 1):
            node = stops[position].node
            links[node].previous = previous
            links[node].position = position
            links[node].sprayer = links[node].owner = k
            links[previous].next = node
            links[previous].gap = search.problem.distances[previous, node]
            previous = node
        search.status.work += 4 * size
    discard(search)
