"""`sectors`: the day that a dispatcher plans without software."""

from solvers._sectors.solver import solve

__all__ = ["solve"]
