"""A certified bound for a plan that any solver has made."""

import logging
import math
import time
from dataclasses import replace

from farmsim._model.scenario import Scenario
from farmsim._model.solving import Answer, Options
from solvers._milp import processes
from solvers._milp.instance import check_supported, scaled
from solvers._milp.proof import MAX_SITES, Proof, simple_bound
from solvers._milp.search import Search

DEFAULT_SECONDS = 10.0
MAX_RELAXED_SITES = 1_200
"""Above this, one pass over all arcs takes too long for the time limit to hold."""


def lower_bound(scenario: Scenario, options: Options, upper: float | None) -> Answer:
    """An answer with no plan, whose `bound` no feasible plan's value is below.

    `upper` is the value of a feasible plan, if one is known. It lets the search drop arcs, and it
    comes back unchanged if that plan is proven optimal. Ctrl-C returns the bound so far.
    """
    seconds = DEFAULT_SECONDS if options.time_limit is None else options.time_limit
    deadline = time.perf_counter() + seconds
    check_supported(scenario, options)
    if not scenario.sites:
        return Answer(plan=None, bound=0.0)
    instance = scaled(scenario)
    bounds = [0.0]

    def report(_: float | None, bound: float | None) -> None:
        bounds.append(bound or 0.0)
        options.report(upper, max(bounds))

    value = math.inf if upper is None else upper / instance.time_unit
    search = Search(instance, replace(options, report=report), deadline, value=value)
    try:
        search.raise_bound(simple_bound(instance))
        if instance.sites > MAX_RELAXED_SITES:
            logging.getLogger("farmsim").info(
                "Above %s sites the bound counts only each site's shortest arc, so it is loose.",
                f"{MAX_RELAXED_SITES:,}",
            )
        elif not search.finished:
            _raise(search)
    except KeyboardInterrupt:
        search.interrupted = True
    search.report()
    return Answer(plan=None, bound=max(bounds), interrupted=search.interrupted)


def _raise(search: Search) -> None:
    small = search.instance.sites <= MAX_SITES
    if small:
        processes.prepare()
    proof = Proof(search)
    proof.relax()
    if small:
        proof.route()
        proof.close()
