"""A scenario as plain per-node tables, with every default filled in."""

import math
from typing import NamedTuple

from farmsim._model.fleet import Sprayers, Tankers, machine_names
from farmsim._model.scenario import Scenario, Start, all_sites

CLEAN = -1
"""The product of a place that is not a site, and of a tank that may take any."""


class Origin(NamedTuple):
    """A vehicle as it starts: its place as a node, what it holds, and what machine it is."""

    node: int
    time: float
    level: float
    refillable: bool
    product: int
    capacity: float
    speed: float
    pace: float


class Tables(NamedTuple):
    """Lists are indexed by node. The depot's id is "", and only the sites to spray need anything.

    `product` numbers the products from 0, and `products` has their names, "" for the unnamed one.
    `barred` holds the sprayers that may not take a site. `skip_cost` and `fill_time` have only the
    optional sites and the stations. `node_of` finds a site by its id, and `station_of` a station.
    """

    ids: list[str]
    node_of: dict[str, int]
    station_of: dict[str, int]
    demand: list[float]
    service: list[float]
    divisible: list[bool]
    earliest: list[float]
    latest: list[float]
    product: list[int]
    products: list[str]
    barred: list[frozenset[int]]
    skip_cost: dict[int, float]
    fill_time: dict[int, float]
    sprayers: list[Origin]
    tankers: list[Origin]


def tables(scenario: Scenario) -> Tables:
    """Lay the scenario out by node."""
    sites, known, underway = scenario.sites, all_sites(scenario), scenario.underway
    node_of = {site.id: node for node, site in enumerate(known, 1)}
    station_of = {each.id: node for node, each in enumerate(scenario.stations, len(known) + 1)}
    others = len(known) + len(station_of) - len(sites)
    windows = [site.window or (None, None) for site in sites]
    numbers: dict[str, int] = {}

    def number(product: str | None) -> int:
        return CLEAN if product is None else numbers.setdefault(product, len(numbers))

    def origins(fleet: Sprayers | Tankers, starts: tuple[Start, ...] | None) -> list[Origin]:
        kinds = [
            (each.capacity or fleet.capacity, each.speed or fleet.speed, each.pace or 1.0)
            for each in fleet.machines or ()
        ] or [(fleet.capacity, fleet.speed, 1.0)] * fleet.count
        if starts is None:
            return [Origin(0, 0.0, kind[0], False, CLEAN, *kind) for kind in kinds]
        return [
            Origin(place(each), each.time, each.level, each.refillable, number(each.product), *kind)
            for each, kind in zip(starts, kinds, strict=True)
        ]

    def place(start: Start) -> int:
        return station_of[start.station] if start.station else node_of.get(start.at or "", 0)

    product = [CLEAN, *(number(site.product or "") for site in sites), *[CLEAN] * others]
    sprayers = origins(scenario.sprayers, underway.sprayers if underway else None)
    return Tables(
        ids=["", *node_of, *station_of],
        node_of=node_of,
        station_of=station_of,
        demand=[0.0, *(site.demand for site in sites), *[0.0] * others],
        service=[0.0, *(site.service_time for site in sites), *[0.0] * others],
        divisible=[False, *(site.divisible for site in sites), *[False] * others],
        earliest=[0.0, *(start or 0.0 for start, _ in windows), *[0.0] * others],
        latest=[math.inf, *(math.inf if end is None else end for _, end in windows)]
        + [math.inf] * others,
        product=product,
        products=list(numbers),
        barred=[frozenset(), *_barred(scenario), *[frozenset()] * others],
        skip_cost={
            node: site.skip_cost for node, site in enumerate(sites, 1) if site.skip_cost is not None
        },
        fill_time={station_of[each.id]: each.fill_time for each in scenario.stations},
        sprayers=sprayers,
        tankers=origins(scenario.tankers, underway.tankers if underway else None),
    )


def _barred(scenario: Scenario) -> list[frozenset[int]]:
    names = machine_names(scenario.sprayers)
    by_list = {
        allowed: frozenset(k for k, name in enumerate(names) if name not in allowed)
        for allowed in {site.allowed for site in scenario.sites}
        if allowed is not None
    }
    nobody: frozenset[int] = frozenset()
    return [nobody if site.allowed is None else by_list[site.allowed] for site in scenario.sites]
