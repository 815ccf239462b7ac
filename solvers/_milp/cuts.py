"""Cuts on sets of sites, and the search for those that a fractional solution breaks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from farmsim._model.travel import Floats
from solvers._milp.instance import Bools, Instance, Ints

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
        cuts += _grown(instance, flow, refills, turn)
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


def _grown(instance: Instance, flow: Floats, refills: Floats, turn: int) -> Iterator[Cut]:
    """Grow a set from each seed, always by the site that adds the least, and keep the worst."""
    seeds = np.random.default_rng(turn).permutation(instance.sites)[:_SEEDS] + 1
    each, both = np.arange(len(seeds)), flow + flow.T
    inside = np.zeros((len(seeds), len(flow)), dtype=bool)
    adds = np.tile(1 + refills, (len(seeds), 1))
    adds[:, 0] = np.inf
    supply, volume = np.zeros((2, len(seeds)))
    worst, worst_set = np.full(len(seeds), 10 * _VIOLATION), inside.copy()
    site = seeds
    for _ in range(min(instance.sites, _LARGEST_GROWN)):
        supply += adds[each, site]
        volume += instance.demand[site]
        inside[each, site], adds[each, site] = True, np.inf
        adds -= both[site]
        short = instance.tankfuls(volume) - supply
        worse = short > worst + 1e-6
        worst[worse], worst_set[worse] = short[worse], inside[worse]
        site = adds.argmin(axis=1)
    for found in worst_set[worst_set.any(axis=1)]:
        yield Cut(found, float(instance.tankfuls(float(instance.demand[found].sum()))), True)
