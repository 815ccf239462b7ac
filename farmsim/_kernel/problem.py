"""A scenario as arrays: what every solver and every compiled day works from."""

import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from farmsim._kernel.records import Array, Record, record, record_type
from farmsim._model.scenario import OBJECTIVES, Scenario, points
from farmsim._model.tables import Origin, tables

TOTAL, MAKESPAN, TRAVEL = range(len(OBJECTIVES))

_DAY = record_type(
    "horizon refill_time reload_time cleanout_time reserve",
    "sites first_station stations objective use_all late_start underway",
)
NODE = record_type(
    "demand service_time earliest latest skip_cost fill_time x y", "product divisible"
)
MACHINE = record_type("capacity speed pace time level", "node product refillable")


class Problem(NamedTuple):
    """A scenario as NumPy arrays, which a Numba function can take as one argument.

    Places are nodes: 0 is the depot, 1 to `day.sites` are the scenario's sites in order, then come
    the finished sites of a day underway, and from `day.first_station` the stations. A limit that
    the scenario lacks is infinite, and so is the `skip_cost` of a site that must be sprayed.
    """

    day: Record
    """`horizon`, `refill_time`, `reload_time`, `cleanout_time`, `reserve`; the counts `sites` and
    `stations`; `first_station`; `objective` (`TOTAL`, `MAKESPAN` or `TRAVEL`); and the flags
    `use_all`, `late_start` and `underway`."""
    distances: Array
    """From node to node. It is read-only."""
    nodes: Array
    """A record per node: `demand`, `service_time`, `earliest`, `latest`, `skip_cost`, `fill_time`,
    `x`, `y`, `product` (numbered from 0, or -1 away from the sites) and `divisible`."""
    allowed: Array
    """`allowed[node, k]` is whether sprayer k may take the site."""
    sprayers: Array
    """A record per sprayer: `capacity`, `speed`, `pace`, and how it starts: `node`, `time`,
    `level`, `product` (-1 if clean) and whether it is `refillable` there."""
    tankers: Array
    """A record per tanker, with the same fields."""


def as_problem(scenario: Scenario) -> Problem:
    """Lay a scenario out as arrays. Identical machines are the case where the rows are equal."""
    layout = tables(scenario)
    nodes = np.zeros(len(layout.ids), NODE)
    nodes["demand"] = layout.demand
    nodes["service_time"] = layout.service
    nodes["earliest"] = layout.earliest
    nodes["latest"] = layout.latest
    nodes["product"] = layout.product
    nodes["divisible"] = layout.divisible
    nodes["x"], nodes["y"] = points(scenario).T
    nodes["skip_cost"] = math.inf
    for name, by_node in (("skip_cost", layout.skip_cost), ("fill_time", layout.fill_time)):
        if by_node:
            nodes[name][list(by_node)] = list(by_node.values())
    allowed = np.ones((len(nodes), len(layout.sprayers)), bool)
    for node, barred in enumerate(layout.barred):
        if barred:
            allowed[node, list(barred)] = False
    day = record(
        _DAY,
        horizon=math.inf if scenario.horizon is None else scenario.horizon,
        refill_time=scenario.tankers.refill_time,
        reload_time=scenario.tankers.reload_time,
        cleanout_time=scenario.sprayers.cleanout_time,
        reserve=scenario.sprayers.reserve,
        sites=len(scenario.sites),
        first_station=len(nodes) - len(scenario.stations),
        stations=len(scenario.stations),
        objective=OBJECTIVES.index(scenario.objective),
        use_all=scenario.sprayers.use_all,
        late_start=scenario.sprayers.late_start,
        underway=scenario.underway is not None,
    )
    sprayers, tankers = _vehicles(layout.sprayers), _vehicles(layout.tankers)
    return Problem(day, scenario.distances, nodes, allowed, sprayers, tankers)


def _vehicles(origins: list[Origin]) -> Array:
    names = MACHINE.names or ()
    return np.array(list(map(attrgetter(*names), origins)), MACHINE)
