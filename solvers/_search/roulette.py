"""The paper's way to choose operators: a roulette wheel, whose weights follow their scores."""

from typing import NamedTuple

from farmsim.toolkit.compiled import (
    Array,
    Record,
    inlined,
    kernel,
    record,
    record_type,
    records,
    uniform,
)
from solvers._search.operators.destroy import update_history
from solvers._search.state import DESTROY, IMPROVED, NEW_BEST, REPAIR, Search

_BOOK = record_type(
    "score_best score_better score_accepted score_rejected smoothing cooling",
    "segment patience stale",
)


class Scores(NamedTuple):
    """The settings, with the iterations since a new best; and each operator's present segment."""

    book: Record
    operators: Array


def new_scores(search: Search) -> Scores:
    """A blank score sheet."""
    return Scores(record(_BOOK), records(len(search.operators), record_type("score uses")))


@inlined
def _draw(search: Search, kind: int) -> int:
    """An operator of a kind, with a chance in proportion to its weight."""
    total, chosen = 0.0, 0
    for i in range(len(search.operators)):
        if search.operators[i].kind == kind:
            total += search.operators[i].share
            if uniform(search.dice) * total <= search.operators[i].share:
                chosen = i
    return chosen


@kernel
def spin(search: Search) -> None:
    """Draw a destroy operator and a repair. The repairs' weights stay equal."""
    search.status.operator = _draw(search, DESTROY)
    search.status.repairer = _draw(search, REPAIR)


@kernel
def score_and_cool(search: Search, scores: Scores) -> None:
    """End an iteration of the paper's Algorithm 1. Python takes over at a new best or a stall."""
    status, book, tally = search.status, scores.book, scores.operators[search.status.operator]
    update_history(search)
    tally.uses += 1
    if status.verdict >= IMPROVED:
        tally.score += book.score_best if status.verdict == NEW_BEST else book.score_better
    else:
        tally.score += book.score_accepted if status.verdict else book.score_rejected
    search.control.temperature *= book.cooling
    book.stale = 0 if status.verdict == NEW_BEST else book.stale + 1
    status.pause = status.verdict == NEW_BEST or book.stale >= book.patience
    if status.iterations % book.segment == 0:
        for i in range(len(search.operators)):
            tally, operator = scores.operators[i], search.operators[i]
            if tally.uses:
                mean = tally.score / tally.uses
                operator.share += (1 - book.smoothing) * (mean - operator.share)
                tally.score = tally.uses = 0.0
