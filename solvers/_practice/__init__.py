"""`practice`: route first, cluster second, as the paper's partner company plans its days."""

from solvers._practice.solver import solve

__all__ = ["solve"]
