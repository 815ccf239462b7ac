"""Two solvers at the same moment, a process each, so that both meet the same machine."""

import math
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context

import farmsim
import solvers

ORTOOLS = "peer_ortools:solve"
PYVRP = "peer_pyvrp:solve"


def _warm_up(*names: str) -> None:
    for name in names:
        solvers.solve(farmsim.generate(15, 2), name, time_limit=0.05, threads=1)


def two_workers(*names: str) -> ProcessPoolExecutor:
    """A pool whose processes have loaded the named solvers."""
    if ORTOOLS in names and not find_spec("ortools"):
        raise SystemExit("This needs OR-Tools, which farmsim does not install: pip install ortools")
    _warm_up(*names)  # Here first, so that the workers never both compile.
    # Spawned, because forking is not safe once a peer has started threads here.
    return ProcessPoolExecutor(2, get_context("spawn"), initializer=_warm_up, initargs=names)


def value_of(day: farmsim.Scenario, solver: str, seconds: float, seed: int, threads: int) -> float:
    """One run's value by the simulator; infinite if its plan is not feasible."""
    run = solvers.solve(day, solver, time_limit=seconds, seed=seed, threads=threads)
    return math.inf if run.value is None else run.value
