"""The simulator's Day as a compiled state machine.

A vehicle's `stage` is where its SimPy process would be suspended, and `until` when that ends. This
only chooses which of the day's `steps` comes next. Their arithmetic is the simulator's, in the same
order, so that events which tie there tie here.
"""

from farmsim._kernel import steps
from farmsim._kernel.jit import inlined, kernel
from farmsim._kernel.records import Record
from farmsim._model import noise
from farmsim._model.fields import TOLERANCE
from farmsim._sim.vehicle import Verb
from farmsim.env._core import state as s
from farmsim.env._core.rules import caller_at
from farmsim.env._core.state import Array, Batch, Copy

_NEVER = float("inf")
_factor = kernel(noise.factor)


@inlined
def _begin(day: Record, vehicle: Record, activity: int, due: float, level: float) -> None:
    """Start an activity that is planned to end at `due` and to leave the tank at `level`."""
    vehicle.activity = activity
    vehicle.level_after = level
    vehicle.since = day.now
    vehicle.due = vehicle.until = due


@inlined
def _block(day: Record, vehicle: Record, activity: int) -> None:
    _begin(day, vehicle, activity, day.now, vehicle.level)
    vehicle.stage, vehicle.until = s.BLOCKED, _NEVER


@inlined
def _wake_tankers(copy: Copy) -> None:
    for k in range(copy.farm.sprayers, copy.farm.sprayers + copy.farm.tankers):
        if copy.vehicles[k].activity == s.IDLING:
            copy.vehicles[k].activity, copy.vehicles[k].stage = s.NOTHING, s.FREE


@inlined
def _drive(copy: Copy, keys: Array, vehicle: Record, node: int, least: float, stage: int) -> None:
    day, variation = copy.day, copy.farm.travel_noise
    vehicle.stage, vehicle.until = stage, day.now
    if node != vehicle.at:
        planned = steps.drive(vehicle, max(least, copy.distances[vehicle.at, node]))
        draw = _factor(variation, copy.key, noise.TRAVEL, keys[vehicle.at], keys[node])
        _begin(day, vehicle, s.DRIVING, day.now + planned, vehicle.level)
        vehicle.origin, vehicle.at = vehicle.at, node
        vehicle.way_home = steps.drive(vehicle, copy.distances[node, 0]) if node else 0.0
        vehicle.planned, vehicle.leg = planned, planned * draw
        vehicle.until = day.now + vehicle.leg


@inlined
def _spray(day: Record, sprayer: Record) -> None:
    """Spray to the end of the site, or to the floor. The masks keep a day without noise wet."""
    volume, sprayer.stage = sprayer.level - max(0.0, sprayer.floor), s.EMPTYING
    if not steps.runs_dry(volume, sprayer.need):
        volume, sprayer.stage = sprayer.need, s.FINISHING
    planned = steps.share_of(sprayer.work, sprayer.need, volume)
    _begin(day, sprayer, s.SPRAYING, day.now + planned, max(0.0, sprayer.level - volume))
    sprayer.volume, sprayer.planned, sprayer.dry = volume, planned, 0
    sprayer.until = day.now + planned * sprayer.luck


@inlined
def _count_sprayed(sprayer: Record, share: float) -> None:
    """Take a share of the spraying that was under way off what the site needs."""
    sprayer.need -= sprayer.volume * share
    sprayer.work -= sprayer.planned * share
    sprayer.luck_shown |= sprayer.planned > 0


@inlined
def interrupt(day: Record, sprayer: Record) -> None:
    """Stop a sprayer where it has got to in its field, and have it ask for a refill."""
    share = min(1.0, (day.now - sprayer.since) / (sprayer.planned * sprayer.luck))
    _count_sprayed(sprayer, share)
    sprayer.level = max(0.0, sprayer.level - sprayer.volume * share)
    sprayer.supplied = 1
    sprayer.stops += 1
    _block(day, sprayer, s.CALLING)


@inlined
def _arrive(copy: Copy, key: int, sprayer: Record) -> None:
    """The site's true demand shows. Spraying begins once its window opens."""
    farm, day, site = copy.farm, copy.day, copy.nodes[sprayer.at]
    sprayer.visits += 1
    sprayer.thirst = _factor(farm.demand_noise, copy.key, noise.DEMAND, key, 0)
    sprayer.luck = _factor(farm.service_noise, copy.key, noise.SERVICE, key, 0)
    sprayer.need *= sprayer.thirst
    sprayer.infield, sprayer.luck_shown = site.divisible, 0
    early = steps.begin_site(site, day.now) - day.now
    if early > 0:
        day.idle += early
        _begin(day, sprayer, s.EARLY, day.now + early, sprayer.level)
        sprayer.stage = s.RESUMING
    else:
        _spray(day, sprayer)


@inlined
def _serve(copy: Copy, tanker: Record, amount: float) -> None:
    farm, day = copy.farm, copy.day
    sprayer = copy.vehicles[caller_at(copy, tanker.at)]
    day.refills += 1
    tanker.visits += not tanker.on_trip
    waiting, end = steps.meet(farm, sprayer.since, day.now)
    sprayer.waiting += waiting
    _begin(day, tanker, s.REFILLING, end, max(0.0, tanker.level - amount))
    _begin(day, sprayer, s.REFILLING, end, steps.pour(sprayer, sprayer.level, amount))
    tanker.on_trip, tanker.stage = 1, s.BUSY
    sprayer.stage = s.RESUMING if sprayer.dry else s.BUSY


