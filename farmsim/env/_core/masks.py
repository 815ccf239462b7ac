"""Which actions are legal.

The masks exclude no useful plan, and they make every episode end. Sprayers make a bounded number
of decisions. Between two of those a tanker may make one drive of its own choosing, and after that
only drive to a call. It may wait only while somebody else is bound to wake it.
"""

import math
from typing import NamedTuple

from farmsim._kernel import steps
from farmsim._kernel.jit import inlined
from farmsim._kernel.records import Record
from farmsim._model.fields import TOLERANCE
from farmsim.env._core import rules
from farmsim.env._core.state import (
    CALLING,
    DIAL_TURNS,
    IDLING,
    LESS,
    MORE,
    SPRAYING,
    Array,
    Batch,
    Copy,
)
from farmsim.env._core.survey import HOLDS


class Others(NamedTuple):
    """The vehicles besides the deciding one that are not going home."""

    sprayers: int
    calling: int
    unused: int
    spraying: int  # with a site still to finish
    lacking: int  # without enough to finish it
    spare: float  # what they hold once those sites are finished
    tankers: int
    awake: int


@inlined
def _others(copy: Copy) -> Others:
    sprayers = calling = unused = spraying = lacking = tankers = awake = 0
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
            rest = other.need - (other.volume if other.activity == SPRAYING else 0.0)
            left = max(0.0, steps.usable(copy.farm, other.level_after)) - rest
            lacking += left < -TOLERANCE
            spare += left + 2 * TOLERANCE
        else:
            tankers += 1
            awake += other.activity != IDLING
    return Others(sprayers, calling, unused, spraying, lacking, spare, tankers, awake)


@inlined
def _allow_by_demand(copy: Copy, lumps: Array, by_node: Array, most: float) -> int:
    """The common case of `_allow_sites`, in a loop that the compiler can vectorise."""
    claims, found = copy.claims, False
    for node in range(1, copy.farm.sites + 1):
        allowed = (claims[node] == 0) & (lumps[node] <= most)
        by_node[node] = allowed
        found |= allowed
    return int(found * (1 + 2 * copy.farm.divisible))


@inlined
def _allow_sites(batch: Batch, copy: Copy, mask: Array, held: float, supply: bool) -> int:
    """Mark the open sites that the deciding sprayer can spray, if it holds `held` to spray.

    A plan's clean-out comes before the supply, so a sprayer that was supplied keeps its product.
    The result is 0 for no site, and otherwise 1, or 3 if a whole field may be among them.
    """
    farm, turn = copy.farm, copy.day.turn
    me, first, found = copy.vehicles[turn], farm.first_place, 0
    mixed, pinned = farm.products > 1, farm.pinned
    if not (mixed or pinned) and (supply or not farm.divisible):
        return _allow_by_demand(copy, batch.lumps[copy.row], mask[first:], held + TOLERANCE)
    after_cleaning = me.capacity - farm.reserve if supply and me.refillable else 0.0
    for node in range(1, farm.sites + 1):
        site, most = copy.nodes[node], held
        allowed = copy.claims[node] == 0
        if mixed and steps.must_clean(me.product, site.product):
            allowed, most = allowed & (me.supplied == 0), after_cleaning
        if pinned:
            allowed &= batch.allowed[copy.row, node, turn]
        allowed &= (site.demand <= most + TOLERANCE) | (supply & (site.divisible > 0))
        mask[first + node] = allowed
        found |= allowed * (1 + 2 * site.divisible)
    return found


@inlined
def _can_go_on(copy: Copy, me: Record, supply: bool) -> bool:
    """Whether a sprayer can spray the site that it is in, or has cleaned out for."""
    held = rules.usable(copy.farm, me)
    if me.infield:
        return bool(held >= copy.farm.sliver / 2 or me.need <= held + TOLERANCE)
    return bool(me.need <= held + TOLERANCE or (supply and copy.nodes[me.next].divisible))


@inlined
def _is_irreplaceable(batch: Batch, copy: Copy) -> bool:
    """Whether the deciding sprayer is the last one out that may take some needed site."""
    allowed, turn = batch.allowed[copy.row], copy.day.turn
    for node in range(1, copy.farm.sites + 1):
        if copy.claims[node] == 0 and copy.nodes[node].skip_cost == math.inf:
            takers = 0
            for k in range(copy.farm.sprayers):
                takers += allowed[node, k] and not copy.vehicles[k].leaving
            if takers == 1 and allowed[node, turn]:
                return True
    return False


@inlined
def _may_leave(batch: Batch, copy: Copy, others: Others, supply: bool) -> bool:
    """Whether the deciding sprayer's going home is not plainly at the cost of a needed site."""
    farm, day = copy.farm, copy.day
    enough = supply or farm.demand_noise > 0 or day.needed_demand <= others.spare
    if farm.use_all and not copy.vehicles[day.turn].used:
        return False
    if day.needed and not (others.sprayers and enough):
        return False
    return not (farm.pinned and _is_irreplaceable(batch, copy))


