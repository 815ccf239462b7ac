"""Changes to the routes. A tour's last entry is always a 0, and no move shifts it."""

import math

from farmsim._model.jit import inlined, kernel
from solvers._robust.data import Farm, Ints
from solvers._robust.dice import Dice, below, uniform

_MOST_REMOVED = 8
_BLINK = 0.05


@kernel
def _find(tour: Ints, node: int) -> int:
    position = 0
    while tour[position] != node:
        position += 1
    return position


@kernel
def _reverse(tour: Ints, first: int, end: int) -> None:
    for i in range((end - first) // 2):
        tour[first + i], tour[end - 1 - i] = tour[end - 1 - i], tour[first + i]


@kernel
def _swap_blocks(tour: Ints, first: int, first_end: int, second: int, end: int) -> None:
    """Exchange tour[first:first_end] and the later tour[second:end]; either may be empty."""
    _reverse(tour, first, first_end)
    _reverse(tour, first_end, second)
    _reverse(tour, second, end)
    _reverse(tour, first, end)


@kernel
def _bounds(tour: Ints, position: int) -> tuple[int, int]:
    """Where the route that holds a position begins, and where its closing 0 is."""
    first = end = position
    while first and tour[first - 1]:
        first -= 1
    while tour[end]:
        end += 1
    return first, end


@inlined
def _exchange_strings(tour: Ints, i: int, j: int, dice: Dice) -> None:
    """Exchange up to three sites from each position; with none from one, that is a relocation."""
    first_end = min(i + below(dice, 4), _bounds(tour, i)[1], j)
    end = min(j + below(dice, 4), _bounds(tour, j)[1])
    if uniform(dice) < 0.3:
        _reverse(tour, i, first_end)
    if uniform(dice) < 0.3:
        _reverse(tour, j, end)
    _swap_blocks(tour, i, first_end, j, end)


@inlined
def _exchange_tails(tour: Ints, i: int, j: int) -> None:
    """Between two routes, exchange what follows. Within one, go round the other way."""
    first, first_end = _bounds(tour, i)
    if j <= first_end:
        _reverse(tour, first, i)
        _reverse(tour, j, first_end)
    else:
        _swap_blocks(tour, i, first_end, j, _bounds(tour, j)[1])


@inlined
def _cheapest_place(farm: Farm, tour: Ints, length: int, node: int, dice: Dice) -> int:
    best, least, k, last = length - 1, math.inf, 0, farm.sprayers[0].node
    for position in range(length):
        after = tour[position]
        added = farm.distances[last, node] + farm.distances[node, after]
        added -= farm.distances[last, after]
        if added < least and uniform(dice) > _BLINK:
            best, least = position, added
        last = after
        if not after and position + 1 < length:
            k += 1
            last = farm.sprayers[k].node
    return best


@inlined
def _reinsert(farm: Farm, tour: Ints, centre: int, dice: Dice) -> None:
    """Take out the sites nearest to one, and put each back where it adds the least driving."""
    count = 1 + below(dice, min(_MOST_REMOVED, farm.near.shape[1]))
    size = len(tour)
    for i in range(count):
        position = _find(tour, farm.near[centre, i])
        _swap_blocks(tour, position, position + 1, position + 1, size)
    for length in range(size - count, size):
        pick = length + below(dice, size - length)
        tour[length], tour[pick] = tour[pick], tour[length]
        place = _cheapest_place(farm, tour, length, tour[length], dice)
        _swap_blocks(tour, place, length, length, length + 1)


@kernel
def change_routes(farm: Farm, tour: Ints, dice: Dice) -> None:
    """Make one random move, nearly always between two sites that are close together."""
    site = 1 + below(dice, farm.sites)
    i = _find(tour, site) + below(dice, 2)
    j = _find(tour, farm.near[site, below(dice, farm.near.shape[1])]) + below(dice, 2)
    if uniform(dice) < 0.1:
        j = below(dice, len(tour))
    i, j, pick = min(i, j), max(i, j), uniform(dice)
    if pick < 0.4:
        _exchange_strings(tour, i, j, dice)
    elif pick < 0.6:
        _reverse(tour, i, j)
    elif pick < 0.75:
        _exchange_tails(tour, i, j)
    elif pick < 0.77:
        first, end = _bounds(tour, i)
        _reverse(tour, first, end)
    else:
        _reinsert(farm, tour, site, dice)
