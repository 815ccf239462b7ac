"""Choosing between HiGHS and Gurobi, and running a program on one."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, Literal

from farmsim._model.errors import InputError
from farmsim._model.solving import Options
from farmsim._model.travel import Floats
from solvers._milp import processes
from solvers._milp.program import Program, Sum

BackendName = Literal["auto", "gurobi", "highs"]

_LICENCE_SECONDS = 30.0
_log = logging.getLogger("farmsim")
_licence: dict[str, Any] = {}


@dataclass(frozen=True)
class Backend:
    """A solver, the most rows and columns that it takes, and why it is the one in use."""

    name: Literal["gurobi", "highs"]
    size: float = math.inf
    reason: str = ""

    @property
    def label(self) -> str:
        return "Gurobi" if self.name == "gurobi" else "HiGHS"

    def minimise(
        self,
        program: Program,
        objective: Sum,
        options: Options,
        *,
        deadline: float,
        cutoff: float,
        proving: bool,
        on_solution: Callable[[Floats], None],
        on_bound: Callable[[float], None],
    ) -> None:
        """Search below `cutoff` until the deadline, passing on what is found.

        `proving` says that a better solution is unlikely, so heuristics would be wasted.
        """

        def receive(kind: str, content: Any) -> None:
            if kind == "solution":
                on_solution(content)
            else:
                on_bound(min(content, cutoff))

        if time.perf_counter() >= deadline:
            return
        job = {
            **program.arrays(objective),
            "task": self.name,
            "cutoff": cutoff,
            "proving": proving,
            "threads": options.threads,
            "seed": options.seed % 2_000_000_000,
        }
        try:
            processes.run(job, deadline, receive)
        except processes.WorkerError as error:
            _log.warning("%s stopped early: %s", self.label, error)


def choose(name: BackendName, size: Callable[[], int], deadline: float) -> Backend:
    """The back end for a model with at most `size()` rows or columns."""
    if name == "highs":
        return Backend("highs")
    if find_spec("gurobipy") is None:
        reason, cure = "Gurobi is not installed", 'install it with pip install "farmsim[gurobi]"'
    else:
        # Asked for by name, Gurobi is never swapped for HiGHS just because time is short.
        wait = deadline if name == "auto" else time.perf_counter() + _LICENCE_SECONDS
        admitted, reason = _licensed_size(wait)
        cure = "get a full Gurobi licence"
        if admitted == math.inf:
            return Backend("gurobi")
        if admitted:
            if (needed := size()) <= admitted:
                return Backend("gurobi", admitted)
            reason = (
                f"Gurobi's size-limited licence admits {admitted:,} variables or constraints, "
                f"and this model has {needed:,}"
            )
    if name == "gurobi":
        raise InputError(f"{reason}; use --backend highs, which needs no licence, or {cure}")
    return Backend("highs", reason=reason)


def _licensed_size(deadline: float) -> tuple[float, str]:
    """The size that the licence admits, or 0 and the reason."""
    if not _licence:
        try:
            size = processes.run({"task": "licence"}, deadline, lambda kind, content: None)
        except processes.WorkerError as error:
            _licence.update(size=0, reason=f"Gurobi cannot start ({error})")
        else:
            if size is None:
                return 0, "Gurobi did not start in time"
            _licence.update(size=size, reason="")
    return _licence["size"], _licence["reason"]
