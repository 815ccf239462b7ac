"""Which steps can still lead to cheap enough routes, by Held and Karp's bound on the rest.

The routes over the sites that are left are a spanning tree with the depot, one more depot edge per
route yet to begin, and the sprayer's next step. Tolls on the nodes push each degree to its due.

Costs are whole numbers, rounded down. An edge is packed into 32 bits as (cost, tail, head), so
that a step of Prim's algorithm is a few vector instructions.
"""

from typing import NamedTuple

import numpy as np

from farmsim.toolkit.compiled import Array, entry, inlined, kernel

LANES = 64
LONGEST = 2**16
"""What the longest edge that may be used is scaled to."""
CLOSED = 4 * LONGEST
GO_ON, GO_HOME = range(2)
_NODE_BITS = 6
_SHIFT = 2 * _NODE_BITS
_MOST_TOLL = 2 * LONGEST - 1
_TAKEN = 2**31 - 1


class Scratch(NamedTuple):
    """Working arrays, by node. `sites` lists those that are left."""

    sites: Array
    key: Array
    floor: Array
    shifted: Array
    excess: Array
    ends: Array


def scratch() -> Scratch:
    """Room for one call at a time."""
    return Scratch(*(np.zeros(LANES, np.int32) for _ in Scratch._fields))


def packed(costs: Array) -> Array:
    """A square matrix of whole costs, none beyond `CLOSED`, as edges."""
    full, lane = np.full((LANES, LANES), CLOSED), np.arange(LANES)
    full[: len(costs), : len(costs)] = costs
    return ((full << _SHIFT) + (lane[:, None] << _NODE_BITS) + lane).astype(np.int32)


@inlined
def _relink(row: Array, toll: int, key: Array, shifted: Array, floor: Array) -> int:
    """Offer each node outside the tree its edge in `row`, and return the cheapest on offer."""
    best = np.int32(_TAKEN)
    for node in range(LANES):
        offer = max(min(key[node], np.int32(row[node] + shifted[node] + toll)), floor[node])
        key[node] = offer
        best = min(best, offer)
    return int(best)


@kernel
def _span(edges: Array, tolls: Array, count: int, first: int, work: Scratch) -> int:
    """The cheapest tree, less two tolls a site. Only sites above `first` may touch the depot."""
    sites, key, floor, shifted, excess, _ = work
    for node in range(LANES):
        floor[node] = _TAKEN
    length = excess[0] = 0
    for site in sites[:count]:
        floor[site], shifted[site], excess[site] = -_TAKEN, tolls[site] << _SHIFT, -2
        key[site] = (CLOSED << _SHIFT) + site if site <= first else edges[0, site]
        key[site] += (tolls[0] + tolls[site]) << _SHIFT
        length -= 2 * tolls[site]
    node, toll = LANES - 1, _MOST_TOLL << _SHIFT  # A lane with no edge, for the first turn.
    for _turn in range(count):
        edge = _relink(edges[node], toll, key, shifted, floor)
        node = edge & (LANES - 1)
        length += edge >> _SHIFT
        excess[node] += 1
        excess[edge >> _NODE_BITS & (LANES - 1)] += 1
        floor[node], toll = _TAKEN, shifted[node]
    return length


@inlined
def _nearest(row: Array, tolls: Array, sites: Array, among: int) -> tuple[int, int]:
    """The cheapest site in the bit set `among`, and its cost."""
    best, least = LANES - 1, 4 * CLOSED
    for site in sites:
        cost = (row[site] >> _SHIFT) + tolls[site]
        if among >> site & 1 and cost < least:
            best, least = site, cost
    return best, least


@kernel
def _weigh(
    edges: Array,
    tolls: Array,
    count: int,
    at: int,
    first: int,
    steps: int,
    room: Array,
    work: Scratch,
) -> tuple[int, float]:
    """Drop the `steps` that one tree rules out. Return the rest, and the most room to spare.

    `work.excess` gets the degrees' excess in the case that has this room.
    """
    sites, excess, ends = work.sites[:count], work.excess, work.ends
    length = _span(edges, tolls, count, first, work)
    onward, step = _nearest(edges[at], tolls, sites, steps)
    home = edges[at, 0] >> _SHIFT if at else 0
    spare_on = spare_home = -np.inf
    routes_on = routes_home = 0
    free = -1 << first + 1
    for routes in range(room.shape[1]):
        if routes:
            ends[routes], cost = _nearest(edges[0], tolls, sites, free)
            free &= ~(1 << ends[routes])
            length += cost - tolls[0]
        if room[GO_ON, routes] - length + tolls[0] > spare_on:
            spare_on, routes_on = room[GO_ON, routes] - length + tolls[0], routes
        if steps & 1 and room[GO_HOME, routes] - length - home > spare_home:
            spare_home, routes_home = room[GO_HOME, routes] - length - home, routes
    if at:
        for site in sites:
            if (edges[at, site] >> _SHIFT) + tolls[site] > spare_on:
                steps &= ~(1 << site)
    if spare_home < 0:
        steps &= ~1
    going_on = spare_on - step > spare_home
    routes = routes_on if going_on else routes_home
    excess[onward] += going_on
    excess[0] -= routes + going_on
    for route in range(routes):
        excess[ends[route + 1]] += 1
    return steps, max(spare_on - step, spare_home)


@inlined
def _adjust(tolls: Array, count: int, rise: float, work: Scratch) -> bool:
    """Move the tolls to gain about `rise`. False if every degree is right already."""
    excess = work.excess
    norm = excess[0] ** 2
    for site in work.sites[:count]:
        norm += excess[site] ** 2
    size = int(rise / max(1, norm))
    tolls[0] = max(-_MOST_TOLL, min(_MOST_TOLL, tolls[0] + size * excess[0]))
    for site in work.sites[:count]:
        tolls[site] = max(-_MOST_TOLL, min(_MOST_TOLL, tolls[site] + size * excess[site]))
    return bool(norm)


@entry
def sift(
    edges: Array,
    states: Array,
    rooms: Array,
    tolls: Array,
    steps: Array,
    pace: Array,
    work: Scratch,
) -> None:
    """Drop from each state's bit set of `steps` those that need more than its room.

    `rooms[state, GO_ON or GO_HOME, routes]` is the most travel that may follow if so many routes
    are yet to begin. A sprayer at the depot has only the step 0, which stands for all.
    `pace` holds, for each turn of the tolls, the most that it aims to gain.
    """
    for each in range(len(states)):
        state, count = states[each], 0
        for site in range(1, LANES - 1):
            work.sites[count] = site
            count += state.left >> site & 1
        for most in pace:
            if not (steps[each] and count):
                break
            steps[each], spare = _weigh(
                edges, tolls[each], count, state.at, state.first, steps[each], rooms[each], work
            )
            if steps[each] and not _adjust(
                tolls[each], count, min(most, 2 * spare + most / 2), work
            ):
                break
