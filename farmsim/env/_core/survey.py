"""What follows from a farm's sites and machines: distances, units, penalties and origins."""

import math

from farmsim._kernel import steps
from farmsim._kernel.jit import entry, inlined
from farmsim._kernel.records import Record
from farmsim.env._core.state import FIRST_PLACE, FIRST_SITE, HOME, REFILL, Array, Batch

HOLDS = 32
"""So many WAITs take a late starter to the end of the day."""


@inlined
def _measure(nodes: Array, count: int, out: Array) -> None:
    for a in range(count):
        x, y, row = nodes[a].x, nodes[a].y, out[a]
        for b in range(count):
            dx, dy = nodes[b].x - x, nodes[b].y - y
            row[b] = dx * dx + dy * dy
        for b in range(count):  # A loop of its own, which the compiler vectorises.
            row[b] = math.sqrt(row[b])


@inlined
def _write_origins(farm: Record, machines: Array, distances: Array, out: Array) -> None:
    farm.rescuers = 0
    for k in range(farm.sprayers + farm.tankers):
        machine, vehicle = machines[k], out[k]
        vehicle.capacity, vehicle.speed = machine.capacity, machine.speed
        vehicle.pace, vehicle.product = machine.pace, machine.product
        vehicle.at = vehicle.anchor = machine.node
        vehicle.start = vehicle.finish = vehicle.due = vehicle.until = machine.time
        vehicle.level = vehicle.level_after = machine.level
        vehicle.way_home = steps.drive(vehicle, distances[machine.node, 0]) if machine.node else 0.0
        vehicle.refillable, vehicle.news = machine.refillable, -1
        farm.products = max(farm.products, machine.product + 1)
        lost = farm.began > 0 and machine.time == 0 and machine.level == 0
        farm.rescuers += k >= farm.sprayers and not lost


@inlined
def _count_sites(farm: Record, nodes: Array, lumps: Array) -> None:
    farm.total_demand = farm.needed_demand = 0.0
    farm.needed = farm.products = farm.divisible = 0
    for node in range(1, farm.sites + 1):
        site = nodes[node]
        farm.total_demand += site.demand
        farm.divisible |= site.divisible
        lumps[node] = 0.0 if site.divisible else site.demand
        farm.products = max(farm.products, site.product + 1)
        if site.skip_cost == math.inf:
            farm.needed += 1
            farm.needed_demand += site.demand


@inlined
def _price_sites(batch: Batch, row: int, longest: float) -> None:
    """Each site's deposit, about what it costs alone, and the most that one more site can cost."""
    farm, nodes, distances = batch.farms[row], batch.nodes[row], batch.distances[row]
    speed, tanker_speed, tank, pace = math.inf, math.inf, math.inf, 0.0
    for k in range(farm.sprayers + farm.tankers):
        machine = batch.machines[row, k]
        if k < farm.sprayers:
            speed, pace = min(speed, machine.speed), max(pace, machine.pace)
            tank = min(tank, machine.capacity - farm.reserve)
        else:
            tanker_speed = min(tanker_speed, machine.speed)
    service = tanks = earliest = fill = farm.deposit = 0.0
    for node in range(farm.nodes):
        fill = max(fill, nodes[node].fill_time)
    cleanout = farm.cleanout_time if farm.products > 1 else 0.0
    for node in range(1, farm.sites + 1):
        site = nodes[node]
        trip, work = (distances[0, node] + distances[node, 0]) / speed, site.service_time * pace
        supply = site.demand / tank * (trip + farm.reload_time + farm.refill_time + fill)
        deposit = trip + work + supply + site.earliest + cleanout
        batch.deposits[row, node] = deposit if site.skip_cost == math.inf else site.skip_cost
        farm.deposit += batch.deposits[row, node]
        service, earliest = max(service, work), max(earliest, site.earliest)
        tanks = max(tanks, site.demand / tank * site.divisible)
    drive = longest / speed
    farm.longest_activity = max(drive, service, farm.refill_time, farm.reload_time) or 1.0
    if farm.site_penalty < 0:
        # There and back, and for each supply a tanker that has to end a drive, reload, come, refill
        # and return, or else the sprayer's own trip for product.
        product = 4 * longest / tanker_speed + farm.reload_time if farm.tankers else 2 * drive
        one_more = 2 * drive + service + product + farm.refill_time
        one_more += tanks * (product + farm.refill_time + fill) + fill + earliest + cleanout
        farm.site_penalty = (1 + farm.overtime_penalty) * one_more or 1.0


@entry
def survey(batch: Batch, row: int, euclidean: bool) -> None:
    """Complete a farm's row. With `euclidean`, its distances too. A penalty below 0 is not set."""
    farm, distances = batch.farms[row], batch.distances[row]
    if euclidean:
        _measure(batch.nodes[row], farm.nodes, distances)
    longest = 0.0
    for a in range(farm.nodes):
        for b in range(farm.nodes):
            longest = max(longest, distances[a, b])
    _count_sites(farm, batch.nodes[row], batch.lumps[row])
    _write_origins(farm, batch.machines[row], distances, batch.origins[row])
    _price_sites(batch, row, longest)
    farm.longest = longest or 1.0
    farm.time_unit = longest / farm.sprayer_speed or farm.longest_activity
    day = farm.deposit if farm.horizon == math.inf else farm.horizon
    farm.delay = max(farm.time_unit, day / HOLDS)
    farm.sliver = max(1e-5, 1e-9 * farm.tank)
    if farm.illegal_penalty < 0:
        farm.illegal_penalty = farm.time_unit
    farm.refill = 0 if farm.version else REFILL
    farm.wait, farm.reload = farm.refill + 1, farm.refill + 2
    farm.home = FIRST_PLACE if farm.version else HOME
    farm.first_place = FIRST_PLACE if farm.version else FIRST_SITE - 1
    farm.painted = 0
