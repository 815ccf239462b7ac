"""The process that makes runs. `isolation` starts it and reads its messages.

It reads pickled tasks from standard input. For each it writes any number of floats, the seconds
that it may take from then on, and then the run's record.
"""

import faulthandler
import logging
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from queue import SimpleQueue
from typing import IO

from farmsim._compare.runs import Record, failed, record_of
from farmsim._compare.task import Task
from farmsim._generate.kinds import generate
from farmsim._model.errors import InputError
from farmsim._model.rules import RULES
from farmsim._solving.contract import Result, Solver, knows
from farmsim._solving.plugins import installed, load_plugin
from farmsim._solving.solve import solve

LOADING_SECONDS = 600.0
IDLE_SECONDS = 120.0
_WARM_UP_SECONDS = 180.0
LONGEST_WAIT = 1e6

Allow = Callable[[float], None]


def _solver(task: Task) -> Solver:
    if (policy := task.method.policy) is None:
        return load_plugin("solvers", "solver", task.method.name)
    from farmsim._evaluate.actors import policy_plan

    if task.params:
        raise InputError(f"{task.method.name} is a policy, and has no settings")
    # The policy's environment refuses any rule that it does not know.
    return knows(*RULES)(lambda scenario, options: policy_plan(scenario, policy, options.seed))


def _warm_up(task: Task, solver: Solver) -> None:
    """Let an installed solver import and compile on a toy. Its real run will show any fault."""
    toy = replace(generate(9, 1), horizon=None, objective=task.case.scenario.objective)
    with suppress(Exception):
        solve(toy, solver, time_limit=0.05, threads=1, params=task.params)


@contextmanager
def _watching_numba(allow: Allow, patience: float) -> Iterator[list[bool]]:
    """Stop the hang clock while Numba compiles, and yield a list that fills if it does."""
    compiled: list[bool] = []
    if "numba" not in sys.modules:
        yield compiled
        return
    from numba.core import event

    class Pause(event.Listener):  # type: ignore[misc]
        depth = 0

        def on_start(self, _: object) -> None:
            self.depth += 1
            if self.depth == 1:
                compiled.append(True)
                allow(LOADING_SECONDS)

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if not self.depth:
                allow(patience)

    with event.install_listener("numba:compile", Pause()):
        yield compiled


def _attempt(task: Task, solver: Solver, allow: Allow) -> Result:
    allow(task.patience)
    return solve(task.case.scenario, solver, seed=task.seed, **task.options)


def _run(task: Task, allow: Allow, warm: set[str]) -> Record:
    name, began = task.method.name, time.perf_counter()
    try:
        allow(LOADING_SECONDS)
        solver, first = _solver(task), name not in warm
        warm.add(name)
        if first and (name in installed("solvers") or ":" not in name):
            with _watching_numba(allow, _WARM_UP_SECONDS):
                allow(_WARM_UP_SECONDS)
                _warm_up(task, solver)
        allow(LOADING_SECONDS)
        _ = task.case.scenario.distances
        began = time.perf_counter()
        with _watching_numba(allow, task.patience) as compiled:
            result = _attempt(task, solver, allow)
        if compiled and first:
            result = _attempt(task, solver, allow)
        return record_of(task, result)
    except InputError as error:
        return failed(task, "refused", str(error))
    except BaseException as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
        return failed(task, "crashed", cause, time.perf_counter() - began)


def _listen(source: IO[bytes], tasks: SimpleQueue[Task]) -> None:
    """Pass tasks on. The pipe closes when the parent dies, and then so does this process."""
    try:
        while True:
            tasks.put(pickle.load(source))
    finally:
        if hasattr(os, "killpg"):
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)


def main() -> None:
    """Serve tasks until the parent goes."""
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2, 1)
    log = logging.getLogger("farmsim")
    log.setLevel(logging.INFO)
    log.addHandler(logging.StreamHandler())
    tasks: SimpleQueue[Task] = SimpleQueue()
    threading.Thread(target=_listen, args=(source, tasks), daemon=True).start()

    def send(message: float | Record, seconds: float) -> None:
        # This watchdog needs no interpreter lock, so it also ends an orphan stuck in compiled code.
        faulthandler.dump_traceback_later(min(seconds, LONGEST_WAIT) + 10, exit=True, file=nowhere)
        sys.stdout.flush()
        sink.write(pickle.dumps(message))
        sink.flush()

    warm: set[str] = set()
    while True:
        send(_run(tasks.get(), lambda seconds: send(float(seconds), seconds), warm), IDLE_SECONDS)
