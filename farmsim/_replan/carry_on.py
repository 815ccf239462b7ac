"""What an old plan still has to do."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from farmsim._model.fields import TOLERANCE
from farmsim._model.plan import Fill, Plan, Refill, SprayerPlan, TankerPlan
from farmsim._model.scenario import Scenario, Start, all_sites
from farmsim._replan.variants import Crew
from farmsim._sim.snapshot import Snapshot

_Supply = TypeVar("_Supply", Refill, Fill)


def rest_of_plan(plan: Plan, rest: Scenario, state: Snapshot, crew: Crew) -> Plan:
    """The routes and supplies that lie ahead of the crew, for the whole fleet.

    The result may no longer be feasible.
    """
    plan = Crew.of(rest).whole_plan(plan, rest)
    left = {site.id for site in rest.sites}
    in_hand = {site: each.sprayer for site, each in state.begun.items() if each.volume}
    sprayers, passed = [], set[str | None]()
    for k in crew.sprayers:
        old, start = plan.sprayers[k], state.sprayers[k]
        first = [site for site, owner in in_hand.items() if owner == k]
        later = [site for site in old.route if in_hand.get(site) not in crew.sprayers]
        route = tuple(site for site in first + later if site in left)
        own = {*route, *([start.at] if start.refillable and route else [])}
        passed |= own
        unmoved = not (start.at or start.station) and route[:1] == old.route[:1]
        sprayers.append(
            SprayerPlan(
                route=route,
                start=old.start if unmoved and route else 0.0,
                load=old.load if unmoved and (old.load or 0.0) <= start.level else None,
                fills=_ahead(old.fills, own, state, rest),
            )
        )
    tankers = []
    for k in crew.tankers:
        trips = (_ahead(trip, passed, state, rest) for trip in plan.tankers[k].trips)
        tankers.append(_loaded_for(tuple(filter(None, trips)), state.tankers[k]))
    return crew.whole_plan(Plan(sprayers=tuple(sprayers), tankers=tuple(tankers)), rest)


def _loaded_for(trips: tuple[tuple[Refill, ...], ...], start: Start) -> TankerPlan:
    """A tanker that holds too little for its first trip reloads first."""
    short = trips and sum(refill.amount for refill in trips[0]) > start.level + TOLERANCE
    return TankerPlan(trips=((), *trips) if short else trips)


def _ahead(
    supplies: Iterable[_Supply], passed: set[str | None], state: Snapshot, rest: Scenario
) -> tuple[_Supply, ...]:
    """The supplies that are yet to be made, with `after` counted from what is sprayed by now."""
    ahead = []
    for supply in supplies:
        if supply.site not in passed:
            continue
        begun = state.begun.get(supply.site)
        if supply.after is None:
            ahead.append(supply)
        elif supply.site in state.finished:
            whole = next(site.demand for site in all_sites(rest) if site.id == supply.site)
            if supply.after >= whole - TOLERANCE:
                ahead.append(replace(supply, after=None))
        elif begun is None:
            ahead.append(supply)
        elif supply.after > begun.volume + (TOLERANCE if begun.supplied else -TOLERANCE):
            ahead.append(replace(supply, after=max(0.0, supply.after - begun.volume)))
    return tuple(ahead)
