"""The paper's first solution: k-means clusters, rebalanced, each toured as a TSP."""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2

from farmsim._model.jit import entry
from solvers._alns.state import Array, Problem

_REACH = 150
"""2-opt reverses at most this many sites, which keeps the start quick on long routes."""


@entry
def order_ring(time: Array, ring: Array) -> None:
    """Order ring[1:] by nearest neighbour, then improve it by 2-opt."""
    size = len(ring)
    for i in range(1, size - 1):
        nearest = i
        for j in range(i + 1, size):
            if time[ring[i - 1], ring[j]] < time[ring[i - 1], ring[nearest]]:
                nearest = j
        ring[i], ring[nearest] = ring[nearest], ring[i]
    for _ in range(8):
        for i in range(1, size - 1):
            turned = 0.0  # what driving i..j backwards adds, where distances are not symmetric
            for j in range(i + 1, min(size, i + _REACH)):
                a, b, c, d = ring[i - 1], ring[i], ring[j], ring[(j + 1) % size]
                turned += time[c, ring[j - 1]] - time[ring[j - 1], c]
                if time[a, c] + time[b, d] + turned < time[a, b] + time[c, d] - 1e-9:
                    for offset in range((j - i + 1) // 2):
                        ring[i + offset], ring[j - offset] = ring[j - offset], ring[i + offset]
                    turned = -turned


def _rebalance(problem: Problem, labels: Array, away: Array) -> None:
    """Move sites from each overfull cluster to the nearest one with room, border sites first."""
    rules, sites = problem.rules, slice(1, problem.rules.sites + 1)
    if rules.tankers or not problem.demand.any():
        hops = problem.time[np.arange(1, rules.sites + 1), problem.near[sites, :2].T]
        refilling = problem.demand[sites] * rules.refill_time / rules.capacity
        weights = problem.service[sites] + refilling + (hops.mean() if hops.size else 0.0) + 1e-9
        room = np.full(rules.sprayers, 1.1 * weights.sum() / rules.sprayers + weights.mean())
    else:
        weights, room = problem.demand[sites], problem.sprayers["level"].copy()
    room -= np.bincount(labels, weights, rules.sprayers)
    for busiest in np.argsort(room):
        members = np.flatnonzero(labels == busiest)
        others = away[members] + np.where(room > 0, 0, np.inf)
        for site in members[np.argsort(others.min(axis=1) - away[members, busiest])]:
            if room[busiest] >= 0:
                break
            if (fits := np.flatnonzero(room >= weights[site])).size:
                labels[site] = fits[np.argmin(away[site, fits])]
                room[labels[site]] -= weights[site]
                room[busiest] += weights[site]
    if rules.use_all:
        for empty in np.setdiff1d(np.arange(rules.sprayers), labels):
            spare = np.flatnonzero(np.bincount(labels)[labels] > 1)
            if spare.size:
                labels[spare[np.argmin(away[spare, empty])]] = empty


def first_tour(problem: Problem, rng: np.random.Generator) -> Array:
    """A tour for the pool. It need not be feasible."""
    rules = problem.rules
    points = problem.points[1 : rules.sites + 1]
    labels = np.zeros(rules.sites, np.int64)
    if rules.sites:
        centres = points[rng.choice(rules.sites, rules.sprayers, rules.sprayers > rules.sites)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # An empty cluster is filled by rebalancing.
            centres, labels = kmeans2(points, centres, iter=8, minit="matrix")
        away = np.hypot(*(points[:, None, axis] - centres[:, axis] for axis in (0, 1)))
        _rebalance(problem, labels, away)
    rings = [
        np.append(rules.first_head + k, 1 + np.flatnonzero(labels == k)).astype(np.int32)
        for k in range(rules.sprayers)
    ]
    for ring in rings:
        order_ring(problem.time, ring)
    return np.concatenate(rings)
