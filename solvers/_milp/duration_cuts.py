"""Cuts on sets of sites that are too much work for so few sprayers in one day.

The routes that enter a set take at least its spraying, its refills and the shortest tour through
it and the depot. Held and Karp's 1-trees bound that tour.
"""

import numpy as np

from solvers._milp.cuts import Cut, growth
from solvers._milp.instance import Bools, Floats, Instance

_SEEDS = 40
_VIOLATION = 0.05
_STEPS = 25
_SURPLUSES = (1.0, 1.08)
"""A set is tried when the relaxation spends this many times the hours available in it."""


class DurationCuts:
    """Finds the cuts for plans whose sprayers are home by `home_by`."""

    def __init__(self, instance: Instance, home_by: float) -> None:
        self.instance, self.day = instance, home_by + 2 * instance.slack
        self.tried: set[tuple[bytes, int]] = set()
        # Skipping a site never lengthens a tour once every distance is a shortest path.
        self.apart = np.minimum(instance.drive, instance.drive.T)
        for via in range(len(self.apart)):
            np.minimum(self.apart, self.apart[:, via, None] + self.apart[via], out=self.apart)

    def violated(self, flow: Floats, refills: Floats, turn: int) -> list[Cut]:
        """Cuts that the arcs' `flow` breaks. `turn` varies the seeds."""
        found = self._suspects(flow, refills, turn)
        if not found:
            return []
        instance = self.instance
        sets, routes = (np.array(part) for part in zip(*found, strict=True))
        refilled = np.maximum(0, instance.tankfuls(sets @ instance.demand) - routes)
        to_drive = routes * self.day - sets @ instance.service - refilled * instance.refill_time
        too_long = _tour_bounds(self.apart, sets, to_drive) > to_drive + 1e-6
        return [
            Cut(inside, count + 1.0, False)
            for inside, count in zip(sets[too_long], routes[too_long], strict=True)
        ]

    def _suspects(self, flow: Floats, refills: Floats, turn: int) -> list[tuple[Bools, int]]:
        """New sets, each with a count of routes, that are seldom entered and look too long."""
        instance = self.instance
        order, entries = growth(flow, 0 * refills, _SEEDS, instance.sites, turn)
        driven = flow * instance.drive
        spent = instance.service + refills * instance.refill_time + driven.sum(axis=0)
        hours = np.cumsum(spent[order], axis=1)
        hours += np.minimum.accumulate(self.apart[0][order], axis=1) * 2
        found: list[tuple[Bools, int]] = []
        for routes in range(1, instance.sprayers + 1):
            for surplus in _SURPLUSES:
                scores = np.where(hours > surplus * routes * self.day, entries.round(6), np.inf)
                scores[:, 0] = np.inf
                for seed in np.flatnonzero(scores.min(axis=1) < routes + 1 - _VIOLATION):
                    inside = np.isin(np.arange(len(flow)), order[seed, : scores[seed].argmin() + 1])
                    key = inside.tobytes(), routes
                    if key not in self.tried and len(found) < _SEEDS:
                        self.tried.add(key)
                        found.append((inside, routes))
        return found


def _tour_bounds(apart: Floats, sets: Bools, targets: Floats) -> Floats:
    """A bound on the shortest tour of each set of two or more sites, pushed towards its target."""
    penalty, best = np.zeros(sets.shape), np.zeros(len(sets))
    for step in range(_STEPS):
        length, degree = _one_trees(apart, sets, penalty)
        bound, excess = length - 2 * penalty.sum(axis=1), (degree - 2) * sets
        best = np.maximum(best, bound)
        if (best > targets + 1e-6).all():
            break
        reach = np.clip(1.03 * targets - bound, 0.0, 0.1 * best) * 1.5 * 0.92**step
        penalty += excess * (reach / np.maximum(1, (excess**2).sum(axis=1)))[:, None]
    return best


def _one_trees(apart: Floats, sets: Bools, penalty: Floats) -> tuple[Floats, Floats]:
    """Prim's tree of every set at once, plus two edges to the depot: lengths and degrees."""
    each, degree = np.arange(len(sets)), np.zeros(sets.shape)
    toll = np.where(sets, penalty, np.inf)
    ends = np.argpartition(apart[0] + toll, 1, axis=1)[:, :2]
    length = np.take_along_axis(apart[0] + toll, ends, axis=1).sum(axis=1)
    np.put_along_axis(degree, ends, 1.0, axis=1)
    nearest, parent = np.full(sets.shape, np.inf), np.zeros(sets.shape, dtype=np.intp)
    site = sets.argmax(axis=1)
    for _ in range(int(sets.sum(axis=1).max()) - 1):
        toll[each, site] = nearest[each, site] = np.inf
        cost = apart[site] + toll + penalty[each, site, None]
        np.copyto(parent, site[:, None], where=cost < nearest)
        np.minimum(nearest, cost, out=nearest)
        site = nearest.argmin(axis=1)
        growing = np.isfinite(edge := nearest[each, site])
        length += np.where(growing, edge, 0.0)
        degree[each, site] += growing
        degree[each, parent[each, site]] += growing
    return length, degree
