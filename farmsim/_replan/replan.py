"""Planning the rest of a day that has begun."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike as OsPath
from typing import Any

from farmsim._files.formats import PathLike, as_scenario, load_plan
from farmsim._model.errors import InputError, suggest
from farmsim._model.fleet import machine_names
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario, Site, all_sites
from farmsim._model.tables import Origin, tables
from farmsim._replan.added import with_added
from farmsim._replan.carry_on import rest_of_plan
from farmsim._replan.clock import read_time
from farmsim._replan.optional import made_optional, put_first
from farmsim._replan.overrides import Overrides, Overruled, insisted_on, overrule, without_deadlines
from farmsim._replan.progress import read_progress
from farmsim._replan.rest import kept_in_field, rest_of_day
from farmsim._replan.search import search_rest
from farmsim._replan.sections import join
from farmsim._replan.state import State, filled_at_the_yard, settled, state_at
from farmsim._replan.steady import changed_vehicles, rejudged
from farmsim._replan.variants import Crew, routed
from farmsim._sim.checks import plan_violations
from farmsim._solving.contract import Answer, Options, Result
from farmsim._solving.solve import judge

DEFAULT_SECONDS = 0.8


@dataclass(frozen=True, kw_only=True)
class Replan:
    """The rest of a day: its scenario, and the result that holds its plan.

    Sums such as `total` cover the rest of the day, while times keep the day's clock. `changed` is
    False when everyone carries on with the old plan. `rerouted` names the sprayers and tankers that
    now visit other sites, or the same in another order.
    """

    time: float
    scenario: Scenario = field(repr=False)
    result: Result
    changed: bool
    rerouted: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The keys of `solve --json`, with the time and the ids of the sites done and to do."""
        finished = all_sites(self.scenario)[len(self.scenario.sites) :]
        return self.result.to_dict() | {
            "time": self.time,
            "changed": self.changed,
            "rerouted": list(self.rerouted),
            "finished": [site.id for site in finished],
            "remaining": [site.id for site in self.scenario.sites],
        }


