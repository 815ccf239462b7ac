"""Planning several days: the simple rule first, then rehearsals, then the full search.

A day-by-day search cannot see that it will miss a deadline on a later day. A quick rehearsal shows
that, and the jobs concerned are then hurried. Only a pass that keeps every deadline that the simple
rule keeps can be chosen, and the simple rule's own pass is one.
"""

import time
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from farmsim._planning.day import Search
from farmsim._planning.rolling import Pass, run_pass
from farmsim._planning.worth import Policy, Work, first_targets
from farmsim._solving.plugins import load_plugin

SIMPLE_RULE = "sectors"
_REHEARSALS = 3
_REHEARSAL_SHARE = 0.12
_SECONDS_PER_JOB = 0.08
_LEAST_SECONDS, _MOST_SECONDS = 2.0, 120.0


class Choice(NamedTuple):
    """The chosen pass, the simple rule's, and whether Ctrl-C cut the search short."""

    best: Pass
    simple: Pass
    interrupted: bool


def plan_days(work: Work, search: Search, first: Collection[str] = ()) -> Choice:
    """The best pass within the limits, which are for all days. The sites `first` are hurried."""
    policy = Policy(first_targets(work) | dict.fromkeys(first, 0))
    simple = run_pass(work, policy, Search(solver=SIMPLE_RULE), SIMPLE_RULE, work.days)
    if search.solver == SIMPLE_RULE or simple.interrupted:
        return Choice(simple, simple, simple.interrupted)
    load_plugin("solvers", "solver", search.solver)  # Compiling takes none of the search's time.
    if search.time_limit is None and search.iterations is None:
        seconds = _SECONDS_PER_JOB * len(work.scenario.sites)
        search = replace(search, time_limit=min(max(seconds, _LEAST_SECONDS), _MOST_SECONDS))
    began, tried = time.perf_counter(), [(simple, policy)]

    def best_of(passes: list[tuple[Pass, Policy]]) -> tuple[Pass, Policy]:
        return min(passes, key=lambda each: _standing(each[0], simple))

    def run(limits: Search, label: str) -> Pass:
        days = max(tried[-1][0].days, default=0) + 1
        return run_pass(work, policy, limits, f"{search.solver}{label}", days)

    for _ in range(_REHEARSALS if work.days > 1 else 0):
        rehearsal = run(_scaled(search, _REHEARSAL_SHARE), ", rehearsal")
        if rehearsal.interrupted:
            return Choice(best_of(tried)[0], simple, True)
        tried.append((rehearsal, policy))
        policy, before = _learned(policy, rehearsal, simple), policy
        if policy == before:
            break
    if tried[1:] and not best_of(tried[1:])[0].missed:
        policy = best_of(tried[1:])[1]
    if search.time_limit is not None:
        search = replace(
            search, time_limit=max(0.0, began + search.time_limit - time.perf_counter())
        )
    final = run(search, "")
    complete = tried if final.interrupted else [(final, policy), *tried]
    return Choice(best_of(complete)[0], simple, final.interrupted)


def _scaled(search: Search, share: float) -> Search:
    return replace(
        search,
        time_limit=search.time_limit and share * search.time_limit,
        iterations=search.iterations and max(1, round(share * search.iterations)),
    )


def _learned(policy: Policy, rehearsal: Pass, simple: Pass) -> Policy:
    """Hurry what was missed, at least to the simple rule's day. If work is left, go by area."""
    work, targets = rehearsal.work, dict(policy.targets)
    for site in rehearsal.missed:
        day = min(targets.get(site, work.days - 1), work.days - 1) - 1
        if site not in simple.missed:
            day = min(day, simple.day_of(site))
        targets[site] = max(day, work.first_day(site))
    last_day = rehearsal.days.get(work.days - 1)
    metrics = last_day and last_day.result.metrics
    full = bool(rehearsal.left and metrics and metrics.makespan > 0.9 * work.horizon)
    return Policy(targets, all_fits=policy.all_fits and not full)


def _standing(each: Pass, simple: Pass) -> tuple[object, ...]:
    """Lower is better: the simple rule's deadlines, all deadlines, the area, the finish."""
    done = each.done("area") or each.done("demand")
    return bool(each.missed - simple.missed), len(each.missed_jobs), -round(done, 6), each.end
