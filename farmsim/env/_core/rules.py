"""Which actions are legal, and the order that an action stands for.

The masks exclude no useful plan, and they make every episode end. Sprayers make a bounded number
of decisions. Between two of those a tanker may make one drive of its own choosing, and after that
only drive to a call. It may wait only while somebody else is bound to wake it.
"""

from typing import NamedTuple

from farmsim._model.fields import TOLERANCE
from farmsim._model.jit import inlined, kernel
from farmsim._sim.vehicle import Verb
from farmsim.env._core.state import (
    CALLING,
    DRIVING,
    FIRST_SITE,
    HOME,
    IDLING,
    REFILL,
    RELOAD,
    SPRAYING,
    WAIT,
    Array,
    Batch,
    Copy,
    Record,
)


class Others(NamedTuple):
    """The vehicles besides the deciding one that are not going home."""

    sprayers: int
    calling: int
    unused: int
    spraying: int  # with a site still to finish
    spare: float  # what they hold once those sites are finished
    tankers: int
    awake: int


@inlined
def _others(copy: Copy) -> Others:
    sprayers = calling = unused = spraying = tankers = awake = 0
    spare = 0.0
    for k in range(copy.farm.sprayers + copy.farm.tankers):
        other = copy.vehicles[k]
        if k == copy.day.turn or other.leaving:
            continue
        if k < copy.farm.sprayers:
            sprayers += 1
            calling += other.activity == CALLING
            unused += not other.used
            spraying += other.need > 0
            spare += other.level_after - (other.need if other.activity == DRIVING else 0.0)
            spare += 2 * TOLERANCE
        else:
            tankers += 1
            awake += other.activity != IDLING
    return Others(sprayers, calling, unused, spraying, spare, tankers, awake)


@inlined
def can_be_met(sprayer: Record) -> bool:
    """Whether the sprayer may yet be refilled at the site that it is at or driving to."""
    busy = sprayer.activity in (DRIVING, SPRAYING, CALLING)
    return bool(sprayer.at and not sprayer.leaving and (busy or sprayer.refillable or sprayer.dry))


@inlined
def caller_at(copy: Copy, node: int) -> int:
    """The sprayer that asks for a refill at a node, or -1."""
    for k in range(copy.farm.sprayers):
        if copy.vehicles[k].activity == CALLING and copy.vehicles[k].at == node:
            return k
    return -1


@inlined
def _allow_open_sites(copy: Copy, mask: Array, most: float) -> int:
    count = 0
    for i in range(copy.farm.sites):
        allowed = (copy.claims[i + 1] == 0) & (copy.demand[i + 1] <= most)
        mask[FIRST_SITE + i] = allowed
        count += allowed
    return count


@inlined
def _sprayer_mask(copy: Copy, mask: Array) -> None:
    farm, day, me, others = copy.farm, copy.day, copy.vehicles[copy.day.turn], _others(copy)
    risky, choices = farm.demand_noise > 0, 0
    if day.open_sites > (others.unused if farm.use_all and me.used else 0):
        choices = _allow_open_sites(copy, mask, me.level + TOLERANCE)
        if me.refillable and others.tankers and me.level < farm.tank - TOLERANCE:
            mask[REFILL] = 1
            choices += 1
        if risky and not choices:
            choices = _allow_open_sites(copy, mask, float("inf"))
    covered = others.sprayers > 0 and (
        others.tankers > 0 or risky or day.open_demand <= others.spare
    )
    mask[HOME] = choices == 0 or (covered and (me.used > 0 or farm.use_all == 0))


