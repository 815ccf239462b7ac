"""Beginning a field that is too large for the time there is.

Such a field is cut into pieces at its gate, of which the search takes what fits. The pieces that
one sprayer does in a row are then joined again, and so are those that are left.
"""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple, TypeVar

from farmsim._model.fields import TOLERANCE
from farmsim._model.plan import Fill, Plan, Refill, TankerPlan
from farmsim._model.scenario import Scenario, Site, all_sites
from farmsim._model.tables import Tables, tables
from farmsim._replan.names import stem
from farmsim._replan.variants import Crew, noted, only, part_of, unused_id, with_places, with_sites
from farmsim._solving.solve import solve

_FIRST_PIECES = (0.5, 0.25, 0.125, 0.1)
"""Shares of what one sprayer could do alone. Their sums fill nearly any time that it has."""
_FURTHER_PIECE = 0.45
_LEAST_MINUTES = 20.0
_LEAST_SHARE_OF_DAY = 0.03
"""No field is begun for less: the first where times are minutes, and else the second."""
_WORTH_OF_A_PIECE = 0.9
"""Against as much of a field that gets finished."""
_CUTS_PER_SPRAYER = 3

_Supply = TypeVar("_Supply", Refill, Fill)


class Cut(NamedTuple):
    """A scenario, and the pieces in it of each site that is cut. The first has the site's id."""

    scenario: Scenario
    pieces: dict[str, list[Site]]

    def spread(self, plan: Plan) -> Plan:
        """A plan's routes with one sprayer's worth of pieces in place of each cut site."""
        ids = {site: [p.id for p in own[: len(_FIRST_PIECES)]] for site, own in self.pieces.items()}
        sprayers = (
            replace(each, route=tuple(p for site in each.route for p in ids.get(site, [site])))
            for each in plan.sprayers
        )
        return replace(plan, sprayers=tuple(sprayers))


def cut_too_large(scenario: Scenario, whole: Collection[str] = ()) -> Cut:
    """Cut the most urgent optional fields that no sprayer could finish.

    The sections of such a field are cut too, so that they can fill a day, but for those that are
    to stay `whole` wherever they fit.
    """
    layout, taken = tables(scenario), {site.id for site in all_sites(scenario)}
    pieces: dict[str, list[Site]] = {}
    doubtful = [node for node in layout.skip_cost if _days_work(scenario, layout, node) > 0.25]
    field_work = defaultdict[str, float](float)
    for node in doubtful:
        field_work[stem(scenario.sites[node - 1])] += _days_work(scenario, layout, node)
    for node in sorted(doubtful, key=lambda node: -layout.skip_cost[node]):
        site = scenario.sites[node - 1]
        if len(pieces) == _CUTS_PER_SPRAYER * len(layout.sprayers):
            break
        anyway = site.id not in whole and field_work[stem(site)] > 1
        if shares := _shares(scenario, layout, node, anyway):
            pieces[site.id] = []
            for share in shares:
                taken.add(own := unused_id(stem(site), taken) if pieces[site.id] else site.id)
                cost = layout.skip_cost[node] * share * _WORTH_OF_A_PIECE
                pieces[site.id].append(part_of(site, share, id=own, skip_cost=cost))
    if not pieces:
        return Cut(scenario, {})
    nodes = enumerate(scenario.sites, 1)
    sites = [(node, piece) for node, site in nodes for piece in pieces.get(site.id, [site])]
    return Cut(with_sites(scenario, sites), pieces)


def _end_for(scenario: Scenario, layout: Tables, node: int) -> float:
    return min(math.inf if scenario.horizon is None else scenario.horizon, layout.latest[node])


def _days_work(scenario: Scenario, layout: Tables, node: int) -> float:
    """The share of the time that there is for a whole field that its spraying alone takes."""
    able = [each for k, each in enumerate(layout.sprayers) if k not in layout.barred[node]]
    if not (able and layout.divisible[node] and layout.demand[node]):
        return 0.0
    opening = max(layout.earliest[node], min(each.time for each in able))
    time = _end_for(scenario, layout, node) - opening
    return layout.service[node] * min(each.pace for each in able) / time if time > 0 else 0.0


def _shares(scenario: Scenario, layout: Tables, node: int, anyway: bool) -> list[float]:
    """The pieces' shares of a site; none if a sprayer could hardly begin it, or can finish it."""
    able = [k for k in range(len(layout.sprayers)) if k not in layout.barred[node]]
    best = min(able, key=lambda k: (layout.sprayers[k].node != node, layout.sprayers[k].pace))
    fits = _share_that_fits(scenario, layout, node, best)
    in_hand = layout.sprayers[best].node == node
    least = _LEAST_SHARE_OF_DAY * _end_for(scenario, layout, node)
    least = 0.0 if in_hand else _LEAST_MINUTES if scenario.units.time == "min" else least
    time = fits * layout.service[node] * layout.sprayers[best].pace
    if (fits >= 1 and not anyway) or time * sum(_FIRST_PIECES) <= least:
        return []
    shares = [fits * piece for piece in _FIRST_PIECES]
    if time * _FIRST_PIECES[-1] < least:
        count = min(len(shares), int(time * sum(_FIRST_PIECES) / least))
        shares = [sum(shares) / count] * count
    if fits >= 1:
        return [share / sum(shares) for share in shares] if len(shares) > 1 else []
    further = fits * max(_FURTHER_PIECE, least / time)
    most = len(shares) + 2 * (len(able) - 1)
    while 1 - sum(shares) > 1.2 * further and len(shares) < most:
        shares.append(further)
    return [*shares, 1 - sum(shares)]


