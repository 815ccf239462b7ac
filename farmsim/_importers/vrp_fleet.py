"""The vehicles of a routing instance, as sprayers."""

from typing import Any

import numpy as np

from farmsim._importers.formats.routing import Instance
from farmsim._importers.settings import Settings
from farmsim._model.errors import InputError
from farmsim._model.fleet import MAX_VEHICLES
from farmsim._model.travel import Floats

COST = "VEHICLES_UNIT_DISTANCE_COST"
ALLOWED = "VEHICLES_ALLOWED_CLIENTS"
RELOAD = "VEHICLES_RELOAD_DEPOT"


def is_tour(instance: Instance) -> bool:
    """Whether the instance is a TSP, which has nothing to deliver."""
    return "TSP" in instance.specs.get("TYPE", "").upper()


def sprayers_of(instance: Instance, demands: Floats, settings: Settings) -> dict[str, Any]:
    """The fleet. A vehicle's cost per distance becomes its slowness."""
    if not is_tour(instance) and "CAPACITY" not in instance:
        raise ValueError("CAPACITY is missing")
    count = _count(instance, demands, settings)
    capacities = np.ones(count) if is_tour(instance) else instance.per_vehicle("CAPACITY", count)
    costs = instance.per_vehicle(COST, count) if COST in instance else np.ones(count)
    if costs.min() <= 0:
        raise ValueError(f"{instance.title(COST)} must be above 0")
    fleet = {"count": count, "capacity": capacities.max(), "speed": 1 / costs[0]}
    if np.ptp(capacities) or np.ptp(costs):
        pairs = zip(capacities, costs, strict=True)
        fleet["machines"] = [{"capacity": size, "speed": 1 / cost} for size, cost in pairs]
    return fleet


def _count(instance: Instance, demands: Floats, settings: Settings) -> int:
    stated = instance.count("VEHICLES") if "VEHICLES" in instance else 0
    for key in ("CAPACITY", COST, ALLOWED, RELOAD):
        if key not in instance.sections:
            continue
        listed = len(instance.rows(key, "vehicle"))
        if not listed or stated not in (0, listed):
            raise ValueError(f"{key}_SECTION has {listed} rows, but VEHICLES is {stated}")
        if "sprayers" in settings and settings.count("sprayers", 1) != listed:
            raise settings.error("sprayers", f"{key}_SECTION lists {listed} vehicles; remove it")
        return listed
    if "sprayers" in settings:
        return settings.count("sprayers", 1)
    if stated > MAX_VEHICLES:
        if len(demands) > MAX_VEHICLES:
            raise ValueError(f"VEHICLES is above the limit of {MAX_VEHICLES:,}; give --sprayers")
        return len(demands)
    if stated or is_tour(instance):
        return stated or 1
    if "TIME_WINDOW" in instance:
        return min(len(demands), MAX_VEHICLES)
    return _ample_fleet(demands, min(instance.values("CAPACITY")))


def _ample_fleet(demands: Floats, capacity: float) -> int:
    """A fleet that does not bind: a tenth, and at least three, more than first-fit packing uses."""
    room = np.full(len(demands), capacity)
    for demand in np.sort(demands)[::-1]:
        room[np.argmax(room >= demand)] -= demand
    needed = int(np.count_nonzero(room < capacity))
    return min(needed + max(3, needed // 10), len(demands), MAX_VEHICLES)


def allowed_sprayers(instance: Instance, first: int) -> list[list[str]]:
    """For each node, the sprayers that may take it. The file's nodes count from `first`."""
    names: list[list[str]] = [[] for _ in range(instance.size)]
    for vehicle, clients in enumerate(instance.rows(ALLOWED, "vehicle").values(), 1):
        for client in set(clients):
            if not client.is_integer() or not 0 <= client - first < instance.size:
                raise ValueError(f"{ALLOWED}_SECTION, vehicle {vehicle}: has no node {client:g}")
            names[int(client) - first].append(f"Sprayer {vehicle}")
    return names


def may_reload(instance: Instance, depot: int) -> bool:
    """Whether vehicles may reload at node `depot`. A station serves all of them, at any time."""
    if RELOAD not in instance or not instance.values(RELOAD):
        return False
    everyone = RELOAD in instance.specs or all(instance.rows(RELOAD, "vehicle").values())
    if instance.values(RELOAD) != {depot} or not everyone:
        raise ValueError(f"{instance.title(RELOAD)} must name the depot for every vehicle")
    limit = "VEHICLES_MAX_RELOADS"
    if limit in instance and min(instance.values(limit)) < instance.size - 2:
        raise ValueError(f"a scenario has nothing for {instance.title(limit)}")
    return True


def tankers_of(settings: Settings) -> dict[str, float]:
    """The tankers that the flags add."""
    keys = {"tanker": "capacity", "refill_time": "refill_time", "reload_time": "reload_time"}
    given = [key for key in keys if key in settings]
    count = settings.count("tankers", 0) if "tankers" in settings else int(bool(given))
    if count and len(given) < len(keys):
        raise InputError(
            "a tanker for a VRPLIB file needs --tanker, --refill-time and --reload-time, "
            "as plain numbers in the file's units"
        )
    return {"count": count} | {keys[key]: settings.number(key) for key in given}
