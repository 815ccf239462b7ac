"""The arcs that sprayers and tankers drive. Only those that may pay are given to the solver."""

import math
from collections.abc import Sequence

import numpy as np

from solvers._milp.workload.counts import Counts
from solvers._milp.workload.day import CUTOFF, Day
from solvers._milp.workload.ground import Bools, Floats, Ints
from solvers._milp.workload.linear import Entries, Linear

_NEIGHBOURS = 5
_WORTH_ADDING = 1e-6


class Layer:
    """One sort of arc between all nodes, of which the program has those from `tail` to `head`.

    An arc that no plan can use has an infinite `length`. An arc counts once in the rows `leaving`
    of its tail and `entering` of its head, and each of `charges` takes a matrix off a row. A plan
    leaves a node at most `most` times.
    """

    def __init__(
        self,
        lp: Linear,
        length: Floats,
        most: Floats,
        leaving: Sequence[Ints],
        entering: Ints,
        charges: Sequence[tuple[int, Floats]],
    ) -> None:
        self.lp, self.length, self.most = lp, length, most
        self.leaving, self.entering = leaving, entering
        self.closed = np.isinf(length)
        self.charges = [(row, np.where(self.closed, 0.0, matrix)) for row, matrix in charges]
        self.tail = self.head = self.columns = self._cut_rows = np.zeros(0, np.intp)
        self._sets = np.zeros((0, len(length)), bool)
        self._weights = np.zeros((0, 3))

    @property
    def flow(self) -> tuple[Ints, Ints, Floats]:
        """The tails, heads and values of the arcs that the last solution uses."""
        values = self.lp.values[self.columns]
        used = values > 1e-7
        return self.tail[used], self.head[used], values[used]

    @property
    def used(self) -> Bools:
        """The same arcs as a matrix."""
        arcs = np.zeros(self.length.shape, bool)
        arcs[self.flow[:2]] = True
        return arcs

    def short_arcs(self) -> Bools:
        """Each node's shortest arcs in both directions, and the depot's."""
        nodes = len(self.length)
        count, arcs = min(_NEIGHBOURS, nodes - 1), np.zeros((nodes, nodes), bool)
        arcs[np.arange(nodes)[:, None], np.argpartition(self.length, count)[:, :count]] = True
        arcs[0] = True
        return arcs | arcs.T

    def add(self, arcs: Bools) -> None:
        """Give the solver these arcs."""
        tail, head = np.nonzero(arcs & ~self.closed)
        each, ones = np.arange(len(tail)), np.ones(len(tail))
        cut, arc, weight = self._crossings(self._sets, self._weights, tail, head)
        parts = [(rows[tail], each, ones) for rows in self.leaving]
        parts += [(self.entering[head], each, ones), (self._cut_rows[cut], arc, weight)]
        parts += [(0 * each + row, each, -matrix[tail, head]) for row, matrix in self.charges]
        upper = np.minimum(self.most[tail], self.most[head])
        added = self.lp.arcs(upper, *(np.concatenate(p) for p in zip(*parts, strict=True)))
        self.columns = np.append(self.columns, added)
        self.tail, self.head = np.append(self.tail, tail), np.append(self.head, head)

    def join_cuts(self, sets: Bools, weights: Floats) -> Entries:
        """The arcs' entries in the rows that the program gets next, one for each of the `sets`.

        A row weighs the arcs that enter its set, those within it, and the length of the latter.
        """
        own = np.flatnonzero(weights.any(axis=1))
        self._cut_rows = np.append(self._cut_rows, own + len(self.lp.low))
        self._sets = np.vstack([self._sets, sets[own]])
        self._weights = np.vstack([self._weights, weights[own]])
        cut, arc, weight = self._crossings(sets[own], weights[own], self.tail, self.head)
        return own[cut], self.columns[arc], weight

    def leave_cuts(self, rows: Ints) -> None:
        """Forget rows that the program drops."""
        kept = ~np.isin(self._cut_rows, rows)
        self._cut_rows = self._cut_rows[kept]
        self._sets, self._weights = self._sets[kept], self._weights[kept]

    def price(self) -> tuple[float, Bools]:
        """What all arcs together can take off the duals' bound, and the best ones to add."""
        duals = self.lp.duals
        active = np.flatnonzero(duals[self._cut_rows] > 0)
        sets, paid = self._sets[active], self._weights[active].T * duals[self._cut_rows[active]]
        reduced = -np.where(sets.T, paid[1], paid[0]) @ sets.astype(float)
        if paid[2].any():
            reduced -= (sets.T * paid[2]) @ sets * np.where(self.closed, 0.0, self.length)
        reduced -= sum(duals[rows] for rows in self.leaving)[:, None] + duals[self.entering]  # type: ignore[index]
        for row, matrix in self.charges:
            reduced += duals[row] * matrix
        reduced[self.closed] = np.inf
        loss = np.minimum(reduced.min(axis=1), 0) @ self.most
        reduced[self.tail, self.head] = np.inf
        each, wanted = np.arange(len(reduced)), np.zeros(reduced.shape, bool)
        wanted[each, reduced.argmin(axis=1)] = wanted[reduced.argmin(axis=0), each] = True
        return float(loss), wanted & (reduced < -_WORTH_ADDING)

    def _crossings(self, sets: Bools, weights: Floats, tail: Ints, head: Ints) -> Entries:
        cut, arc = np.nonzero(sets[:, head])
        entering, within, by_length = weights[cut].T
        within = within + by_length * self.length[tail, head][arc]
        weight = np.where(sets[cut, tail[arc]], within, entering)
        return cut[weight != 0], arc[weight != 0], weight[weight != 0]


