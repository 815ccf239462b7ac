"""Farms drawn straight into a Batch's arrays.

The distributions are those of `farmsim._generate`, whose NumPy generator takes longer over one farm
than the environment over its whole episode. A test holds the two together.
"""

import math

import numpy as np

from farmsim._generate.farms import SETUP_TIME, YARD_FILL_TIME
from farmsim._kernel.dice import below, uniform
from farmsim._kernel.jit import entry, inlined
from farmsim._kernel.problem import MAKESPAN, TOTAL
from farmsim._kernel.records import Record
from farmsim._model.tables import CLEAN
from farmsim.env._core.state import Array

RECIPE = np.dtype(
    [("state", "u8")]
    + [(name, "f8") for name in ("horizon_scale", "tank", "tanker", "tanker_speed")]
    + [(name, "f8") for name in ("refill_time", "reload_time")]
    + [(name, "i8") for name in ("clustered", "whole")]
    + [
        (f"{end}_{kind}", "i8")
        for kind in ("sites", "sprayers", "tankers")
        for end in ("low", "high")
    ]
)
"""The dice, the paper's Shape, whether the fields are `whole` instead, and the counts' ranges."""


@inlined
def _between(dice: Record, low: float, high: float) -> float:
    return low + (high - low) * uniform(dice)


@inlined
def _normal(dice: Record) -> float:
    return math.sqrt(-2 * math.log(uniform(dice))) * math.cos(2 * math.pi * uniform(dice))


@inlined
def _cents(value: float) -> float:
    return math.floor(100 * value + 0.5) / 100


@inlined
def _scatter(dice: Record, sites: Array, centres: Array, side: float, spread: float) -> None:
    """Place the sites around centres in a square or, with no centres, all over it."""
    for k in range(len(centres)):
        centres[k, 0], centres[k, 1] = side * uniform(dice), side * uniform(dice)
    for i in range(len(sites)):
        if len(centres):
            k = below(dice, len(centres))
            x, y = centres[k, 0] + spread * _normal(dice), centres[k, 1] + spread * _normal(dice)
        else:
            x, y = side * uniform(dice), side * uniform(dice)
        sites[i].x, sites[i].y = _cents(x), _cents(y)


@inlined
def _paper(recipe: Record, farm: Record, nodes: Array, centres: Array) -> None:
    side, sites, work = 3.3 * math.sqrt(farm.sites), nodes[1 : farm.sites + 1], 0.0
    clusters = max(3, farm.sites // 12) if recipe.clustered else 0
    _scatter(recipe, sites, centres[:clusters], side, side / 12)
    for i in range(farm.sites):
        sites[i].demand = 2 + below(recipe, 4)
        sites[i].service_time = sites[i].demand / 2
        work += sites[i].service_time + 3.97
    nodes[0].x = nodes[0].y = 0.0 if recipe.clustered else _cents(side / 2)
    farm.horizon = math.ceil(recipe.horizon_scale * (work / farm.sprayers + 0.9 * side))
    farm.tank, farm.load, farm.use_all = recipe.tank, recipe.tanker, 1
    farm.sprayer_speed, farm.tanker_speed = 1.0, recipe.tanker_speed
    farm.refill_time, farm.reload_time = recipe.refill_time, recipe.reload_time


@inlined
def _size_fields(dice: Record, sprayers: int, sites: Array) -> None:
    """Lognormal demands, scaled so that each sprayer has about a day's work."""
    litres_a_minute = _between(dice, 60, 140)
    share, sigma, total = _between(dice, 450, 750) * litres_a_minute, _between(dice, 0.5, 1.4), 0.0
    for i in range(len(sites)):
        sites[i].demand = math.exp(sigma * _normal(dice))
        total += sites[i].demand
    mean = min(8000, max(500, share * sprayers / len(sites) - SETUP_TIME * litres_a_minute))
    for i in range(len(sites)):
        site = sites[i]
        litres = min(0.4 * share, max(20, site.demand * mean * len(sites) / total))
        site.demand, site.divisible = math.floor(litres + 0.5), 1
        site.service_time = _cents(SETUP_TIME + site.demand / litres_a_minute)


@inlined
def _whole(dice: Record, farm: Record, nodes: Array, centres: Array) -> None:
    side = min(45.0, math.sqrt(farm.sites) * _between(dice, 1.5, 4.0))
    sites, depot = nodes[1 : farm.sites + 1], nodes[0]
    _scatter(dice, sites, centres[: max(4, farm.sites // 7)], side, side / 16)
    depot.x = _cents(side * _between(dice, 0.25, 0.75))
    depot.y = _cents(side * _between(dice, 0.25, 0.75))
    _size_fields(dice, farm.sprayers, sites)
    farm.sprayer_speed = farm.tanker_speed = 0.4167 if side < 10 else 0.5 if side < 15 else 0.6667
    farm.tank, farm.load = 4000 + 500 * below(dice, 3), (20000, 22700, 25000)[below(dice, 3)]
    if side < 10 and farm.sprayers <= 2 * farm.tankers:
        farm.load = 12000
    farm.refill_time, farm.reload_time, farm.horizon = 7, 30, math.inf
    if farm.stations:
        yard = nodes[farm.sites + 1]
        yard.x, yard.y, yard.fill_time = depot.x, depot.y, YARD_FILL_TIME


@entry
def draw_farm(recipes: Array, farms: Array, nodes: Array, machines: Array, centres: Array) -> None:
    """Fill in one farm's rows, ready for `survey`. An objective from 0 up is kept."""
    recipe, farm = recipes[0], farms[0]
    farm.sites = recipe.low_sites + below(recipe, recipe.high_sites - recipe.low_sites + 1)
    farm.sprayers = recipe.low_sprayers + below(
        recipe, recipe.high_sprayers - recipe.low_sprayers + 1
    )
    farm.tankers = recipe.low_tankers + below(recipe, recipe.high_tankers - recipe.low_tankers + 1)
    farm.stations, farm.began = recipe.whole and not farm.tankers, -1.0
    farm.nodes = 1 + farm.sites + farm.stations
    if farm.objective < 0:
        farm.objective = MAKESPAN if recipe.whole else TOTAL
    for i in range(farm.nodes):
        node = nodes[i]
        node.demand = node.service_time = node.earliest = node.fill_time = 0.0
        node.latest = node.skip_cost = math.inf
        node.divisible, node.product = 0, 0 if 0 < i <= farm.sites else CLEAN
    if recipe.whole:
        _whole(recipe, farm, nodes, centres)
    else:
        _paper(recipe, farm, nodes, centres)
    for k in range(farm.sprayers + farm.tankers):
        machine, sprays = machines[k], k < farm.sprayers
        machine.capacity = machine.level = farm.tank if sprays else farm.load
        machine.speed = farm.sprayer_speed if sprays else farm.tanker_speed
        machine.pace, machine.time, machine.product = 1.0, 0.0, CLEAN
        machine.node = machine.refillable = 0
