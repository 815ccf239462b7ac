"""One observation as records, in units that mean the same on every farm.

A distance or a time of 1 is the farm's spacing, about the drive from a site to its neighbour. A
volume of 1 is a sprayer's tank, and a sprayer's volumes leave out its reserve.
"""

import math
from typing import NamedTuple

from farmsim._kernel.jit import inlined, kernel
from farmsim._kernel.records import Array, Record, record_type, records
from farmsim.env._actions import ActionV1

REFILL, WAIT, RELOAD = int(ActionV1.REFILL), int(ActionV1.WAIT), int(ActionV1.RELOAD)
HOME = FIRST_PLACE = int(ActionV1.HOME)

NEVER = 1e6
"""A time or a distance that stands for none."""

LEG = 0.8
"""About how long a leg of a good route is."""

FARM = record_type(
    "time_left refill_time reload_time tank_time makespan travel demand_noise time_noise "
    "open_demand open_service",
    "turn sprayers tankers open_sites stations",
)
"""`tank_time` is about how long a tankful lasts. `turn` is the vehicle that decides."""

PLACE = record_type("x y demand service distance divisible", "action mark")
"""An open site or a station. `distance` is the true one from the vehicle that decides."""

VEHICLE = record_type(
    "x y speed pace capacity held arrives free level calling midfield divisible",
    "action working available mark",
)
"""A vehicle is at its destination, which `action` leads to, and gets there at `arrives` with
`held`. It is `free` when its site is done or its tank is dry. `level` is what it holds once the
site is done, so below 0 if it runs dry."""


class Scene(NamedTuple):
    """The depot is at the origin. The sprayers come first among the `vehicles`."""

    farms: Array  # only one
    sites: Array  # the last one is spare
    stations: Array
    vehicles: Array


class Seen(NamedTuple):
    """A batch of observations, with each row viewed as a record of its named columns."""

    farm: Array
    places: Array
    vehicles: Array
    at: Array


def new_scene(places: int, vehicles: int) -> Scene:
    """Room for a farm of this size."""
    sites, stations = records(places, PLACE), records(places, PLACE)
    return Scene(records(1, FARM), sites, stations, records(vehicles, VEHICLE))


@inlined
def between(one: Record, other: Record) -> float:
    """The straight distance between two places or vehicles."""
    return math.sqrt((one.x - other.x) ** 2 + (one.y - other.y) ** 2)


@inlined
def to_depot(one: Record) -> float:
    """The straight distance from a place or a vehicle to the depot."""
    return math.sqrt(one.x**2 + one.y**2)


@inlined
def put(out: Array, start: int, values: tuple[float, ...]) -> int:
    """Write features from column `start` on, and return the next column.

    The factors that callers put on their features only bring them to a size of about 1.
    """
    for i in range(len(values)):
        out[start + i] = values[i]
    return start + len(values)


@inlined
def _measure(places: Array) -> tuple[float, float]:
    """The scene's units to one of the observation's, and how long a tankful lasts in them.

    The spacing is the side of a site's share of a square over which the sites are as scattered.
    """
    sites = x = y = squares = demand = service = 0.0
    for place in places[1:]:
        if place.to_depot + place.demand > 0 and not place.station:
            sites += 1
            x += place.x
            y += place.y
            squares += place.x**2 + place.y**2
            demand += place.demand
            service += place.service_time
    sites = max(1.0, sites)
    scatter = max(1e-3, (squares - (x * x + y * y) / (sites + 1)) / sites)
    scale = math.sqrt(sites / (6 * scatter))
    return scale, (service * scale + LEG * sites) / max(demand, 1e-3)


@inlined
def _read_place(seen: Record, row: int, scale: float, place: Record) -> None:
    place.x, place.y = seen.x * scale, seen.y * scale
    place.demand, place.divisible = seen.demand, seen.divisible
    place.service = seen.service_time * scale
    place.distance = seen.distance * scale
    place.action, place.mark = FIRST_PLACE + row, 0


@inlined
def _read_places(places: Array, scale: float, scene: Scene) -> None:
    farm = scene.farms[0]
    farm.open_sites = farm.stations = 0
    farm.open_demand = farm.open_service = 0.0
    for row in range(1, len(places)):
        if places[row].station:
            _read_place(places[row], row, scale, scene.stations[farm.stations])
            farm.stations += 1
        elif places[row].open:
            _read_place(places[row], row, scale, scene.sites[farm.open_sites])
            farm.open_sites += 1
            farm.open_demand += places[row].demand
            farm.open_service += places[row].service_time * scale


@inlined
def _read_vehicle(seen: Record, at: Record, scale: float, reserve: float, vehicle: Record) -> None:
    vehicle.x, vehicle.y = seen.x * scale, seen.y * scale
    vehicle.speed, vehicle.pace = seen.speed, seen.pace
    vehicle.working, vehicle.available = seen.working > 0, seen.available > 0
    vehicle.calling, vehicle.midfield, vehicle.divisible = seen.waiting, seen.midfield, at.divisible
    vehicle.capacity, vehicle.held = seen.capacity - reserve, seen.level - reserve
    vehicle.arrives = seen.driving * seen.busy_for * scale
    vehicle.free, vehicle.level = seen.free_in * scale, seen.free_level - reserve
    vehicle.mark = 0
    if seen.need > 0 and vehicle.level > 0 and at.demand > 0 and not seen.waiting:
        spraying = at.service_time * seen.pace * min(seen.need, vehicle.level) / at.demand
        vehicle.held = max(vehicle.held, vehicle.level)
        vehicle.free += spraying * scale
    vehicle.level -= seen.need


@kernel
def read(seen: Seen, copy: int, scene: Scene) -> None:
    """Fill the scene in from one copy's observation."""
    farm, facts, places = scene.farms[0], seen.farm[copy], seen.places[copy]
    scale, farm.tank_time = _measure(places)
    farm.time_left = facts.time_left * scale if facts.horizon else NEVER
    farm.refill_time, farm.reload_time = facts.refill_time * scale, facts.reload_time * scale
    farm.makespan, farm.travel = facts.makespan, facts.travel
    farm.demand_noise = facts.demand_noise
    farm.time_noise = (facts.service_noise + facts.travel_noise) / 2
    _read_places(places, scale, scene)
    farm.sprayers = farm.tankers = 0
    for k in range(seen.vehicles.shape[1]):
        row, at = seen.vehicles[copy, k], seen.at[copy, k]
        if row.speed > 0:
            reserve = 0.0 if row.tanker else facts.reserve
            _read_vehicle(row, places[at], scale, reserve, scene.vehicles[k])
            scene.vehicles[k].action = FIRST_PLACE + at
            farm.tankers += row.tanker > 0
            farm.sprayers += row.tanker == 0
            if row.deciding:
                farm.turn = k
