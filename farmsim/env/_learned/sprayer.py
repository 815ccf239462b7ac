"""A sprayer's options, and what the network is told about each."""

import math

import numpy as np

from farmsim._kernel.jit import inlined, kernel
from farmsim._kernel.records import Array, Record
from farmsim.env._learned import supply
from farmsim.env._learned.forest import MOST_SITES, Forest, grow
from farmsim.env._learned.scene import HOME, NEVER, REFILL, Scene, between, put, to_depot

OPTIONS, FEATURES, FACTS = 10, 48, supply.SHARED_FACTS + 14
_HOME, _REFILL, _SPRAY_ON, _STATION, _TIMELY, _WAIT, _MISFIT, _SAVED, _ROOM = range(9)
_LOST, _SLOWER, _PRICED_DETOUR = range(9, 12)
"""The first columns: the kind of option, then the features of a supply. A site's follow."""

FIRST_HABITS = {
    **{_HOME: -7.0, _REFILL: -3.0, _SPRAY_ON: 2.0, _STATION: -3.0, _PRICED_DETOUR: -3.0},
    **{_TIMELY: 5.0, _WAIT: -1.0, _MISFIT: 2.0, _ROOM: 2.0},
}
"""The weights by column that training starts from: a near site, or a refill that comes cheap."""


@inlined
def _largest_field(scene: Scene, mask: Array, start: int, otherwise: int) -> int:
    """The largest legal site from `start` on, if it takes more than a tank."""
    found, largest = otherwise, 1.0
    for i in range(start, scene.farms[0].open_sites):
        if mask[scene.sites[i].action] and scene.sites[i].demand > largest:
            found, largest = i, scene.sites[i].demand
    return found


@inlined
def _bring_forward(scene: Scene, mask: Array, room: int) -> int:
    """Put the sites on offer first, and the nearest others next. Returns how many are on offer.

    They are the nearest legal ones, and the largest field: a day ends late if that is left to the
    last.
    """
    count, sites, offered = scene.farms[0].open_sites, scene.sites, 0
    for place in range(min(count, MOST_SITES if count > MOST_SITES else room)):
        best, least = place, 2 * NEVER
        for i in range(place, count):
            key = sites[i].distance + (NEVER if place < room and not mask[sites[i].action] else 0)
            if key < least:
                best, least = i, key
        if place == room - 1:
            best = _largest_field(scene, mask, place, best)
        sites[-1] = sites[place]
        sites[place] = sites[best]
        sites[best] = sites[-1]
        offered += place < room and mask[sites[place].action] > 0
    return offered


@inlined
def _surroundings(scene: Scene, forest: Forest, sites: int, i: int) -> tuple[float, ...]:
    """How crowded it is around site i, on which side, and what going there leaves behind."""
    me, site = scene.vehicles[scene.farms[0].turn], scene.sites[i]
    first = second = 8.0
    a = b = i
    crowd = behind = x = y = 0.0
    for j in range(sites):
        if j != i:
            other, length = scene.sites[j], forest.lengths[i, j]
            if length < first:
                first, second, a, b = length, first, j, a
            elif length < second:
                second, b = length, j
            weight = 1 / (1 + length * length)
            crowd += weight
            behind += max(0.0, length - other.distance) / (1 + other.distance * other.distance)
            x, y = x + weight * (other.x - site.x), y + weight * (other.y - site.y)
    ahead = (x * (site.x - me.x) + y * (site.y - me.y)) / (between(site, me) + 0.05)
    outward = (x * site.x + y * site.y) / (to_depot(site) + 0.05)
    detour = first + second - forest.lengths[a, b]
    return first, second, detour, crowd / 2, behind, ahead, outward, math.sqrt(x * x + y * y)


@inlined
def _nearest_rival(scene: Scene, place: Record) -> tuple[float, float]:
    """How far the nearest other sprayer is from a place, and the soonest that one could come."""
    farm, nearest, soonest = scene.farms[0], NEVER, NEVER
    for k in range(farm.sprayers):
        other = scene.vehicles[k]
        if other.working and k != farm.turn:
            nearest = min(nearest, between(other, place))
            soonest = min(soonest, other.free + between(other, place) / other.speed)
    return nearest, soonest


@inlined
def _supply_at(scene: Scene, place: Record, time: float, level: float) -> tuple[float, ...]:
    """What a refill at a place would be like, if the sprayer were ready at `time` with `level`."""
    farm = scene.farms[0]
    comes, brings, nearest = supply.first_tanker(scene, place)
    spare = supply.time_to_spare(scene, farm.turn, place, max(time, comes) + farm.refill_time)
    there = 1.0 if nearest < 1e-3 else 0.0
    wait = max(0.0, comes - time)
    return 3 * level, wait, (comes - time) / 3, nearest / 2, there, min(brings, 1.5), spare / 4


