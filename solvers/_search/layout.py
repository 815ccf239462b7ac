"""From a scenario's problem to the search's: renumbered, with heads, and with its neighbours."""

import math
from typing import NamedTuple

import numpy as np

from farmsim import InputError, Scenario
from farmsim.toolkit import Problem, as_problem, steps
from farmsim.toolkit.compiled import Array, Record, record
from solvers._search.needs import APART
from solvers._search.state import FACTS, GRACE, Layout

MAX_SUPPLIES = 50_000
_NEAR = 64
_CACHED_SITES = 256
"""Up to this many sites, the distances fit a core's cache in any order."""
_BLOCK = 64
"""Matrices are worked on in blocks of rows, so that no second full one is made."""


class LaidOut(NamedTuple):
    """A scenario with the arrays that all threads share."""

    scenario: Scenario
    problem: Problem
    layout: Layout


def lay_out(scenario: Scenario) -> LaidOut:
    """Make a scenario ready for the search."""
    given = as_problem(scenario)
    flat = _flat_points(given)
    original = _node_order(flat, len(given.nodes))
    problem = _with_heads(given, original)
    symmetric = not scenario.underway and (
        scenario.travel.distances is None or np.array_equal(given.distances, given.distances.T)
    )
    distances_to = problem.distances if symmetric else np.ascontiguousarray(problem.distances.T)
    field = -1 - np.arange(len(problem.nodes), dtype=np.int32)
    field[1 : len(flat)] = _fields(scenario)[original[1 : len(flat)] - 1]
    facts = _facts(problem, field)
    layout = Layout(
        facts=facts,
        original=original,
        distances_to=distances_to,
        near=_neighbours(problem, distances_to, field, facts),
        field=field,
        points=np.ascontiguousarray(flat[original[: len(flat)]]),
        more_marks=_more_marks(problem),
    )
    return LaidOut(scenario, problem, layout)


def _flat_points(problem: Problem) -> Array:
    """The sites' points from (0, 0) up; row 0 is the far corner. A matrix may come with no
    useful points, and then the distances from two far-apart sites stand in for them."""
    places = problem.nodes[: problem.day.sites + 1]
    flat = np.column_stack([places["x"], places["y"]])
    if problem.day.sites:
        if not np.ptp(flat[1:], axis=0).any():
            apart = problem.distances[:, : len(flat)]
            one = int(np.argmax(apart[0]))
            flat = apart[[one, int(np.argmax(apart[one]))]].T
        flat -= flat[1:].min(axis=0)
        flat[0] = flat[1:].max(axis=0)
    return flat


def _node_order(flat: Array, nodes: int) -> Array:
    """Number near sites alike, so that the distances between them share cache lines."""
    order, sites = np.arange(nodes), len(flat) - 1
    if sites > _CACHED_SITES:
        order[1 : sites + 1] = _in_halves(flat, order[1 : sites + 1])
    return order


def _in_halves(flat: Array, sites: Array) -> Array:
    """The sites in the order of a k-d tree's leaves. SciPy's takes longer to import than to run."""
    if len(sites) <= 4:
        return sites
    ordered = sites[np.argsort(flat[sites, np.ptp(flat[sites], axis=0).argmax()], kind="stable")]
    return np.concatenate([_in_halves(flat, half) for half in np.array_split(ordered, 2)])


def _with_heads(given: Problem, original: Array) -> Problem:
    count, renumbered = len(original), np.argsort(original)
    sprayers, tankers = given.sprayers.copy(), given.tankers.copy()
    for fleet in (sprayers, tankers):
        fleet["node"] = renumbered[fleet["node"]]
    distances = np.empty((count + len(sprayers),) * 2)
    for low in range(0, count, _BLOCK):
        rows = given.distances[original[low : low + _BLOCK]].take(original, axis=1)
        distances[low : low + len(rows), :count] = rows
    distances[:count, count:] = distances[:count, :1]
    distances[count:] = distances[sprayers["node"]]
    rows = np.append(original, np.zeros(len(sprayers), int))
    nodes = given.nodes[rows]
    nodes["product"][count:] = sprayers["product"]
    nodes["divisible"] &= nodes["demand"] > 4 * APART
    # A site that is not divisible is of no use to a sprayer whose tank is too small for it.
    at_once = np.where(nodes["divisible"], 0, nodes["demand"])[:, None]
    fits = at_once <= steps.usable(given.day, sprayers["capacity"]) + GRACE
    allowed = given.allowed[rows]
    allowed &= fits | ~(allowed & fits).any(axis=1, keepdims=True)
    return Problem(given.day, distances, nodes, allowed, sprayers, tankers)


