"""Distances that no vehicle can undercut. None assumes symmetry or the triangle inequality."""

import time

import numpy as np
from numpy.typing import NDArray

from farmsim import Scenario
from farmsim.toolkit import as_problem

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


class Ground:
    """`links` has the shorter direction between any two nodes, stations included.

    By site, `depth` is the shortest way over links to the depot, and `nearest` the shortest link.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.problem = scenario, as_problem(scenario)
        self.sites = slice(1, len(scenario.sites) + 1)
        self.stations = slice(self.sites.stop, None)
        distances = self.problem.distances
        self.is_metric = scenario.travel.metric != "matrix"
        self.links: Floats = distances if self.is_metric else np.minimum(distances, distances.T)
        depth = self.links[0] if self.is_metric else _shortest_from_depot(self.links)
        self.depth: Floats = depth[self.sites]
        self.deepest_station = float(depth[self.stations].max(initial=0))
        rows = enumerate(self.links[self.sites], 1)
        self.nearest = np.array([row[i + 1 :].min(initial=row[:i].min()) for i, row in rows])

    def least_driving(self, required: Bools, routes: range, steps: int, deadline: float) -> float:
        """A distance that any number of `routes` through the `required` sites must cover.

        Such routes are a forest with a tree per route, and two links to the depot for each. As in
        Held and Karp's bound, prices on the sites push the cheapest forest towards two links each.
        """
        if not (required.any() and (self.is_metric or required.all())):
            return 0.0  # An optional site may be a short cut.
        nodes = np.flatnonzero(required) + 1
        prices, drift, best = np.zeros(len(nodes)), np.zeros(len(nodes)), 0.0
        for step in range(steps):
            began = time.perf_counter()
            length, degree = self._forest(nodes, prices, routes, deadline)
            best = max(best, length - 2 * prices.sum())
            now = time.perf_counter()
            if now >= deadline or (degree == 2).all():
                break
            steps_left = min(steps - step, (deadline - now) / max(now - began, 1e-9))
            drift = 0.6 * (degree - 2) + 0.4 * drift
            prices += drift * 0.3 * best / len(nodes) * (steps_left / (step + steps_left)) ** 2
        return best * (1 - 1e-9)

    def _forest(
        self, nodes: Ints, prices: Floats, routes: range, deadline: float
    ) -> tuple[float, Ints]:
        """The cheapest forest's priced length, -inf if time runs out, and its degrees."""
        count = len(nodes)
        reach, parent = np.full(count, np.inf), np.zeros(count, np.intp)
        lengths, open_prices, newest = np.full(count, -np.inf), prices.copy(), 0
        for joined in range(count - 1):
            if joined % 256 == 255 and time.perf_counter() >= deadline:
                return -np.inf, parent
            open_prices[newest] = reach[newest] = np.inf
            offers = self._legs(nodes[newest])[nodes] + open_prices + prices[newest]
            parent[offers < reach] = newest
            np.minimum(reach, offers, out=reach)
            newest = int(reach.argmin())
            lengths[newest] = reach[newest]
        kept = np.argsort(lengths)[1:]
        homes = self._legs(0)[nodes] + prices
        ends = np.repeat(np.argsort(homes), 2)
        trees = np.arange(min(routes.start, count), min(routes.stop, count + 1))
        totals = np.append(0, lengths[kept].cumsum())[count - trees]
        totals += homes[ends].cumsum()[2 * trees - 1]
        chosen = trees[totals.argmin()]
        kept = kept[: count - chosen]
        linked = np.concatenate([kept, parent[kept], ends[: 2 * chosen]])
        return float(totals.min()), np.bincount(linked, minlength=count)

    def _legs(self, node: int) -> Floats:
        """From a node to each other, directly or by way of a station."""
        row: Floats = self.links[node]
        to_stations = row[self.stations]
        if self.is_metric or not len(to_stations):
            return row
        by_station: Floats = (to_stations[:, None] + self.links[self.stations]).min(axis=0)
        return np.minimum(row, by_station)


def _shortest_from_depot(links: Floats) -> Floats:
    """Dijkstra on a dense matrix; SciPy's would read its zeros as missing roads."""
    best: Floats = links[0].copy()
    settled = np.zeros(len(links))
    for _ in links:
        node = (best + settled).argmin()
        settled[node] = np.inf
        np.minimum(best, best[node] + links[node], out=best)
    return best
