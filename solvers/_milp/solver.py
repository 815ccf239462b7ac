"""The solver `milp`: a plan, and a proof of how far from the best it can be."""

import logging
import time
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from farmsim._model.atomic import check_writable
from farmsim._model.errors import InputError
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._model.solving import Answer, Options
from solvers._alns.solver import solve as alns
from solvers._milp import processes
from solvers._milp.backends import BackendName, choose
from solvers._milp.formulation import Formulation
from solvers._milp.instance import Instance, check_supported, scaled
from solvers._milp.plans import checked
from solvers._milp.proof import MAX_SITES, Proof, simple_bound
from solvers._milp.scope import open_scope
from solvers._milp.search import Search
from solvers._params import read_params

DEFAULT_SECONDS = 60.0
_WARM_SHARE = 0.25
_WARM_SECONDS_AT_30_SITES = 1.0
_LEAST_TIE_SECONDS = 2.0
_log = logging.getLogger("farmsim")


@dataclass(frozen=True)
class Settings:
    """The solver's `params`."""

    backend: BackendName = "auto"
    write_model: Path | None = None
    warm_start: bool = True


def solve(scenario: Scenario, options: Options) -> Answer:
    """Search until the plan is proven optimal, or for the time limit, by default a minute."""
    began = time.perf_counter()
    seconds = DEFAULT_SECONDS if options.time_limit is None else options.time_limit
    settings = read_params(Settings, options.params, "milp")
    _check(scenario, options, settings)
    if not scenario.sites:
        return Answer(plan=Plan(sprayers=()), value=0.0, bound=0.0, proven=True)
    search = Search(scaled(scenario), options, began + seconds)
    stats: dict[str, float] = {}
    try:
        _start(search, settings, seconds)
        proof = Proof(search)
        for stage in (proof.relax, proof.route, proof.schedule, proof.close):
            if not search.finished:
                stage()
        if search.proven:
            spent = stats["proof_seconds"] = time.perf_counter() - began
            proof.break_ties(max(_LEAST_TIE_SECONDS, spent / 2))
    except KeyboardInterrupt:
        search.interrupted = True
    return search.answer("the MILP has no solution: no routes and refills keep every rule", **stats)


def _check(scenario: Scenario, options: Options, settings: Settings) -> None:
    check_supported(scenario, options)
    if len(scenario.sites) > MAX_SITES:
        raise InputError(
            f"{len(scenario.sites):,} sites are too many for the MILP, whose limit is {MAX_SITES}; "
            "use --solver alns, with --bound for a certified gap"
        )
    if path := settings.write_model:
        if path.suffix not in (".lp", ".mps"):
            raise InputError(f"{path}: the model's file must end in .lp or .mps")
        if not scenario.sites:
            raise InputError(f"{path}: a scenario with no sites has no model to write")
        check_writable(path)


def _whole_model(instance: Instance) -> Formulation:
    return Formulation(instance, open_scope(instance, instance.latest))


def _start(search: Search, settings: Settings, seconds: float) -> None:
    """Write the model, choose the back end and find a first plan."""
    instance, scenario = search.instance, search.instance.scenario

    @cache
    def size() -> int:
        program = _whole_model(instance).program
        return max(program.width, program.height + 1)

    processes.prepare()
    search.raise_bound(simple_bound(instance))
    if settings.write_model:
        model = _whole_model(Instance(scenario))
        model.program.write(model.figures[scenario.objective], settings.write_model)
        _log.info("Saved the model to %s", settings.write_model)
    if settings.backend == "gurobi":
        choose("gurobi", size, search.deadline)  # A refusal should come before any search.
    if settings.warm_start:
        _warm_start(search, seconds)
    backend = search.backend = choose(settings.backend, size, search.deadline)
    _log.info("Solving with %s%s.", backend.label, backend.reason and f": {backend.reason}")


def _warm_start(search: Search, seconds: float) -> None:
    scenario, options = search.instance.scenario, search.options
    wanted = _WARM_SECONDS_AT_30_SITES * (search.instance.sites / 30) ** 2
    left = max(0.0, search.deadline - time.perf_counter())
    bound = search.bound * search.instance.time_unit
    answer = alns(
        scenario,
        replace(
            options,
            time_limit=min(wanted, _WARM_SHARE * seconds, left),
            params={},
            report=lambda value, _: options.report(value, bound),
        ),
    )
    if answer.plan:
        search.offer(checked(search.instance, answer.plan))
    if answer.interrupted:
        raise KeyboardInterrupt
