"""Many sets of sites at once, and the search for those that a solution serves too thinly."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from solvers._milp.workload.day import Day
from solvers._milp.workload.ground import Bools, Floats, Ints

Flows = dict[str, tuple[Ints, Ints, Floats]]
"""For each layer, the tails, heads and values of the arcs in use, between nodes."""

_LONG_ORDERS, _SHORT_ORDERS, _SHORT = 24, 300, 24


class Sets(Protocol):
    def total(self, values: Floats) -> Floats:
        """Each set's sum of a figure by site."""

    def least(self, values: Floats, among: Bools | np.bool_) -> Floats:
        """Each set's least figure `among` some sites, or infinity if it has none of them."""


class Subsets:
    """A set for each row of a mask."""

    def __init__(self, sites: Bools) -> None:
        self.sites = sites

    def total(self, values: Floats) -> Floats:
        return self.sites @ values

    def least(self, values: Floats, among: Bools | np.bool_) -> Floats:
        least: Floats = np.where(self.sites & among, values, np.inf).min(axis=1)
        return least


class Prefixes:
    """A set for each beginning of each row of `order`."""

    def __init__(self, order: Ints, sites: int) -> None:
        self.order, size = order, order.shape[1]
        self.place = np.full((len(order), sites + 1), size)
        np.put_along_axis(self.place, order + 1, np.arange(size), axis=1)

    def total(self, values: Floats) -> Floats:
        return values[self.order].cumsum(axis=1)

    def least(self, values: Floats, among: Bools | np.bool_) -> Floats:
        return np.minimum.accumulate(np.where(among, values, np.inf)[self.order], axis=1)

    def within(self, tail: Ints, head: Ints, flow: Floats) -> Floats:
        """Each set's sum of a figure by arc, over the arcs between its sites."""
        count, size = self.order.shape
        joins = np.maximum(self.place[:, tail], self.place[:, head])
        cells = joins + (size + 1) * np.arange(count)[:, None]
        joined = np.bincount(cells.ravel(), np.tile(flow, count), count * (size + 1))
        return joined.reshape(count, -1)[:, :size].cumsum(axis=1).astype(float)

    def worst(self, lack: Floats, least: float) -> Iterator[tuple[float, Bools]]:
        """Of each order, the set that lacks the most in each band of sizes, with a score."""
        start, size = 0, self.order.shape[1]
        while start < size:
            band = lack[:, start : 4 * start + 4].round(6)
            for row in np.flatnonzero(band.max(axis=1) > least):
                last = start + band[row].argmax()
                yield lack[row, last] / (last + 1) ** 0.25, self.place[row, 1:] <= last
            start = 4 * start + 4


def islands(sites: int, flows: Flows) -> list[Bools]:
    """The groups of sites whose sprayers never meet the depot."""
    tail, head, flow = _joined(flows, "direct", "by_station")
    _, label = connected_components(coo_array((flow, (tail, head)), (sites + 1,) * 2))
    groups = np.flatnonzero(np.bincount(label) > 1)
    return [label[1:] == group for group in groups if group != label[0]]


def orders(day: Day, flows: Flows, turn: int) -> Iterator[Ints]:
    """Orders of the sites whose beginnings hold together, or lie far from the depot."""
    seeds = np.random.default_rng(turn).permutation(day.sites)
    yield np.argsort(-day.depth)[None]
    around = day.ground.links[seeds[:_LONG_ORDERS] + 1, day.ground.sites]
    yield np.argsort(around / day.distance_unit - day.depth * (turn % 3) / 2, axis=1)
    fleets = [("direct", "by_station"), *[tuple(flows)] * ("tanker" in flows)]
    for layers in fleets:
        flow = _joined(flows, *layers)
        grown = _grow(day.sites, *flow, seeds[:_LONG_ORDERS], day.sites)
        yield np.vstack([grown, grown[:, ::-1]])
        if day.sites > _LONG_ORDERS:
            yield _grow(day.sites, *flow, seeds[_LONG_ORDERS:][:_SHORT_ORDERS], _SHORT)


def _joined(flows: Flows, *layers: str) -> tuple[Ints, Ints, Floats]:
    parts = zip(*(flows[name] for name in layers if name in flows), strict=True)
    tail, head, flow = (np.concatenate(part) for part in parts)
    return tail, head, flow


def _grow(sites: int, tail: Ints, head: Ints, flow: Floats, seeds: Ints, size: int) -> Ints:
    """Grow a set from each seed, always by the site that adds the least to its entries."""
    between = np.zeros((sites + 1, sites + 1))
    np.add.at(between, (tail, head), flow)
    arriving = between.sum(axis=0)[1:]
    between = (between + between.T)[1:, 1:]
    adds = np.tile(np.where(arriving > 0, 0.99 * arriving, 1.0), (len(seeds), 1))
    order, each = [seeds], np.arange(len(seeds))
    for _ in range(size - 1):
        adds[each, order[-1]] = np.inf
        adds -= between[order[-1]]
        order.append(adds.argmin(axis=1))
    return np.array(order).T
