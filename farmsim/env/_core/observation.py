"""What a policy sees in v0. Every value is from -1 to 1, and none depends on an unrevealed draw."""

from typing import NamedTuple

from farmsim._kernel.jit import entry, inlined
from farmsim.env._core.rules import meeting_place
from farmsim.env._core.state import CALLING, DRIVING, IDLING, NOTHING, Array, Batch, Copy, copy_of

COLUMNS = {
    "farm": (
        *("time", "time_left", "open_sites", "open_demand", "tanker_capacity", "tanker_speed"),
        *("refill_time", "reload_time", "longest_drive", "use_all", "total", "makespan", "travel"),
        *("demand_noise", "service_noise", "travel_noise"),
    ),
    "sites": ("x", "y", "demand", "service_time", "to_depot", "open", "distance", "meeting"),
    "vehicle": (
        *("working", "deciding", "tanker", "x", "y", "site", "distance", "level", "need"),
        *("busy_for", "driving", "waiting", "available", "used", "dry"),
    ),
}
"""The names of the columns of the observations "farm", "sites" and "vehicle", by key."""

_SITE_COLUMNS = len(COLUMNS["sites"])
X, Y, DEMAND, SERVICE, TO_DEPOT, OPEN, DISTANCE, MEETING = range(_SITE_COLUMNS)


class Seen(NamedTuple):
    """Observations, one row per copy."""

    farm: Array
    sites: Array
    sprayers: Array
    tankers: Array
    vehicle: Array


@inlined
def _paint(copy: Copy, out: Array) -> None:
    """Fill in the columns that never change."""
    farm, depot, reach = copy.farm, copy.nodes[0], 0.0
    for node in range(farm.nodes):
        reach = max(reach, abs(copy.nodes[node].x - depot.x), abs(copy.nodes[node].y - depot.y))
    out[:] = 0
    for node in range(farm.nodes):
        site = copy.nodes[node]
        out[node, X] = (site.x - depot.x) / (reach or 1.0)
        out[node, Y] = (site.y - depot.y) / (reach or 1.0)
        out[node, DEMAND] = min(1.0, site.demand / farm.tank)
        out[node, SERVICE] = site.service_time / farm.longest_activity
        out[node, TO_DEPOT] = copy.distances[node, 0] / farm.longest
    farm.painted = 1


@inlined
def _squash(value: float, unit: float) -> float:
    """Map any number into (-1, 1), losing nothing; `unit` becomes 0.5."""
    return value / (abs(value) + unit)


@inlined
def _write_farm(copy: Copy, out: Array) -> None:
    farm, day = copy.farm, copy.day
    unit = farm.longest_activity
    out[0] = _squash(day.now, 4 * unit)
    out[1] = 1.0 if farm.horizon == float("inf") else _squash(farm.horizon - day.now, 4 * unit)
    out[2] = day.open_sites / max(1, farm.sites)
    out[3] = _squash(day.open_demand, farm.tank * farm.sprayers)
    out[4] = _squash(farm.load, farm.tank)
    out[5] = _squash(farm.tanker_speed, farm.sprayer_speed)
    out[6] = farm.refill_time / unit
    out[7] = farm.reload_time / unit
    out[8] = min(1.0, farm.longest / farm.sprayer_speed / unit)
    out[9] = farm.use_all
    out[10 + farm.objective] = 1
    out[13], out[14] = farm.demand_noise / 2, farm.service_noise / 2
    out[15] = farm.travel_noise / 2


@inlined
def _write_sites(copy: Copy, picture: Array, here: int, out: Array) -> None:
    source, target = picture[1:].flat, out.flat
    for i in range(out.size):
        target[i] = source[i]
    distances, scale = copy.distances[here], 1 / copy.farm.longest
    for i in range(copy.farm.nodes - 1):
        target[i * _SITE_COLUMNS + OPEN] = copy.claims[i + 1] == 0
        target[i * _SITE_COLUMNS + DISTANCE] = distances[i + 1] * scale
    for k in range(copy.farm.sprayers):
        sprayer = copy.vehicles[k]
        if meeting_place(copy.farm, sprayer):
            out[sprayer.at - 1, MEETING] = 1.0 if sprayer.activity == CALLING else 0.5


@inlined
def _write_vehicle(copy: Copy, picture: Array, here: int, k: int, out: Array) -> None:
    farm, day, vehicle = copy.farm, copy.day, copy.vehicles[k]
    tanker = k >= farm.sprayers
    free_at = vehicle.start if vehicle.activity == NOTHING else vehicle.due
    out[0], out[1], out[2] = not vehicle.leaving, k == day.turn, tanker
    out[3], out[4] = picture[vehicle.at, X], picture[vehicle.at, Y]
    out[5] = vehicle.at / (len(picture) - 1)
    out[6] = copy.distances[here, vehicle.at] / farm.longest
    out[7] = min(1.0, vehicle.level_after / (farm.load if tanker else farm.tank))
    out[8] = _squash(vehicle.need, farm.tank)
    out[9] = _squash(max(0.0, free_at - day.now), farm.longest_activity)
    out[10] = vehicle.activity == DRIVING
    out[11] = vehicle.activity in (CALLING, IDLING)
    out[12] = vehicle.news != day.news if tanker else meeting_place(farm, vehicle) > 0
    out[13] = vehicle.used or vehicle.visits > 0
    out[14] = vehicle.dry


@entry
def observe(batch: Batch, copies: Array, seen: Seen) -> None:
    """Fill in a row for each of the copies. All but `sites` must be zero beforehand."""
    for j in range(len(copies)):
        copy = copy_of(batch, copies[j])
        farm, turn, picture = copy.farm, copy.day.turn, batch.picture[copy.row]
        if not farm.painted:
            _paint(copy, picture)
        here = copy.vehicles[turn].at if turn >= 0 else 0
        _write_farm(copy, seen.farm[j])
        _write_sites(copy, picture, here, seen.sites[j])
        for k in range(farm.sprayers + farm.tankers):
            out = seen.sprayers[j, k] if k < farm.sprayers else seen.tankers[j, k - farm.sprayers]
            _write_vehicle(copy, picture, here, k, out)
            if k == turn:
                for column in range(len(out)):
                    seen.vehicle[j, column] = out[column]
