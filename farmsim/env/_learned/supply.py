"""Estimates that both kinds of vehicle use: who needs product when, and who can bring it."""

import math

from farmsim._kernel.jit import inlined, kernel
from farmsim._kernel.records import Array, Record
from farmsim.env._learned.scene import LEG, NEVER, Scene, between, put, to_depot

SHARED_FACTS = 23
_WORTH_BRINGING = 0.3
"""A tanker with less than this is taken to reload before it comes."""


@inlined
def arrival(farm: Record, tanker: Record, place: Record, wanted: float) -> float:
    """When a tanker could be at a place, by way of the depot if it has too little."""
    if tanker.level >= min(wanted, tanker.capacity) - 1e-4:
        return float(tanker.free + between(tanker, place) / tanker.speed)
    way = to_depot(tanker) + to_depot(place)
    return float(tanker.free + way / tanker.speed + farm.reload_time)


@inlined
def first_tanker(scene: Scene, place: Record) -> tuple[float, float, float]:
    """The soonest that a tanker could be at a place, what it holds, and how near any is.

    The one that decides is left out.
    """
    farm = scene.farms[0]
    soonest, level, nearest = NEVER, 0.0, NEVER
    for k in range(farm.sprayers, farm.sprayers + farm.tankers):
        tanker = scene.vehicles[k]
        if tanker.working and k != farm.turn:
            nearest = min(nearest, between(tanker, place))
            time = arrival(farm, tanker, place, _WORTH_BRINGING)
            if time < soonest:
                soonest, level = time, tanker.level
    return soonest, level, nearest


@inlined
def nearest_station(scene: Scene, place: Record) -> float:
    """How long it takes to drive from a place to a station and fill there."""
    soonest = NEVER
    for station in scene.stations[: scene.farms[0].stations]:
        soonest = min(soonest, between(place, station) + station.service)
    return soonest


@inlined
def dry_at(farm: Record, sprayer: Record) -> float:
    """About when a sprayer will have to stop for product."""
    if sprayer.calling or sprayer.level < 0:
        return float(sprayer.free)
    if sprayer.level >= farm.open_demand:
        return NEVER
    return float(sprayer.free + sprayer.level * farm.tank_time)


@inlined
def neediest(scene: Scene, but: int) -> int:
    """The sprayer that runs dry first, leaving one out; -1 if none does."""
    farm, found, soonest = scene.farms[0], -1, NEVER
    for k in range(farm.sprayers):
        sprayer = scene.vehicles[k]
        if sprayer.working and k != but and dry_at(farm, sprayer) < soonest:
            found, soonest = k, dry_at(farm, sprayer)
    return found


@inlined
def time_to_spare(scene: Scene, but: int, place: Record, time: float) -> float:
    """How early a tanker that leaves a place at `time` reaches the neediest other sprayer."""
    farm, k = scene.farms[0], neediest(scene, but)
    if k < 0 or not farm.tankers:
        return NEVER
    drive = between(place, scene.vehicles[k]) / scene.vehicles[farm.sprayers].speed
    return float(dry_at(farm, scene.vehicles[k]) - time - drive)


@inlined
def fleet(scene: Scene) -> tuple[int, float, float]:
    """How many sprayers work, the time that they are committed to, and what they will hold."""
    working, busy, held = 0, 0.0, 0.0
    for k in range(scene.farms[0].sprayers):
        sprayer = scene.vehicles[k]
        if sprayer.working:
            working += 1
            busy += sprayer.free + max(0.0, -sprayer.level) * scene.farms[0].tank_time
            held += sprayer.level
    return max(1, working), busy, held


@inlined
def work_left(farm: Record, busy: float) -> float:
    """About how much time the sprayers still need between them."""
    refilling = farm.open_demand * farm.refill_time
    return float(busy + farm.open_service + LEG * farm.open_sites + refilling)


@kernel
def write_shared_facts(scene: Scene, out: Array) -> None:
    """The facts that any vehicle decides by. The first is 1, and gives the network its biases."""
    farm, me = scene.farms[0], scene.vehicles[scene.farms[0].turn]
    working, busy, held = fleet(scene)
    tankers, carried = 0.0, 0.0
    for k in range(farm.sprayers, farm.sprayers + farm.tankers):
        tankers += scene.vehicles[k].working
        carried += scene.vehicles[k].working * scene.vehicles[k].level
    work, lacking = work_left(farm, busy), farm.open_demand - held
    settings = (farm.makespan, farm.travel, 5 * farm.demand_noise, 5 * farm.time_noise)
    times = (farm.refill_time, farm.reload_time / 3, farm.tank_time / 8, me.speed)
    column = put(out, 0, (1.0, *settings, *times))
    rest = (
        math.log(1 + farm.open_sites) - 2,
        math.log(working),
        2 * tankers / working,
        work / working / farm.tank_time,
        (farm.time_left - work / working) / 4,
        (farm.time_left - work / max(1, working - 1)) / 4,
        (farm.time_left - to_depot(me) / me.speed) / 8,
        to_depot(me) / 2,
        2 * me.level / me.capacity,
        2 * lacking,
        lacking / working,
        lacking - carried,
        4 * farm.open_demand / max(1, farm.open_sites),
        min(1.0, farm.stations),
    )
    put(out, column, rest)
