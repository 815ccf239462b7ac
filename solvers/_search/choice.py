"""Choosing the next operator: the one that has had the least work for its share."""

import math

from farmsim.toolkit.compiled import Array, Record, inlined, kernel
from solvers._search.state import ACCEPTED, NEW_BEST, REPAIR, Search

_BATCH = 3000
"""The work, roughly in nanoseconds, that one choice of operator is good for."""


@inlined
def credit(operator: Record, calls: int, verdict: int, gain: float, work: float) -> None:
    """Add to an operator's statistics."""
    operator.calls += calls
    operator.accepted += verdict >= ACCEPTED
    operator.improved += gain > 1e-9
    operator.new_best += verdict == NEW_BEST
    operator.gain += max(0.0, gain)
    operator.work += work
    operator.recent += work


@inlined
def _most_owed(operators: Array, repairs: bool) -> int:
    chosen, least = 0, math.inf
    for i in range(len(operators)):
        operator = operators[i]
        if (operator.kind == REPAIR) == repairs and operator.recent < least * operator.share:
            chosen, least = i, operator.recent / operator.share
    return chosen


@kernel
def choose_by_work(search: Search) -> None:
    """Choose an operator and a repair for the next batch of work."""
    status = search.status
    status.operator = _most_owed(search.operators, False)
    status.repairer = _most_owed(search.operators, True)
    status.batch_end = status.work + _BATCH
