"""A scenario as plain per-node tables, for the simulator and the solvers."""

from typing import NamedTuple

from farmsim._model.scenario import Scenario, Start, all_sites


class Origin(NamedTuple):
    """A vehicle's start, with its place as a node."""

    node: int
    time: float
    level: float
    refillable: bool = False


class Tables(NamedTuple):
    """Lists are indexed by node. The depot's id is "", and finished sites need nothing."""

    ids: list[str]
    node_of: dict[str, int]
    demand: list[float]
    service: list[float]
    sprayers: list[Origin]
    tankers: list[Origin]


def tables(scenario: Scenario) -> Tables:
    """Lay the scenario out by node."""
    ids = ["", *(site.id for site in all_sites(scenario))]
    node_of = {site_id: node for node, site_id in enumerate(ids) if node}
    finished = [0.0] * (len(ids) - 1 - len(scenario.sites))

    def origin(start: Start) -> Origin:
        return Origin(node_of.get(start.at or "", 0), start.time, start.level, start.refillable)

    if scenario.underway:
        sprayers = [origin(start) for start in scenario.underway.sprayers]
        tankers = [origin(start) for start in scenario.underway.tankers]
    else:
        sprayers = [Origin(0, 0.0, scenario.sprayers.capacity)] * scenario.sprayers.count
        tankers = [Origin(0, 0.0, scenario.tankers.capacity)] * scenario.tankers.count
    return Tables(
        ids,
        node_of,
        [0.0, *(site.demand for site in scenario.sites), *finished],
        [0.0, *(site.service_time for site in scenario.sites), *finished],
        sprayers,
        tankers,
    )
