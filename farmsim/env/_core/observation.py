"""What a policy sees. Every value is from -1 to 1, and none depends on an unrevealed draw."""

from farmsim._model.jit import inlined
from farmsim.env._core.rules import can_be_met, write_mask
from farmsim.env._core.state import CALLING, DRIVING, IDLING, NOTHING, Array, Batch, Copy, Seen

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
_SITE_COLUMNS = len(COLUMNS["sites"])
X, Y, DEMAND, SERVICE, TO_DEPOT, OPEN, DISTANCE, MEETING = range(_SITE_COLUMNS)


@inlined
def _squash(value: float, unit: float) -> float:
    """Map any number into (-1, 1), losing nothing; `unit` becomes 0.5."""
    return value / (abs(value) + unit)


@inlined
def _write_farm(copy: Copy, out: Array) -> None:
    farm, day = copy.farm, copy.day
    unit = farm.time_unit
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
    for i in range(len(out)):
        for column in range(_SITE_COLUMNS):
            out[i, column] = picture[i + 1, column]
    distances, scale = copy.distances[here], 1 / copy.farm.longest
    for i in range(copy.farm.nodes - 1):
        out[i, OPEN] = copy.claims[i + 1] == 0
        out[i, DISTANCE] = distances[i + 1] * scale
    for k in range(copy.farm.sprayers):
        sprayer = copy.vehicles[k]
        if can_be_met(sprayer):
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
    out[9] = _squash(max(0.0, free_at - day.now), farm.time_unit)
    out[10] = vehicle.activity == DRIVING
    out[11] = vehicle.activity in (CALLING, IDLING)
    out[12] = vehicle.news != day.news if tanker else can_be_met(vehicle)
    out[13] = vehicle.used or vehicle.visits > 0
    out[14] = vehicle.dry


@inlined
def observe(batch: Batch, copy: Copy, i: int, seen: Seen) -> None:
    """Fill in row i. All but `sites` and `mask` must be zero beforehand."""
    farm, turn, picture = copy.farm, copy.day.turn, batch.picture[copy.row]
    here = copy.vehicles[turn].at if turn >= 0 else 0
    _write_farm(copy, seen.farm[i])
    _write_sites(copy, picture, here, seen.sites[i])
    for k in range(farm.sprayers + farm.tankers):
        out = seen.sprayers[i, k] if k < farm.sprayers else seen.tankers[i, k - farm.sprayers]
        _write_vehicle(copy, picture, here, k, out)
        if k == turn:
            for column in range(len(out)):
                seen.vehicle[i, column] = out[column]
    write_mask(batch, copy, seen.mask[i])
