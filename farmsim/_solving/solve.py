"""One run of one solver, judged by the simulator."""

import inspect
import logging
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from farmsim._files.formats import PathLike, as_scenario
from farmsim._model.errors import InputError
from farmsim._model.fields import TOLERANCE
from farmsim._model.impossible import why_impossible
from farmsim._model.noise import Noise, as_noise
from farmsim._model.outcome import value_of
from farmsim._model.plan import Plan
from farmsim._model.rules import refuse_unknown_rules
from farmsim._model.scenario import Scenario
from farmsim._sim.replay import simulate
from farmsim._solving.contract import (
    Answer,
    Options,
    Progress,
    Result,
    Solver,
    Status,
    cores,
    known_rules,
)
from farmsim._solving.plugins import installed, load_plugin

_log = logging.getLogger("farmsim")

_EXACT_VOLUME = 1e9
_VOLUME_FAULTS = {"tank_dry", "tank_overfilled", "tanker_short", "reserve_used"}

_SOLVER_SHARE, _SOLVER_SHARE_OF_WHOLE_FIELDS = 0.2, 0.75
"""With `bound`, the share of the time limit that the solver gets. On whole fields the bound soon
settles, and a better plan closes more of the gap."""


def solve(
    scenario: Scenario | PathLike,
    solver: str | Solver = "alns",
    *,
    objective: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    noise: Noise | str | None = None,
    bound: bool = False,
    params: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Plan a day, and replay the plan in the simulator.

    `solver` is a name, "module:callable" or a callable. The clock starts once the solver is
    loaded and the distances are known. With neither limit the solver stops by itself, and on
    Ctrl-C it returns its best plan so far. `threads` defaults to all cores. `bound` spends a
    part of the time limit on a certified lower bound. `params` are the solver's own settings.
    """
    scenario = as_scenario(scenario, objective)
    history: list[Progress] = []

    def report(value: float | None, bound: float | None) -> None:
        history.append(Progress(time.perf_counter() - began, value, bound))
        if progress:
            progress(history[-1])

    options = Options(
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        threads=cores() if threads is None else threads,
        noise=as_noise(noise),
        params=dict(params or {}),
        report=report,
    )
    name = solver if isinstance(solver, str) else getattr(solver, "__name__", "solver")
    run = load_plugin("solvers", "solver", solver) if isinstance(solver, str) else solver
    _check_signature(run, name)
    certify = load_plugin("bounds", "bound", "relaxation") if bound and name != "milp" else None
    if certify and (options.noise or scenario.underway):
        raise InputError("a bound is given only for a whole day without noise")
    if certify and time_limit is not None:
        whole = any(site.divisible for site in scenario.sites)
        share = _SOLVER_SHARE_OF_WHOLE_FIELDS if whole else _SOLVER_SHARE
        options = replace(options, time_limit=share * time_limit)
    if options.noise and isinstance(solver, str) and solver in installed("noisy_solvers"):
        run = load_plugin("noisy_solvers", "solver", solver)
    who = f'solver "{name}"' + (" with noise" if options.noise else "")
    refuse_unknown_rules(scenario, known_rules(run), who, 'use "alns" or "sectors"')
    if certify:
        refuse_unknown_rules(scenario, known_rules(certify), "the bound", "leave it out")
    reason = why_impossible(scenario)
    _ = reason or scenario.distances
    began = time.perf_counter()
    answer = Answer(plan=None, proven=True, message=reason) if reason else run(scenario, options)
    if isinstance(answer, Plan):
        answer = Answer(plan=answer)
    if not isinstance(answer, Answer):
        raise InputError(
            f'solver "{name}" returned {type(answer).__name__}, not a Plan or an Answer'
        )
    result = judge(scenario, name, answer)
    _refuse_lost_digits(scenario, answer, result)
    if certify and result.status in ("feasible", "unknown") and not result.interrupted:
        left = None if time_limit is None else max(0.0, began + time_limit - time.perf_counter())
        proof = certify(scenario, replace(options, time_limit=left, params={}), result.value)
        if math.isfinite(lower := proof.bound):
            proven = result.value is not None and _close(lower, result.value)
            result = judge(scenario, name, replace(answer, bound=lower, proven=proven))
            report(result.value, result.bound)
        result = replace(result, interrupted=proof.interrupted)
    return replace(result, seconds=time.perf_counter() - began, history=tuple(history))


def _refuse_lost_digits(scenario: Scenario, answer: Answer, result: Result) -> None:
    """Where rounding alone breaks a plan that its solver holds feasible, name the limit."""
    kinds = {each.kind for each in result.outcome.violations} if result.outcome else set()
    volume = sum(site.demand for site in scenario.sites)
    if kinds and kinds <= _VOLUME_FAULTS and answer.value is not None and volume > _EXACT_VOLUME:
        raise InputError(
            f"the sites need {volume:.3g} in all, but above {_EXACT_VOLUME:g} volumes cannot be "
            f"added to within the tolerance of {TOLERANCE:g}; give them in a larger unit"
        )


def _check_signature(run: Solver, name: str) -> None:
    try:
        inspect.signature(run).bind("scenario", "options")
    except TypeError as error:
        raise InputError(f'solver "{name}" must take (scenario, options): {error}') from None
    except ValueError:  # Compiled callables may not tell theirs.
        pass


def judge(scenario: Scenario, solver: str, answer: Answer) -> Result:
    """Replay an answer's plan. A claim that the simulator contradicts is dropped."""
    outcome = simulate(scenario, answer.plan) if answer.plan else None
    bound, message = answer.bound, answer.message
    status: Status = "infeasible" if answer.proven and not outcome else "unknown"
    if outcome and outcome.feasible:
        value = value_of(outcome.metrics, scenario.objective)
        status = "optimal" if answer.proven else "feasible"
        if answer.value is not None and not _close(answer.value, value):
            _log.warning("%s says %.9g, but the simulator finds %.9g", solver, answer.value, value)
            status = "feasible"
        if bound is not None and bound > value:
            if _close(bound, value):
                bound = value
            else:
                _log.warning("%s gives a bound of %.9g, above its own plan", solver, bound)
                bound, status = None, "feasible"
    elif status == "unknown" and not message:
        message = "no feasible plan was found, though one may exist"
    return Result(
        solver=solver,
        objective=scenario.objective,
        status=status,
        plan=answer.plan,
        outcome=outcome,
        bound=bound,
        seconds=0.0,
        message=message,
        stats=answer.stats,
        interrupted=answer.interrupted,
    )


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-5)
