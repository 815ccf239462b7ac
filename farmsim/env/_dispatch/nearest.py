"""The nearest site, a supply when the tank cannot go on, and a tanker that comes when called."""

from farmsim.env._actions import ActionV1 as A
from farmsim.env._dispatch.scene import SLIVER, Row, Scene, go


def decide(scene: Scene) -> int:
    """The action of `nearest`."""
    return answer_calls(scene) if scene.me.tanker else _sprayer(scene)


def _sprayer(scene: Scene) -> int:
    me, places = scene.me, scene.places
    sites = scene.legal & (places.depot + places.station == 0)
    mine = scene.open & (places.allowed > 0)
    same_product = mine & (places.cleanout == 0)
    wanted = scene.nearest(sites if me.need else same_product if same_product.any() else mine)
    if wanted is None and not me.need:
        return scene.first_legal(A.HOME)
    station = go(scene.nearest(scene.legal & (places.station > 0)))
    supply = [A.REFILL, station] if scene.refill_suffices(wanted) else [station, A.REFILL]
    empty = me.level <= scene.farm.reserve + SLIVER and (me.need or not places.cleanout[wanted])
    wishes = [*supply, go(wanted)] if empty else [go(wanted), *supply]
    return scene.first_legal(*wishes, go(scene.nearest(sites)), A.HOME)


def answer_calls(scene: Scene) -> int:
    """A tanker serves the sprayer here, or else the nearest that waits for one; or it stays."""
    me = scene.me
    callers = sorted((each for each in scene.sprayers if each.waiting), key=lambda e: e.distance)
    for caller in callers:
        if caller.at == me.at or not scene.places.tanker[caller.at]:
            reload = A.RELOAD if lacks(me, caller.capacity - caller.level) else None
            serve = A.REFILL if caller.at == me.at else go(caller.at)
            return scene.first_legal(reload, serve, A.RELOAD, A.WAIT)
    finished = not scene.open.any() and not any(each.need for each in scene.sprayers)
    drives = (go(each.at) for each in callers)
    return scene.first_legal(A.HOME if finished else None, A.WAIT, A.REFILL, *drives, A.RELOAD)


def lacks(tanker: Row, amount: float) -> bool:
    """Whether a reload would bring a tanker closer to an amount."""
    level = tanker.free_level
    return bool(level < max(amount - SLIVER, SLIVER) and level < tanker.capacity)
