"""Add a destroy or a repair operator to `alns`, from a file of your own.

An operator is a function of one argument, the `search`, and returns nothing. It is compiled with
Numba, so it may use loops, `math`, most of NumPy and the functions here. `search.problem` is a
`farmsim.toolkit.Problem`, whose sites may be numbered in another order than the scenario's; nothing
else of `search` is public. A route is a ring of nodes: its sprayer's `head`, then its sites.

Pass operators as `params={"operators": [mine]}`, or as `--param operators=module:mine`.
"""

import math as _math
from collections.abc import Callable as _Callable
from typing import Any as _Any

import numba as _numba
import numpy as _np

from farmsim.toolkit import compiled as _compiled
from solvers._search import links as _links
from solvers._search import state as _state
from solvers._search.operators import destroy as _destroy
from solvers._search.operators import own as _own

__all__ = [
    "destroy",
    "following",
    "head",
    "insert",
    "insertion_cost",
    "random",
    "removal_size",
    "remove",
    "removed",
    "repair",
    "sprayer_of",
]

_DESTROY_SHARE, _REPAIR_SHARE = 5.0, 20.0


def destroy(function: _Callable[[_Any], None]) -> _Any:
    """Mark a function that calls `remove` on some sites."""
    return _own.as_operator(_state.DESTROY, _DESTROY_SHARE, function)


def repair(function: _Callable[[_Any], None]) -> _Any:
    """Mark a function that calls `insert` on the `removed` sites.

    An optional site that it does not insert is left out, and any other is inserted greedily.
    """
    return _own.as_operator(_state.REPAIR, _REPAIR_SHARE, function)


@_compiled.inlined
def random(search: _Any) -> float:
    """A number between 0 and 1, from the run's seed."""
    return _compiled.uniform(search.dice)


@_compiled.inlined
def removal_size(search: _Any) -> int:
    """How many sites the built-in operators would remove, drawn afresh."""
    return _destroy.removal_size(search)


@_compiled.inlined
def head(search: _Any, sprayer: int) -> int:
    """The node that stands for the start and the end of a sprayer's route."""
    return int(search.layout.facts.first_head + sprayer)


@_compiled.inlined
def sprayer_of(search: _Any, node: int) -> int:
    """The sprayer whose route has a node, or -1 if it is on none."""
    return int(search.links[node].sprayer) if 0 < node < len(search.links) else -1


@_compiled.inlined
def following(search: _Any, node: int) -> int:
    """The next node of a route, or -1 for a node that is on none."""
    return int(search.links[node].next) if sprayer_of(search, node) >= 0 else -1


@_compiled.inlined
def remove(search: _Any, site: int) -> None:
    """Take a site off its route or, if it is left out, offer it to the repair."""
    if 0 < site <= search.problem.day.sites:
        _links.take(search, site)


@_numba.njit  # type: ignore[untyped-decorator]
def removed(search: _Any) -> _Any:
    """An array of the sites that the destroy operator removed."""
    return _np.array([search.removed[i] for i in range(search.status.removed)], _np.int64)


@_compiled.inlined
def _may_insert(search: _Any, site: int, after: int) -> bool:
    sprayer = sprayer_of(search, after)
    if sprayer < 0 or not 0 < site <= search.problem.day.sites:
        return False
    is_removed = search.links[site].sprayer < 0 and search.links[site].touched > 0
    return bool(is_removed and search.problem.allowed[site, sprayer])


@_compiled.inlined
def insertion_cost(search: _Any, site: int, after: int) -> float:
    """What the search's cost gains at least if a removed site goes after a node.

    It is infinite where `insert` would do nothing.
    """
    if not _may_insert(search, site, after):
        return _math.inf
    return _links.added_cost(search, site, after, _links.detour(search, site, after))


@_compiled.inlined
def insert(search: _Any, site: int, after: int) -> None:
    """Put a removed site after a node of a route, if that sprayer may take it."""
    if _may_insert(search, site, after):
        _links.put(search, site, after)
