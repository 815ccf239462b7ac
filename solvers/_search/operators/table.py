"""The operators by name. A new one is a function and a row."""

from collections.abc import Callable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from farmsim import InputError
from solvers._search.operators import destroy, marks, moves, repair
from solvers._search.state import DESTROY, MOVE, REPAIR, Search


class Operator(NamedTuple):
    """`share` is its part of the work before that adapts; the repairs split the destroys' work.

    `needs` names what a day must have for it to be of use: "supplies" or "unlike" sprayers.
    """

    name: str
    kind: int
    function: Callable[[Search], None]
    share: float
    published: bool = False
    needs: str = ""


OPERATORS = (
    Operator("strings", DESTROY, destroy.strings, 22),
    Operator("random", DESTROY, destroy.random_sites, 0.2, published=True),
    Operator("waiting", DESTROY, destroy.waiting, 0.2, published=True, needs="supplies"),
    Operator("long_distance", DESTROY, destroy.long_distance, 0.2, published=True),
    Operator("worst_order", DESTROY, destroy.worst_order, 0.2, published=True),
    Operator("historical", DESTROY, destroy.historical, 0.2, published=True),
    Operator("route", DESTROY, destroy.whole_route, 1, published=True),
    Operator("zone", DESTROY, destroy.zone, 1, published=True),
    Operator("proximity", DESTROY, destroy.proximity, 0.5, published=True),
    Operator("refill_position", DESTROY, destroy.refill_sites, 0.2, True, needs="supplies"),
    Operator("blinking", REPAIR, repair.blinking, 90),
    Operator("greedy", REPAIR, repair.greedy, 2, published=True),
    Operator("regret", REPAIR, repair.regret, 8, published=True),
    Operator("two_opt", MOVE, moves.two_opt, 20),
    Operator("relocate", MOVE, moves.relocate, 14),
    Operator("swap", MOVE, moves.swap, 8),
    Operator("turn", MOVE, moves.turn, 3),
    Operator("trade", MOVE, moves.trade, 1, needs="unlike"),
    Operator("remark", MOVE, marks.change_marks, 10, needs="supplies"),
)


def names_left_out(without: str, operators: Sequence[Operator]) -> set[str]:
    """Read the setting `without`: names, separated by commas."""
    names = {name.strip() for name in without.split(",")} - {""}
    known = [each.name for each in operators]
    for name in sorted(names.difference(known)):
        near = get_close_matches(name, known, n=1)
        hint = f'did you mean "{near[0]}"?' if near else "choose from " + ", ".join(known)
        raise InputError(f'alns: unknown operator "{name}"; {hint}')
    if {each.kind == REPAIR for each in operators if each.name not in names} != {True, False}:
        raise InputError("alns: without must leave a repair operator and one other")
    return names
