"""A tanker's options, and what the network is told about each."""

from farmsim._kernel.jit import inlined, kernel
from farmsim._kernel.records import Array, Record
from farmsim.env._learned import supply
from farmsim.env._learned.scene import (
    HOME,
    NEVER,
    REFILL,
    RELOAD,
    WAIT,
    Scene,
    between,
    put,
    to_depot,
)

OPTIONS, FEATURES, FACTS = 10, 33, supply.SHARED_FACTS + 6
_HOME, _REFILL, _WAIT, _RELOAD, _LATENESS, _NEEDIEST, _HERE, _LEVEL = range(8)
"""The first columns. A meeting's features begin at `_LATENESS`."""

FIRST_HABITS = {
    **{_HOME: -7.0, _REFILL: 2.0, _WAIT: -2.0, _RELOAD: -4.0},
    **{_LATENESS: -1.0, _NEEDIEST: 3.0, _HERE: 3.5, _LEVEL: -1.0},
}
"""The weights by column that training starts from: serve, or go to whoever runs dry first."""

_CLIENTS, _SITES_AHEAD = 4, 8


@inlined
def _level_at(farm: Record, sprayer: Record, time: float) -> float:
    """About what a sprayer holds at a time to come, if nobody supplies it."""
    left = max(0.0, sprayer.level)
    if time >= sprayer.free:
        return float(max(0.0, left - (time - sprayer.free) / farm.tank_time))
    to_do = (sprayer.free - time) / max(sprayer.free - sprayer.arrives, 1e-9)
    return float(left + (sprayer.held - left) * min(1.0, to_do))


@kernel
def _write_meeting(
    scene: Scene, k: int, place: Record, ahead: int, ready: float, level: float, out: Array
) -> None:
    """Meeting sprayer k at a place that is `ahead` sites on, when it is `ready` with `level`."""
    farm, sprayer = scene.farms[0], scene.vehicles[k]
    me = scene.vehicles[farm.turn]
    drive = between(me, place) / me.speed
    found = _level_at(farm, sprayer, drive) if place.divisible else max(0.0, level)
    room = sprayer.capacity - found
    rival_comes, _, rival = supply.first_tanker(scene, place)
    ends = max(drive, ready) + farm.refill_time
    timing = (
        max(0.0, drive - ready),
        1.0 if k == supply.neediest(scene, -1) else 0.0,
        1.0 if place.action == me.action else 0.0,
        3 * level,
        drive,
        ready / 3,
        (supply.dry_at(farm, sprayer) - supply.arrival(farm, me, place, NEVER)) / 8,
        (ready - drive) / 3,
        (supply.dry_at(farm, sprayer) - drive) / 4,
        (ready - supply.arrival(farm, me, place, NEVER)) / 4,
        supply.time_to_spare(scene, k, place, ends) / 4,
        (rival_comes - drive) / 3,
        rival / 2,
        1.0 if rival < 1e-3 else 0.0,
    )
    amounts = (2 * min(room, me.level), 2 * (me.level - room), 3 * sprayer.level)
    client = (
        ahead / 2,
        1.0 if ahead == 0 else 0.0,
        2 * sprayer.calling,
        3 * found,
        place.divisible,
        2 * (level + room),
        between(sprayer, place) / 2,
        between(sprayer, me) / 2,
        to_depot(place) / 2,
        1.0 if level < 0 else 0.0,
        2 * (level - farm.open_demand / supply.fleet(scene)[0]),
        sprayer.free / 3,
    )
    put(out, _LATENESS, (*timing, *amounts, *client))


@inlined
def _next_site(scene: Scene, place: Record) -> int:
    """The nearest open site that no forecast has taken, or -1."""
    found, least = -1, NEVER
    for i in range(scene.farms[0].open_sites):
        site = scene.sites[i]
        square = (site.x - place.x) ** 2 + (site.y - place.y) ** 2
        if square < least and not site.mark:
            found, least = i, square
    return found


