"""The first solution: the sites in balanced clusters, each toured as a TSP, or a given plan's."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np

from farmsim.toolkit import Problem, steps
from farmsim.toolkit.compiled import Array, entry
from solvers._search.state import Layout

Clustering = Callable[[Problem, Layout, np.random.Generator], Array]
"""Gives each site its sprayer."""

_REACH = 150
"""2-opt reverses at most this many sites, which keeps the start quick on long routes."""
_UNEVEN = 0.2
"""The spread of the sectors' work, as a share of a sprayer's due."""


@entry
def order_ring(distances: Array, ring: Array) -> None:
    """Order ring[1:] by nearest neighbour, then improve it by 2-opt."""
    size = len(ring)
    for i in range(1, size - 1):
        nearest = i
        for j in range(i + 1, size):
            if distances[ring[i - 1], ring[j]] < distances[ring[i - 1], ring[nearest]]:
                nearest = j
        ring[i], ring[nearest] = ring[nearest], ring[i]
    for _ in range(8):
        for i in range(1, size - 1):
            turned = 0.0  # what driving i..j backwards adds, where distances are not symmetric
            for j in range(i + 1, min(size, i + _REACH)):
                before, first, last, after = ring[i - 1], ring[i], ring[j], ring[(j + 1) % size]
                turned += distances[last, ring[j - 1]] - distances[ring[j - 1], last]
                now = distances[before, first] + distances[last, after]
                if distances[before, last] + distances[first, after] + turned < now - 1e-9:
                    for offset in range((j - i + 1) // 2):
                        ring[i + offset], ring[j - offset] = ring[j - offset], ring[i + offset]
                    turned = -turned


def _work(problem: Problem, layout: Layout) -> tuple[Array, Array]:
    """What each site takes, and what each sprayer can do: in time or, with no supply, in volume."""
    facts, count = layout.facts, problem.day.sites
    sites, sprayers = problem.nodes[1 : count + 1], problem.sprayers
    if not facts.supplied and sites["demand"].any():
        return sites["demand"], np.maximum(1e-9, steps.usable(problem.day, sprayers["level"]))
    hops = problem.distances[np.arange(1, count + 1), layout.near[1:, :2].T] / facts.fastest
    supplying = sites["demand"] * facts.least_supply_time / facts.tankful
    work = sites["service_time"] + supplying + (hops.mean() if hops.size else 0.0) + 1e-9
    rates = 1 / sprayers["pace"]
    return work, 1.1 * work.sum() * rates / rates.sum() + work.mean()


def by_halving(problem: Problem, layout: Layout, rng: np.random.Generator) -> Array:
    """Cut the farm across its length, and each part again, in proportion to the sprayers.

    Where there are several products, the cuts run between those first.
    """
    work, room = _work(problem, layout)
    labels = np.zeros(len(work), np.int64)
    pending = [(np.arange(len(work)), rng.permutation(len(room)))]
    while pending:
        sites, crew = pending.pop()
        labels[sites] = crew[0]
        if len(crew) > 1 and len(sites) > 1:
            points = layout.points[sites + 1] - layout.points[sites + 1].mean(axis=0)
            length = np.linalg.eigh(points.T @ points)[1][:, -1]
            products = problem.nodes["product"][sites + 1]
            sites, half = sites[np.lexsort((points @ length, products))], len(crew) // 2
            due = work[sites].sum() * room[crew[:half]].sum() / room[crew].sum()
            split = int(np.searchsorted(np.cumsum(work[sites]) - work[sites] / 2, due))
            if len(sites) >= len(crew):
                split = min(max(split, half), len(sites) - len(crew) + half)
            pending += [(sites[:split], crew[:half]), (sites[split:], crew[half:])]
    return _matched_to_pins(problem, labels) if layout.facts.pins else labels


def _matched_to_pins(problem: Problem, labels: Array) -> Array:
    """Hand the clusters to the sprayers that may take the most of their sites."""
    may_take = 0.5 * np.eye(len(problem.sprayers))  # A tie keeps the cluster's own sprayer.
    np.add.at(may_take, labels, problem.allowed[1 : len(labels) + 1])
    taker = np.zeros(len(may_take), np.int64)
    choosiest_first = np.argsort(-np.ptp(may_take, axis=1), kind="stable")
    for cluster in choosiest_first:
        taker[cluster] = may_take[cluster].argmax()
        may_take[:, taker[cluster]] = -1
    return taker[labels]


def by_sweeping(problem: Problem, layout: Layout, rng: np.random.Generator) -> Array:
    """Cut the farm into sectors of somewhat uneven work, which differ from call to call.

    They meet at the site nearest the depot, for a distance matrix gives the depot no point.
    """
    work, room = _work(problem, layout)
    points = layout.points[1:]
    x, y = (points - points[problem.distances[0, 1 : len(points) + 1].argmin()]).T
    bearings = np.arctan2(y, x)
    sites = np.argsort(bearings, kind="stable")
    gaps = np.diff(bearings[sites], append=bearings[sites[0]] + 2 * np.pi)
    # No sector should span a wide stretch with no sites.
    first = gaps.argmax() + 1 if gaps.max() > np.pi / 2 else rng.integers(len(sites))
    sites = np.roll(sites, -first)
    room = np.cumsum(room * rng.lognormal(0, _UNEVEN, len(room)))
    before = (np.cumsum(work[sites]) - work[sites] / 2) / work.sum()
    labels = np.empty(len(sites), np.int64)
    labels[sites] = np.searchsorted(room[:-1] / room[-1], before)
    return labels


def by_k_means(problem: Problem, layout: Layout, rng: np.random.Generator) -> Array:
    """The paper's clusters: k-means, with border sites moved until the work is balanced."""
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    points, sprayers = layout.points[1:], len(problem.sprayers)
    means = KMeans(min(sprayers, len(points)), n_init=1, random_state=rng.integers(2**31))
    # Once OpenMP has started threads, it hangs in any process that is forked from this one.
    with threadpool_limits(1, "openmp"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A cluster that stays empty is filled below.
        away = means.fit_transform(points)
    labels = away.argmin(axis=1)
    work, room = _work(problem, layout)
    _rebalance(labels, away, work, room[: away.shape[1]].copy())
    if problem.day.use_all:
        for empty in np.setdiff1d(np.arange(away.shape[1]), labels):
            spare = np.flatnonzero(np.bincount(labels)[labels] > 1)
            labels[spare[np.argmin(away[spare, empty])]] = empty
    return labels


def _rebalance(labels: Array, away: Array, work: Array, room: Array) -> None:
    """Move sites from each overfull cluster to the nearest one with room, border sites first."""
    room -= np.bincount(labels, work, len(room))
    for busiest in np.argsort(room):
        members = np.flatnonzero(labels == busiest)
        others = away[members] + np.where(room > 0, 0, np.inf)
        for site in members[np.argsort(others.min(axis=1) - away[members, busiest])]:
            if room[busiest] >= 0:
                break
            if (fits := np.flatnonzero(room >= work[site])).size:
                labels[site] = fits[np.argmin(away[site, fits])]
                room[labels[site]] -= work[site]
                room[busiest] += work[site]


def first_routes(
    problem: Problem, layout: Layout, cluster: Clustering, rng: np.random.Generator
) -> list[Array]:
    """A route for each sprayer, with every site. They need not be feasible."""
    labels = cluster(problem, layout, rng) if problem.day.sites else np.zeros(0)
    routes = []
    for k in range(len(problem.sprayers)):
        ring = np.append(layout.facts.first_head + k, 1 + np.flatnonzero(labels == k))
        order_ring(problem.distances, ring)
        route = ring[1:]
        routes.append(route[np.argsort(problem.nodes["product"][route], kind="stable")])
    return routes


def as_tour(problem: Problem, layout: Layout, routes: Sequence[Sequence[int]]) -> Array:
    """Routes as a row of the pool."""
    tour: list[int] = []
    for k in range(len(problem.sprayers)):
        tour += [layout.facts.first_head + k, *(routes[k] if k < len(routes) else ())]
    return tour + [0] * (problem.day.sites + len(problem.sprayers) - len(tour))