@inlined
def _sprayer_mask(batch: Batch, copy: Copy, mask: Array, others: Others) -> bool:
    farm, day, me = copy.farm, copy.day, copy.vehicles[copy.day.turn]
    supply, risky = others.tankers + farm.stations > 0, farm.demand_noise > 0
    own = me.site if me.infield else me.next
    has_work = own > 0 or day.open_sites > (others.unused if farm.use_all and me.used else 0)
    thirsty = has_work and supply and me.refillable > 0 and me.level < me.capacity - TOLERANCE
    found = 0
    if own:
        if _can_go_on(copy, me, supply) or (risky and not thirsty):
            mask[farm.first_place + own], found = 1, 1 + 2 * copy.nodes[own].divisible
    elif has_work:
        for held in (rules.usable(farm, me), math.inf):  # On a noisy day it may hope for a rescue.
            found = _allow_sites(batch, copy, mask, held, supply)
            if found or thirsty or not risky:
                break
    if thirsty:
        mask[farm.refill] = others.tankers > 0
        for node in range(farm.nodes - farm.stations, farm.nodes):
            mask[farm.first_place + node] = 1
    stuck = not (found or thirsty)
    mask[farm.home] = stuck or (own == 0 and _may_leave(batch, copy, others, supply))
    setting_out = farm.version > 0 and found > 0 and me.at == 0 and me.used == 0
    may_hold = setting_out and farm.late_start > 0 and me.holds <= HOLDS
    may_load = setting_out and me.loaded == 0
    mask[farm.wait] = may_hold
    mask[farm.refill] |= may_load and day.turns > 0
    portion = (found > 1 and supply) or (thirsty and farm.stations > 0)
    return bool(may_hold or may_load or (portion and rules.may_stop(copy, me)))


@inlined
def _is_needed(copy: Copy, others: Others) -> bool:
    """Whether the last tanker has to stay out."""
    farm, day = copy.farm, copy.day
    if others.calling:
        return True
    if farm.demand_noise > 0:
        return bool(day.open_sites or others.spraying)
    short = day.needed_demand > others.spare or (farm.products > 1 and day.needed > 0)
    return bool(farm.stations == 0 and (others.lacking > 0 or short))


@inlined
def _allow_drives(copy: Copy, mask: Array, may_roam: bool, may_answer: bool) -> None:
    farm, first = copy.farm, copy.farm.first_place
    if may_roam:
        by_node, claims = mask[first:], copy.claims
        for node in range(1, farm.sites + 1):
            by_node[node] = claims[node] == 0
    for k in range(farm.sprayers):
        sprayer = copy.vehicles[k]
        node = rules.meeting_place(farm, sprayer)
        if node and (may_roam or (may_answer and sprayer.activity == CALLING)):
            mask[first + node] = 1
        if may_roam and sprayer.next:
            mask[first + sprayer.next] = 1
    if copy.vehicles[copy.day.turn].at:
        mask[first + copy.vehicles[copy.day.turn].at] = 0


@inlined
def _tanker_mask(batch: Batch, copy: Copy, mask: Array, others: Others) -> bool:
    farm, day, me = copy.farm, copy.day, copy.vehicles[copy.day.turn]
    mask[farm.home] = others.sprayers == 0 or others.tankers > 0 or not _is_needed(copy, others)
    if not others.sprayers:
        return False
    may_roam, caller = me.news != day.news, rules.caller_at(copy, me.at)
    full = me.level >= me.capacity
    mask[farm.wait] = others.calling < others.sprayers or others.awake > 0
    mask[farm.reload] = not full or (may_roam and me.at > 0)
    if me.level <= TOLERANCE and not full:
        return False
    _allow_drives(copy, mask, may_roam, caller < 0)
    if caller < 0:
        mask[farm.refill] = rules.interruptible_at(copy, me.at) >= 0
        return bool(mask[farm.refill])
    sprayer, amounts = copy.vehicles[caller], batch.amounts[copy.row]
    if not full and me.level < rules.least_supply(copy, sprayer) - TOLERANCE:
        return False
    mask[farm.refill] = 1
    most = min(me.level, sprayer.capacity - sprayer.level) + TOLERANCE
    for i in range(len(amounts)):
        mask[len(mask) - len(amounts) + i] = amounts[i] <= most
    return rules.may_stop(copy, sprayer)


@inlined
def write_mask(batch: Batch, copy: Copy, mask: Array) -> None:
    """Mark the legal actions. Once the day is over that is HOME, so that no mask is empty."""
    farm, day = copy.farm, copy.day
    for action in range(len(mask)):
        mask[action] = 0
    if day.turn < 0:
        mask[farm.home] = 1
        return
    others = _others(copy)
    if day.turn < farm.sprayers:
        dial_matters = _sprayer_mask(batch, copy, mask, others)
    else:
        dial_matters = _tanker_mask(batch, copy, mask, others)
    if dial_matters and farm.dial and day.turns < DIAL_TURNS:
        mask[LESS], mask[MORE] = 1, day.turns > 0