def replan(
    scenario: Scenario | PathLike,
    plan: Plan | PathLike,
    *,
    at: float | str | None = None,
    progress: PathLike | Mapping[str, Any] | None = None,
    lose_sprayers: Iterable[str | int] = (),
    lose_tankers: Iterable[str | int] = (),
    pin: Mapping[str, str | int] | None = None,
    drop: Iterable[str] = (),
    add: Iterable[str] = (),
    add_from: Scenario | PathLike | Iterable[Scenario] = (),
    until: float | str | None = None,
    add_sites: Iterable[Site] = (),
    drop_sites: Iterable[str] = (),
    min_gain: float | None = None,
    objective: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Replan:
    """Plan what is left at time `at`, from where the vehicles then are.

    They are where `plan` has them, or where `progress` says: a file or its parsed content.
    `pin`, `drop` and `add` name whole fields; one to add that the day lacks is taken from the
    scenarios of `add_from`. A machine is given by its name, its driver or its number from 1.
    `until` is the day's new end. A driver's route changes only if that saves `min_gain`: by default
    1% of the rest of the day, and at least 5 minutes. With neither limit, the search takes 0.8 s.
    """
    scenario = as_scenario(scenario)
    plan = plan if isinstance(plan, Plan) else load_plan(plan)
    if broken := plan_violations(scenario, plan):
        raise InputError(f"the plan does not fit the scenario: {broken[0].message}")
    if min_gain is not None and not 0 <= min_gain < math.inf:
        raise InputError(f"--min-gain {min_gain}: must be a time of 0 or more")
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_SECONDS
    Options(time_limit=time_limit, iterations=iterations, seed=seed)
    reports, source = read_progress(progress) if progress is not None else (None, "")
    time = _time_now(scenario, at, reports.time if reports else None, source)
    orders = Overrides(
        pin=pin or {},
        drop=drop,
        add=add,
        lose_sprayers=lose_sprayers,
        lose_tankers=lose_tankers,
        until=until,
    )
    one = isinstance(add_from, Scenario | str | OsPath)
    sources = map(as_scenario, [add_from] if one else add_from)  # type: ignore[arg-type]
    overruled = overrule(with_added(scenario, list(add_sites)), orders, sources)
    day = as_scenario(overruled.scenario, objective)
    if until is not None and (day.horizon or 0.0) < time:
        raise InputError(f"--until {until}: has passed already; give a time after --at")
    state = state_at(day, plan, time, overruled.crew, reports, source)
    rest = rest_of_day(day, state.now, dropped=_dropped(overruled, drop_sites, state))
    limits = {"time_limit": time_limit, "iterations": iterations, "seed": seed, "threads": threads}
    rest = insisted_on(rest, overruled)
    found = _plan_rest(rest, plan, state, min_gain, limits)
    if later := without_deadlines(rest, overruled.added - routed(found.result.plan)):
        return _plan_rest(later, plan, state, min_gain, limits)
    return found


def _time_now(
    scenario: Scenario, at: float | str | None, reported: float | str | None, source: str
) -> float:
    given, place = (reported, f"{source}, time") if at is None else (at, "--at")
    if given is None:
        raise InputError('the time is missing; give --at, or "time" in a progress file')
    time = read_time(scenario, given, place)
    earliest = scenario.underway.time if scenario.underway else 0.0
    if time < earliest:
        raise InputError(f"time {given} is {earliest - time:g} before the scenario begins")
    return time


def _dropped(overruled: Overruled, by_id: Iterable[str], state: State) -> set[str]:
    """The sites to drop. An order about work that is all done is a mistake."""
    for order, sites in overruled.orders.items():
        if sites <= state.now.finished:
            raise InputError(f"{order}: the field is finished, or will be with the site in hand")
    known = [site.id for site in all_sites(overruled.scenario)]
    dropped = [by_id] if isinstance(by_id, str) else [str(site) for site in by_id]
    for site in dropped:
        if site not in known:
            hint = suggest(site, known)
            hint = hint if len(hint) < 120 else "use an id of the scenario"
            raise InputError(f'a site cannot be dropped: there is no site "{site}"; {hint}')
        if site in state.now.finished:
            raise InputError(f'site "{site}" cannot be dropped: it is finished or being sprayed')
    return {*dropped, *overruled.dropped}


def _plan_rest(
    rest: Scenario, plan: Plan, state: State, min_gain: float | None, limits: Mapping[str, Any]
) -> Replan:
    crew, now = state.crew, state.now
    if rest.sites and not crew.sprayers:
        raise InputError(f"no sprayer is left for the {len(rest.sites)} sites still to spray")
    old = rest_of_plan(plan, rest, now, crew)
    rest = filled_at_the_yard(rest, [k for k in crew.sprayers if not old.sprayers[k].route])
    crew = _in_time(rest, crew)
    if rest.sites and crew.sprayers:
        begun = {site for site, each in now.begun.items() if each.volume}
        in_hand = {site for site in begun if now.begun[site].sprayer is not None}
        task = put_first(_task(rest, state, crew), begun)
        cut, found = search_rest(task, crew.own_plan(old), in_hand, min_gain, limits)
        if found.plan is None:
            result = rejudged(found, rest, None)
            return Replan(time=now.time, scenario=rest, result=result, changed=False)
        rest, new, _ = join(cut, crew.whole_plan(found.plan, rest), rest)
        given_up = {site.id for site in cut.scenario.sites if site.skip_cost is not None}
        rest = made_optional(rest, given_up - routed(new))
    else:
        new = crew.whole_plan(Plan(sprayers=()), rest)
        found = judge(rest, "alns", Answer(plan=new))
    rest = settled(rest, new, state)
    sprayers, tankers = changed_vehicles(old, new)
    rerouted = [machine_names(rest.sprayers)[k] for k in sprayers]
    rerouted += [machine_names(rest.tankers)[k] for k in tankers]
    result = rejudged(found, rest, new)
    return Replan(
        time=now.time, scenario=rest, result=result, changed=new != old, rerouted=tuple(rerouted)
    )


def _in_time(rest: Scenario, crew: Crew) -> Crew:
    """Where all work is optional, a vehicle that is already too far out just drives home."""
    horizon, layout = rest.horizon, tables(rest)
    if horizon is None or len(layout.skip_cost) < len(rest.sites):
        return crew

    def has_time(origin: Origin) -> bool:
        return origin.time + rest.distances.item(origin.node, 0) / origin.speed <= horizon

    sprayers = [k for k in crew.sprayers if has_time(layout.sprayers[k])]
    return Crew(sprayers, [k for k in crew.tankers if has_time(layout.tankers[k])])


def _task(rest: Scenario, state: State, crew: Crew) -> Scenario:
    """The crew's own day. With nothing left to supply it, it does what it can."""
    task = crew.scenario(kept_in_field(rest, state.now))
    if rest.tankers.count and not (crew.tankers or rest.stations):
        return made_optional(task, {site.id for site in task.sites})
    return task
