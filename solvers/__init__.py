"""Solvers for farmsim scenarios. The simulator replays every plan that they return."""

from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from farmsim.toolkit import Answer, Options, Progress, Result, solve

__all__ = ["Answer", "Options", "Progress", "Result", "schedule", "solve"]

if _TYPE_CHECKING:
    from solvers._milp.fixed_routes import schedule
else:

    def __getattr__(name: str) -> _Any:
        if name == "schedule":
            from solvers._milp.fixed_routes import schedule

            return schedule
        raise AttributeError(f"module 'solvers' has no attribute '{name}'")
