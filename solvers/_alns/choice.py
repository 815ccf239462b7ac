"""Choosing operators and keeping their scores: by gain per unit of work, or as the paper does."""

import math

from farmsim._model.jit import inlined, kernel
from solvers._alns.accept import ACCEPTED, IMPROVED, NEW_BEST
from solvers._alns.chance import uniform
from solvers._alns.destroy import RANDOM
from solvers._alns.moves import TWO_OPT
from solvers._alns.repair import BLINKING
from solvers._alns.state import Array, Record, Search

OPERATORS = (
    *("strings", "random", "waiting", "long_distance", "worst_order", "historical", "route"),
    *("zone", "proximity", "refill_position", "blinking", "greedy", "regret"),
    *("two_opt", "relocate", "swap", "turn", "remark"),
)
"""Names by index: ten destroy operators, three repair operators, then the moves."""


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


@kernel
def most_owed(operators: Array, repairs: bool) -> int:
    """The operator that has had the least work for its share, among the repairs or the rest."""
    chosen, least = 0, math.inf
    for i in range(len(operators)):
        operator = operators[i]
        if (BLINKING <= i < TWO_OPT) == repairs and operator.recent < least * operator.share:
            chosen, least = i, operator.recent / operator.share
    return chosen


@kernel
def roulette(status: Record, operators: Array) -> int:
    """One of the paper's nine destroy operators, drawn by weight."""
    total = 0.0
    for i in range(RANDOM, BLINKING):
        total += operators[i].share
    ball = uniform(status) * total
    for i in range(RANDOM, BLINKING):
        ball -= operators[i].share
        if ball < 0:
            return i
    return RANDOM


@kernel
def score_as_published(s: Search, chosen: int, verdict: int) -> None:
    """The end of an iteration of the paper's Algorithm 1: score, cool, and count stagnation."""
    status, control, operator = s.status, s.control, s.operators[chosen]
    operator.uses += 1
    if verdict >= IMPROVED:
        operator.score += control.score_best if verdict == NEW_BEST else control.score_better
    else:
        operator.score += control.score_accepted if verdict else control.score_rejected
    control.temperature *= control.cooling
    status.stale = 0 if verdict == NEW_BEST else status.stale + 1
    if status.iterations % control.segment == 0:
        for i in range(RANDOM, BLINKING):
            operator = s.operators[i]
            if operator.uses:
                mean = operator.score / operator.uses
                operator.share += (1 - control.smoothing) * (mean - operator.share)
                operator.score = operator.uses = 0.0
