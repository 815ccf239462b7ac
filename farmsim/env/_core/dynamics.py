"""The simulator's Day as a compiled state machine, for the vector environment.

A vehicle's `stage` is where its SimPy process would be suspended, and `until` when that ends. The
arithmetic is the simulator's, in the same order, so that events which tie there tie here.
"""

from farmsim._model import noise
from farmsim._model.fields import TOLERANCE
from farmsim._model.jit import inlined, kernel
from farmsim._sim.vehicle import Verb
from farmsim.env._core.rules import caller_at
from farmsim.env._core.state import (
    CALLING,
    DRIVING,
    IDLING,
    NOTHING,
    REFILLING,
    RELOADING,
    SPRAYING,
    Batch,
    Copy,
    Record,
)

# BUSY is 0 so that a vehicle's origin, whose `until` is its start, needs no stage set.
BUSY, FREE, BLOCKED, TO_SITE, FINISHING, EMPTYING, RESUMING = range(7)
FETCHING, FETCHED, TO_RELOAD, TO_HOME = range(7, 11)

_NEVER = float("inf")
_factor = kernel(noise.factor)


@inlined
def _begin(day: Record, vehicle: Record, activity: int, planned: float, level: float) -> None:
    vehicle.activity, vehicle.level_after = activity, level
    vehicle.since = day.now
    vehicle.due = vehicle.until = day.now + planned


@inlined
def _block(day: Record, vehicle: Record, activity: int) -> None:
    _begin(day, vehicle, activity, 0.0, vehicle.level)
    vehicle.stage, vehicle.until = BLOCKED, _NEVER


@inlined
def _wake_tankers(copy: Copy) -> None:
    for k in range(copy.farm.sprayers, copy.farm.sprayers + copy.farm.tankers):
        if copy.vehicles[k].activity == IDLING:
            copy.vehicles[k].activity, copy.vehicles[k].stage = NOTHING, FREE


@kernel
def _drive(batch: Batch, copy: Copy, k: int, node: int, least: float, stage: int) -> None:
    farm, day, vehicle, keys = copy.farm, copy.day, copy.vehicles[k], batch.keys[copy.row]
    vehicle.stage, vehicle.until = stage, day.now
    if node != vehicle.at:
        speed = farm.sprayer_speed if k < farm.sprayers else farm.tanker_speed
        planned = max(least, copy.distances[vehicle.at, node]) / speed
        draw = _factor(farm.travel_noise, day.key, noise.TRAVEL, keys[vehicle.at], keys[node])
        _begin(day, vehicle, DRIVING, planned, vehicle.level)
        vehicle.at, vehicle.leg = node, planned * draw
        vehicle.until = day.now + vehicle.leg


@inlined
def _spray(copy: Copy, sprayer: Record) -> None:
    """Spray to the end of the site or of the tank. The masks keep a day without noise wet."""
    if sprayer.need > sprayer.level + TOLERANCE:
        planned = sprayer.service * sprayer.level / sprayer.need
        sprayer.service -= planned
        sprayer.stage = EMPTYING
    else:
        planned, sprayer.stage = sprayer.service, FINISHING
    _begin(copy.day, sprayer, SPRAYING, planned, max(0.0, sprayer.level - sprayer.need))
    sprayer.dry, sprayer.until = 0, copy.day.now + planned * sprayer.pace


@inlined
def _arrive(batch: Batch, copy: Copy, sprayer: Record) -> None:
    farm, key = copy.farm, batch.keys[copy.row, sprayer.at]
    sprayer.visits += 1
    sprayer.need *= _factor(farm.demand_noise, copy.day.key, noise.DEMAND, key, 0)
    sprayer.pace = _factor(farm.service_noise, copy.day.key, noise.SERVICE, key, 0)
    sprayer.service = batch.service[copy.row, sprayer.at]
    _spray(copy, sprayer)


