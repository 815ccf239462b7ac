"""The scenario for the rest of a day."""

from collections.abc import Collection
from dataclasses import replace

from farmsim._model.fleet import machine_names
from farmsim._model.scenario import Scenario, Site, Underway, all_sites
from farmsim._replan.variants import part_of, rest_of, with_places
from farmsim._sim.snapshot import Snapshot


def rest_of_day(scenario: Scenario, state: Snapshot, *, dropped: Collection[str] = ()) -> Scenario:
    """The work that is left in `state`, for as many sprayers as it lists. Times keep their clock.

    A site that is begun keeps its id and shrinks. A dropped site that a vehicle is at or heading
    for stays on the map, as finished, with only what was sprayed of it.
    """
    occupied = {start.at for start in (*state.sprayers, *state.tankers)}
    left: list[tuple[int, Site]] = []
    finished: list[tuple[int, Site]] = []
    for node, site in enumerate(all_sites(scenario), 1):
        begun = state.begun.get(site.id)
        done = begun.volume / site.demand if begun and begun.volume else 0.0
        if site.id in state.finished:
            finished.append((node, site))
        elif site.id not in dropped:
            left.append((node, rest_of(site, 1 - done, scenario.units.area) if done else site))
        elif site.id in occupied or done:
            finished.append((node, part_of(site, done)))
    underway = Underway(
        time=state.time,
        sprayers=tuple(state.sprayers),
        tankers=tuple(state.tankers),
        finished=tuple(site for _, site in finished),
    )
    return with_places(
        scenario,
        [node for node, _ in left + finished],
        sites=tuple(site for _, site in left),
        sprayers=replace(scenario.sprayers, count=len(state.sprayers), use_all=False),
        underway=underway,
    )


def kept_in_field(rest: Scenario, state: Snapshot) -> Scenario:
    """Pin each half-sprayed site to the sprayer that is in it, if that one may take it."""
    names = machine_names(rest.sprayers)
    owners = {
        site_id: names[begun.sprayer]
        for site_id, begun in state.begun.items()
        if begun.volume and begun.sprayer is not None
    }

    def pinned(site: Site) -> Site:
        owner = owners.get(site.id)
        if owner is None or (site.allowed is not None and owner not in site.allowed):
            return site
        return replace(site, allowed=(owner,))

    return with_places(rest, sites=tuple(map(pinned, rest.sites))) if owners else rest
