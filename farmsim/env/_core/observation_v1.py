"""What a policy sees in v1. Every value is linear, and none depends on an unrevealed draw."""

import math
from typing import NamedTuple

from farmsim._kernel import steps
from farmsim._kernel.jit import entry, inlined
from farmsim._kernel.records import Record
from farmsim.env._core import state as s
from farmsim.env._core.rules import meeting_place, sprayed_by_now
from farmsim.env._core.state import Array, Batch, Copy, copy_of

COLUMNS_V1 = {
    "farm": (
        *("time", "time_left", "horizon", "sites", "open_sites", "open_demand", "refill_time"),
        *("reload_time", "cleanout_time", "reserve", "use_all", "late_start"),
        *("total", "makespan", "travel", "demand_noise", "service_noise", "travel_noise"),
        *("dial", "dial_step"),
    ),
    "places": (
        *("x", "y", "depot", "station", "open", "demand", "service_time", "to_depot", "distance"),
        *("meeting", "tanker", "divisible", "earliest", "latest", "deadline", "optional"),
        *("skip_cost", "product", "cleanout", "allowed"),
    ),
    "vehicles": (
        *("tanker", "deciding", "working", "x", "y", "distance", "capacity", "speed", "pace"),
        *("level", "busy_for", "free_in", "free_level", "need", "driving", "spraying", "waiting"),
        *("available", "used", "dry", "midfield", "product"),
    ),
}
"""The names of the columns of v1's observations, by key. "vehicle" has those of "vehicles"."""

LIMIT = 1000.0
"""No value is further from 0."""

X, Y, DEPOT, STATION, OPEN, DEMAND, SERVICE, TO_DEPOT, DISTANCE, MEETING = range(10)
TANKER, DIVISIBLE, EARLIEST, LATEST, DEADLINE, OPTIONAL, SKIP_COST, PRODUCT = range(10, 18)
CLEANOUT, ALLOWED, _PLACE_COLUMNS = range(18, 21)


class Seen(NamedTuple):
    """Observations, one row per copy."""

    farm: Array
    places: Array
    places_mask: Array
    vehicles: Array
    vehicles_mask: Array
    at: Array
    vehicle: Array


@inlined
def _cap(value: float) -> float:
    return min(LIMIT, value)


@inlined
def _map_scale(copy: Copy) -> float:
    """What turns positions into distances. It is fitted, as a matrix may have any unit."""
    depot, straight, driven = copy.nodes[0], 0.0, 0.0
    for node in range(1, copy.farm.nodes):
        dx, dy = copy.nodes[node].x - depot.x, copy.nodes[node].y - depot.y
        straight += math.sqrt(dx * dx + dy * dy)
        driven += copy.distances[0, node]
    return driven / straight if straight else 0.0


@inlined
def _paint(copy: Copy, picture: Array) -> None:
    """Fill in the columns that never change."""
    farm, depot, unit = copy.farm, copy.nodes[0], copy.farm.time_unit
    scale = _map_scale(copy) / farm.longest
    picture[:] = 0
    for node in range(farm.nodes):
        place, out = copy.nodes[node], picture[node]
        out[X] = max(-LIMIT, _cap((place.x - depot.x) * scale))
        out[Y] = max(-LIMIT, _cap((place.y - depot.y) * scale))
        out[DEPOT], out[STATION] = node == 0, node >= farm.nodes - farm.stations
        out[DEMAND], out[DIVISIBLE] = _cap(place.demand / farm.tank), place.divisible
        out[SERVICE] = _cap((place.service_time + place.fill_time) / unit)
        out[TO_DEPOT] = copy.distances[node, 0] / farm.longest
        out[EARLIEST] = _cap(place.earliest / unit)
        if place.latest < math.inf:
            out[LATEST], out[DEADLINE] = _cap(place.latest / unit), 1
        if place.skip_cost < math.inf:
            out[SKIP_COST], out[OPTIONAL] = _cap(place.skip_cost / unit), 1
        out[PRODUCT], out[ALLOWED] = (place.product + 1) / max(1, farm.products), 1
    farm.painted = 1


@inlined
def _write_farm(copy: Copy, out: Array) -> None:
    farm, day, per_time = copy.farm, copy.day, 1 / copy.farm.time_unit
    out[0] = _cap(day.now * per_time)
    if farm.horizon < math.inf:
        out[1], out[2] = max(-LIMIT, _cap((farm.horizon - day.now) * per_time)), 1
    out[3], out[4] = farm.sites * 0.01, day.open_sites / max(1, farm.sites)
    out[5] = _cap(day.open_demand / farm.tank)
    out[6], out[7] = _cap(farm.refill_time * per_time), _cap(farm.reload_time * per_time)
    out[8], out[9] = _cap(farm.cleanout_time * per_time), _cap(farm.reserve / farm.tank)
    out[10], out[11] = farm.use_all, farm.late_start
    out[12 + farm.objective] = 1
    out[15], out[16], out[17] = farm.demand_noise, farm.service_noise, farm.travel_noise
    out[18], out[19] = day.dial, day.dial_step