@inlined
def _serve(copy: Copy, tanker: Record) -> None:
    farm, day = copy.farm, copy.day
    sprayer = copy.vehicles[caller_at(copy, tanker.at)]
    day.refills += 1
    tanker.visits += not tanker.on_trip
    sprayer.waiting += day.now - sprayer.since
    _begin(day, tanker, REFILLING, farm.refill_time, max(0.0, tanker.level - day.amount))
    _begin(day, sprayer, REFILLING, farm.refill_time, min(farm.tank, sprayer.level + day.amount))
    tanker.on_trip, tanker.stage = 1, BUSY
    sprayer.stage = RESUMING if sprayer.dry else BUSY


@inlined
def give(batch: Batch, copy: Copy) -> None:
    """Carry out the day's order."""
    day, vehicle, verb = copy.day, copy.vehicles[copy.day.turn], copy.day.verb
    vehicle.refillable = 0
    if verb == Verb.WATCH.value:
        _block(day, vehicle, IDLING)
    elif verb == Verb.DRIVE.value:
        _drive(batch, copy, day.turn, day.node, day.least, BUSY)
    elif verb == Verb.RELOAD.value:
        _drive(batch, copy, day.turn, day.node, day.least, TO_RELOAD)
    else:
        if verb == Verb.SPRAY.value:
            vehicle.site, vehicle.need = day.node, copy.demand[day.node]
            _drive(batch, copy, day.turn, day.node, day.least, TO_SITE)
        elif verb == Verb.ASK.value:
            _block(day, vehicle, CALLING)
        elif verb == Verb.SERVE.value:
            _serve(copy, vehicle)
        else:
            _drive(batch, copy, day.turn, day.node, day.least, TO_HOME)
        _wake_tankers(copy)


@inlined
def _resume(batch: Batch, copy: Copy, k: int) -> None:
    """End a vehicle's activity, and begin what follows it."""
    farm, day, vehicle = copy.farm, copy.day, copy.vehicles[k]
    if vehicle.activity == DRIVING:
        vehicle.travel += vehicle.leg
        vehicle.finish = day.now
    stage, held = vehicle.stage, vehicle.level
    vehicle.activity, vehicle.level = NOTHING, vehicle.level_after
    vehicle.stage, vehicle.until = FREE, _NEVER
    if stage == TO_SITE:
        _arrive(batch, copy, vehicle)
    elif stage == FINISHING:
        vehicle.need, vehicle.refillable = 0.0, 1
    elif stage == EMPTYING:
        vehicle.need, vehicle.dry = vehicle.need - held, 1
        if farm.tankers:
            _block(day, vehicle, CALLING)
            _wake_tankers(copy)
        else:
            _drive(batch, copy, k, 0, 0.0, FETCHING)
    elif stage == FETCHING:
        day.refills += 1
        _begin(day, vehicle, RELOADING, farm.refill_time, farm.tank)
        vehicle.stage = FETCHED
    elif stage == FETCHED:
        _drive(batch, copy, k, vehicle.site, 0.0, RESUMING)
    elif stage == RESUMING:
        _spray(copy, vehicle)
    elif stage == TO_RELOAD:
        _begin(day, vehicle, RELOADING, farm.reload_time, farm.load)
        vehicle.stage, vehicle.on_trip = BUSY, 0
    elif stage == TO_HOME:
        vehicle.stage, vehicle.home = BLOCKED, 1


@inlined
def next_free(batch: Batch, copy: Copy) -> None:
    """Run until a vehicle needs an order, finishing all that happens at that instant first."""
    day = copy.day
    while True:
        day.turn, soonest, time = -1, -1, _NEVER
        for k in range(copy.farm.sprayers + copy.farm.tankers):
            vehicle = copy.vehicles[k]
            if vehicle.until < time:
                soonest, time = k, vehicle.until
            if vehicle.stage == FREE and day.turn < 0:
                day.turn = k
        if soonest < 0 or (day.turn >= 0 and time > day.now):
            return
        day.now = time
        _resume(batch, copy, soonest)
