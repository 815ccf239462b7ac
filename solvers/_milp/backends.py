"""Choosing between HiGHS and Gurobi, and running a program on one."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, Literal

import numpy as np

from farmsim import InputError
from solvers._milp import processes
from solvers._milp.instance import LARGEST
from solvers._milp.worker import Job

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

    def minimise(self, job: Job, deadline: float, receive: Callable[[str, Any], None]) -> None:
        """Search until the deadline, and pass on each "solution" and "bound" that is found.

        A program with numbers too large for the tolerances is searched too, but gives no bound.
        """
        numbers = np.concatenate([job[key] for key in ("cost", "upper", "low", "high", "value")])
        trusted = np.abs(numbers[np.isfinite(numbers)]).max() <= LARGEST

        def sift(kind: str, content: Any) -> None:
            if trusted or kind == "solution":
                receive(kind, content)

        try:
            processes.run({**job, "task": self.name}, deadline, sift)
        except processes.WorkerError as error:
            if trusted:
                _log.warning("%s stopped early: %s", self.label, error)


def choose(name: BackendName, size: Callable[[], int], deadline: float) -> Backend:
    """The back end for a model with at most `size()` rows or columns."""
    if name == "highs":
        return Backend("highs")
    if find_spec("gurobipy") is None:
        reason, cure = "Gurobi is not installed", "install it with pip install gurobipy"
    else:
        # Asked for by name, Gurobi is never swapped for HiGHS just because time is short.
        wait = deadline if name == "auto" else time.perf_counter() + _LICENCE_SECONDS
        admitted, reason = _licensed_size(wait)
        cure = "get a full Gurobi licence"
        if "expired" in reason:
            cure = "renew the licence that comes with gurobipy: pip install --upgrade gurobipy"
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
    return Backend("highs", reason=f"{reason}; {cure}" if "expired" in reason else reason)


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