def sprayer_layers(counts: Counts) -> dict[str, Layer]:
    """A sprayer goes on from a site "direct"ly, or "by_station" with a fill on the way."""
    day, lp, nodes = counts.day, counts.lp, counts.day.sites + 1
    visits = (counts.each + 1, counts.done, -1), (0, counts.used, -1)
    leaving, entering = (lp.rows(nodes, *visits, equal=True) for _ in range(2))
    distance = lp.row((counts.driven, 1), (counts.fills, -day.round_trip))
    pause, pauses = lp.row(*counts.spare_pause), _pauses(day)
    most = np.append(day.count.sum(), np.ones(day.sites))

    def layer(length: Floats, *rows: Ints) -> Layer:
        length = _without_impossible(day, length)
        charges = [(distance, length), *[(pause, pauses)] * bool(pauses.any())]
        return Layer(lp, length, most, [leaving, *rows], entering, charges)

    distances = day.ground.problem.distances / day.distance_unit
    layers = {"direct": layer(distances[:nodes, :nodes])}
    if day.stations:
        length = np.full((nodes, nodes), np.inf)
        for station, lag in enumerate(day.lag, nodes):
            ways = distances[1:nodes, station, None] + lag + distances[station, :nodes]
            np.minimum(length[1:], ways, out=length[1:])
        fills = lp.rows(nodes, (counts.each + 1, counts.onward, -1), equal=True)
        layers["by_station"] = layer(length, fills)
    return layers


def _pauses(day: Day) -> Floats:
    """By arc, the clean-out before it, or the time until the window of a route's first site."""
    pauses = np.zeros((day.sites + 1, day.sites + 1))
    pauses[1:, 1:] = day.cleanout_time * (day.product[:, None] != day.product)
    if not day.waits_free:
        drive = day.ground.problem.distances[0, day.ground.sites] / day.distance_unit
        early = day.earliest - drive * day.slowness.max() - day.slack
        pauses[0, 1:] = day.pause(np.maximum(0, early) * day.unit)
    return pauses


def _without_impossible(day: Day, length: Floats) -> Floats:
    """Close the arcs that cost too much, that no one kind may drive, or that end too late."""
    able = np.hstack([np.ones((len(day.able), 1)), day.able])
    due = np.minimum(day.latest, day.end - day.depth) - day.service
    arrival = np.append(0, day.done_alone)[:, None] + length
    usable = (able.T @ able > 0) & (arrival <= np.append(day.end, due) + day.slack)
    np.fill_diagonal(usable, False)
    return np.where(usable & (length <= CUTOFF + day.slack), length, np.inf)


def tanker_layer(counts: Counts) -> Layer:
    """A tanker drives from refill to refill. An arc to the depot includes the reload.

    Each of its `visits` to a site gives at most a tankful, plus what is sprayed while it stays.
    """
    day, lp, each, nodes = counts.day, counts.lp, counts.each, counts.day.sites + 1
    length = day.ground.problem.distances[:nodes, :nodes] / day.haul_unit
    home = length[1:, 0].copy()
    length[1:, 0] += day.reload_time
    open_ = np.append(True, day.possible)
    length[(length > day.end) | ~open_ | ~open_[:, None]] = np.inf
    np.fill_diagonal(length, np.inf)
    most = np.append(day.most_refills, lp.upper[counts.refills])
    visits, reloads = lp.columns(most[1:]), lp.columns(most[0])
    last = lp.columns(day.tankers * (day.possible & (home <= day.horizon)))
    sites = (each + 1, visits, -1)
    leaving = lp.rows(nodes, sites, (each + 1, last, 1), (0, counts.trips, -1), equal=True)
    entering = lp.rows(nodes, sites, (0, reloads, -1), equal=True)
    lp.row((last, -1), low=-day.tankers)
    lp.row((counts.returns, 1), (last, -day.depth))
    if day.horizon < math.inf:
        lp.row(*counts.tanker_work, (last, -home), low=-day.tankers * day.horizon)
    lp.rows(day.sites, (each, counts.refills, 1), (each, visits, -1))
    pace = day.pace
    lp.rows(day.sites, (each, visits, pace), (each, counts.stays, 1), (each, counts.given, -pace))
    # Vehicles with time to spare would wander, and call for cuts that gain nothing.
    lp.nudge(counts.hauled, 1e-4 * CUTOFF / lp.upper[counts.hauled].sum())
    lp.nudge(counts.driven, 1e-4 * CUTOFF / lp.upper[counts.driven].sum())
    return Layer(lp, length, most, [leaving], entering, [(lp.row((counts.hauled, 1)), length)])
