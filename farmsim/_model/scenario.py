"""The scenario: everything that is given about a day."""

import datetime
from collections import Counter
from dataclasses import field
from functools import cached_property
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field
from pydantic.dataclasses import dataclass

from farmsim._model.errors import suggest
from farmsim._model.fields import CONFIG, TOLERANCE, Id, NonNegative, Number, Text
from farmsim._model.fleet import MAX_STATIONS, Sprayers, Station, Tankers, machine_names
from farmsim._model.geography import Boundary, Map
from farmsim._model.travel import METRES, Floats, Travel, distance_matrix

Objective = Literal["total", "makespan", "travel"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)

MAX_SITES = 5_000
DEFAULT_DAY_START = "06:00"


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Depot:
    """The yard, where every vehicle starts and ends and the tankers reload."""

    x: Number
    y: Number


@dataclass(frozen=True, kw_only=True, config=CONFIG)
class Site:
    """One visit of one sprayer. The parts of a split field share their `name`.

    A `divisible` site is a whole field, in the middle of which the sprayer may be supplied. Its
    `window` is (earliest start, latest end). `allowed` names the sprayers that may take it, and
    with a `skip_cost` it may be left out. The keys from `name` on are only printed.
    """

    id: Id
    x: Number
    y: Number
    demand: NonNegative
    service_time: NonNegative
    divisible: bool = False
    window: tuple[NonNegative | None, NonNegative | None] | None = None
    product: Id | None = None
    allowed: tuple[Id, ...] | None = None
    skip_cost: NonNegative | None = None
    name: Text | None = None
    area: NonNegative | None = None
    customer: Text | None = None
    priority: Text | None = None
    notes: Text | None = None
    boundary: Boundary | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.window is None:
            return
        earliest, latest = self.window
        if earliest is not None and latest is not None and latest < earliest:
            raise ValueError(f'the "window" ends at {latest:g}, before it starts at {earliest:g}')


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

    It is `at` a site, at a `station`, or with neither at the depot. A `refillable` sprayer has just
    finished that site and may still be supplied there. `product` is what a sprayer's tank last
    held: "" for the unnamed product, or None if it may take any without a clean-out.
    """

    time: NonNegative
    level: NonNegative
    at: Id | None = None
    refillable: bool = False
    station: Id | None = None
    product: Text | None = None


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

    Places are numbered as nodes: 0 is the depot, 1 to n are `sites`, then come the finished sites
    of a day that is `underway`, and last the `stations`. `date` and `day_start` are only printed.
    """

    name: Text | None = None
    depot: Depot
    sprayers: Sprayers
    tankers: Tankers
    horizon: NonNegative | None = None
    objective: Objective = "total"
    units: Units = field(default_factory=Units)
    day_start: Annotated[str, Field(pattern=r"^([01]?\d|2[0-3]):[0-5]\d$")] | None = None
    date: datetime.date | None = None
    stations: tuple[Station, ...] = ()
    sites: tuple[Site, ...] = field(repr=False)
    travel: Travel = field(default_factory=Travel, repr=False)
    underway: Underway | None = field(default=None, repr=False)
    map: Map = field(default_factory=Map, repr=False)

    def __post_init__(self) -> None:
        _check_sites(self)
        _check_allowed(self)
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
    places: list[Depot | Site | Station] = [
        scenario.depot,
        *all_sites(scenario),
        *scenario.stations,
    ]
    return np.array([(place.x, place.y) for place in places])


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
    check_size(len(all_sites(scenario)))
    if len(scenario.stations) > MAX_STATIONS:
        raise ValueError(
            f"{len(scenario.stations):,} stations are more than the limit of {MAX_STATIONS}"
        )
    for kind, places in (("site", all_sites(scenario)), ("station", scenario.stations)):
        ids = [place.id for place in places]
        for name, uses in Counter(ids).items():
            if uses > 1:
                first = ids.index(name)
                raise ValueError(
                    f'{kind}s[{ids.index(name, first + 1)}]: duplicate id "{name}", first used by '
                    f"{kind}s[{first}]; give each {kind} its own id"
                )


def _check_allowed(scenario: Scenario) -> None:
    names = dict.fromkeys(machine_names(scenario.sprayers))
    for i, site in enumerate(scenario.sites):
        for name in site.allowed or ():
            if name not in names:
                raise ValueError(
                    f'sites[{i}].allowed (site "{site.id}"): no sprayer is called "{name}"; '
                    + suggest(name, names)
                )


def _check_geography(scenario: Scenario) -> None:
    sites, stations = len(all_sites(scenario)), len(scenario.stations)
    nodes = 1 + sites + stations
    matrix, roads = scenario.travel.distances, scenario.map.roads
    if matrix is not None and len(matrix) != nodes:
        raise ValueError(
            f"travel.distances: the matrix has {len(matrix)} rows, but the depot and "
            f"{sites} sites{f', then {stations} stations,' if stations else ''} need {nodes}"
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
                if node > sites:
                    place = f"stations[{node - 1 - sites}]"
                raise ValueError(
                    f"{place}: ({x:g}, {y:g}) is not on the globe; x is longitude and y latitude"
                )


def _check_starts(scenario: Scenario, underway: Underway) -> None:
    known = {None, *(site.id for site in all_sites(scenario))}
    stations = {station.id for station in scenario.stations}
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
            if start.station is not None and (start.at or start.station not in stations):
                raise ValueError(f'{place}: "station" must be a station\'s id, and go without "at"')
            own = fleet.machines[i].capacity if fleet.machines else None
            if start.level > (own or fleet.capacity) + TOLERANCE:
                raise ValueError(f"{place}: level {start.level:g} is above the capacity")
            if start.refillable:
                if start.at is None or start.at not in unclaimed:
                    raise ValueError(f'{place}: "refillable" needs a finished site of its own')
                unclaimed.remove(start.at)
