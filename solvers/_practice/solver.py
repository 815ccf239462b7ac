"""The three stages in turn, within the limits."""

import math
import time
from dataclasses import dataclass

from farmsim import InputError, Plan, Scenario
from farmsim.toolkit import Answer, Options, build_plan, read_params
from solvers._practice.chains import ChainSearch, share_out
from solvers._practice.farm import Budget, Farm
from solvers._practice.loads import LoadSearch
from solvers._practice.refills import serve

_ROUTING_SHARE = 0.7
_MOVES_PER_ITERATION = 20
_REPLAY_SECONDS_PER_SITE = 1e-4


@dataclass(frozen=True)
class _NoParams:
    """The baseline has nothing to tune."""


def solve(scenario: Scenario, options: Options) -> Answer:
    """Route tank loads, chain them into sprayer routes, then send the tankers where needed."""
    began = time.perf_counter()
    _check(scenario, options)
    if not scenario.sites:
        return Answer(plan=Plan(sprayers=()))
    farm, sites, interrupted = Farm(scenario), len(scenario.sites), False
    seconds = math.inf if options.time_limit is None else options.time_limit
    seconds -= min(seconds / 2, _REPLAY_SECONDS_PER_SITE * sites)
    by_clock = options.iterations is None and options.time_limit is not None
    steps: float = math.inf if by_clock else min(max(600, 10 * sites), 10_000)
    if options.iterations is not None:
        steps = options.iterations
    routing = LoadSearch(farm, options.seed)
    try:
        routing.run(Budget(steps, began + _ROUTING_SHARE * seconds))
    except KeyboardInterrupt:
        interrupted = True
    loads = share_out(farm, routing.loads)
    chaining = ChainSearch(farm, loads, options.seed)
    moves = min(200 * len(loads) ** 2, _MOVES_PER_ITERATION * steps)
    try:
        _report(chaining, options)
        if not interrupted:
            budget = Budget(moves, began + seconds)
            chaining.run(budget, by_clock, lambda: _report(chaining, options))
    except KeyboardInterrupt:
        interrupted = True
    service, routes = serve(farm, chaining.best), [route.nodes for route in chaining.best]
    return Answer(
        plan=build_plan(scenario, routes, service.refills, service.starts),
        value=_value(chaining),
        message=_message(chaining),
        stats={"loads": len(loads), "iterations": routing.steps, "chain_moves": chaining.steps},
        interrupted=interrupted,
    )


def _check(scenario: Scenario, options: Options) -> None:
    read_params(_NoParams, options.params, "practice")
    if scenario.underway:
        raise InputError("practice plans whole days, and this one is underway; use alns")
    if options.noise:
        raise InputError("practice does not plan for noise; leave the noise out or use alns")


def _value(search: ChainSearch) -> float | None:
    """The objective's value for the best chains, if they are feasible."""
    farm, score = search.farm, search.score
    if score.short or score.overtime:
        return None
    return score.total if farm.objective == "total" else score.aim


def _report(search: ChainSearch, options: Options) -> None:
    # The plan with less travel may wait longer, so the reported total can rise.
    if (value := _value(search)) is not None:
        options.report(value, None)


def _message(search: ChainSearch) -> str:
    if search.score.short:
        return "practice found no loads that the tanks can supply, though a plan may exist"
    if search.score.overtime:
        return f"the practice plan ends {search.score.overtime:,.2f} after the horizon"
    return ""