@kernel
def _write_site(scene: Scene, forest: Forest, sites: int, i: int, share: float, out: Array) -> None:
    """`share` is the time that each sprayer still has to work."""
    farm, site, node = scene.farms[0], scene.sites[i], forest.nodes[i]
    me, nearest = scene.vehicles[farm.turn], scene.sites[0]
    drive = site.distance / me.speed
    done = drive + site.service * me.pace
    stops = drive + site.service * me.pace * min(1.0, me.level / (site.demand + 1e-9))
    rival, rival_comes = _nearest_rival(scene, site)
    further = site.distance - nearest.distance
    way = (
        2 * (further + node.price - forest.nodes[0].price),
        2 * further,
        site.distance,
        node.home / 2,
        node.home - to_depot(me),
        rival / 2,
        rival - _nearest_rival(scene, me)[0],
        (rival_comes - drive) / 2,
    )
    tree = (3 * node.price, node.first_degree, 3 * node.next, 2 * node.mine, 2 * node.ends)
    job = (
        math.log(1 + node.branch),
        site.demand * 2,
        site.service / farm.tank_time,
        site.divisible,
        (share - done - node.home) / farm.tank_time,
        2 * site.service / (share + 1e-3),
        (farm.time_left - done - node.home) / 8,
        1.0 if me.level < site.demand else 0.0,
        supply.nearest_station(scene, site) / 4,
    )
    column = put(out, _PRICED_DETOUR, (*way, *tree, *job))
    column = put(out, column, _surroundings(scene, forest, sites, i))
    put(out, column, _supply_at(scene, site, stops, me.level - site.demand))


@inlined
def _write_facts(scene: Scene, forest: Forest, sites: int, length: float, out: Array) -> None:
    """What the sprayer's own tree asks of it, and what a refill here would be like."""
    farm, me = scene.farms[0], scene.vehicles[scene.farms[0].turn]
    demand = work = 0.0
    for i in range(sites):
        demand += forest.nodes[i].mine * scene.sites[i].demand
        work += forest.nodes[i].mine * (scene.sites[i].service + length / sites)
    own = (
        2 * (demand - me.level),
        (farm.time_left - work) / 8,
        3 * forest.nodes[sites].ends,
        3 * forest.nodes[sites].price,
        2 * length / max(1, sites),
        me.midfield,
        supply.nearest_station(scene, me) / 4,
    )
    supply.write_shared_facts(scene, out)
    put(out, put(out, supply.SHARED_FACTS, own), _supply_at(scene, me, 0.0, me.held))


@kernel
def _write_supply(scene: Scene, wait: float, out: Array) -> None:
    """Whether a full tank now spares a supply later, or a detour to a site that the tank covers."""
    farm, me = scene.farms[0], scene.vehicles[scene.farms[0].turn]
    room, lacking = me.capacity - me.held, farm.open_demand - supply.fleet(scene)[2] - 1e-4
    saved = max(0.0, np.ceil(lacking)) - max(0.0, np.ceil(lacking - room))
    nearest = NEVER
    for site in scene.sites[: farm.open_sites]:
        nearest = min(nearest, site.distance)
    misfit = scene.sites[0].distance - nearest if farm.open_sites else 0.0
    timely = 1.0 if wait < 0.3 and room > 0.5 and lacking > 0 else 0.0
    put(out, _TIMELY, (timely, wait, misfit, saved, 4 * room - 2))


@inlined
def _write_station(scene: Scene, station: Record, out: Array) -> None:
    """What a fill adds to the way back to the field, or on to the nearest open site."""
    farm, me = scene.farms[0], scene.vehicles[scene.farms[0].turn]
    onward = between(station, me)
    if farm.open_sites and not me.midfield:
        onward = between(station, scene.sites[0]) - scene.sites[0].distance
    lost = (station.distance + onward) / me.speed + station.service
    wait = supply.first_tanker(scene, me)[0] + farm.refill_time
    out[_STATION] = 2
    put(out, _LOST, (lost / 2, (lost - wait) / 2))
    _write_supply(scene, lost, out)


@inlined
def _offer_stations(scene: Scene, mask: Array, features: Array, actions: Array, count: int) -> int:
    """Offer the two stations that fill soonest, from row `count` on, and return the next row."""
    for _ in range(2):
        best, least = -1, NEVER
        for i in range(scene.farms[0].stations):
            station = scene.stations[i]
            time = station.distance + station.service
            if mask[station.action] and not station.mark and time < least:
                best, least = i, time
        if best >= 0:
            actions[count], scene.stations[best].mark = scene.stations[best].action, 1
            _write_station(scene, scene.stations[best], features[count])
            count += 1
    return count


@kernel
def describe_sprayer(
    scene: Scene, forest: Forest, mask: Array, facts: Array, features: Array, actions: Array
) -> int:
    """Write the facts and a row of features for each option, and return how many there are."""
    farm, me, count = scene.farms[0], scene.vehicles[scene.farms[0].turn], 0
    for column, action in ((_HOME, HOME), (_REFILL, REFILL), (_SPRAY_ON, np.int64(me.action))):
        if mask[action] and (column == _HOME or me.action != HOME):
            actions[count], features[count, column] = action, 2
            count += 1
    offered = _bring_forward(scene, mask, OPTIONS - count - min(2, farm.stations))
    for row in range(count):
        if actions[row] == REFILL:
            _write_supply(scene, supply.first_tanker(scene, me)[0], features[row])
    count = _offer_stations(scene, mask, features, actions, count)
    sites = min(farm.open_sites, MOST_SITES)
    _write_facts(scene, forest, sites, grow(scene, forest, sites), facts)
    working, busy, _ = supply.fleet(scene)
    share = supply.work_left(farm, busy) / working
    for i in range(offered):
        actions[count + i] = scene.sites[i].action
        _write_site(scene, forest, sites, i, share, features[count + i])
    return count + offered
