"""What a dispatcher overrules, before the day or in the middle of it."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from farmsim._model.errors import InputError
from farmsim._model.fleet import machine_names
from farmsim._model.impossible import out_of_reach
from farmsim._model.scenario import Scenario, Site, all_sites, is_geographic
from farmsim._replan.added import with_added
from farmsim._replan.clock import read_time
from farmsim._replan.names import UnknownName, find_field, find_machine, fold, stem
from farmsim._replan.optional import made_optional, put_first
from farmsim._replan.variants import Crew, only, unused_id, with_places

ANY = "any"
"""Pinning a field to this word frees it."""

_log = logging.getLogger("farmsim")


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """The dispatcher's orders. A machine is given by its name, its driver or its number from 1."""

    pin: Mapping[str, str | int] = field(default_factory=dict)
    drop: Iterable[str] = ()
    add: Iterable[str] = ()
    lose_sprayers: Iterable[str | int] = ()
    lose_tankers: Iterable[str | int] = ()
    until: float | str | None = None


class Overruled(NamedTuple):
    """A scenario with the new pins, fields and end, the vehicles that are left, and sites by id.

    `dropped` sites are still in the scenario: on a day underway, some may be in hand.
    """

    scenario: Scenario
    crew: Crew
    dropped: set[str]
    added: set[str]
    pinned: set[str]
    orders: dict[str, set[str]]
    """The sites that each order names, by the order as it was given."""


def overrule(scenario: Scenario, given: Overrides, sources: Iterable[Scenario] = ()) -> Overruled:
    """Apply the orders. A field to add is looked for in the scenario, then in each source."""
    crew = Crew(
        _still_working(scenario, "sprayer", given.lose_sprayers),
        _still_working(scenario, "tanker", given.lose_tankers),
    )
    scenario = _with_fields(scenario, adding := _listed(given.add), sources)
    orders: dict[str, set[str]] = {}

    def sites_named(flag: str, name: object) -> set[str]:
        found = {site.id for site in find_field(str(name), all_sites(scenario), flag)}
        orders[f'{flag} "{name}"'] = found
        return found

    added = set().union(*(sites_named("--add", name) for name in adding))
    pins: dict[str, tuple[str] | None] = {}
    for name, machine in given.pin.items():
        pins |= dict.fromkeys(sites_named("--pin", name), _allowed(scenario, crew, name, machine))
    dropped = set[str]()
    for name in map(str, _listed(given.drop)):
        dropped |= sites_named("--drop", name)
        if dropped & {*added, *pins}:
            raise InputError(f'--drop "{name}": the field is also pinned or added; choose one')
    if pins:
        sites = (replace(s, allowed=pins[s.id]) if s.id in pins else s for s in scenario.sites)
        scenario = with_places(scenario, sites=tuple(sites))
    if given.until is not None:
        scenario = _ending_at(scenario, given.until)
    pinned = {site for site, allowed in pins.items() if allowed}
    return Overruled(scenario, crew, dropped, added, pinned, orders)


def _listed(names: Iterable[str | int]) -> list[str | int]:
    return [names] if isinstance(names, str) else list(names)


def _still_working(scenario: Scenario, kind: str, lost: Iterable[str | int]) -> list[int]:
    fleet = scenario.sprayers if kind == "sprayer" else scenario.tankers
    out = {find_machine(name, fleet, f"--lose-{kind}") for name in _listed(lost)}
    return [k for k in range(fleet.count) if k not in out]


def _allowed(scenario: Scenario, crew: Crew, name: str, machine: str | int) -> tuple[str] | None:
    place = f'--pin "{name}={machine}"'
    try:
        index = find_machine(machine, scenario.sprayers, place)
    except UnknownName:
        if fold(str(machine)) == ANY:
            return None
        raise
    if index not in crew.sprayers:
        raise InputError(f"{place}: that sprayer is lost; pin the field to another")
    return (machine_names(scenario.sprayers)[index],)


