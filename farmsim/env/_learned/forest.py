"""What the rest of the day looks like from here: a relaxation of the routes that are left.

The routes lead from the working sprayers through every open site to the depot. Without their last
legs they are a forest with a sprayer at each root, in which no site has more than two edges. The
cheapest forest ignores that limit, so as in Held and Karp's bound a site with too many edges is
made dearer and one with too few cheaper, for a few rounds. A site that ends up cheap is one that
is easily left stranded.
"""

from typing import NamedTuple

import numpy as np

from farmsim._kernel.jit import inlined, kernel
from farmsim._kernel.records import Array, record_type, records
from farmsim.env._learned.scene import NEVER, Scene, between, to_depot

MOST_SITES = 48
"""The forest spans this many of the nearest sites, so that a decision is quick on any farm."""

_ROUNDS, _FIRST_STEP, _DECAY, _MOMENTUM = 8, 0.35, 0.82, 0.3

NODE = record_type(
    "price home key excess first_degree next mine ends branch",
    "parent root degree size",
)
"""Means over the rounds: `next`, that the node hangs from the deciding sprayer itself; `mine`, that
it is in its tree; `ends`, that a route ends there; `branch`, the nodes that hang from it.
`home` is the distance to the depot, and `first_degree` the excess of edges before any pricing."""


class Forest(NamedTuple):
    """The nodes are the scene's first sites, then the deciding sprayer, then the others."""

    nodes: Array
    lengths: Array
    order: Array  # the sites, each after its parent


def new_forest(sprayers: int) -> Forest:
    """Room for this many sprayers."""
    size = MOST_SITES + sprayers
    return Forest(records(size, NODE), np.zeros((size, size)), np.zeros(size, np.int64))


@inlined
def _lay_out(scene: Scene, forest: Forest, sites: int) -> int:
    """Measure every edge, and return the number of nodes."""
    farm, lengths, size = scene.farms[0], forest.lengths, sites
    for i in range(sites):
        forest.nodes[i].home = to_depot(scene.sites[i])
        forest.order[i] = i
        for j in range(i + 1):
            lengths[i, j] = lengths[j, i] = between(scene.sites[i], scene.sites[j])
    for k in range(farm.sprayers):
        sprayer = scene.vehicles[(farm.turn + k) % farm.sprayers]
        if sprayer.working:
            forest.nodes[size].home = to_depot(sprayer)
            for j in range(sites):
                lengths[size, j] = between(sprayer, scene.sites[j])
            size += 1
    for i in range(size):
        node = forest.nodes[i]
        node.price = node.excess = node.next = node.mine = node.ends = node.branch = 0.0
        node.root = i
    return size


@inlined
def _span(forest: Forest, sites: int, size: int) -> None:
    """Prim's algorithm at the present prices. Up to step 0, it is the sprayers that join."""
    nodes, order = forest.nodes, forest.order
    for i in range(size):
        nodes[i].key, nodes[i].degree, nodes[i].size = NEVER, 0, 0
    for step in range(sites - size + 1, sites + 1):
        joined = max(0, step)
        last = order[step - 1] if step > 0 else sites - step
        if step > 0:
            nodes[last].root = nodes[nodes[last].parent].root
        lengths, price = forest.lengths[last], nodes[last].price
        best, least = joined, NEVER
        for place in range(joined, sites):
            node = nodes[order[place]]
            offer = lengths[order[place]] + price
            node.parent = last if offer < node.key else node.parent
            node.key = min(offer, node.key)
            best = place if node.key + node.price < least else best
            least = min(least, node.key + node.price)
        order[joined], order[best] = order[best], order[joined]


@inlined
def _end_routes(forest: Forest, sites: int, size: int) -> None:
    """Give each sprayer's last leg to the node for which it is cheapest."""
    nodes = forest.nodes
    for _ in range(size - sites):
        best, least = 0, NEVER
        for i in range(size):
            if nodes[i].degree == 0 and nodes[i].home + nodes[i].price < least:
                best, least = i, nodes[i].home + nodes[i].price
        nodes[best].degree = 1
        nodes[best].ends += 1 / _ROUNDS


@inlined
def _tally(forest: Forest, sites: int) -> float:
    """Add this round's forest to the degrees and the means, and return its length."""
    length = 0.0
    for place in range(sites - 1, -1, -1):
        i = forest.order[place]
        node = forest.nodes[i]
        parent = forest.nodes[node.parent]
        node.degree += 1
        parent.degree += 1
        parent.size += node.size + 1
        node.next += (node.parent == sites) / _ROUNDS
        node.mine += (node.root == sites) / _ROUNDS
        node.branch += node.size / _ROUNDS
        length += forest.lengths[node.parent, i]
    return length


@kernel
def grow(scene: Scene, forest: Forest, sites: int) -> float:
    """Price the first `sites` of the scene, and return the length of the last forest."""
    size, step, length = _lay_out(scene, forest, sites), _FIRST_STEP, 0.0
    for turn in range(_ROUNDS):
        _span(forest, sites, size)
        _end_routes(forest, sites, size)
        length = _tally(forest, sites)
        for i in range(size):
            node = forest.nodes[i]
            excess = node.degree - (2 if i < sites else 1)
            if turn == 0:
                node.first_degree = excess
            node.excess = excess + _MOMENTUM * (node.excess - excess)
            node.price += step * node.excess
        step *= _DECAY
    return length
