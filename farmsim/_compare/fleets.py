"""The fleets to try, and the scenario that each of them makes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, product
from typing import NamedTuple

from farmsim._compare.standings import may_skip
from farmsim._model.errors import InputError
from farmsim._model.fields import LARGEST
from farmsim._model.fleet import MAX_VEHICLES, Machine, Sprayers, Tankers, machine_names
from farmsim._model.scenario import Scenario, Site

MAX_FLEETS = 500


class Fleet(NamedTuple):
    """How many sprayers and tankers, and the largest sprayer's tank."""

    sprayers: int
    tankers: int
    tank: float


def fleet_of(scenario: Scenario) -> Fleet:
    """The scenario's own fleet."""
    return Fleet(scenario.sprayers.count, scenario.tankers.count, max(_tanks(scenario.sprayers)))


def _tanks(sprayers: Sprayers) -> list[float]:
    return [each.capacity or sprayers.capacity for each in sprayers.machines or [Machine()]]


def fleets_around(
    scenario: Scenario, sprayers: Sequence[int], tankers: Sequence[int], tanks: Sequence[float]
) -> list[Fleet]:
    """Every combination, smallest first. An empty list stands for the scenario's own value,
    unless all three are empty: then a few additions of each kind are tried, and with a station
    no tanker at all."""
    own = fleet_of(scenario)
    if not (sprayers or tankers or tanks):
        sprayers = range(own.sprayers, min(own.sprayers + 2, MAX_VEHICLES) + 1)
        more = 1 if scenario.tankers.capacity else 0
        fewest = 0 if scenario.stations else own.tankers
        tankers = [fewest, own.tankers, min(own.tankers + more, MAX_VEHICLES)]
        tanks = [min(LARGEST, own.tank * factor) for factor in (1, 1.25, 1.5)]
    for name, counts, least in (("sprayers", sprayers, 1), ("tankers", tankers, 0)):
        if bad := [each for each in counts if not least <= each <= MAX_VEHICLES]:
            raise InputError(f"--{name} must be from {least} to {MAX_VEHICLES:,}, not {bad[0]}")
    if wrong := [tank for tank in tanks if not 0 < tank <= LARGEST]:
        raise InputError(f"--tank must be above 0 and at most {LARGEST:g}, not {wrong[0]:g}")
    reserve, least_share = scenario.sprayers.reserve, min(_tanks(scenario.sprayers)) / own.tank
    if small := [tank for tank in tanks if tank * least_share <= reserve]:
        raise InputError(
            f"--tank {small[0]:g} leaves a sprayer nothing above the reserve of {reserve:g}; "
            "try larger tanks"
        )
    if any(tankers) and not scenario.tankers.capacity:
        raise InputError(
            'the scenario describes no tanker; give its "tankers" a capacity, a refill_time and '
            "a reload_time"
        )
    counts_of = sorted(set(sprayers or [own.sprayers])), sorted(set(tankers or [own.tankers]))
    sizes = sorted(set(tanks or [own.tank]))
    if (total := len(sizes) * math.prod(map(len, counts_of))) > MAX_FLEETS:
        raise InputError(f"{total:,} fleets are more than the limit of {MAX_FLEETS}; try fewer")
    return [Fleet(*values) for values in product(counts_of[0], counts_of[1], sizes)]


def keeps_horizon(scenario: Scenario) -> bool:
    """Under `makespan` a day runs as long as it needs, unless its end decides what is left out."""
    return scenario.objective != "makespan" or may_skip(scenario)


def with_fleet(scenario: Scenario, fleet: Fleet) -> Scenario:
    """The day with another fleet, of which a machine may stay at home.

    Unlike tanks keep their proportions.
    """
    own, largest = scenario.sprayers, fleet_of(scenario).tank

    def scaled(capacity: float) -> float:
        return capacity if fleet.tank == largest else fleet.tank * (capacity / largest)

    machines = _resized(own, fleet.sprayers)
    sprayers = replace(
        own,
        count=fleet.sprayers,
        capacity=min(LARGEST, scaled(own.capacity)),
        use_all=False,
        machines=machines
        and tuple(
            replace(each, capacity=each.capacity and scaled(each.capacity)) for each in machines
        ),
    )
    tankers = scenario.tankers
    before, after = set(machine_names(own)), set(machine_names(sprayers))
    return replace(
        scenario,
        sprayers=sprayers,
        tankers=replace(tankers, count=fleet.tankers, machines=_resized(tankers, fleet.tankers)),
        sites=tuple(_repinned(site, before, after) for site in scenario.sites),
        horizon=scenario.horizon if keeps_horizon(scenario) else None,
    )


def freed_sites(scenario: Scenario, fleet: Fleet) -> list[str]:
    """The sites that only sprayers outside the fleet may take, and which it opens to all."""
    kept = set(machine_names(scenario.sprayers)[: fleet.sprayers])
    return [site.id for site in scenario.sites if site.allowed and kept.isdisjoint(site.allowed)]


def _resized(vehicles: Sprayers | Tankers, size: int) -> tuple[Machine, ...] | None:
    """The first machines of a list, or all of them and copies of the last."""
    if not (vehicles.machines and size):
        return None
    taken = machine_names(vehicles)
    names = (name for number in count(1) if (name := f"Added {number}") not in taken)
    last = vehicles.machines[-1]
    added = (replace(last, name=next(names), driver=None) for _ in range(size - vehicles.count))
    return (*vehicles.machines[:size], *added)


def _repinned(site: Site, before: set[str], after: set[str]) -> Site:
    """A pin holds while one of its sprayers is there. A list of every sprayer is no pin."""
    if not site.allowed:
        return site
    kept = tuple(name for name in site.allowed if name in after)
    return replace(site, allowed=kept if kept and not before <= set(site.allowed) else None)
