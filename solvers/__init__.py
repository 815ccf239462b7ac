"""Solvers for farmsim scenarios. The simulator replays every plan that they return."""

from farmsim._experiments.solve import solve
from farmsim._model.solving import Answer, Options, Progress, Result

__all__ = ["Answer", "Options", "Progress", "Result", "solve"]
