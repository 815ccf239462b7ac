"""One run of one solver, judged by the simulator."""

import inspect
import logging
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from farmsim._experiments.plugins import installed, load_plugin
from farmsim._model.errors import InputError
from farmsim._model.files import PathLike, as_scenario
from farmsim._model.impossible import why_impossible
from farmsim._model.noise import Noise, as_noise
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._model.solving import Answer, Options, Progress, Result, Solver, Status, cores
from farmsim._sim.replay import simulate

_log = logging.getLogger("farmsim")

_SOLVER_SHARE = 0.2
"""With `bound`, the share of the time limit that the solver gets."""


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
    Ctrl-C it returns its best plan so far. `threads` defaults to all cores. `bound` spends four
    fifths of the time limit on a certified lower bound. `params` are the solver's own settings.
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
        options = replace(options, time_limit=_SOLVER_SHARE * time_limit)
    if options.noise and isinstance(solver, str) and solver in installed("noisy_solvers"):
        run = load_plugin("noisy_solvers", "solver", solver)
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
    if certify and result.status in ("feasible", "unknown") and not result.interrupted:
        left = None if time_limit is None else max(0.0, began + time_limit - time.perf_counter())
        proof = certify(scenario, replace(options, time_limit=left, params={}), result.value)
        if math.isfinite(lower := proof.bound):
            proven = result.value is not None and _close(lower, result.value)
            result = judge(scenario, name, replace(answer, bound=lower, proven=proven))
            report(result.value, result.bound)
        result = replace(result, interrupted=proof.interrupted)
    return replace(result, seconds=time.perf_counter() - began, history=tuple(history))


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
        value = getattr(outcome.metrics, scenario.objective)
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
