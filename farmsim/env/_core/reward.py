"""The reward: minus the growth of the day's cost, so that rewards add up to minus the last cost."""

import math
from typing import get_type_hints

from farmsim._kernel.jit import inlined
from farmsim._kernel.problem import MAKESPAN, TOTAL
from farmsim._kernel.records import Record
from farmsim._model.fields import TOLERANCE
from farmsim._model.outcome import Metrics
from farmsim.env._core.state import ABANDONED, CALLING, DRIVING, Array, Copy

METRICS: dict[str, type] = get_type_hints(Metrics)
RESULTS = METRICS | {"unsprayed": int, "cost": float, "lateness": float, "feasible": bool}
"""The columns of a Batch's `results`, and their types."""


@inlined
def _supply_time(copy: Copy) -> float:
    """The part of `total` that only a working day has."""
    time: float = copy.day.idle + copy.day.filling + copy.day.cleanouts * copy.farm.cleanout_time
    return time


@inlined
def _skipped(copy: Copy) -> tuple[int, float]:
    """The number and the cost of the optional sites that a day has not sprayed."""
    count, cost = 0, 0.0
    for node in range(1, copy.farm.sites + 1):
        if copy.claims[node] in (0, ABANDONED) and copy.nodes[node].skip_cost < math.inf:
            count, cost = count + 1, cost + copy.nodes[node].skip_cost
    return count, cost


@inlined
def _unused(copy: Copy) -> int:
    """The sprayers that break `use_all`."""
    count = 0
    for k in range(copy.farm.sprayers if copy.farm.use_all else 0):
        count += not copy.vehicles[k].used
    return count


@inlined
def _has_worked(farm: Record, vehicle: Record) -> bool:
    """On a day underway, a vehicle that is not free at its time may still be driving home."""
    return bool(vehicle.visits or vehicle.travel or 0 <= farm.began != vehicle.start)


@inlined
def _cost(copy: Copy) -> float:
    """The cost so far. A drive is charged as planned when it starts, and corrected on arrival."""
    farm, day = copy.farm, copy.day
    travel = waiting = makespan = latest = way_home = 0.0
    for k in range(farm.sprayers + farm.tankers):
        vehicle = copy.vehicles[k]
        driving = vehicle.activity == DRIVING
        end = vehicle.due if driving else vehicle.finish
        if k < farm.sprayers:
            end = end if vehicle.home else max(end, day.now)
            makespan = max(makespan, end)
            travel += vehicle.travel + (vehicle.due - vehicle.since if driving else 0.0)
            waiting += vehicle.waiting
            waiting += day.now - vehicle.since if vehicle.activity == CALLING else 0.0
            way_home += vehicle.way_home
        moved = vehicle.visits > 0 or vehicle.travel > 0 or driving
        if moved or (farm.version and _has_worked(farm, vehicle)):
            latest = max(latest, end)
    cost = makespan if farm.objective == MAKESPAN else travel
    if farm.objective == TOTAL:
        cost = travel + waiting + day.refills * farm.refill_time + _supply_time(copy)
    if latest - farm.horizon > TOLERANCE:
        cost += farm.overtime_penalty * (latest - farm.horizon)
    cost += farm.overtime_penalty * day.lateness
    if day.turn < 0:
        faults = day.needed + day.abandoned + (_unused(copy) if farm.version else 0)
        cost += farm.site_penalty * faults + _skipped(copy)[1]
    elif farm.prepay:
        cost += day.deposit + way_home
    return float(cost)


@inlined
def settle(copy: Copy) -> None:
    """Set the reward of the step that has just been made."""
    day, cost = copy.day, _cost(copy)
    day.reward, day.cost = day.cost - cost - day.illegal * copy.farm.illegal_penalty, cost


@inlined
def write_results(copy: Copy, out: Array) -> None:
    """The figures of a day that is over, in the order of RESULTS."""
    farm, day = copy.farm, copy.day
    travel = waiting = makespan = tanker_travel = trips = overtime = longest = 0.0
    shortest = math.inf
    for k in range(farm.sprayers + farm.tankers):
        vehicle = copy.vehicles[k]
        if _has_worked(farm, vehicle) and vehicle.finish - farm.horizon > TOLERANCE:
            overtime = max(overtime, vehicle.finish - farm.horizon)
        if k >= farm.sprayers:
            tanker_travel += vehicle.travel
            trips += vehicle.visits
            continue
        travel += vehicle.travel
        waiting += vehicle.waiting
        makespan = max(makespan, vehicle.finish)
        workload = vehicle.finish - vehicle.start
        if vehicle.visits and workload > TOLERANCE:
            shortest, longest = min(shortest, workload), max(longest, workload)
    out[0] = travel + waiting + day.refills * farm.refill_time + _supply_time(copy)
    out[1], out[2], out[3], out[4] = makespan, travel, waiting, day.refills
    out[5], out[6], out[7] = tanker_travel, trips, overtime
    out[8] = longest / shortest if longest else 1.0
    out[9], out[10], out[11] = day.idle, day.fills, day.cleanouts
    out[12], out[13] = _skipped(copy)
    out[14], out[15], out[16] = day.needed + day.abandoned, day.cost, day.lateness
    out[17] = out[14] + overtime + day.lateness + _unused(copy) == 0