@inlined
def _offer_meetings(
    scene: Scene, k: int, mask: Array, features: Array, actions: Array, count: int, end: int
) -> int:
    """Offer sprayer k's site, and the last that it would reach by always taking the nearest.

    They fill the rows from `count` to `end` at most. Returns the next row.
    """
    me, sprayer = scene.vehicles[scene.farms[0].turn], scene.vehicles[k]
    if sprayer.available and mask[sprayer.action]:
        actions[count] = sprayer.action
        _write_meeting(scene, k, sprayer, 0, sprayer.free, sprayer.level, features[count])
        count += 1
    time, level, last, offered = sprayer.free, sprayer.level, -1, 0
    for ahead in range(1, 1 + _SITES_AHEAD):
        i = _next_site(scene, sprayer) if last < 0 else _next_site(scene, scene.sites[last])
        if i < 0 or count == end or level < 0 or sprayer.calling:
            break
        site = scene.sites[i]
        if site.demand > level and not site.divisible:
            break
        way = between(sprayer, site) if last < 0 else between(scene.sites[last], site)
        share = min(1.0, level / (site.demand + 1e-9))
        time += way / sprayer.speed + site.service * sprayer.pace * share
        level, last, site.mark = level - site.demand, i, 1
        if mask[site.action]:
            row = count + offered % (end - count)
            actions[row] = site.action
            _write_meeting(scene, k, site, ahead, time, level, features[row])
            offered += 1
        elif site.action == me.action:  # Then to wait is to meet the sprayer here.
            for row in range(count):
                if actions[row] == WAIT:
                    _write_meeting(scene, k, site, ahead, time, level, features[row])
    return min(end, count + offered)


@inlined
def _next_client(scene: Scene) -> int:
    """The unmarked sprayer that runs dry first, leaning to a near one; -1 if there is none."""
    farm, found, soonest = scene.farms[0], -1, 2 * NEVER
    for k in range(farm.sprayers):
        sprayer = scene.vehicles[k]
        if sprayer.working and not sprayer.mark:
            time = supply.dry_at(farm, sprayer) + between(sprayer, scene.vehicles[farm.turn]) / 4
            if time < soonest:
                found, soonest = k, time
    return found


@inlined
def _nearest_sprayer(scene: Scene) -> int:
    """The sprayer at the tanker's own site, or else the nearest; -1 if none works."""
    me, found, least = scene.vehicles[scene.farms[0].turn], -1, NEVER
    for k in range(scene.farms[0].sprayers):
        sprayer = scene.vehicles[k]
        distance = -1.0 if sprayer.action == me.action else between(me, sprayer)
        if sprayer.working and distance < least:
            found, least = k, distance
    return found


@inlined
def _write_facts(scene: Scene, out: Array) -> None:
    """How the two sprayers that run dry first stand."""
    farm, me = scene.farms[0], scene.vehicles[scene.farms[0].turn]
    first = supply.neediest(scene, -1)
    away = to_depot(me) / me.speed + farm.reload_time
    own = (
        2 * me.level,
        me.capacity / 4,
        supply.time_to_spare(scene, -1, me, 0.0) / 4,
        supply.time_to_spare(scene, first, me, 0.0) / 4,
        away / 4,
        supply.first_tanker(scene, me)[1],
    )
    supply.write_shared_facts(scene, out)
    put(out, supply.SHARED_FACTS, own)


@kernel
def describe_tanker(
    scene: Scene, mask: Array, facts: Array, features: Array, actions: Array
) -> int:
    """Write the facts and a row of features for each option, and return how many there are.

    To serve or to wait is described as a meeting with the nearest sprayer, and to reload as one
    with the neediest.
    """
    count = 0
    _write_facts(scene, facts)
    for column, action in ((_HOME, HOME), (_REFILL, REFILL), (_WAIT, WAIT), (_RELOAD, RELOAD)):
        if mask[action]:
            actions[count], features[count, column] = action, 2
            k = supply.neediest(scene, -1) if action == RELOAD else _nearest_sprayer(scene)
            if action != HOME and k >= 0:
                sprayer = scene.vehicles[k]
                _write_meeting(scene, k, sprayer, 0, sprayer.free, sprayer.level, features[count])
            count += 1
    for left in range(min(_CLIENTS, supply.fleet(scene)[0]), 0, -1):
        k = _next_client(scene)
        if k >= 0 and count < OPTIONS:
            scene.vehicles[k].mark = 1
            end = count + (OPTIONS - count + left - 1) // left
            count = _offer_meetings(scene, k, mask, features, actions, count, end)
    return count
