"""The solver `milp`: a plan, and a proof of how far from the best it can be."""

import logging
import time
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

from farmsim import InputError, Plan, Scenario, toolkit
from farmsim.toolkit import Answer, Options, read_params
from solvers._milp import processes
from solvers._milp.backends import BackendName, choose
from solvers._milp.formulation import Formulation
from solvers._milp.instance import KNOWN_RULES, Instance, check_supported
from solvers._milp.plans import checked
from solvers._milp.proof import MAX_SITES, Proof, most_sites, prove
from solvers._milp.scope import open_scope
from solvers._milp.search import Search

DEFAULT_SECONDS = 60.0
_WARM_SHARE = 0.25
_WARM_SECONDS_AT_30_SITES = 1.0
_LEAST_TIE_SECONDS = 2.0
_log = logging.getLogger("farmsim")
_alns = entry_points(group="farmsim.solvers")["alns"].load()  # Now, before any clock starts.


@dataclass(frozen=True)
class MilpParams:
    """What `--param` may set."""

    backend: BackendName = "auto"
    write_model: Path | None = None
    warm_start: bool = True


@toolkit.knows(*KNOWN_RULES)
def solve(scenario: Scenario, options: Options) -> Answer:
    """Search until the plan is proven optimal, or for the time limit, by default a minute."""
    began = time.perf_counter()
    seconds = DEFAULT_SECONDS if options.time_limit is None else options.time_limit
    params = read_params(MilpParams, options.params, "milp")
    _check(scenario, options, params)
    if not scenario.sites:
        return Answer(plan=Plan(sprayers=()), value=0.0, bound=0.0, proven=True)
    search = Search(Instance(scenario), options, began + seconds)
    stats: dict[str, float] = {}
    try:
        _start(search, params, seconds)
        proof = prove(search, Proof.relax, Proof.route, Proof.close)
        if search.proven:
            spent = stats["proof_seconds"] = time.perf_counter() - began
            proof.break_ties(max(_LEAST_TIE_SECONDS, spent / 2))
    except KeyboardInterrupt:
        search.interrupted = True
    return search.answer("the MILP has no solution: no routes and refills keep every rule", **stats)


def _check(scenario: Scenario, options: Options, params: MilpParams) -> None:
    check_supported(scenario, options)
    if len(scenario.sites) > MAX_SITES:
        raise InputError(
            f"{len(scenario.sites):,} sites are too many for the MILP, whose limit is {MAX_SITES}; "
            "use --solver alns, with --bound for a certified gap"
        )
    if scenario.sites and len(scenario.sites) > (most := most_sites(day := Instance(scenario))):
        raise InputError(
            f"with {day.kinds} kinds of vehicle the MILP takes {most} sites, not "
            f"{len(scenario.sites)}; use --solver alns, with --bound for a certified gap"
        )
    if path := params.write_model:
        if path.suffix not in (".lp", ".mps"):
            raise InputError(f"{path}: the model's file must end in .lp or .mps")
        if not scenario.sites:
            raise InputError(f"{path}: a scenario with no sites has no model to write")


def _whole_model(instance: Instance) -> Formulation:
    return Formulation(instance, open_scope(instance, instance.latest))


def _start(search: Search, params: MilpParams, seconds: float) -> None:
    """Write the model, choose the back end and find a first plan."""
    instance, scenario = search.instance, search.instance.scenario

    @cache
    def size() -> int:
        program = _whole_model(instance).program
        return max(program.width, program.height + 1)

    processes.prepare()
    search.raise_bound(instance.bound)
    if params.write_model:
        model = _whole_model(Instance(scenario, plain=True))
        model.program.write(model.figures[scenario.objective], params.write_model)
        _log.info("Saved the model to %s", params.write_model)
    if params.backend == "gurobi":
        choose("gurobi", size, search.deadline)  # A refusal should come before any search.
    if params.warm_start:
        _warm_start(search, seconds)
    backend = search.backend = choose(params.backend, size, search.deadline)
    _log.info("Solving with %s%s.", backend.label, backend.reason and f": {backend.reason}")


def _warm_start(search: Search, seconds: float) -> None:
    scenario, options = search.instance.scenario, search.options
    wanted = _WARM_SECONDS_AT_30_SITES * (search.instance.sites / 30) ** 3
    left = max(0.0, search.deadline - time.perf_counter())
    bound = search.bound * search.instance.time_unit
    answer = toolkit.solve(
        scenario,
        _alns,
        time_limit=min(wanted, _WARM_SHARE * seconds, left),
        iterations=options.iterations,
        seed=options.seed,
        threads=options.threads,
        progress=lambda step: options.report(step.value, bound),
    )
    if answer.plan:
        search.offer(checked(search.instance, answer.plan))
    if answer.interrupted:
        raise KeyboardInterrupt
