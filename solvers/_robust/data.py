"""The scenario, the sampled days and a plan, as arrays for compiled code."""

import math
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from farmsim._model.noise import Noise
from farmsim._model.plan import Plan, Refill, SprayerPlan, TankerPlan
from farmsim._model.scenario import OBJECTIVES, Scenario
from farmsim._model.tables import Tables
from farmsim._model.travel import Floats

Ints = NDArray[np.int64]
Records = Any
"""A structured array. Compiled code reads its fields as attributes, which NumPy's types lack."""

TOTAL, MAKESPAN = OBJECTIVES.index("total"), OBJECTIVES.index("makespan")
NEIGHBOURS = 10
_LEG_SLOTS = 1024


def record(ints: str, floats: str, flags: str) -> np.dtype[np.void]:
    """An aligned record type, from the space-separated names of its fields."""
    kinds = ((ints, "i8"), (floats, "f8"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


ORIGIN = record("node", "time level", "refillable")
STOP = record("node tanker trip", "amount", "")


class Farm(NamedTuple):
    """A scenario. `near` lists each site's nearest sites, and no horizon is an infinite one."""

    distances: Floats
    demand: Floats
    service: Floats
    near: Ints
    sprayers: Records
    tankers: Records
    sites: int
    tank: float
    speed: float
    tanker_tank: float
    tanker_speed: float
    refill_time: float
    reload_time: float
    horizon: float
    objective: int
    overtime_weight: float
    use_all: bool
    late_start: bool


class Days(NamedTuple):
    """Sampled factors, with the day as the last axis.

    The leg from a to b is row (a * stride + b) of `legs`, and both of its axes wrap round, so the
    table stays small however many sites there are. Its number of rows is a power of two.
    """

    demand: Floats
    service: Floats
    legs: Floats
    stride: int
    demand_variation: float


class Schedule(NamedTuple):
    """A plan. `tour` holds each sprayer's route in turn, and a 0 after each.

    The first `used[0]` of `stops` are the refills, and each tanker's are in its order. It reloads
    when the trip number rises, from 0. `stop_at` maps a node to its stop, or to -1.
    """

    tour: Ints
    starts: Floats
    stops: Records
    stop_at: Ints
    used: Ints


def make_farm(scenario: Scenario, layout: Tables, overtime_weight: float) -> Farm:
    """Lay a scenario out for compiled code."""
    sites, sprayers, tankers = len(scenario.sites), scenario.sprayers, scenario.tankers
    distances = np.ascontiguousarray(scenario.distances).view()
    distances.flags.writeable = False
    near = np.zeros((sites + 1, min(sites, NEIGHBOURS + 1)), dtype=np.int64)
    for node in range(1, sites + 1):
        near[node] = 1 + np.argsort(distances[node, 1 : sites + 1], kind="stable")[: near.shape[1]]
    return Farm(
        distances=distances,
        demand=np.array(layout.demand),
        service=np.array(layout.service),
        near=near,
        sprayers=np.array([tuple(origin) for origin in layout.sprayers], dtype=ORIGIN),
        tankers=np.array([tuple(origin) for origin in layout.tankers], dtype=ORIGIN),
        sites=sites,
        tank=float(sprayers.capacity),
        speed=float(sprayers.speed),
        tanker_tank=float(tankers.capacity),
        tanker_speed=float(tankers.speed),
        refill_time=float(tankers.refill_time),
        reload_time=float(tankers.reload_time),
        horizon=math.inf if scenario.horizon is None else float(scenario.horizon),
        objective=OBJECTIVES.index(scenario.objective),
        overtime_weight=float(overtime_weight),
        use_all=sprayers.use_all,
        late_start=sprayers.late_start,
    )


def sample_days(farm: Farm, noise: Noise, count: int, rng: np.random.Generator) -> Days:
    """Draw days like the simulator's, from a generator that it does not use."""

    def draw(variation: float, rows: int, days: int) -> Floats:
        if not variation:
            return np.ones((rows, days))
        spread = math.sqrt(math.log1p(variation * variation))
        return np.exp(spread * rng.standard_normal((rows, days)) - spread * spread / 2)

    nodes = len(farm.demand)
    return Days(
        demand=draw(noise.demand, nodes, count),
        service=draw(noise.service, nodes, count),
        legs=draw(noise.travel, _LEG_SLOTS if noise.travel else 1, max(1, count // 16)),
        stride=nodes | 1,
        demand_variation=float(noise.demand),
    )


def empty_schedule(farm: Farm) -> Schedule:
    """Room for any plan of the farm."""
    nodes, sprayers = len(farm.demand), len(farm.sprayers)
    return Schedule(
        tour=np.zeros(farm.sites + sprayers, dtype=np.int64),
        starts=np.zeros(sprayers),
        stops=np.zeros(nodes, dtype=STOP),
        stop_at=np.full(nodes, -1, dtype=np.int64),
        used=np.zeros(1, dtype=np.int64),
    )


def schedule_of(farm: Farm, layout: Tables, plan: Plan) -> Schedule:
    """The arrays of a plan that fits the fleet and sprays each site once."""
    schedule, position = empty_schedule(farm), 0
    for k, sprayer in enumerate(plan.sprayers[: len(farm.sprayers)]):
        route = [layout.node_of[site] for site in sprayer.route]
        schedule.tour[position : position + len(route)] = route
        schedule.starts[k] = sprayer.start
        position += len(route) + 1
    for t, tanker in enumerate(plan.tankers):
        for number, trip in enumerate(tanker.trips):
            for refill in trip:
                node = layout.node_of[refill.site]
                schedule.stops[schedule.used[0]] = (node, t, number, refill.amount)
                schedule.stop_at[node] = schedule.used[0]
                schedule.used[0] += 1
    return schedule


def plan_of(layout: Tables, schedule: Schedule) -> Plan:
    """The plan that a schedule stands for."""
    routes: list[list[str]] = [[]]
    for node in schedule.tour[:-1]:
        if node:
            routes[-1].append(layout.ids[node])
        else:
            routes.append([])
    tankers = []
    for t in range(len(layout.tankers)):
        stops = [stop for stop in schedule.stops[: schedule.used[0]] if stop["tanker"] == t]
        trips = tuple(
            tuple(Refill(site=layout.ids[s["node"]], amount=float(s["amount"])) for s in trip)
            for _, trip in groupby(stops, key=lambda stop: stop["trip"])
        )
        tankers.append(TankerPlan(trips=((), *trips) if stops and stops[0]["trip"] else trips))
    return Plan(
        sprayers=tuple(
            SprayerPlan(route=tuple(route), start=float(start) if route else 0.0)
            for route, start in zip(routes, schedule.starts, strict=True)
        ),
        tankers=tuple(tankers),
    )
