"""Where a day in progress stands, from only what it has revealed so far."""

from typing import NamedTuple

from farmsim._model.scenario import Start
from farmsim._sim.day import Day
from farmsim._sim.vehicle import Vehicle, Verb


class Snapshot(NamedTuple):
    """Where each vehicle is next free, and the ids of the sites that are sprayed by then."""

    time: float
    sprayers: list[Start]
    tankers: list[Start]
    finished: set[str]


def snapshot(day: Day, time: float, *, keep_orders: bool = False) -> Snapshot:
    """The state once each vehicle ends its leg, site, refill or reload at the planned pace.

    With `keep_orders` it ends its whole order, so a sprayer also sprays the site that it drives to.
    """
    sprayers = [_sprayer_start(day, each, time, keep_orders) for each in day.sprayers]
    tankers = [_tanker_start(day, each, time, keep_orders) for each in day.tankers]
    ids, sites = day.tables.ids, len(day.scenario.sites)
    finished = {ids[node] for node in range(1, len(ids)) if node > sites or day.sprayed[node]}
    finished.update(start.at for start in sprayers if start.at and start.refillable)
    return Snapshot(time, sprayers, tankers, finished)


def _sprayer_start(day: Day, sprayer: Vehicle, now: float, keep_orders: bool) -> Start:
    node, verb = sprayer.at, sprayer.order.verb if sprayer.order else None
    time, level = max(now, sprayer.due), sprayer.level_after
    refillable = sprayer.refillable or sprayer.activity in ("spray", "wait")
    if keep_orders and verb == Verb.SPRAY and sprayer.activity == "drive":
        time += day.tables.service[node]
        level, refillable = max(0.0, level - day.tables.demand[node]), True
    elif verb == Verb.HOLD and not keep_orders:
        time = now
    return Start(time=time, level=level, at=day.tables.ids[node] or None, refillable=refillable)


def _tanker_start(day: Day, tanker: Vehicle, now: float, keep_orders: bool) -> Start:
    time, level = max(now, tanker.due), tanker.level_after
    reloads = tanker.order is not None and tanker.order.verb == Verb.RELOAD
    if keep_orders and reloads and tanker.activity == "drive":
        time, level = time + day.scenario.tankers.reload_time, day.scenario.tankers.capacity
    return Start(time=time, level=level, at=day.tables.ids[tanker.at] or None)
