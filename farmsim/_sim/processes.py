"""What a sprayer and a tanker do with each order: the rules of the day, as SimPy processes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import simpy

from farmsim._model.fields import TOLERANCE
from farmsim._model.figures import figure
from farmsim._model.noise import DEMAND, SERVICE
from farmsim._sim.vehicle import Order, Process, Vehicle, Verb

if TYPE_CHECKING:
    from farmsim._sim.day import Day


def sprayer_day(day: Day, sprayer: Vehicle) -> Process:
    """Carry out orders until one says to go home."""
    yield day.clock.timeout(sprayer.start)
    while (order := (yield day.report_free(sprayer))).verb != Verb.HOME:
        if order.verb == Verb.SPRAY:
            day.wake_tankers(watching_only=True)
            sprayer.refillable = False
            if sprayer.done is None:
                yield from _clean_out(day, sprayer, order.node)
                yield from day.drive(sprayer, order.node)
                yield from _begin_site(day, sprayer)
            try:
                yield from _spray(day, sprayer, order)
                sprayer.refillable = True
            except simpy.Interrupt:  # A tanker has come to refill it.
                yield from _get_refill(day, sprayer)
        elif order.verb == Verb.LOAD:
            day.load(sprayer, order.amount)
        elif order.verb == Verb.CLEAN:
            yield from _clean_out(day, sprayer, order.node)
        elif order.verb == Verb.FILL:
            sprayer.refillable = False
            yield from _fill(day, sprayer, order.node, order.amount)
        elif order.verb == Verb.ASK:
            sprayer.refillable = False
            yield from _get_refill(day, sprayer)
        elif order.verb == Verb.RESCUE:
            sprayer.refillable = False
            yield from _get_rescued(day, sprayer)
        else:
            sprayer.start = sprayer.due = max(order.amount, day.now)
            yield day.clock.timeout(sprayer.start - day.now)
    sprayer.refillable = False
    day.wake_tankers()
    yield from day.drive(sprayer, 0)
    sprayer.home = True


def tanker_day(day: Day, tanker: Vehicle) -> Process:
    """Carry out orders until one says to go home."""
    fleet = day.scenario.tankers
    yield day.clock.timeout(tanker.start)
    while (order := (yield day.report_free(tanker))).verb != Verb.HOME:
        if order.verb == Verb.DRIVE:
            yield from day.drive(tanker, order.node, order.least)
        elif order.verb == Verb.SERVE:
            yield from _serve(day, tanker, order.amount)
        elif order.verb == Verb.RELOAD:
            yield from day.drive(tanker, 0, order.least)
            yield from day.act(tanker, "reload", fleet.reload_time, tanker.capacity)
            tanker.on_trip = False
        else:
            day.idle_tankers.append(tanker)
            day.begin(tanker, "idle", 0.0, tanker.level)
            yield day.suspend(tanker)
            day.end(tanker, tanker.at)
    yield from day.drive(tanker, 0, order.least)
    tanker.home = True


def _clean_out(day: Day, sprayer: Vehicle, node: int) -> Process:
    must_clean = day.must_clean(sprayer, node)
    sprayer.product = day.tables.product[node]
    if must_clean:
        day.cleanouts += 1
        yield from day.act(sprayer, "cleanout", day.scenario.sprayers.cleanout_time, 0.0)


def _begin_site(day: Day, sprayer: Vehicle) -> Process:
    """Idle until the window opens. The site's true demand shows."""
    node, layout = sprayer.at, day.tables
    sprayer.visits += 1
    sprayer.site, sprayer.done = node, 0.0
    sprayer.work = layout.service[node] * sprayer.pace
    sprayer.thirst = day.draw(day.noise.demand, DEMAND, node)
    day.left[node] = layout.demand[node] * sprayer.thirst
    if (early := layout.earliest[node] - day.now) > 0:
        sprayer.idle += early
        yield from day.act(sprayer, "idle", early, sprayer.level)


def _spray(day: Day, sprayer: Vehicle, order: Order) -> Process:
    """Spray on to the order's planned volume, to its floor or to the site's end."""
    node, done = sprayer.at, sprayer.done or 0.0
    demand, floor = day.tables.demand[node], order.floor
    if order.until < demand:
        if order.until > done:
            sprayer.done = order.until
            yield from _spray_volume(day, sprayer, (order.until - done) * sprayer.thirst)
        return
    stops = floor is not None or bool(day.noise)
    while stops and day.left[node] > (volume := sprayer.level - (floor or 0.0)) + TOLERANCE:
        sprayer.done = demand - (day.left[node] - volume) / sprayer.thirst
        yield from _spray_volume(day, sprayer, volume)
        if floor is not None:
            return
        yield from _get_rescued(day, sprayer)
    sprayer.done = None
    yield from _spray_volume(day, sprayer, day.left[node])
    day.sprayed[node] = True
    if day.now > (latest := day.tables.latest[node]) + TOLERANCE:
        day.missed[node] = day.now - latest
        day.violate(
            "window_missed",
            f"{sprayer.label} finishes {day.describe(node)} at {figure(day.now)}, "
            f"{figure(day.now - latest)} after its window ends at {figure(latest)}",
        )


