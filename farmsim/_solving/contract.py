"""The contract of a solver: one callable, scenario and options in, answer out."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Literal, TypeVar

from farmsim._files.formats import plan_to_dict
from farmsim._model.errors import InputError, suggest
from farmsim._model.noise import Noise
from farmsim._model.outcome import Metrics, Outcome, value_of
from farmsim._model.plan import Plan
from farmsim._model.rules import RULES
from farmsim._model.scenario import Objective, Scenario

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
MAX_THREADS = 256


def cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class Options:
    """What a solver is told besides the scenario, whose `objective` it minimises.

    With neither limit, a solver stops by itself. `params` holds settings of one solver's own.
    The solver calls `report(value, bound)` when its best feasible value or its bound changes.
    """

    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int = field(default_factory=cores)
    noise: Noise = field(default_factory=Noise)
    params: Mapping[str, Any] = field(default_factory=dict)
    report: Callable[[float | None, float | None], None] = lambda value, bound: None

    def __post_init__(self) -> None:
        if self.time_limit is not None and not 0 <= self.time_limit < math.inf:
            raise InputError(f"the time limit must be 0 seconds or more, not {self.time_limit}")
        for name, value, low, high in (
            ("iterations", self.iterations or 0, 0, 2**62),
            ("the seed", self.seed, 0, 2**62),
            ("threads", self.threads, 1, MAX_THREADS),
        ):
            if not isinstance(value, Integral) or not low <= int(value) <= high:
                top = "2^62" if high > MAX_THREADS else high
                raise InputError(f"{name} must be a whole number from {low} to {top}, not {value}")


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What a solver returns; a bare Plan will do too.

    `proven` claims that the plan is optimal or, with no plan, that none exists. `value` is the
    solver's own figure, which is only checked against the simulator's. `stats` must suit JSON.
    A solver that catches Ctrl-C returns its best plan with `interrupted` set.
    """

    plan: Plan | None
    value: float | None = None
    bound: float | None = None
    proven: bool = False
    message: str = ""
    stats: Mapping[str, Any] = field(default_factory=dict)
    interrupted: bool = False


Solver = Callable[[Scenario, Options], Answer | Plan]
_Function = TypeVar("_Function", bound=Callable[..., Any])


def knows(*rules: str) -> Callable[[_Function], _Function]:
    """Declare the rules of the working day that a solver knows, by their keys in `RULES`.

    A solver that declares nothing knows only the paper's day, and is given no other.
    """
    for rule in rules:
        if rule not in RULES:
            raise InputError(f'unknown rule "{rule}"; {suggest(str(rule), RULES)}')

    def declare(solver: _Function) -> _Function:
        solver.known_rules = frozenset(rules)  # type: ignore[attr-defined]
        return solver

    return declare


def known_rules(solver: Callable[..., Any]) -> frozenset[str]:
    """What a solver has declared. A wrapper that `functools.wraps` one inherits its rules."""
    return getattr(solver, "known_rules", frozenset())


@dataclass(frozen=True)
class Progress:
    """The best value and bound at a moment of a run."""

    seconds: float
    value: float | None
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class Result:
    """A solver's answer, judged by the simulator. `plan` and `outcome` are None together."""

    solver: str
    objective: Objective
    status: Status
    plan: Plan | None = field(repr=False)
    outcome: Outcome | None = field(repr=False)
    bound: float | None
    seconds: float
    message: str = ""
    stats: Mapping[str, Any] = field(default_factory=dict, repr=False)
    history: tuple[Progress, ...] = field(default=(), repr=False)
    interrupted: bool = False

    @property
    def feasible(self) -> bool:
        """Whether there is a plan that breaks no rule."""
        return self.outcome is not None and self.outcome.feasible

    @property
    def metrics(self) -> Metrics | None:
        """The plan's figures, feasible or not."""
        return self.outcome.metrics if self.outcome else None

    @property
    def value(self) -> float | None:
        """The objective plus the cost of the sites left out, for a feasible plan."""
        return value_of(self.metrics, self.objective) if self.metrics and self.feasible else None

    @property
    def gap(self) -> float | None:
        """(value - bound) / value: the largest share that a better plan could save."""
        if self.value is None or self.bound is None:
            return None
        return max(0.0, self.value - self.bound) / self.value if self.value else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The result as `solve --json` prints it."""
        verdict = {"feasible": False, "violations": [], "metrics": None}
        return {
            **(self.outcome.to_dict() if self.outcome else verdict),
            "solver": self.solver,
            "objective": self.objective,
            "status": self.status,
            "value": self.value,
            "bound": self.bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "message": self.message,
            "interrupted": self.interrupted,
            "stats": dict(self.stats),
            "plan": plan_to_dict(self.plan) if self.plan else None,
        }
