"""What the masks, the orders and the observations need to know about the vehicles."""

import math

from farmsim._kernel import steps
from farmsim._kernel.jit import inlined
from farmsim._kernel.records import Record
from farmsim.env._core.state import CALLING, CLEANING, DRIVING, EARLY, SPRAYING, Copy


@inlined
def usable(farm: Record, sprayer: Record) -> float:
    """What a sprayer may spray of what it holds."""
    return max(0.0, steps.usable(farm, sprayer.level))


@inlined
def meeting_place(farm: Record, sprayer: Record) -> int:
    """The site where a sprayer may yet be refilled, which it is at or bound for; else 0."""
    busy = sprayer.activity in (DRIVING, SPRAYING, CALLING, EARLY, CLEANING)
    node: int = sprayer.site if sprayer.infield else sprayer.at
    possible = sprayer.infield or sprayer.dry or sprayer.refillable or busy
    return node if possible and not sprayer.leaving and node < farm.nodes - farm.stations else 0


@inlined
def caller_at(copy: Copy, node: int) -> int:
    """The sprayer that asks for a refill at a node, or -1."""
    for k in range(copy.farm.sprayers):
        if copy.vehicles[k].activity == CALLING and copy.vehicles[k].at == node:
            return k
    return -1


@inlined
def sprayed_by_now(day: Record, sprayer: Record) -> float:
    """How much of the spraying under way is done, if it goes at the planned pace."""
    share: float = (day.now - sprayer.since) / sprayer.planned if sprayer.planned else 1.0
    volume: float = sprayer.volume * min(1.0, share)
    return volume


@inlined
def may_stop(copy: Copy, sprayer: Record) -> bool:
    """Whether a sprayer may have a part supply or an early stop. A field has only so many."""
    if not sprayer.infield:
        return not sprayer.dry
    tanks = copy.nodes[sprayer.site].demand / (sprayer.capacity - copy.farm.reserve)
    return bool(sprayer.stops < 8 + 4 * math.ceil(tanks)) and not sprayer.dry


@inlined
def interruptible_at(copy: Copy, node: int) -> int:
    """The sprayer that a tanker at a node may stop in the middle of its spraying, or -1."""
    for k in range(copy.farm.sprayers):
        sprayer = copy.vehicles[k]
        if sprayer.infield and sprayer.activity == SPRAYING and sprayer.at == node:
            done, sliver = sprayed_by_now(copy.day, sprayer), copy.farm.sliver
            if sliver <= done <= sprayer.volume - sliver and may_stop(copy, sprayer):
                return k
    return -1


@inlined
def least_supply(copy: Copy, sprayer: Record) -> float:
    """The least with which a sprayer can go on in its field, or begin the site it cleaned for."""
    wanted = 0.0
    if sprayer.infield and not sprayer.dry:
        wanted = copy.farm.sliver
    elif sprayer.next and not copy.nodes[sprayer.next].divisible:
        wanted = sprayer.need
    return wanted - steps.usable(copy.farm, sprayer.level) if wanted else 0.0
