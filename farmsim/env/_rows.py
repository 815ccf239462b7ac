"""Writing a farm into its row of a Batch."""

import math
from functools import lru_cache

import numpy as np

from farmsim._kernel.problem import NODE, as_problem
from farmsim._model.noise import key_of
from farmsim._model.rules import rules_of
from farmsim._model.scenario import OBJECTIVES, Scenario, all_sites, is_geographic
from farmsim._model.tables import CLEAN
from farmsim.env._compiled import call
from farmsim.env._core.state import FARM, Array, Batch
from farmsim.env._core.survey import survey
from farmsim.env._farms import Farms

_PLAIN_RULES = {"divisible", "reserve"}


def counts_of(farm: Scenario) -> dict[str, int]:
    """The rows that a farm takes in an observation."""
    return {
        "sites": len(all_sites(farm)),
        "stations": len(farm.stations),
        "sprayers": farm.sprayers.count,
        "tankers": farm.tankers.count,
    }


def write_drawn(batch: Batch, row: int, farms: Farms, seed: int, given: Array, noisy: bool) -> None:
    """`given` is a FARM with the fields that come from the environment's arguments."""
    farm = batch.farms[row : row + 1]
    farm.view(np.uint8)[:] = given.view(np.uint8)  # Records would be copied field by field.
    farms._draw(seed, farm, batch.nodes[row], batch.machines[row])
    call(survey, batch, row, True)
    if noisy:
        keys = _drawn_keys(farm["sites"].item(), farm["stations"].item())
        batch.keys[row, : len(keys)] = keys


@lru_cache
def _drawn_keys(sites: int, stations: int) -> Array:
    return np.array([key_of(name) for name in ("", *range(1, sites + 1), *["yard"] * stations)])


def write_farm(batch: Batch, row: int, farm: Scenario, given: Array, noisy: bool) -> None:
    """As `write_drawn`, for any farm."""
    sprayers, tankers, euclidean = farm.sprayers, farm.tankers, farm.travel.metric == "euclidean"
    plain = euclidean and not (farm.underway or farm.stations or set(rules_of(farm)) - _PLAIN_RULES)
    pinned = False
    if plain:
        _write_plain(batch, row, farm)
    else:
        pinned = _write_problem(batch, row, farm)
    facts = dict(zip(FARM.names or (), given.item(), strict=True))
    facts.update(
        tank=sprayers.capacity,
        load=tankers.capacity,
        sprayer_speed=sprayers.speed,
        tanker_speed=tankers.speed,
        refill_time=tankers.refill_time,
        reload_time=tankers.reload_time,
        cleanout_time=sprayers.cleanout_time,
        reserve=sprayers.reserve,
        horizon=math.inf if farm.horizon is None else farm.horizon,
        began=farm.underway.time if farm.underway else -1.0,
        sites=len(farm.sites),
        nodes=1 + len(all_sites(farm)) + len(farm.stations),
        stations=len(farm.stations),
        sprayers=sprayers.count,
        tankers=tankers.count,
        objective=OBJECTIVES.index(farm.objective),
        use_all=sprayers.use_all,
        late_start=sprayers.late_start,
        pinned=pinned,
    )
    batch.farms[row] = tuple(facts.values())
    call(survey, batch, row, plain)
    if noisy:
        ids = ["", *(site.id for site in all_sites(farm)), *(each.id for each in farm.stations)]
        batch.keys[row, : len(ids)] = [key_of(each) for each in ids]
    if is_geographic(farm):  # Make a degree of longitude as long as one of latitude.
        x = batch.nodes[row]["x"]
        x[:] = ((x - x[0] + 180) % 360 - 180) * math.cos(math.radians(farm.depot.y))


def _write_problem(batch: Batch, row: int, farm: Scenario) -> bool:
    """The result is whether any site is barred to some sprayer."""
    problem = as_problem(farm)
    nodes, sprayers = problem.allowed.shape
    batch.nodes[row, :nodes] = problem.nodes
    batch.allowed[row, :nodes, :sprayers] = problem.allowed
    batch.distances[row, :nodes, :nodes] = problem.distances
    batch.machines[row, :sprayers] = problem.sprayers
    batch.machines[row, sprayers : sprayers + len(problem.tankers)] = problem.tankers
    return not problem.allowed.all()


def _write_plain(batch: Batch, row: int, farm: Scenario) -> None:
    """What `_write_problem` would write, without the time of the farm's tables and matrix."""
    never = math.inf
    depot = (0.0, 0.0, 0.0, never, never, 0.0, farm.depot.x, farm.depot.y, CLEAN, 0)
    sites = [
        (site.demand, site.service_time, 0.0, never, never, 0.0, site.x, site.y, 0, site.divisible)
        for site in farm.sites
    ]
    batch.nodes[row, : len(sites) + 1] = np.array([depot, *sites], NODE)
    for first, fleet in ((0, farm.sprayers), (farm.sprayers.count, farm.tankers)):
        machine = (fleet.capacity, fleet.speed, 1.0, 0.0, fleet.capacity, 0, CLEAN, 0)
        batch.machines[row, first : first + fleet.count] = machine
