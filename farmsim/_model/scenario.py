"""The scenario: everything that is given about a day."""

from collections import Counter
from dataclasses import field
from functools import cached_property
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from farmsim._model.fields import (
    CONFIG,
    TOLERANCE,
    Count,
    Id,
    NonNegative,
    Number,
    Positive,
    Text,
)
from farmsim._model.geography import Boundary, Map
from farmsim._model.travel import METRES, Floats, Travel, distance_matrix

Objective = Literal["total", "makespan", "travel"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)

MAX_SITES = 5_000
MAX_VEHICLES = 1_000
DEFAULT_DAY_START = "06:00"

Speed = Annotated[Positive, Field(ge=1e-9)]


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Depot:
    """The yard, where every vehicle starts and ends and the tankers reload."""

    x: Number
    y: Number


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Site:
    """One visit of one sprayer. The parts of a split field share their `name`."""

    id: Id
    x: Number
    y: Number
    demand: NonNegative
    service_time: NonNegative
    name: Text | None = None
    area: NonNegative | None = None
    boundary: Boundary | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Sprayers:
    """The identical sprayers."""

    count: Annotated[Count, Field(ge=1, le=MAX_VEHICLES)]
    capacity: Positive
    speed: Speed = 1.0
    use_all: bool = False
    late_start: bool = False


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Tankers:
    """The identical tankers."""

    count: Annotated[Count, Field(le=MAX_VEHICLES)]
    capacity: NonNegative = 0.0
    speed: Speed = 1.0
    refill_time: NonNegative = 0.0
    reload_time: NonNegative = 0.0

    def __post_init__(self) -> None:
        if self.count and self.capacity <= 0:
            raise ValueError('"capacity" must be above 0 unless "count" is 0')


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Units:
    """Labels for reports. Only a geodesic scenario computes with one: `distance`, default km."""

    distance: Text | None = None
    time: Text | None = None
    volume: Text | None = None
    area: Text | None = None


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Start:
    """Where and when a vehicle is next free, and what it then holds.

    `at` is a site's id, or None for the depot. A `refillable` sprayer has just finished that
    site and may still be refilled there.
    """

    time: NonNegative
    level: NonNegative
    at: Id | None = None
    refillable: bool = False


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Underway:
    """The state of a day that has begun: a start per vehicle, and the sites already sprayed."""

    time: NonNegative
    sprayers: tuple[Start, ...]
    tankers: tuple[Start, ...] = ()
    finished: tuple[Site, ...] = ()


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Scenario:
    """A day to plan. Frozen: make a variant with `dataclasses.replace`.

    Places are numbered as nodes: 0 is the depot, 1 to n are `sites`, and the finished sites of a
    day that is `underway` follow.
    """

    name: Text | None = None
    depot: Depot
    sprayers: Sprayers
    tankers: Tankers
    horizon: NonNegative | None = None
    objective: Objective = "total"
    units: Units = field(default_factory=Units)
    day_start: Annotated[str, Field(pattern=r"^([01]?\d|2[0-3]):[0-5]\d$")] | None = None
    sites: tuple[Site, ...] = field(repr=False)
    travel: Travel = field(default_factory=Travel, repr=False)
    underway: Underway | None = field(default=None, repr=False)
    map: Map = field(default_factory=Map, repr=False)

    def __post_init__(self) -> None:
        _check_sites(self)
        _check_geography(self)
        if self.underway:
            _check_starts(self, self.underway)

    @cached_property
    def distances(self) -> Floats:
        """The read-only matrix of distances between nodes."""
        return distance_matrix(self.travel, points(self), self.units.distance)


def all_sites(scenario: Scenario) -> tuple[Site, ...]:
    """The sites to spray, then the finished ones: nodes 1 and up."""
    return scenario.sites + (scenario.underway.finished if scenario.underway else ())


def points(scenario: Scenario) -> Floats:
    """The (x, y) of each node."""
    depot = scenario.depot
    return np.array([(depot.x, depot.y), *((site.x, site.y) for site in all_sites(scenario))])


def is_geographic(scenario: Scenario) -> bool:
    """Whether x and y are longitude and latitude."""
    return scenario.travel.metric == "geodesic" or scenario.map.geographic


def check_size(sites: int) -> None:
    """Raise ValueError for a count of sites above the limit."""
    if sites > MAX_SITES:
        raise ValueError(
            f"{sites:,} sites are more than the limit of {MAX_SITES:,}; split the work into days"
        )


def _check_sites(scenario: Scenario) -> None:
    ids = [site.id for site in all_sites(scenario)]
    check_size(len(ids))
    for site_id, uses in Counter(ids).items():
        if uses > 1:
            first = ids.index(site_id)
            raise ValueError(
                f'sites[{ids.index(site_id, first + 1)}]: duplicate id "{site_id}", first used by '
                f"sites[{first}]; give each site its own id"
            )


def _check_geography(scenario: Scenario) -> None:
    nodes = len(all_sites(scenario)) + 1
    matrix, roads = scenario.travel.distances, scenario.map.roads
    if matrix is not None and len(matrix) != nodes:
        raise ValueError(
            f"travel.distances: the matrix has {len(matrix)} rows, but the depot and "
            f"{nodes - 1} sites need {nodes}"
        )
    if roads and len(roads.access) != nodes:
        raise ValueError(f"map.roads.access: has {len(roads.access)} entries, but needs {nodes}")
    unit = scenario.units.distance
    if scenario.travel.metric == "geodesic" and unit is not None and unit not in METRES:
        raise ValueError(
            f'units.distance: a geodesic scenario needs one of {", ".join(METRES)}, not "{unit}"'
        )
    if is_geographic(scenario):
        for node, (x, y) in enumerate(points(scenario)):
            if abs(x) > 180 or abs(y) > 90:
                place = f"sites[{node - 1}]" if node else "depot"
                raise ValueError(
                    f"{place}: ({x:g}, {y:g}) is not on the globe; x is longitude and y latitude"
                )


def _check_starts(scenario: Scenario, underway: Underway) -> None:
    known = {None, *(site.id for site in all_sites(scenario))}
    unclaimed = {site.id for site in underway.finished}
    for kind, fleet, starts in (
        ("sprayers", scenario.sprayers, underway.sprayers),
        ("tankers", scenario.tankers, underway.tankers),
    ):
        if len(starts) != fleet.count:
            raise ValueError(f"underway.{kind}: has {len(starts)} starts for {fleet.count} {kind}")
        for i, start in enumerate(starts):
            place = f"underway.{kind}[{i}]"
            if start.at not in known:
                raise ValueError(f'{place}: there is no site "{start.at}"')
            if start.level > fleet.capacity + TOLERANCE:
                raise ValueError(f"{place}: level {start.level:g} is above the capacity")
            if start.refillable:
                if start.at is None or start.at not in unclaimed:
                    raise ValueError(f'{place}: "refillable" needs a finished site of its own')
                unclaimed.remove(start.at)
