"""The reward: minus the growth of the day's cost, so that rewards add up to minus the last cost."""

from farmsim._model.fields import TOLERANCE
from farmsim._model.jit import inlined
from farmsim.env._core.state import CALLING, DRIVING, MAKESPAN, TOTAL, Array, Copy


@inlined
def _cost(copy: Copy) -> float:
    """The cost so far. A drive is charged as planned when it starts, and corrected on arrival."""
    farm, day = copy.farm, copy.day
    travel = waiting = makespan = latest = 0.0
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
        if vehicle.visits or vehicle.travel or driving:
            latest = max(latest, end)
    cost = makespan if farm.objective == MAKESPAN else travel
    if farm.objective == TOTAL:
        cost = travel + waiting + day.refills * farm.refill_time
    if latest - farm.horizon > TOLERANCE:
        cost += farm.overtime_penalty * (latest - farm.horizon)
    if day.turn < 0:
        cost += farm.site_penalty * day.open_sites
    return cost


@inlined
def settle(copy: Copy) -> None:
    """Set the reward of the step that has just been made."""
    cost = _cost(copy)
    copy.day.reward, copy.day.cost = copy.day.cost - cost, cost


@inlined
def write_metrics(copy: Copy, out: Array) -> None:
    """The figures of a day that is over, in the order of the fields of Metrics."""
    farm = copy.farm
    travel = waiting = makespan = tanker_travel = trips = overtime = longest = 0.0
    shortest = float("inf")
    for k in range(farm.sprayers + farm.tankers):
        vehicle = copy.vehicles[k]
        if (vehicle.visits or vehicle.travel) and vehicle.finish - farm.horizon > TOLERANCE:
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
    out[0] = travel + waiting + copy.day.refills * farm.refill_time
    out[1], out[2], out[3], out[4] = makespan, travel, waiting, copy.day.refills
    out[5], out[6], out[7] = tanker_travel, trips, overtime
    out[8] = longest / shortest if longest else 1.0
