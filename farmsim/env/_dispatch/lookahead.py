"""Sprayers choose by a rule that the tankers know, so a tanker can drive ahead of them."""

import math

from farmsim.env._actions import ActionV1 as A
from farmsim.env._dispatch.forecast import Chance, Outlook, forecast
from farmsim.env._dispatch.nearest import answer_calls, lacks
from farmsim.env._dispatch.routing import Cursor, Router
from farmsim.env._dispatch.scene import SLIVER, Row, Scene, go

HASTE = 0.1
"""The worth of freeing a tanker one unit of time sooner, in units of waiting."""


def decide(scene: Scene) -> int:
    """The action of `lookahead`."""
    return _tanker(scene) if scene.me.tanker else _sprayer(scene)


def _sprayer(scene: Scene) -> int:
    me, places, router = scene.me, scene.places, Router(scene)
    cursor = Cursor(me, me.at, 0.0, me.product)
    sites = scene.legal & (places.depot + places.station == 0)
    if me.need:
        site, need = scene.nearest(sites), me.need
    elif choice := router.choose(cursor, scene.open):
        site, need = choice[0], places.demand[choice[0]]
    else:
        return scene.first_legal(A.HOME, go(scene.nearest(sites)))
    supplies, second = _supplies(scene, site), router.choose(cursor, sites)
    cleans = not me.need and places.cleanout[site]
    empty = me.level <= scene.farm.reserve + SLIVER and need > 0
    met = any(each.at == me.at and each.free_level > SLIVER for each in scene.tankers)
    early = [A.REFILL] if met and me.at and not cleans and _wants_more(scene) else []
    wishes = [*supplies, go(site)] if empty and not cleans else [go(site), *supplies]
    return scene.first_legal(*early, *wishes, go(second[0] if second else None), A.HOME)


def _wants_more(scene: Scene) -> bool:
    """Whether the sprayer takes a refill from a tanker that is here, or on its way."""
    me = scene.me
    mine = (each for each in forecast(scene) if each.sprayer is me and each.chances)
    if not (outlook := next(mine, None)):
        return False
    tanker = min((each for each in scene.tankers if each.at == me.at), key=lambda e: e.free_in)
    return _best(scene, tanker, outlook) == outlook.chances[0]._replace(place=me.at)


def _supplies(scene: Scene, site: int | None) -> list[int | None]:
    """A refill and each station, by the time that they lose on the way to `site`."""
    me, onward = scene.me, scene.me.at if site is None else site
    losses: dict[int | None, float] = {
        go(station): scene.drive(me, me.at, station)
        + scene.places.service_time[station]
        + scene.drive(me, station, onward)
        - scene.drive(me, me.at, onward)
        for station in scene.stations
    }
    losses[A.REFILL] = math.inf
    if scene.refill_suffices(site):
        queue = sum(each.waiting for each in scene.sprayers) / len(scene.tankers)
        room = me.capacity - me.level
        wait = min(_arrival(scene, tanker, me.at, room) for tanker in scene.tankers)
        losses[A.REFILL] = (wait + scene.farm.refill_time) * (1 + queue)
    return sorted(losses, key=losses.__getitem__)


def _tanker(scene: Scene) -> int:
    """Make for the sprayer that runs dry first, of those that no other tanker is making for."""
    me, outlooks = scene.me, forecast(scene)
    others = {each.at for each in scene.tankers if each is not me and each.free_level > SLIVER}
    free = [
        outlook
        for outlook in outlooks
        if outlook.chances and not any(chance.place in others for chance in outlook.chances)
    ]
    waits_here = [each for each in free if each.sprayer.waiting and each.sprayer.at == me.at]
    if not free:
        rest = [A.WAIT] if outlooks else [A.HOME, A.RELOAD if me.at else None, A.WAIT]
        return _wish(scene, *rest)
    outlook = min(waits_here or free, key=lambda each: each.chances[-1].ready)
    chance = _best(scene, me, outlook)
    if lacks(me, _amount(scene, outlook, chance)) and not (waits_here and me.level > SLIVER):
        return _wish(scene, A.RELOAD)
    if chance.place != me.at:
        return _wish(scene, go(chance.place), A.WAIT)
    return _wish(scene, A.REFILL if waits_here or _stops_now(scene, outlook) else None, A.WAIT)


def _wish(scene: Scene, *wishes: int | None) -> int:
    """The first legal wish. With none, every sprayer is waiting, so answer a call."""
    legal = [wish for wish in wishes if wish is not None and scene.mask[wish]]
    return int(legal[0]) if legal else answer_calls(scene)


def _stops_now(scene: Scene, outlook: Outlook) -> bool:
    """Whether to top up a sprayer in the middle of the field at which the tanker stands."""
    sprayer, me = outlook.sprayer, scene.me
    if not (sprayer.at == me.at and sprayer.spraying and sprayer.midfield):
        return False
    now, best = Chance(me.at, 0.0, sprayer.level), _best(scene, me, outlook)
    return _price(scene, me, outlook, now) < _price(scene, me, outlook, best)


def _best(scene: Scene, tanker: Row, outlook: Outlook) -> Chance:
    return min(outlook.chances, key=lambda chance: _price(scene, tanker, outlook, chance))


def _amount(scene: Scene, outlook: Outlook, chance: Chance) -> float:
    room = outlook.sprayer.capacity - chance.level
    return float(room if outlook.sprayer.waiting else min(room, scene.farm.reserve - outlook.level))


def _arrival(scene: Scene, tanker: Row, place: int, amount: float) -> float:
    """When a tanker can be at a place with an amount, by way of the depot if need be."""
    if lacks(tanker, amount) and tanker.at != place:
        way = scene.drive(tanker, tanker.at, 0) + scene.drive(tanker, 0, place)
        return float(tanker.free_in + way + scene.farm.reload_time)
    return float(tanker.free_in + scene.drive(tanker, tanker.at, place))


def _price(scene: Scene, tanker: Row, outlook: Outlook, chance: Chance) -> float:
    """The waiting that this refill causes, and the time of the refills that must follow."""
    farm, amount = scene.farm, _amount(scene, outlook, chance)
    begins = max(chance.ready, _arrival(scene, tanker, chance.place, amount))
    later = max(0.0, farm.reserve - outlook.level - amount) / (
        outlook.sprayer.capacity - farm.reserve
    )
    refilling = farm.refill_time * (later + math.ceil(later - SLIVER))
    return float(begins - chance.ready + refilling + HASTE * begins)
