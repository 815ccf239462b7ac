"""Where the vehicles stand when a day is replanned, and which of them are lost."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario, Start
from farmsim._model.tables import tables
from farmsim._replan.progress import Reports, reported_state
from farmsim._replan.variants import Crew, with_places
from farmsim._sim.day import Day
from farmsim._sim.follower import Follower
from farmsim._sim.snapshot import Begun, Snapshot, snapshot, still_to_spray
from farmsim._sim.vehicle import Vehicle

PARKED = Start(time=0, level=0)
"""A lost vehicle stays in the fleet, empty at the depot, so that the others keep their numbers."""


class State(NamedTuple):
    """The day as it stands. `ended` has the starts again, with the times at which they got home."""

    now: Snapshot
    ended: Snapshot
    crew: Crew


def state_at(
    scenario: Scenario, plan: Plan, time: float, crew: Crew, reports: Reports | None, source: str
) -> State:
    """The state that the plan or the drivers' reports give, with all but the `crew` parked."""
    day = Day(scenario)
    follow = Follower(day, plan)
    while (vehicle := day.next_free(time)) and day.now < time:
        day.give(vehicle, follow(vehicle))
    state = snapshot(day, time)
    if reports:
        state = reported_state(scenario, plan, state, reports, source)
    else:
        state = _broken_off(state, day, set(range(len(day.sprayers))).difference(crew.sprayers))
    before = scenario.underway
    crew = Crew(
        _not_lost_before(crew.sprayers, before.sprayers if before else (), state.sprayers),
        _not_lost_before(crew.tankers, before.tankers if before else (), state.tankers),
    )
    begun = {
        site: each if each.sprayer in crew.sprayers else each._replace(sprayer=None)
        for site, each in state.begun.items()
    }
    sprayers = _starts(state.sprayers, day.sprayers, crew.sprayers, time)
    tankers = _starts(state.tankers, day.tankers, crew.tankers, time)
    now, ended = (
        Snapshot(
            time,
            [each[i] for each in sprayers],
            [each[i] for each in tankers],
            state.finished,
            begun,
        )
        for i in range(2)
    )
    return State(now, ended, crew)


def _starts(
    starts: list[Start], vehicles: list[Vehicle], working: list[int], now: float
) -> list[tuple[Start, Start]]:
    """Each start from now on, and as it is if the vehicle is home and stays there."""
    both = []
    for k, (start, vehicle) in enumerate(zip(starts, vehicles, strict=True)):
        home = vehicle.home and start.time == now and not (start.at or start.station)
        ended = replace(start, time=vehicle.finish) if home else start
        both.append((replace(start, time=max(now, start.time)), ended))
        if k not in working:
            both[k] = PARKED, PARKED
    return both


def _not_lost_before(crew: list[int], before: tuple[Start, ...], now: list[Start]) -> list[int]:
    """A vehicle that an earlier replan parked stays out, unless a progress file brings it back."""
    return [k for k in crew if not before or before[k] != PARKED or now[k].at or now[k].level]


def _broken_off(state: Snapshot, day: Day, lost: Collection[int]) -> Snapshot:
    """A lost sprayer leaves its site unfinished even if that is not divisible."""
    begun = dict(state.begun)
    for sprayer in (day.sprayers[k] for k in lost):
        site = day.tables.ids[sprayer.at]
        if sprayer.activity == "spray" and site not in begun and sprayer.due > state.time:
            unsprayed = still_to_spray(day, sprayer, state.time)
            begun[site] = Begun(None, max(0.0, day.tables.demand[sprayer.at] - unsprayed))
    return state._replace(finished=state.finished - begun.keys(), begun=begun)


def filled_at_the_yard(rest: Scenario, idle: Collection[int]) -> Scenario:
    """Let the `idle` sprayers that are home fill up there, if the yard is a station.

    A plan has no fill before a route's first site, so they start later instead, full and clean.
    """
    yard = rest.depot.x, rest.depot.y
    times = [each.fill_time for each in rest.stations if (each.x, each.y) == yard]
    if not times or not rest.underway:
        return rest
    products, starts = {site.product or "" for site in rest.sites}, list(rest.underway.sprayers)
    for k, origin in enumerate(tables(rest).sprayers):
        if k in idle and not origin.node and origin.level < origin.capacity:
            dirty = starts[k].product is not None and products != {starts[k].product}
            time = origin.time + min(times) + rest.sprayers.cleanout_time * dirty
            starts[k] = Start(time=time, level=origin.capacity)
    return with_places(rest, underway=replace(rest.underway, sprayers=tuple(starts)))


def settled(rest: Scenario, plan: Plan, state: State) -> Scenario:
    """Undo the fills of sprayers that get no work. If none does, say when each vehicle got home."""
    assert rest.underway is not None
    true = state.now if any(each.route for each in plan.sprayers) else state.ended
    starts = zip(plan.sprayers, rest.underway.sprayers, true.sprayers, strict=True)
    sprayers = tuple(planned if own.route else actual for own, planned, actual in starts)
    underway = replace(rest.underway, sprayers=sprayers, tankers=tuple(true.tankers))
    return with_places(rest, underway=underway)