def _spray_volume(day: Day, sprayer: Vehicle, volume: float) -> Process:
    """Spray at a constant rate."""
    node = sprayer.at
    left = day.left[node]
    planned = sprayer.work * volume / left if volume < left else sprayer.work
    luck = day.draw(day.noise.service, SERVICE, node)
    _check_tank(day, sprayer, volume)
    try:
        yield from day.act(sprayer, "spray", planned, max(0.0, sprayer.level - volume), luck)
    except simpy.Interrupt:
        share = min(1.0, (day.now - sprayer.since) / (planned * luck))
        _cut_short(day, sprayer, planned * share, volume * share)
        raise
    sprayer.work -= planned
    day.left[node] = left - volume


def _cut_short(day: Day, sprayer: Vehicle, planned: float, volume: float) -> None:
    """End a spraying of which only this planned time and this volume are done."""
    node = sprayer.at
    sprayer.work -= planned
    day.left[node] -= volume
    sprayer.done = day.tables.demand[node] - day.left[node] / sprayer.thirst
    sprayer.level_after = max(0.0, sprayer.level - volume)
    day.end(sprayer, node)


def _check_tank(day: Day, sprayer: Vehicle, need: float) -> None:
    """A plan must keep the reserve. A noisy day may use it, which is what it is for."""
    reserve = day.scenario.sprayers.reserve
    if need > sprayer.level + TOLERANCE:
        day.violate(
            "tank_dry",
            f"{sprayer.label} runs dry at {day.describe(sprayer.at)}: it holds "
            f"{figure(sprayer.level)} and the site needs {figure(need)}",
        )
    elif need > 0 and need + reserve > sprayer.level + TOLERANCE and not day.noise:
        day.violate(
            "reserve_used",
            f"{sprayer.label} sprays into its reserve at {day.describe(sprayer.at)}: it is "
            f"left with {figure(max(0.0, sprayer.level - need))} and must keep {figure(reserve)}",
        )


def _fill(day: Day, sprayer: Vehicle, station: int, amount: float) -> Process:
    site, time = sprayer.at, day.tables.fill_time[station]
    yield from day.drive(sprayer, station)
    day.fill_times.append(time)
    yield from day.act(sprayer, "fill", time, _level_with(day, sprayer, amount))
    if sprayer.done is not None:
        yield from day.drive(sprayer, site)


def _get_rescued(day: Day, sprayer: Vehicle) -> Process:
    """Wait for a tanker or, on a farm with none, fetch a tankful from the depot."""
    node = sprayer.at
    sprayer.dry = True
    if any(not tanker.lost for tanker in day.tankers):
        yield from _get_refill(day, sprayer)
    else:
        yield from day.drive(sprayer, 0)
        day.refills += 1
        yield from day.act(sprayer, "reload", day.scenario.tankers.refill_time, sprayer.capacity)
        yield from day.drive(sprayer, node)
    sprayer.dry = False


def _get_refill(day: Day, sprayer: Vehicle) -> Process:
    day.calls.setdefault(sprayer.at, sprayer)
    day.wake_tankers()
    day.begin(sprayer, "wait", 0.0, sprayer.level)
    tanker, amount = yield day.suspend(sprayer)
    sprayer.waiting += day.now - sprayer.since
    day.end(sprayer, sprayer.at)
    level, time = _level_with(day, sprayer, amount), day.scenario.tankers.refill_time
    yield from day.act(sprayer, "refill", time, level, partner=tanker.index)


def _level_with(day: Day, sprayer: Vehicle, amount: float) -> float:
    if sprayer.level + amount > sprayer.capacity + TOLERANCE:
        day.violate(
            "tank_overfilled",
            f"{sprayer.label} is overfilled at {day.describe(sprayer.at)}: it holds "
            f"{figure(sprayer.level)}, gets {figure(amount)} and has a tank of "
            f"{figure(sprayer.capacity)}",
        )
    return min(sprayer.capacity, sprayer.level + amount)


def _serve(day: Day, tanker: Vehicle, amount: float) -> Process:
    if tanker.at not in day.calls:
        for each in day.sprayers:
            if each.at == tanker.at and each.activity == "spray" and each.process:
                each.process.interrupt()
        yield day.clock.timeout(0)
    sprayer = day.calls.pop(tanker.at)
    if amount > tanker.level + TOLERANCE:
        day.violate(
            "tanker_short",
            f"{tanker.label} is short at {day.describe(tanker.at)}: it holds "
            f"{figure(tanker.level)} and should give {figure(amount)}",
        )
    day.refills += 1
    tanker.visits += not tanker.on_trip
    tanker.on_trip = True
    sprayer.resume((tanker, amount))
    day.wake_tankers()
    level, time = max(0.0, tanker.level - amount), day.scenario.tankers.refill_time
    yield from day.act(tanker, "refill", time, level, partner=sprayer.index)
