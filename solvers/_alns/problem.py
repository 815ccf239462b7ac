"""From a scenario to the search's arrays, and from its solution back to a plan."""

import math

import numpy as np

from farmsim._model.plan import Plan, Refill, SprayerPlan, TankerPlan
from farmsim._model.scenario import OBJECTIVES, Scenario, points
from farmsim._model.tables import Origin, tables
from solvers._alns.state import ORIGIN, RULES, Array, Problem, Search, record

_NEAR = 64


def _origins(origins: list[Origin]) -> Array:
    return np.array([(o.time, o.level, o.node, o.refillable) for o in origins], ORIGIN)


def _times(scenario: Scenario, starts: list[int]) -> Array:
    """Sprayer driving times between nodes and heads."""
    nodes = len(scenario.distances)
    time = np.empty((nodes + len(starts),) * 2)
    np.divide(scenario.distances, scenario.sprayers.speed, out=time[:nodes, :nodes])
    time[:nodes, nodes:] = time[:nodes, :1]
    time[nodes:] = time[starts]
    return time


def _neighbours(time: Array, time_to: Array, sites: int) -> Array:
    """Each site's nearest other sites, nearest first."""
    count = max(0, min(_NEAR, sites - 1))
    near = np.zeros((sites + 1, count), np.int32)
    for low in range(1, sites + 1 if count else 0, 256):
        rows = np.arange(low, min(low + 256, sites + 1))
        apart = time[rows, 1 : sites + 1] + time_to[rows, 1 : sites + 1]
        apart[np.arange(len(rows)), rows - 1] = np.inf
        nearest = np.argpartition(apart, count - 1, axis=1)[:, :count]
        order = np.lexsort((nearest, np.take_along_axis(apart, nearest, axis=1)), axis=1)
        near[rows] = 1 + np.take_along_axis(nearest, order, axis=1)
    return near


def _flat_points(scenario: Scenario, time: Array) -> Array:
    """The sites' points from (0, 0) up; row 0 is the far corner. A matrix may come with no
    useful points, and then the times from two far-apart sites stand in for them."""
    sites = len(scenario.sites)
    flat = points(scenario)[: sites + 1]
    if sites:
        if not np.ptp(flat[1:], axis=0).any():
            one = int(np.argmax(time[0, : sites + 1]))
            flat = time[[one, int(np.argmax(time[one, : sites + 1]))], : sites + 1].T.copy()
        flat -= flat[1:].min(axis=0)
        flat[0] = flat[1:].max(axis=0)
    return flat


def build_problem(scenario: Scenario, *, as_published: bool = False) -> Problem:
    """Lay a scenario out for the search."""
    layout, sprayers, tankers = tables(scenario), scenario.sprayers, scenario.tankers
    origins, sites = layout.sprayers, len(scenario.sites)
    if not scenario.underway:
        origins = origins[: max(1, sites)]
    time = _times(scenario, [origin.node for origin in origins])
    matrix = scenario.travel.distances
    symmetric = not scenario.underway and (matrix is None or np.array_equal(matrix, matrix.T))
    time_to = time if symmetric else np.ascontiguousarray(time.T)
    flat, heads = _flat_points(scenario, time), [0.0] * len(origins)
    rules = record(
        RULES,
        capacity=sprayers.capacity,
        tanker_capacity=tankers.capacity,
        tanker_pace=sprayers.speed / tankers.speed,
        refill_time=tankers.refill_time,
        reload_time=tankers.reload_time,
        horizon=math.inf if scenario.horizon is None else scenario.horizon,
        zone_radius=flat[0].max() * math.sqrt(2 / max(1, sites)),
        sites=sites,
        first_head=len(layout.ids),
        sprayers=len(origins),
        tankers=tankers.count,
        objective=OBJECTIVES.index(scenario.objective),
        use_all=sprayers.use_all,
        late_start=sprayers.late_start,
        underway=scenario.underway is not None,
        as_published=as_published,
    )
    return Problem(
        rules=rules,
        time=time,
        time_to=time_to,
        demand=np.array(layout.demand + heads),
        service=np.array(layout.service + heads),
        near=_neighbours(time, time_to, sites),
        points=flat,
        sprayers=_origins(origins),
        tankers=_origins(layout.tankers),
    )


def current_plan(scenario: Scenario, problem: Problem, search: Search) -> Plan:
    """The plan of a solution that has just been restored."""
    layout, side = tables(scenario), search.status.side
    ids = layout.ids + [layout.ids[origin.node] for origin in layout.sprayers]
    sprayers = [SprayerPlan(route=())] * scenario.sprayers.count
    for k, slot in enumerate(search.sprayers["slot"]):
        nodes = search.stops["node"][slot, 1 : search.routes["size"][slot] + 1]
        held = float(search.cursors["start"][k])
        start = held + problem.sprayers["time"][k] if held else 0.0
        sprayers[k] = SprayerPlan(route=tuple(ids[node] for node in nodes), start=start)
    trips: list[list[list[Refill]]] = [[[]] for _ in layout.tankers]
    for entry in search.log[side, : search.figures["entries"][side]]:
        if entry["reload"]:
            trips[entry["tanker"]].append([])
        amount = round(float(entry["amount"]), 10)
        trips[entry["tanker"]][-1].append(Refill(site=ids[entry["node"]], amount=amount))
    tankers = (TankerPlan(trips=tuple(map(tuple, each)) if any(each) else ()) for each in trips)
    return Plan(sprayers=tuple(sprayers), tankers=tuple(tankers))