def _share_that_fits(scenario: Scenario, layout: Tables, node: int, sprayer: int) -> float:
    """How much of a site a sprayer with no other work has done when it must stop, by a trial."""
    site, crew = scenario.sites[node - 1], Crew([sprayer], Crew.of(scenario).tankers)
    alone = crew.scenario(only(scenario, {site.id}, horizon=None, objective="makespan"))
    freed = replace(alone.sites[0], window=(layout.earliest[node], None), skip_cost=None)
    result = solve(with_places(alone, sites=(freed,)), "sectors", threads=1)
    if not (result.outcome and result.feasible):
        return 0.0
    steps = result.outcome.timelines[0].activities
    sprays = [step for step in steps if step.kind == "spray"]
    way_home = steps[-1].end - sprays[-1].end
    stop = min(layout.latest[node], (scenario.horizon or math.inf) - way_home)
    if sprays[-1].end <= stop + TOLERANCE:
        return 1.0
    sprayed = sum(max(0.0, min(step.end, stop) - step.start) for step in sprays)
    return sprayed / (site.service_time * layout.sprayers[sprayer].pace)


class Joined(NamedTuple):
    """A scenario and its plan, and for each new site the id of the site that it is a part of."""

    scenario: Scenario
    plan: Plan
    origins: dict[str, str]


def join(cut: Cut, plan: Plan, scenario: Scenario) -> Joined:
    """Carry a plan for the pieces over to `scenario`, which has the sites as they were."""
    if not cut.pieces:
        return Joined(scenario, plan, {})
    runs, taken = _runs(cut, plan), {site.id for site in all_sites(scenario)}
    moved: dict[str, _Place] = {}
    sites, origins = [], {}
    for node, site in enumerate(scenario.sites, 1):
        done = runs.get(site.id, [])
        left = [p for p in cut.pieces.get(site.id, ()) if not any(p in run for run in done)]
        groups = [*done, *([left] if left else [])]
        for number, group in enumerate(groups):
            taken.add(own := unused_id(stem(site), taken) if number else site.id)
            moved |= _places(own, group)
            if len(groups) > 1:
                sites.append((node, _part(site, own, group, scenario.units.area)))
                origins[own] = site.id
        if len(groups) < 2:
            sites.append((node, site))
    return Joined(with_sites(scenario, sites), _moved_plan(plan, moved), origins)


def _runs(cut: Cut, plan: Plan) -> dict[str, list[list[Site]]]:
    """For each cut site, the groups of its pieces that one sprayer does in a row."""
    found = {piece.id: (site, piece) for site, own in cut.pieces.items() for piece in own}
    supplies: list[Refill | Fill] = [r for t in plan.tankers for trip in t.trips for r in trip]
    supplies += [fill for sprayer in plan.sprayers for fill in sprayer.fills]
    at_gate = {supply.site for supply in supplies if supply.after == 0}
    at_end = {supply.site for supply in supplies if supply.after is None}
    runs = defaultdict[str, list[list[Site]]](list)
    for sprayer in plan.sprayers:
        for before, here in zip(("", *sprayer.route), sprayer.route, strict=False):
            if here in found:
                site, piece = found[here]
                two_supplies = before in at_end and here in at_gate  # One point takes only one.
                if before not in found or found[before][0] != site or two_supplies:
                    runs[site].append([])
                runs[site][-1].append(piece)
    return runs


class _Place(NamedTuple):
    """Where a piece lies in the site that it is joined into: from `begin` to `end` by volume."""

    site: str
    begin: float
    end: float | None


def _places(site: str, run: list[Site]) -> dict[str, _Place]:
    places, volume = {}, 0.0
    for piece in run:
        end = None if piece is run[-1] else volume + piece.demand
        places[piece.id] = _Place(site, volume, end)
        volume += piece.demand
    return places


def _part(site: Site, own_id: str, pieces: list[Site], unit: str | None) -> Site:
    share = sum(piece.demand for piece in pieces) / site.demand
    notes = noted(site, "Only a part", share, unit)
    cost = site.skip_cost and site.skip_cost * share
    return part_of(site, share, id=own_id, name=site.name or site.id, notes=notes, skip_cost=cost)


def _moved_plan(plan: Plan, moved: dict[str, _Place]) -> Plan:
    def supply(old: _Supply) -> _Supply:
        if (place := moved.get(old.site)) is None:
            return old
        after = place.end if old.after is None else place.begin + old.after
        return replace(old, site=place.site, after=after)

    sprayers = (
        replace(
            each,
            route=tuple(dict.fromkeys(moved[s].site if s in moved else s for s in each.route)),
            fills=tuple(map(supply, each.fills)),
        )
        for each in plan.sprayers
    )
    trips = (tuple(tuple(map(supply, trip)) for trip in each.trips) for each in plan.tankers)
    return Plan(sprayers=tuple(sprayers), tankers=tuple(TankerPlan(trips=own) for own in trips))