def _fields(scenario: Scenario) -> Array:
    """A number for each site. A field's parts share a name or, on a map, a point."""
    numbers: dict[object, int] = {}
    mapped = scenario.travel.metric != "matrix"
    keys = (
        site.id if site.divisible else site.name or ((site.x, site.y) if mapped else (site.id,))
        for site in scenario.sites
    )
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int32)


def _facts(problem: Problem, field: Array) -> Record:
    day, nodes, tankers = problem.day, problem.nodes, problem.tankers
    sites = nodes[1 : day.sites + 1]
    supply_times = [day.refill_time] * len(tankers)
    supply_times += nodes["fill_time"][day.first_station :][: day.stations].tolist()
    skip_costs = sites["skip_cost"][np.isfinite(sites["skip_cost"])]
    flags = {
        "windows": sites["earliest"].any() or np.isfinite(sites["latest"]).any(),
        "products": len(set(nodes["product"].tolist()) - {-1}) > 1,
        "pins": not problem.allowed.all(),
        "optional": len(skip_costs) > 0,
        "parts": len(np.unique(field)) < len(field),
    }
    return record(
        FACTS,
        fastest=problem.sprayers["speed"].max(),
        least_supply_time=min(supply_times, default=0.0),
        tankful=problem.sprayers["capacity"].max(),
        all_skip_costs=skip_costs.sum(),
        epsilon=max(GRACE, 4 * math.ulp(sites["demand"].sum())),
        first_head=len(nodes) - len(problem.sprayers),
        supplied=bool(supply_times),
        whole=sites["divisible"].any(),
        unplain=any(flags.values()),
        **flags,
    )


def _more_marks(problem: Problem) -> Array:
    """Where each node's further marks begin. A whole field gets one for each load that it takes."""
    nodes = problem.nodes
    tanks = steps.usable(problem.day, problem.sprayers["capacity"])
    load = np.append(tanks, problem.tankers["capacity"]).min()
    counts = np.where(nodes["divisible"], np.ceil(nodes["demand"] / load) + 2, 0)
    if counts.sum() > MAX_SUPPLIES:
        raise InputError(
            f"the fields take up to {counts.sum():,.0f} loads of {load:g}, more than the limit of "
            f"{MAX_SUPPLIES:,}; check the units of the demands and the tanks"
        )
    return (len(nodes) + np.append(0, np.cumsum(counts))).astype(np.int32)


def _neighbours(problem: Problem, distances_to: Array, field: Array, facts: Record) -> Array:
    """Each site's nearest other sites, nearest first."""
    sites = problem.day.sites
    count, others = max(0, min(_NEAR, sites - 1)), slice(1, sites + 1)
    near = np.zeros((sites + 1, count), np.int32)
    for low in range(1, sites + 1 if count else 0, _BLOCK):
        rows = np.arange(low, min(low + _BLOCK, sites + 1))
        there = problem.distances[rows, others] / facts.fastest
        back = distances_to[rows, others] / facts.fastest
        apart = _apart_in_time(problem, rows, there, back) if facts.windows else (there + back) / 2
        if facts.products:
            differs = problem.nodes["product"][rows, None] != problem.nodes["product"][others]
            apart += differs * problem.day.cleanout_time / 2
        if facts.parts:
            apart = np.where(_stands_for_field(field[others], rows), apart, apart + apart.max())
        apart[np.arange(len(rows)), rows - 1] = np.inf
        nearest = np.argpartition(apart, count - 1, axis=1)[:, :count]
        order = np.lexsort((nearest, np.take_along_axis(apart, nearest, axis=1)), axis=1)
        near[rows] = 1 + np.take_along_axis(nearest, order, axis=1)
    return near


def _apart_in_time(problem: Problem, rows: Array, there: Array, back: Array) -> Array:
    """The drive between two sites, with what their windows add in the better order.

    The weights are those of Vidal et al. (2013).
    """

    def in_order(first: Array, second: Array, drive: Array) -> Array:
        idle = np.maximum(0, second["earliest"] - drive - first["latest"])
        soonest = first["earliest"] + first["service_time"] + drive + second["service_time"]
        return drive + 0.2 * idle + np.maximum(0, soonest - second["latest"])

    own, others = problem.nodes[rows, None], problem.nodes[1 : problem.day.sites + 1]
    return np.minimum(in_order(own, others, there), in_order(others, own, back))


def _stands_for_field(field: Array, rows: Array) -> Array:
    """For each row, one part of every field, so that a site's neighbours are not all one field's.

    Each row takes another part; of its own field it takes the next two.
    """
    sizes, order = np.bincount(field), np.argsort(field, kind="stable")
    place = np.empty_like(field)
    place[order] = np.arange(len(field)) - (np.cumsum(sizes) - sizes)[field[order]]
    ahead = (place - place[rows - 1, None]) % sizes[field]
    return np.where(field == field[rows - 1, None], ahead <= 2, ahead == 0)
