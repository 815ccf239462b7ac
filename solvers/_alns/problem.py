"""From a scenario to the search's arrays, and from its solution back to a plan."""

import math

import numpy as np
from scipy.spatial import KDTree

from farmsim._model.plan import Plan, Refill, SprayerPlan, TankerPlan
from farmsim._model.scenario import OBJECTIVES, Scenario, points
from farmsim._model.tables import Origin, tables
from solvers._alns.state import ORIGIN, RULES, Array, Problem, Search, record

_NEAR = 64
_CACHED_SITES = 256
"""Up to this many sites, the driving times fit a core's cache in any order."""


def _origins(origins: list[Origin], renumbered: Array) -> Array:
    return np.array([(o.time, o.level, renumbered[o.node], o.refillable) for o in origins], ORIGIN)


def _node_order(flat: Array, nodes: int) -> Array:
    """Number near sites alike, so that the times between them share cache lines."""
    order, sites = np.arange(nodes), len(flat) - 1
    if sites > _CACHED_SITES:
        order[1 : sites + 1] = 1 + KDTree(flat[1:], leafsize=1).indices
    return order


def _times(scenario: Scenario, order: Array, starts: Array) -> Array:
    """Sprayer driving times between nodes and heads."""
    nodes = len(order)
    time = np.empty((nodes + len(starts),) * 2)
    for low in range(0, nodes, 64):  # in blocks, so that no second full matrix is made
        rows = scenario.distances[order[low : low + 64]].take(order, axis=1)
        np.divide(rows, scenario.sprayers.speed, out=time[low : low + len(rows), :nodes])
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


def _flat_points(scenario: Scenario) -> Array:
    """The sites' points from (0, 0) up; row 0 is the far corner. A matrix may come with no
    useful points, and then the times from two far-apart sites stand in for them."""
    sites = len(scenario.sites)
    flat = points(scenario)[: sites + 1]
    if sites:
        if not np.ptp(flat[1:], axis=0).any():
            apart = scenario.distances[:, : sites + 1]
            one = int(np.argmax(apart[0]))
            flat = apart[[one, int(np.argmax(apart[one]))]].T / scenario.sprayers.speed
        flat -= flat[1:].min(axis=0)
        flat[0] = flat[1:].max(axis=0)
    return flat


def build_problem(scenario: Scenario, *, as_published: bool = False) -> Problem:
    """Lay a scenario out for the search."""
    layout, sprayers, tankers = tables(scenario), scenario.sprayers, scenario.tankers
    origins, sites = layout.sprayers, len(scenario.sites)
    if not scenario.underway:
        origins = origins[: max(1, sites)]
    flat, heads = _flat_points(scenario), np.zeros(len(origins))
    order = _node_order(flat, len(layout.ids))
    renumbered = np.argsort(order)
    starts = _origins(origins, renumbered)
    time = _times(scenario, order, starts["node"])
    matrix = scenario.travel.distances
    symmetric = not scenario.underway and (matrix is None or np.array_equal(matrix, matrix.T))
    time_to = time if symmetric else np.ascontiguousarray(time.T)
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
        nodes=order,
        time=time,
        time_to=time_to,
        demand=np.append(np.take(layout.demand, order), heads),
        service=np.append(np.take(layout.service, order), heads),
        near=_neighbours(time, time_to, sites),
        points=np.ascontiguousarray(flat[order[: sites + 1]]),
        sprayers=starts,
        tankers=_origins(layout.tankers, renumbered),
    )


def current_plan(scenario: Scenario, problem: Problem, search: Search) -> Plan:
    """The plan of a solution that has just been restored."""
    layout, side = tables(scenario), search.status.side
    ids = [layout.ids[node] for node in problem.nodes.tolist()]
    ids += [layout.ids[origin.node] for origin in layout.sprayers]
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
