"""Where a day in progress stands, from only what it has revealed so far."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from farmsim._model.fields import TOLERANCE
from farmsim._model.rules import rules_of
from farmsim._model.scenario import Scenario, Start, all_sites
from farmsim._model.tables import CLEAN
from farmsim._sim.day import Day
from farmsim._sim.vehicle import Vehicle, Verb


class Begun(NamedTuple):
    """An unfinished site: who is in it, the planned volume sprayed, and if it was just supplied."""

    sprayer: int | None
    volume: float
    supplied: bool = False


class Snapshot(NamedTuple):
    """Where each vehicle is next free, and the ids of the sites that are sprayed by then."""

    time: float
    sprayers: list[Start]
    tankers: list[Start]
    finished: set[str]
    begun: Mapping[str, Begun] = MappingProxyType({})


def snapshot(day: Day, time: float, *, keep_orders: bool = False) -> Snapshot:
    """The state once each vehicle ends its leg, supply, clean-out or reload at the planned pace.

    A sprayer also ends a site that is not divisible, but stops at once in one that is. With
    `keep_orders` it ends its whole order, so it also sprays the site that it drives to.
    """
    ids, sites = day.tables.ids, len(day.scenario.sites)
    finished = {ids[n] for n in day.tables.node_of.values() if n > sites or day.sprayed[n]}
    sprayers, begun, tracked = [], {}, tracks_product(day.scenario)
    for sprayer in day.sprayers:
        start, volume = _sprayer_start(day, sprayer, time, keep_orders)
        if volume is not None:
            supplied = sprayer.activity in ("refill", "fill") or not (
                sprayer.refillable or sprayer.activity in ("wait", "idle", "spray")
            )
            begun[ids[sprayer.site]] = Begun(sprayer.index, volume, supplied)
        elif start.at and start.refillable:
            finished.add(start.at)
        product = _product(day, sprayer) if tracked else None
        sprayers.append(replace(start, product=product))
    tankers = [_tanker_start(day, each, time, keep_orders) for each in day.tankers]
    return Snapshot(time, sprayers, tankers, finished, begun)


def tracks_product(scenario: Scenario) -> bool:
    """Whether a start says what its tank held. On the paper's day there is nothing to say."""
    return any(site.product for site in all_sites(scenario)) or bool(rules_of(scenario))


def _start(day: Day, node: int, time: float, level: float, refillable: bool = False) -> Start:
    place = day.tables.ids[node] or None
    if node in day.tables.fill_time:
        return Start(time=time, level=level, station=place)
    return Start(time=time, level=level, at=place, refillable=refillable)


def _sprayer_start(
    day: Day, sprayer: Vehicle, now: float, keep_orders: bool
) -> tuple[Start, float | None]:
    """Its start, and the volume that it has then sprayed of a site that it has not finished."""
    layout, node, order = day.tables, sprayer.at, sprayer.order
    verb = order.verb if order else None
    time, level, done = max(now, sprayer.due), sprayer.level_after, sprayer.done
    refillable = sprayer.refillable or sprayer.activity in ("spray", "wait")
    if not (node or sprayer.visits or sprayer.travel or keep_orders):
        waits = verb == Verb.HOLD
        unmixed = layout.sprayers[sprayer.index].level if sprayer.product == CLEAN else level
        return _start(day, 0, now if waits else time, max(level, unmixed)), None
    if order and verb == Verb.FILL and sprayer.activity == "drive" and node == order.node:
        time += layout.fill_time[node]
        level = min(sprayer.capacity, level + order.amount)
    elif order and keep_orders and verb == Verb.SPRAY and sprayer.activity in ("drive", "idle"):
        demand = layout.demand[node]
        done = order.until if order.until < demand else None
        share = 1.0 if done is None else done / demand
        time = max(time, layout.earliest[node]) + share * layout.service[node] * sprayer.pace
        level, refillable = max(0.0, level - share * demand), True
    elif sprayer.activity == "spray" and layout.divisible[node] and not keep_orders:
        unsprayed = still_to_spray(day, sprayer, now)
        if unsprayed > TOLERANCE:
            done = max(0.0, (layout.demand[node] if done is None else done) - unsprayed)
            time, level = now, min(sprayer.capacity, level + unsprayed)
    return _start(day, node, time, level, refillable and done is None), done


def still_to_spray(day: Day, sprayer: Vehicle, now: float) -> float:
    """The planned volume that a sprayer has yet to apply in the stretch that it is spraying."""
    whole = day.tables.service[sprayer.at] * sprayer.pace
    return day.tables.demand[sprayer.at] * max(0.0, sprayer.due - now) / whole if whole else 0.0


def _product(day: Day, sprayer: Vehicle) -> str | None:
    """What the tank last held. One that has been cleaned out, and is still empty, may take any."""
    site = day.tables.product[sprayer.at]
    rinsed = sprayer.activity == "cleanout" or (
        sprayer.activity == "wait" and site not in (CLEAN, sprayer.product)
    )
    return None if rinsed or sprayer.product == CLEAN else day.tables.products[sprayer.product]


def _tanker_start(day: Day, tanker: Vehicle, now: float, keep_orders: bool) -> Start:
    time, level = max(now, tanker.due), tanker.level_after
    reloads = tanker.order is not None and tanker.order.verb == Verb.RELOAD
    if keep_orders and reloads and tanker.activity == "drive":
        time, level = time + day.scenario.tankers.reload_time, tanker.capacity
    return _start(day, tanker.at, time, level)