@inlined
def _prepare(copy: Copy, sprayer: Record, order: Record) -> None:
    """Carry out an order that leaves a sprayer where it is, and as refillable as it was."""
    day = copy.day
    if order.verb == Verb.LOAD.value:
        sprayer.level = sprayer.level_after = order.amount
    elif order.verb == Verb.HOLD.value:
        sprayer.start = sprayer.due = max(order.amount, day.now)
        sprayer.stage, sprayer.until = s.BUSY, day.now + (sprayer.start - day.now)
    else:
        day.cleanouts += 1
        end, level = steps.clean_out(copy.farm, day.now)
        _begin(day, sprayer, s.CLEANING, end, level)
        sprayer.stage = s.BUSY


@inlined
def give(batch: Batch, copy: Copy, order: Record) -> None:
    """Carry out an order."""
    day, vehicle, verb = copy.day, copy.vehicles[order.vehicle], order.verb
    if verb in (Verb.LOAD.value, Verb.HOLD.value, Verb.CLEAN.value):
        _prepare(copy, vehicle, order)
        return
    vehicle.refillable = 0
    wakes, stage = True, -1
    if verb == Verb.WATCH.value:
        wakes = False
        _block(day, vehicle, s.IDLING)
    elif verb == Verb.ASK.value:
        _block(day, vehicle, s.CALLING)
    elif verb == Verb.SERVE.value:
        _serve(copy, vehicle, order.amount)
    elif verb == Verb.SPRAY.value:
        vehicle.floor = order.floor
        stage = s.RESUMING if vehicle.infield else s.TO_SITE
    elif verb == Verb.HOME.value:
        stage = s.TO_HOME
    elif verb == Verb.FILL.value:
        wakes, stage, vehicle.volume = False, s.TO_STATION, order.amount
    else:
        wakes, stage = False, s.TO_RELOAD if verb == Verb.RELOAD.value else s.BUSY
    if stage >= 0:
        _drive(copy, batch.keys[copy.row], vehicle, order.node, order.least, stage)
    if wakes:
        _wake_tankers(copy)


@inlined
def _finish(batch: Batch, copy: Copy, sprayer: Record) -> None:
    late = steps.overdue(copy.nodes[sprayer.site], copy.day.now)
    copy.day.lateness += late if late > TOLERANCE else 0.0
    copy.day.deposit -= batch.deposits[copy.row, sprayer.site]
    sprayer.need, sprayer.infield, sprayer.refillable, sprayer.luck_shown = 0.0, 0, 1, 1


@inlined
def _take_product(copy: Copy, vehicle: Record, stage: int) -> None:
    """Begin to fill a tank at the station or depot that a vehicle has reached."""
    farm, day = copy.farm, copy.day
    if stage == s.TO_STATION:
        time = steps.fill(vehicle, copy.nodes[vehicle.at], 0.0)
        day.fills, day.filling = day.fills + 1, day.filling + time
        level = steps.pour(vehicle, vehicle.level, vehicle.volume)
        _begin(day, vehicle, s.FILLING, day.now + time, level)
        vehicle.stage = s.FILLED if vehicle.infield else s.BUSY
    elif stage == s.FETCHING:
        day.refills += 1
        _, end = steps.meet(farm, day.now, day.now)  # The depot keeps nobody waiting.
        _begin(day, vehicle, s.RELOADING, end, vehicle.capacity)
        vehicle.stage = s.FETCHED
    else:
        end, level = steps.reload(farm, vehicle, day.now)
        _begin(day, vehicle, s.RELOADING, end, level)
        vehicle.stage, vehicle.on_trip = s.BUSY, 0


@inlined
def _resume(batch: Batch, copy: Copy, vehicle: Record) -> None:
    """End a vehicle's activity, and begin what follows it."""
    day, keys, stage = copy.day, batch.keys[copy.row], vehicle.stage
    if vehicle.activity == s.DRIVING:
        vehicle.travel += vehicle.leg
        vehicle.finish = day.now
    vehicle.activity, vehicle.level = s.NOTHING, vehicle.level_after
    vehicle.stage, vehicle.until = s.FREE, _NEVER
    if stage == s.TO_SITE:
        _arrive(copy, keys[vehicle.at], vehicle)
    elif stage == s.RESUMING:
        _spray(day, vehicle)
    elif stage == s.FINISHING:
        _finish(batch, copy, vehicle)
    elif stage == s.EMPTYING:
        _count_sprayed(vehicle, 1.0)
        vehicle.dry = vehicle.floor == s.NO_FLOOR
        vehicle.refillable = not vehicle.dry
        if vehicle.dry and copy.farm.rescuers:
            _block(day, vehicle, s.CALLING)
            _wake_tankers(copy)
        elif vehicle.dry:
            _drive(copy, keys, vehicle, 0, 0.0, s.FETCHING)
    elif stage in (s.FETCHED, s.FILLED):
        _drive(copy, keys, vehicle, vehicle.site, 0.0, s.RESUMING if vehicle.dry else s.BUSY)
    elif stage in (s.TO_STATION, s.FETCHING, s.TO_RELOAD):
        _take_product(copy, vehicle, stage)
    elif stage == s.TO_HOME:
        vehicle.stage, vehicle.home = s.BLOCKED, 1


@inlined
def next_free(batch: Batch, copy: Copy) -> None:
    """Run until a vehicle needs an order, finishing all that happens at that instant first."""
    day = copy.day
    while True:
        turn, soonest, time = -1, -1, _NEVER
        for k in range(copy.farm.sprayers + copy.farm.tankers):
            vehicle = copy.vehicles[k]
            if vehicle.until < time:
                soonest, time = k, vehicle.until
            if vehicle.stage == s.FREE and turn < 0:
                turn = k
        if soonest < 0 or (turn >= 0 and time > day.now):
            day.turn = turn
            return
        day.now = time
        _resume(batch, copy, copy.vehicles[soonest])
