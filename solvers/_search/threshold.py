"""Annealing's threshold. It is drawn before a candidate is scheduled, so a bound can reject."""

import math

from farmsim.toolkit.compiled import inlined, uniform
from solvers._search.state import Search

HOPELESS = 23.0
"""No threshold is more temperatures than this above the current cost: the dice have 32 bits."""


@inlined
def draw_limit(search: Search) -> float:
    """The most that a candidate may cost."""
    allowance = -search.control.temperature * math.log(uniform(search.dice))
    return float(search.figures[search.status.side].cost + allowance)