@inlined
def _tanker_mask(batch: Batch, copy: Copy, mask: Array) -> None:
    farm, day, me, others = copy.farm, copy.day, copy.vehicles[copy.day.turn], _others(copy)
    if farm.demand_noise > 0:
        needed = day.open_sites > 0 or others.spraying > 0
    else:
        needed = day.open_demand > others.spare
    mask[HOME] = others.sprayers == 0 or others.tankers > 0 or not (needed or others.calling > 0)
    if not others.sprayers:
        return
    may_roam, caller = me.news != day.news, caller_at(copy, me.at)
    mask[WAIT] = others.calling < others.sprayers or others.awake > 0
    mask[RELOAD] = me.level < farm.load or (may_roam and me.at > 0)
    if me.level <= TOLERANCE and me.level < farm.load:
        return
    if may_roam:
        _allow_open_sites(copy, mask, float("inf"))
    for k in range(farm.sprayers):
        sprayer = copy.vehicles[k]
        if can_be_met(sprayer) and (may_roam or (sprayer.activity == CALLING and caller < 0)):
            mask[FIRST_SITE + sprayer.at - 1] = 1
    if me.at:
        mask[FIRST_SITE + me.at - 1] = 0
    if caller >= 0:
        mask[REFILL] = 1
        most = min(me.level, farm.tank - copy.vehicles[caller].level) + TOLERANCE
        amounts = batch.amounts[copy.row]
        for i in range(len(amounts)):
            mask[len(mask) - len(amounts) + i] = amounts[i] <= most


@inlined
def write_mask(batch: Batch, copy: Copy, mask: Array) -> None:
    """Mark the legal actions. Once the day is over that is HOME, so that no mask is empty."""
    for action in range(len(mask)):
        mask[action] = 0
    if copy.day.turn < 0:
        mask[HOME] = 1
    elif copy.day.turn < copy.farm.sprayers:
        _sprayer_mask(copy, mask)
    else:
        _tanker_mask(batch, copy, mask)


@inlined
def _sprayer_order(copy: Copy, came_from: Array, action: int) -> None:
    day, me = copy.day, copy.vehicles[copy.day.turn]
    day.news += 1
    if action == HOME:
        day.verb, me.leaving = Verb.HOME.value, 1
    elif action == REFILL:
        day.verb = Verb.ASK.value
    else:
        day.verb, day.node, me.used = Verb.SPRAY.value, action - FIRST_SITE + 1, 1
        copy.claims[day.node], came_from[day.node] = day.turn + 1, me.at
        day.open_sites -= 1
        day.open_demand = day.open_demand - copy.demand[day.node] if day.open_sites else 0.0


@inlined
def _tanker_order(copy: Copy, amounts: Array, action: int) -> None:
    day, me, first_amount = (
        copy.day,
        copy.vehicles[copy.day.turn],
        FIRST_SITE + len(copy.claims) - 1,
    )
    if action == WAIT:
        day.verb = Verb.WATCH.value
    elif action == REFILL or action >= first_amount:
        room = copy.farm.tank - copy.vehicles[caller_at(copy, me.at)].level
        day.verb, day.amount = Verb.SERVE.value, max(0.0, min(me.level, room))
        if action != REFILL:
            day.amount = min(day.amount, amounts[action - first_amount])
        day.news += 1
        me.anchor, me.driven = me.at, 0.0
    else:
        day.node = max(0, action - FIRST_SITE + 1)
        # A plan's tanker drives straight to its next stop, so a detour must never be a short cut.
        day.least = copy.distances[me.anchor, day.node] - me.driven
        me.driven += max(day.least, copy.distances[me.at, day.node])
        if action == HOME:
            day.verb, me.leaving = Verb.HOME.value, 1
        elif action == RELOAD:
            day.verb, me.news, me.anchor, me.driven = Verb.RELOAD.value, -1, 0, 0.0
        else:
            day.verb, me.news = Verb.DRIVE.value, day.news


@kernel
def write_order(batch: Batch, copy: Copy, i: int, mask: Array, action: int) -> None:
    """Turn an action into the day's order. An illegal one becomes the next legal one above it."""
    day = copy.day
    day.illegal, day.node, day.amount, day.least = not mask[action], 0, 0.0, 0.0
    for _ in range(len(mask)):
        if mask[action]:
            break
        action = (action + 1) % len(mask)
    if day.turn < copy.farm.sprayers:
        _sprayer_order(copy, batch.came_from[i], action)
    else:
        _tanker_order(copy, batch.amounts[copy.row], action)
