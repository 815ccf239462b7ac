"""A certified bound for a plan that any solver has made."""

import math
import time
from contextlib import suppress
from dataclasses import replace

from farmsim import InputError, Scenario
from farmsim.toolkit import RULES, Answer, Options, knows
from solvers._milp import processes
from solvers._milp.instance import Instance, check_supported
from solvers._milp.proof import MAX_SITES, Proof, prove
from solvers._milp.search import Search
from solvers._milp.workload.passes import MAX_ROUTED_SITES, Passes
from solvers._milp.workload.routing import Routing

DEFAULT_SECONDS = 10.0
_WORKLOAD_SHARE = 0.2
"""Of the time, on a day that the MILP could prove."""
_NEGLIGIBLE = 0.01
_CLEARLY_APART = 2e-6
"""A share of the value. `solve` takes a bound within half of it as a proof."""


@knows(*RULES)
def lower_bound(scenario: Scenario, options: Options, upper: float | None) -> Answer:
    """An answer with no plan, whose `bound` no feasible plan's value is below.

    `upper` is the value of a feasible plan, if one is known. It lets the search drop arcs, and it
    comes back unchanged if that plan is proven optimal. Ctrl-C returns the bound so far.
    """
    seconds = DEFAULT_SECONDS if options.time_limit is None else options.time_limit
    began, bounds = time.perf_counter(), [0.0]
    value = math.inf if upper is None else upper

    def report(bound: float | None) -> None:
        bounds.append(_no_false_proof(bound or 0.0, value))
        options.report(upper, max(bounds))

    staged, interrupted = _has_stages(scenario, options), False
    share = _WORKLOAD_SHARE if staged and len(scenario.sites) <= MAX_SITES else 1
    try:
        passes = Passes(scenario, value, report)
        passes.count(began + max(seconds, 1.0))
        Routing(passes, began + seconds * share).tighten()
        if staged and passes.bound < value and time.perf_counter() < began + seconds:
            own = replace(options, report=lambda _, bound: report(bound))
            interrupted = _stages(scenario, own, value, began + seconds)
    except KeyboardInterrupt:
        interrupted = True
    return Answer(plan=None, bound=max(bounds), interrupted=interrupted)


def _no_false_proof(bound: float, value: float) -> float:
    """Keep a bound from passing for a proof where a huge skip cost or leg dwarfs a real gap."""
    return bound if value - bound <= _NEGLIGIBLE else min(bound, value * (1 - _CLEARLY_APART))


def _has_stages(scenario: Scenario, options: Options) -> bool:
    with suppress(InputError):
        check_supported(scenario, options)
        return 0 < len(scenario.sites) <= MAX_ROUTED_SITES
    return False


def _stages(scenario: Scenario, options: Options, upper: float, deadline: float) -> bool:
    """Run the MILP's stages, which report their bounds. Return whether Ctrl-C stopped them."""
    instance = Instance(scenario)
    search = Search(instance, options, deadline, value=upper / instance.time_unit)
    try:
        search.raise_bound(instance.bound)
        if instance.sites > MAX_SITES:
            prove(search, Proof.relax)
        else:
            processes.prepare()
            prove(search, Proof.relax, Proof.route, Proof.close)
    except KeyboardInterrupt:
        search.interrupted = True
    search.report()
    return search.interrupted
