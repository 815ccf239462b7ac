"""Planning the rest of a day that has begun."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from farmsim._experiments.replan_progress import no_such_site, read_progress, reported_state
from farmsim._experiments.replan_scenario import rest_of_day, with_sites
from farmsim._experiments.solve import judge, solve
from farmsim._model.errors import InputError
from farmsim._model.fields import LARGEST, TOLERANCE
from farmsim._model.files import PathLike, as_scenario, load_plan
from farmsim._model.impossible import why_impossible
from farmsim._model.outcome import rank
from farmsim._model.plan import Plan, SprayerPlan, TankerPlan
from farmsim._model.scenario import DEFAULT_DAY_START, Scenario, Site, Start, all_sites
from farmsim._model.solving import Answer, Result
from farmsim._sim.checks import plan_violations
from farmsim._sim.day import Day
from farmsim._sim.follower import Follower
from farmsim._sim.snapshot import Snapshot, snapshot

DEFAULT_SECONDS = 0.8
PARKED = Start(time=0, level=0)
"""A lost sprayer stays in the fleet, empty at the depot, so that the others keep their numbers."""


@dataclass(frozen=True, kw_only=True)
class Replan:
    """The rest of a day: its scenario, and the result that holds its plan.

    Sums such as `total` cover the rest of the day, while times keep the day's clock. `changed` is
    False when carrying on with the old plan is as good as anything found.
    """

    time: float
    scenario: Scenario = field(repr=False)
    result: Result
    changed: bool

    def to_dict(self) -> dict[str, Any]:
        """The keys of `solve --json`, with the time and the ids of the sites done and to do."""
        finished = all_sites(self.scenario)[len(self.scenario.sites) :]
        return self.result.to_dict() | {
            "time": self.time,
            "changed": self.changed,
            "finished": [site.id for site in finished],
            "remaining": [site.id for site in self.scenario.sites],
        }


def replan(
    scenario: Scenario | PathLike,
    plan: Plan | PathLike,
    *,
    at: float | str | None = None,
    progress: PathLike | Mapping[str, Any] | None = None,
    lose_sprayers: Iterable[int] = (),
    add_sites: Iterable[Site] = (),
    drop_sites: Iterable[str] = (),
    objective: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Replan:
    """Plan what is left at time `at`, from where the vehicles then are.

    They are where `plan` has them, or where `progress` says: a file or its parsed content.
    `lose_sprayers` counts from 1. With neither limit, the search takes 0.8 s.
    """
    scenario = as_scenario(scenario, objective)
    plan = plan if isinstance(plan, Plan) else load_plan(plan)
    if broken := plan_violations(scenario, plan):
        raise InputError(f"the plan does not fit the scenario: {broken[0].message}")
    reports, source = read_progress(progress) if progress is not None else (None, "")
    time = _read_time(scenario, reports.time if at is None and reports else at)
    day = _run_until(scenario, plan, time)
    now = snapshot(day, time)
    if reports:
        now = reported_state(scenario, plan, now, reports, source)
    lost = [*lose_sprayers, *_lost_before(scenario, now)]
    now, shares_left = _lose(now, lost, None if reports else day)
    dropped = _check_dropped(scenario, now, drop_sites)
    larger = with_sites(scenario, list(add_sites))
    rest = rest_of_day(larger, now, dropped=dropped, shares_left=shares_left)

    working = [k for k, start in enumerate(now.sprayers) if start != PARKED]
    if not working and rest.sites:
        raise InputError(f"no sprayer is left for the {len(rest.sites)} sites still to spray")
    carry_on = judge(rest, "alns", Answer(plan=_rest_of_plan(plan, rest, working)))
    if not rest.sites:
        return Replan(time=time, scenario=rest, result=carry_on, changed=False)
    crew = now._replace(sprayers=[now.sprayers[k] for k in working])
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_SECONDS
    found = solve(
        _relaxed(rest_of_day(larger, crew, dropped=dropped, shares_left=shares_left)),
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        threads=threads,
    )
    result = _renumber(rest, found, working)
    if changed := _standing(result) < _standing(carry_on) or math.isinf(_standing(carry_on)[0]):
        return Replan(time=time, scenario=rest, result=result, changed=changed)
    result = replace(carry_on, seconds=found.seconds, interrupted=found.interrupted)
    return Replan(time=time, scenario=rest, result=result, changed=False)


def _read_time(scenario: Scenario, at: float | str | None) -> float:
    """A time since the day's start or, where times are minutes, a clock time such as "10:30"."""
    if at is None:
        raise InputError('the time is missing; give --at, or "time" in a progress file')
    if clock := re.fullmatch(r"(\d{1,3}):([0-5]\d)", str(at).strip()):
        if scenario.units.time != "min":
            raise InputError(f'--at {at}: the scenario\'s times are not in "min"; give a number')
        hours, minutes = (scenario.day_start or DEFAULT_DAY_START).split(":")
        time = 60.0 * (int(clock[1]) - int(hours)) + int(clock[2]) - int(minutes)
    else:
        try:
            time = float(at)
        except ValueError:
            time = math.nan
        if not abs(time) <= LARGEST:
            raise InputError(f"--at {at}: must be a time, such as 95 or 10:30")
    earliest = scenario.underway.time if scenario.underway else 0.0
    if time < earliest:
        raise InputError(f"time {at} is {earliest - time:g} before the scenario begins")
    return time