def _ending_at(scenario: Scenario, until: float | str) -> Scenario:
    """The day with a new end, before which the most urgent work is done and finished evenly."""
    horizon = read_time(scenario, until, "--until")
    if horizon <= 0:
        raise InputError(f"--until {until}: is not after the day's start; write it as in 17:30")
    sprayers = replace(scenario.sprayers, use_all=False)
    day = with_places(scenario, horizon=horizon, objective="makespan", sprayers=sprayers)
    return made_optional(day, {site.id for site in day.sites})


def _with_fields(
    scenario: Scenario, names: Sequence[str | int], sources: Iterable[Scenario]
) -> Scenario:
    """Take the fields that the scenario lacks from the first source that has each."""
    errors = {}
    for name in map(str, names):
        try:
            find_field(name, all_sites(scenario), "--add")
        except UnknownName as error:
            errors[name] = f"{error}. A field that is not in the day needs --from FILE"
    for source in sources if errors else ():
        for name in list(errors):
            try:
                found = find_field(name, source.sites, "--add")
            except UnknownName as error:
                errors[name] = str(error)
                continue
            del errors[name]
            with suppress(UnknownName):  # An earlier name may have brought the same field in.
                if find_field(name, all_sites(scenario), "--add"):
                    continue
            scenario = with_added(scenario, _adopted(found, source, scenario), source)
        if not errors:
            break
    if errors:
        raise InputError(next(iter(errors.values())).replace("?.", "?"))
    return scenario


def _adopted(sites: list[Site], source: Scenario, scenario: Scenario) -> list[Site]:
    """A source's sites, with ids and pins that suit the scenario, and optional if its work is."""
    ours, theirs = (
        (each.units.volume, each.units.time, each.units.distance, is_geographic(each))
        for each in (scenario, source)
    )
    if ours != theirs:
        raise InputError(
            f'--add "{sites[0].name or sites[0].id}": its file has other units or coordinates '
            "than the day; import both with the same farm file"
        )
    taken, names = {site.id for site in all_sites(scenario)}, machine_names(scenario.sprayers)
    optional = any(site.skip_cost is not None for site in scenario.sites)
    adopted = []
    for site in sites:
        taken.add(own := unused_id(stem(site), taken) if site.id in taken else site.id)
        allowed = site.allowed and tuple(name for name in site.allowed if name in names)
        area = site.area if source.units.area == scenario.units.area else None
        cost = (site.skip_cost or 0.0) if optional else None
        adopted.append(replace(site, id=own, allowed=allowed, area=area, skip_cost=cost))
    return adopted


def insisted_on(scenario: Scenario, overruled: Overruled) -> Scenario:
    """Put added and pinned sites before all optional work. Better an added one late than never."""
    if not (overruled.added or overruled.pinned):
        return scenario
    stuck = out_of_reach(with_places(scenario, horizon=None))
    overdue = overruled.added.intersection(scenario.sites[node - 1].id for node in stuck)
    return put_first(
        without_deadlines(scenario, overdue) or scenario, overruled.added | overruled.pinned
    )


def without_deadlines(scenario: Scenario, ids: set[str]) -> Scenario | None:
    """Let these added sites be done late; None if none of them has a deadline."""
    sites = list(scenario.sites)
    for i, site in enumerate(sites):
        if site.id in ids and site.window and site.window[1] is not None:
            _log.warning('"%s" is added although its deadline cannot be kept', site.name or site.id)
            sites[i] = replace(site, window=(site.window[0], None))
    return None if tuple(sites) == scenario.sites else with_places(scenario, sites=tuple(sites))


def before_the_day(overruled: Overruled) -> Scenario:
    """The scenario of a day that has not begun: without the lost vehicles and dropped fields."""
    scenario, crew = overruled.scenario, overruled.crew
    if not crew.sprayers:
        raise InputError("--lose-sprayer: no sprayer is left")
    day = crew.scenario(scenario)
    if overruled.dropped:
        day = only(day, {site.id for site in day.sites} - overruled.dropped)
    if not day.sites and overruled.dropped:
        raise InputError("--drop: no field is left to plan")
    orphans = {site.id for site in day.sites if site.allowed == () and day is not scenario}
    return insisted_on(made_optional(day, orphans), overruled)
