"""The order that an action stands for."""

import math

from farmsim._kernel import steps
from farmsim._kernel.jit import inlined
from farmsim._kernel.records import Record
from farmsim._sim.vehicle import Verb
from farmsim.env._core import rules
from farmsim.env._core.dynamics import interrupt
from farmsim.env._core.state import ABANDONED, LESS, MORE, NO_FLOOR, Array, Batch, Copy
from farmsim.env._core.survey import HOLDS


@inlined
def is_turn_of_dial(farm: Record, action: int) -> bool:
    """Whether an action only moves the dial."""
    return bool(farm.version > 0 and LESS <= action <= MORE)


@inlined
def legal_action(farm: Record, mask: Array, action: int) -> int:
    """The action if it is legal, or else the next legal one above it that gives an order."""
    if not mask[action]:
        for _ in range(len(mask)):
            action = (action + 1) % len(mask)
            if mask[action] and not is_turn_of_dial(farm, action):
                break
    return action


@inlined
def clear(order: Record, vehicle: int) -> None:
    """Make an order blank."""
    order.vehicle, order.node, order.rescue = vehicle, 0, 0
    order.amount, order.least, order.floor, order.after = 0.0, 0.0, NO_FLOOR, math.inf


@inlined
def _share(copy: Copy, sprayer: Record) -> float:
    """The dial, where it may cut short this sprayer's supply or spraying."""
    if copy.day.turns == 0 or not rules.may_stop(copy, sprayer):
        return 1.0
    sprayer.stops += 1
    share: float = copy.day.dial
    return share


@inlined
def _supply(copy: Copy, sprayer: Record, most: float, share: float, order: Record) -> None:
    order.amount = max(0.0, min(most, max(share * most, rules.least_supply(copy, sprayer))))
    order.rescue = sprayer.dry
    if sprayer.infield:
        order.after = max(0.0, copy.nodes[sprayer.site].demand - sprayer.need / sprayer.thirst)


@inlined
def _claim(copy: Copy, came_from: Array, me: Record, node: int) -> None:
    day, site = copy.day, copy.nodes[node]
    copy.claims[node], came_from[node] = day.turn + 1, me.at
    day.open_sites -= 1
    day.open_demand = day.open_demand - site.demand if day.open_sites else 0.0
    if site.skip_cost == math.inf:
        day.needed -= 1
        day.needed_demand = day.needed_demand - site.demand if day.needed else 0.0
    me.need, me.work = site.demand, steps.spray(me, site.service_time)
    me.used, me.stops = 1, 0


@inlined
def _floor(copy: Copy, me: Record) -> float:
    """The level at which a sprayer stops in a whole field. With no supply, it must be rescued."""
    farm, supply = copy.farm, copy.farm.stations > 0
    for k in range(farm.sprayers, farm.sprayers + farm.tankers):
        supply |= copy.vehicles[k].leaving == 0
    if not supply:
        return NO_FLOOR
    share, most = _share(copy, me), min(rules.usable(farm, me), me.need)
    floor: float = min(me.level, farm.reserve)
    if share < 1:
        floor = max(floor, me.level - max(share * most, farm.sliver if me.infield else 0.0))
    return floor


@inlined
def _site_order(copy: Copy, came_from: Array, me: Record, order: Record) -> None:
    site = copy.nodes[order.node]
    if not (me.infield or me.next):
        _claim(copy, came_from, me, order.node)
    if steps.must_clean(me.product, site.product):
        order.verb, me.next = Verb.CLEAN.value, order.node
    else:
        order.verb, me.site, me.next, me.supplied = Verb.SPRAY.value, order.node, 0, 0
        order.floor = _floor(copy, me) if site.divisible else NO_FLOOR
    me.product = site.product


@inlined
def _sprayer_order(copy: Copy, came_from: Array, action: int, order: Record) -> None:
    farm, day, me = copy.farm, copy.day, copy.vehicles[copy.day.turn]
    day.news += 1
    if action == farm.home:
        if me.infield or me.next:
            copy.claims[me.site if me.infield else me.next] = ABANDONED
            day.abandoned += 1
        order.verb, me.leaving, me.infield, me.next, me.need = Verb.HOME.value, 1, 0, 0, 0.0
    elif action == farm.wait:
        order.verb, order.amount = Verb.HOLD.value, day.now + day.dial * farm.delay
        me.holds += HOLDS + 1 if day.turns else 1
    elif action == farm.refill and me.at == 0:
        order.verb, order.amount, me.loaded = Verb.LOAD.value, day.dial * me.level, 1
    elif action == farm.refill:
        order.verb, me.supplied = Verb.ASK.value, 1
    elif action - farm.first_place > farm.sites:
        order.verb, order.node, me.supplied = Verb.FILL.value, action - farm.first_place, 1
        _supply(copy, me, me.capacity - me.level, _share(copy, me), order)
    else:
        order.node = action - farm.first_place
        _site_order(copy, came_from, me, order)


@inlined
def _serve_order(copy: Copy, me: Record, limit: float, order: Record) -> None:
    k = rules.caller_at(copy, me.at)
    sprayer = copy.vehicles[k if k >= 0 else rules.interruptible_at(copy, me.at)]
    share = _share(copy, sprayer)
    if k < 0:
        interrupt(copy.day, sprayer)
    _supply(copy, sprayer, min(me.level, sprayer.capacity - sprayer.level, limit), share, order)
    order.verb, order.node = Verb.SERVE.value, me.at
    copy.day.news += 1
    me.anchor, me.driven = me.at, 0.0


@inlined
def _tanker_order(copy: Copy, amounts: Array, action: int, order: Record) -> None:
    farm, day, me = copy.farm, copy.day, copy.vehicles[copy.day.turn]
    offered = action - farm.first_place - len(copy.claims)
    if action == farm.wait:
        order.verb = Verb.WATCH.value
    elif action == farm.refill or offered >= 0:
        _serve_order(copy, me, amounts[offered] if offered >= 0 else math.inf, order)
    else:
        order.node = max(0, action - farm.first_place)
        # A plan's tanker drives straight to its next stop, so a detour must never be a short cut.
        order.least = copy.distances[me.anchor, order.node] - me.driven
        me.driven += max(order.least, copy.distances[me.at, order.node])
        if action == farm.home:
            order.verb, me.leaving = Verb.HOME.value, 1
        elif action == farm.reload:
            order.verb, me.news, me.anchor, me.driven = Verb.RELOAD.value, -1, 0, 0.0
        else:
            order.verb, me.news = Verb.DRIVE.value, day.news


@inlined
def write_order(batch: Batch, copy: Copy, i: int, action: int, order: Record) -> None:
    """Turn a legal action of copy i into an order, and set the dial back."""
    day = copy.day
    if day.turn < copy.farm.sprayers:
        _sprayer_order(copy, batch.came_from[i], action, order)
    else:
        _tanker_order(copy, batch.amounts[copy.row], action, order)
    day.dial, day.dial_step, day.turns = 1.0, 0.5, 0