def _run_until(scenario: Scenario, plan: Plan, time: float) -> Day:
    day = Day(scenario, record=False)
    follow = Follower(day, plan)
    while (vehicle := day.next_free(time)) and day.now < time:
        day.give(vehicle, follow(vehicle))
    return day


def _lost_before(scenario: Scenario, now: Snapshot) -> list[int]:
    """The sprayers that an earlier replan parked, unless a progress file brings them back."""
    before = scenario.underway.sprayers if scenario.underway else ()
    pairs = enumerate(zip(before, now.sprayers, strict=False), 1)
    return [k for k, (old, new) in pairs if old == PARKED and not (new.at or new.level)]


def _lose(now: Snapshot, lost: list[int], day: Day | None) -> tuple[Snapshot, dict[str, float]]:
    """Park the lost sprayers, and return the share that is left of the sites they were spraying."""
    sprayers, shares_left = list(now.sprayers), {}
    for number in lost:
        if number not in range(1, len(sprayers) + 1):
            raise InputError(f"there is no sprayer {number}; they count from 1 to {len(sprayers)}")
        sprayers[number - 1] = PARKED
        if day and (each := day.sprayers[number - 1]).activity == "spray":
            shares_left[day.tables.ids[each.at]] = (each.due - now.time) / (each.due - each.since)
    finished = now.finished.difference(shares_left)
    return now._replace(sprayers=sprayers, finished=finished), shares_left


def _check_dropped(scenario: Scenario, now: Snapshot, sites: Iterable[str]) -> set[str]:
    known = [site.id for site in all_sites(scenario)]
    dropped = [sites] if isinstance(sites, str) else [str(site) for site in sites]
    for site in dropped:
        if site not in known:
            raise InputError(f"a site cannot be dropped: {no_such_site(site, known)}")
        if site in now.finished:
            raise InputError(f'site "{site}" cannot be dropped: it is finished or being sprayed')
    return set(dropped)


def _rest_of_plan(plan: Plan, rest: Scenario, working: list[int]) -> Plan:
    """What the old plan still has to do. It may no longer be feasible."""
    assert rest.underway is not None
    left, starts = {site.id for site in rest.sites}, rest.underway.sprayers
    sprayers, met = [], set[str | None]()
    for k, (old, start) in enumerate(zip(plan.sprayers, starts, strict=False)):
        route = tuple(site for site in old.route if site in left and k in working)
        sprayers.append(SprayerPlan(route=route, start=0.0 if start.at else old.start))
        met.update(route, [start.at] if start.refillable and route else [])
    tankers = []
    for tanker, start in zip(plan.tankers, rest.underway.tankers, strict=False):
        kept = (tuple(refill for refill in trip if refill.site in met) for trip in tanker.trips)
        trips = tuple(trip for trip in kept if trip)
        short = trips and sum(refill.amount for refill in trips[0]) > start.level + TOLERANCE
        tankers.append(TankerPlan(trips=((), *trips) if short else trips))
    return Plan(sprayers=tuple(sprayers), tankers=tuple(tankers))


def _relaxed(rest: Scenario) -> Scenario:
    """When the horizon provably cannot be kept, ask for the earliest finish instead."""
    return replace(rest, horizon=None, objective="makespan") if why_impossible(rest) else rest


def _renumber(rest: Scenario, found: Result, working: list[int]) -> Result:
    """Give the working sprayers' routes their own numbers again, and judge the whole fleet."""
    if found.plan is None:
        return replace(found, objective=rest.objective)
    routes = dict(zip(working, found.plan.sprayers, strict=False))
    sprayers = tuple(routes.get(k, SprayerPlan(route=())) for k in range(rest.sprayers.count))
    plan = replace(found.plan, sprayers=sprayers)
    answer = Answer(plan=plan, stats=found.stats, interrupted=found.interrupted)
    return replace(judge(rest, found.solver, answer), seconds=found.seconds, history=found.history)


def _standing(result: Result) -> tuple[float, ...]:
    """Lower is better: overtime, then the objective. A plan with any other fault comes last."""
    outcome = result.outcome
    if outcome is None or any(each.kind != "overtime" for each in outcome.violations):
        return (math.inf,)
    figures = outcome.metrics.overtime, *rank(outcome.metrics, result.objective)
    return tuple(round(figure, 6) for figure in figures)