@inlined
def _write_places(batch: Batch, copy: Copy, here: int, out: Array) -> None:
    farm, turn = copy.farm, copy.day.turn
    source, target = batch.picture[copy.row].flat, out.flat
    for i in range(out.size):
        target[i] = source[i]
    distances, scale = copy.distances[here], 1 / farm.longest
    for node in range(farm.nodes):
        target[node * _PLACE_COLUMNS + OPEN] = copy.claims[node] == 0
        target[node * _PLACE_COLUMNS + DISTANCE] = distances[node] * scale
    if 0 <= turn < farm.sprayers and (farm.products > 1 or farm.pinned):
        held = copy.vehicles[turn].product
        for node in range(1, farm.sites + 1):
            out[node, CLEANOUT] = steps.must_clean(held, copy.nodes[node].product)
            out[node, ALLOWED] = not farm.pinned or batch.allowed[copy.row, node, turn]
    for k in range(farm.sprayers + farm.tankers):
        vehicle = copy.vehicles[k]
        if k >= farm.sprayers:
            out[vehicle.at, TANKER] = max(out[vehicle.at, TANKER], 1 - vehicle.leaving)
        elif meeting_place(farm, vehicle):
            waits = vehicle.activity == s.CALLING
            out[meeting_place(farm, vehicle), MEETING] = 1.0 if waits else 0.5


@inlined
def _when_free(copy: Copy, vehicle: Record, due: float) -> tuple[float, float, float]:
    """When a vehicle is planned to decide next, what it then holds and what its site then needs."""
    level, need, stage = vehicle.level_after, vehicle.need, vehicle.stage
    if vehicle.activity == s.SPRAYING:
        need -= vehicle.volume
    elif stage in (s.TO_SITE, s.RESUMING):
        volume = max(0.0, min(need, level - max(0.0, vehicle.floor)))
        due = steps.begin_site(copy.nodes[vehicle.site], due)
        due += steps.share_of(vehicle.work, need, volume)
        level, need = level - volume, need - volume
    elif stage == s.TO_RELOAD:
        due, level = steps.reload(copy.farm, vehicle, due)
    elif stage in (s.TO_STATION, s.FILLED):
        if stage == s.TO_STATION:
            due += steps.fill(vehicle, copy.nodes[vehicle.at], 0.0)
            level = steps.pour(vehicle, level, vehicle.volume)
        due += steps.drive(vehicle, copy.distances[vehicle.at, vehicle.site]) * vehicle.infield
    return due, level, need


@inlined
def _write_vehicle(copy: Copy, places: Array, k: int, out: Array) -> None:
    farm, day, vehicle = copy.farm, copy.day, copy.vehicles[k]
    per_time, per_volume = 1 / farm.time_unit, 1 / farm.tank
    tanker, activity, place = k >= farm.sprayers, vehicle.activity, places[vehicle.at]
    due = max(day.now, vehicle.start if activity == s.NOTHING else vehicle.due)
    free_at, free_level, need = _when_free(copy, vehicle, due)
    level = vehicle.level - (sprayed_by_now(day, vehicle) if activity == s.SPRAYING else 0.0)
    out[0], out[1], out[2] = tanker, k == day.turn, not vehicle.leaving
    out[3], out[4], out[5] = place[X], place[Y], place[DISTANCE]
    out[6] = _cap(vehicle.capacity * per_volume)
    out[7], out[8] = _cap(vehicle.speed / farm.sprayer_speed), _cap(vehicle.pace)
    out[9], out[10] = _cap(level * per_volume), _cap((due - day.now) * per_time)
    out[11], out[12] = _cap((free_at - day.now) * per_time), _cap(free_level * per_volume)
    out[13] = _cap(need * per_volume)
    out[14], out[15] = activity == s.DRIVING, activity == s.SPRAYING
    out[16] = activity in (s.CALLING, s.IDLING)
    out[17] = vehicle.news != day.news if tanker else meeting_place(farm, vehicle) > 0
    out[18], out[19], out[20] = vehicle.used or vehicle.visits > 0, vehicle.dry, vehicle.infield
    out[21] = (vehicle.product + 1) / max(1, farm.products)


@entry
def observe(batch: Batch, copies: Array, seen: Seen) -> None:
    """Fill in a row for each of the copies. All but `places` must be zero beforehand."""
    for j in range(len(copies)):
        copy = copy_of(batch, copies[j])
        farm, turn = copy.farm, copy.day.turn
        if not farm.painted:
            _paint(copy, batch.picture[copy.row])
        _write_farm(copy, seen.farm[j])
        _write_places(batch, copy, copy.vehicles[turn].at if turn >= 0 else 0, seen.places[j])
        present = seen.places_mask[j]
        for node in range(farm.nodes):
            present[node] = 1
        for k in range(farm.sprayers + farm.tankers):
            _write_vehicle(copy, seen.places[j], k, seen.vehicles[j, k])
            seen.vehicles_mask[j, k], seen.at[j, k] = 1, copy.vehicles[k].at
        for column in range(seen.vehicle.shape[1] if turn >= 0 else 0):
            seen.vehicle[j, column] = seen.vehicles[j, turn, column]
