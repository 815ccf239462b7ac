"""The one way from routes and a log of supplies, by node, to a Plan."""

import math
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

from farmsim._model.plan import Fill, Plan, Refill, SprayerPlan, TankerPlan
from farmsim._model.rules import rules_of
from farmsim._model.scenario import Scenario
from farmsim._model.tables import CLEAN, Tables, tables

_DIGITS = 10
"""Volumes are rounded far inside the tolerance, so that files do not show 4.999999999999."""


class Supply(NamedTuple):
    """A refill by `tanker`, which may `reload` first, or else a fill at the node `station`.

    It comes once `after` of the site `node` is sprayed: by default, all of it.
    """

    node: int
    amount: float
    tanker: int = 0
    reload: bool = False
    after: float = math.inf
    station: int = 0


def build_plan(
    scenario: Scenario,
    routes: Sequence[Sequence[int]],
    supplies: Iterable[Supply] = (),
    starts: Sequence[float] = (),
    *,
    full_tanks: bool = False,
) -> Plan:
    """Make a plan from each sprayer's nodes, the supplies in each tanker's order and late starts.

    On a day with rules beyond the paper's, a sprayer that needs less than a tank of its first
    product sets out with only that and its reserve, unless `full_tanks`.
    """
    layout = tables(scenario)
    routes = [*routes, *[()] * (len(layout.sprayers) - len(routes))]
    owner = {each.node: k for k, each in enumerate(layout.sprayers) if each.refillable}
    owner.update((node, k) for k, route in enumerate(routes) for node in route)
    fills: list[list[Fill]] = [[] for _ in routes]
    trips: list[list[list[Refill]]] = [[[]] for _ in layout.tankers]
    for supply in supplies:
        site, amount = layout.ids[supply.node], _rounded(supply.amount)
        after = _rounded(supply.after) if supply.after < layout.demand[supply.node] else None
        if supply.station:
            station = layout.ids[supply.station]
            fill = Fill(site=site, after=after, station=station, amount=amount)
            fills[owner[supply.node]].append(fill)
            continue
        if supply.reload:
            trips[supply.tanker].append([])
        trips[supply.tanker][-1].append(Refill(site=site, after=after, amount=amount))
    trimmed = not full_tanks and bool(rules_of(scenario))
    sprayers = (
        SprayerPlan(
            route=tuple(layout.ids[node] for node in route),
            start=float(starts[k]) if k < len(starts) else 0.0,
            load=_part_load(scenario, layout, k, route) if trimmed and route else None,
            fills=tuple(fills[k]),
        )
        for k, route in enumerate(routes)
    )
    tankers = (TankerPlan(trips=tuple(map(tuple, each)) if any(each) else ()) for each in trips)
    return Plan(sprayers=tuple(sprayers), tankers=tuple(tankers))


def _part_load(scenario: Scenario, layout: Tables, k: int, route: Sequence[int]) -> float | None:
    sprayer = layout.sprayers[k]
    if sprayer.node or sprayer.product != CLEAN or sprayer.level < sprayer.capacity:
        return None  # It is underway, and has what it has.
    first_product = takewhile(lambda node: layout.product[node] == layout.product[route[0]], route)
    needed = sum(layout.demand[node] for node in first_product) + scenario.sprayers.reserve
    return _rounded(needed) if needed < sprayer.capacity else None


def _rounded(volume: float) -> float:
    return max(0.0, round(float(volume), _DIGITS))
