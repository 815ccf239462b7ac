"""Cuts on sets of sites, and the search for those that a fractional solution breaks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers._milp.instance import Bools, Floats, Instance, Ints

_VIOLATION = 0.01
_SEEDS = 100
_LARGEST_GROWN = 120
_MOST_FLOWS = 100
_FLOW_SCALE = 10_000


class Row(NamedTuple):
    """`sign` x (arcs from `tails` to `heads`) + (refills, weighted by `refills`) >= `low`."""

    tails: Bools
    heads: Bools
    sign: float
    refills: Bools | Floats
    low: float


class Cut(NamedTuple):
    """Sprayers enter the set at least `need` times; `with_refills`, a refill in it counts too."""

    inside: Bools
    need: float
    with_refills: bool

    @property
    def key(self) -> tuple[bytes, float, bool]:
        return self.inside.tobytes(), self.need, self.with_refills

    def row(self, tail: Ints, head: Ints) -> Row:
        """The sparser of two equal forms: each site is entered once, from outside or inside."""
        inside, refills = self.inside, self.inside & self.with_refills
        from_inside = inside[tail[inside[head]]]
        if 2 * from_inside.sum() < len(from_inside):
            return Row(inside, inside, -1.0, refills, self.need - int(inside.sum()))
        return Row(~inside, inside, 1.0, refills, self.need)


def violated(instance: Instance, flow: Floats, refills: Floats, turn: int) -> list[Cut]:
    """Cuts that the arcs' `flow` and the `refills` break. `turn` varies the seeds."""
    cuts = [Cut(inside, 1.0, False) for inside in _islands(flow)]
    if not cuts:
        cuts += (Cut(inside, 1.0, False) for inside in _bottlenecks(flow, turn))
        cuts += _short_of_tankfuls(instance, flow, refills, turn)
    return list({cut.key: cut for cut in cuts}.values())


def _islands(flow: Floats) -> Iterator[Bools]:
    """The sets that no sprayer enters."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    count, label = connected_components(csr_array(flow > 1e-6), directed=False)
    return (label == island for island in range(count) if island != label[0])


def _bottlenecks(flow: Floats, turn: int) -> Iterator[Bools]:
    """The sets that less than one sprayer enters, by minimum cuts from the depot."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    capacity = csr_array(np.rint(flow * _FLOW_SCALE).astype(np.int32))
    # A site that one whole arc leads to is cut off together with that arc's tail, or not at all.
    targets = np.flatnonzero(flow.max(axis=0)[1:] < 1 - 1e-6) + 1
    covered = np.zeros(len(flow), dtype=bool)
    for site in np.random.default_rng(turn).permutation(targets)[:_MOST_FLOWS]:
        if covered[site]:
            continue
        result = maximum_flow(capacity, 0, int(site))
        if result.flow_value < (1 - _VIOLATION) * _FLOW_SCALE:
            backwards = csr_array(((capacity - result.flow) > 0).T)
            inside = np.zeros(len(flow), dtype=bool)
            inside[breadth_first_order(backwards, site, return_predecessors=False)] = True
            covered |= inside
            yield inside


def growth(flow: Floats, refills: Floats, seeds: int, size: int, turn: int) -> tuple[Ints, Floats]:
    """Grow a set from each seed, always by the site that adds the least to its entries and refills.

    A row holds a set's sites in order, and the entries and refills once each has joined.
    """
    site = np.random.default_rng(turn).permutation(len(flow) - 1)[:seeds] + 1
    each, both = np.arange(len(site)), flow + flow.T
    adds = np.tile(1 + refills, (len(site), 1))
    adds[:, 0] = np.inf
    order, added = [], []
    for _ in range(size):
        order.append(site)
        added.append(adds[each, site])
        adds[each, site] = np.inf
        adds -= both[site]
        site = adds.argmin(axis=1)
    return np.array(order).T, np.cumsum(added, axis=0).T


def _short_of_tankfuls(
    instance: Instance, flow: Floats, refills: Floats, turn: int
) -> Iterator[Cut]:
    """From each seed, the set whose entries and refills fall furthest short of its demand."""
    order, supply = growth(flow, refills, _SEEDS, min(instance.sites, _LARGEST_GROWN), turn)
    needs = instance.tankfuls(np.cumsum(instance.demand[order], axis=1))
    for sites, need, short in zip(order, needs, (needs - supply).round(6), strict=True):
        if short[last := short.argmax()] > 10 * _VIOLATION:
            yield Cut(np.isin(np.arange(len(flow)), sites[: last + 1]), float(need[last]), True)
