"""What `alns` does when it is given noise: minimise the mean cost over sampled days.

Importing this module loads or compiles the kernels, so that neither counts against a time limit.
"""

import math
import time
from dataclasses import dataclass, replace

from farmsim._experiments.noisy_reserve import with_reserve
from farmsim._experiments.solve import solve as run_solver
from farmsim._model.errors import InputError
from farmsim._model.generator import generate
from farmsim._model.noise import Noise
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._model.solving import Answer, Options
from farmsim._sim.replay import simulate
from solvers._params import read_params
from solvers._robust.search import Budget, Effort, Search

_FULL = Effort(chains=6, search_days=48, judge_days=4096, hot=0.5, cold=0.06)
_LARGE = Effort(chains=2, search_days=32, judge_days=256, hot=0.03, cold=0.005)
_QUICK = Effort(chains=1, search_days=32, judge_days=256, hot=0.1, cold=0.02)
_LARGE_FROM = 200  # sites

_RESERVES = (0.0, 0.5, 0.75, 1.0, 0.25)
"""The seeds' tank reserves, in coefficients of variation of a site's demand."""
_CHEAP_CANDIDATES = 5  # in each seed's run, for each candidate of the noisy search
_SEEDING_SHARE = 0.35  # of a time limit
_CANDIDATES_PER_SITE, _MOST_CANDIDATES = 12_000, 1_000_000  # with neither limit


@dataclass(frozen=True)
class Settings:
    """`overtime_weight` is the cost of a time unit of overtime, in units of the objective."""

    overtime_weight: float = 1.0

    def __post_init__(self) -> None:
        if not 0 <= self.overtime_weight <= 1e9:
            raise ValueError("overtime_weight must be from 0 to 1e9")


def solve(scenario: Scenario, options: Options) -> Answer:
    """Minimise the mean of the objective plus weighted overtime, under the recourse rule.

    The plan is feasible on the day without noise, if any such plan is found. The `replan` policy
    passes the plan in force as the setting `carry_on`; that plan is then the only seed, and the
    answer need only be better than it on noisy days.
    """
    params = dict(options.params)
    carry_on = params.pop("carry_on", None)
    if not isinstance(carry_on, Plan | None):
        raise InputError('alns with noise has no setting "carry_on"; choose from overtime_weight')
    sites = len(scenario.sites)
    began = time.perf_counter()
    search = Search(
        scenario,
        options.noise,
        _QUICK if carry_on else _LARGE if sites >= _LARGE_FROM else _FULL,
        seed=options.seed,
        overtime_weight=read_params(Settings, params, "alns with noise").overtime_weight,
        on_time=not carry_on,
    )
    if options.time_limit is None and options.iterations is None:
        options = replace(options, iterations=min(_CANDIDATES_PER_SITE * sites, _MOST_CANDIDATES))
    budget = Budget(
        math.inf if options.iterations is None else options.iterations,
        math.inf if options.time_limit is None else began + options.time_limit,
    )

    def report() -> None:
        if not search.rank[0] and search.rank[1] < math.inf:
            options.report(search.rank[1], None)

    fallback, interrupted = None, False
    try:
        if carry_on:
            search.add_seed(carry_on, 0.0)
        else:
            fallback = _seed(search, scenario, options, budget.deadline)
        if search.seeds and sites:
            report()
            search.run(budget, options.threads, report)
    except KeyboardInterrupt:
        interrupted = True
    stats = {"candidates": search.candidates, "seeds": len(search.seeds)}
    return Answer(plan=search.best or fallback, stats=stats, interrupted=interrupted)


def _seed(search: Search, scenario: Scenario, options: Options, deadline: float) -> Plan | None:
    """Offer the search a plan for each tank reserve. Return one that it could not use, if any."""
    reserves = _RESERVES[:3] if len(scenario.sites) >= _LARGE_FROM else _RESERVES
    share = 0.8 if len(scenario.sites) >= _LARGE_FROM else _SEEDING_SHARE
    limit = None if options.time_limit is None else share * options.time_limit / len(reserves)
    unusable = None
    for i, reserve in enumerate(reserves):
        if i and time.perf_counter() > deadline:
            break
        result = run_solver(
            with_reserve(scenario, min(0.5, reserve * options.noise.demand)),
            time_limit=limit,
            iterations=options.iterations and min(2**62, _CHEAP_CANDIDATES * options.iterations),
            seed=(options.seed + i) % 2**62,
            threads=options.threads,
        )
        if result.plan:
            outcome = simulate(scenario, result.plan)
            if all(violation.kind == "overtime" for violation in outcome.violations):
                search.add_seed(result.plan, outcome.metrics.overtime)
            else:
                unusable = unusable or result.plan
        if result.interrupted:
            raise KeyboardInterrupt
    return unusable


Search(generate(2, 1), Noise(), _QUICK, seed=0, overtime_weight=1.0, on_time=True).compile()
