"""All sets of routes below a limit, as the paths of one layered graph.

The routes are written one after another. Two beginnings that have the same sites behind them, the
same on the open route and the same last site have the same endings, and share a state. A layer is
built at a time, and `trees` drops each step that cannot be completed cheaply enough.

Each set of routes appears once, without directions: an edge costs the less of its two ways, the
sites are numbered outwards from the depot, and a route begins at the lowest end that is left.
"""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from farmsim.toolkit.compiled import Array
from solvers._milp.cuts import Cut
from solvers._milp.instance import Bools, Floats, Instance, Ints
from solvers._milp.listing import trees
from solvers._milp.scope import shortest

MAX_SITES = trees.LANES - 2
STATE = np.dtype(
    [(name, "i8") for name in ("left", "route", "at", "first", "begun")]
    + [(name, "f8") for name in ("effort", "time", "load", "volume", "work", "owed")]
)
"""`left` and `route` are bit sets of sites, and `begun` counts routes. `time` and `load` are the
open route's, without its refills; `volume` and `work` those of the sites left. `owed` is the
price of the crossings that the cuts still ask for."""
_CHUNK = 4_000
_WIDEST, _LARGEST = 300_000, 10_000_000
_FIRST_PACE = 10 * 0.985 ** np.arange(300)
_PACE = 2 * 0.8 ** np.arange(7)
"""What each turn of the tolls aims to gain, in typical edges. A state starts from its parent's."""


class TooLargeError(Exception):
    """The graph does not fit the time or the memory."""


class Limits(NamedTuple):
    """The routes' effort is below `effort`, and each is home by `home_by`."""

    effort: float
    home_by: float


class Layer(NamedTuple):
    """The steps from one layer's states to the next one's, in order of their `tail`.

    `before` is the least effort up to each earlier state. `at` is each later state's node, and
    `last` whether it ends all routes.
    """

    tail: Ints
    head: Ints
    effort: Floats
    time: Floats
    before: Floats
    at: Ints
    last: Bools


class Diagram:
    """`order` gives the node of each number that is used here."""

    def __init__(
        self, instance: Instance, limits: Limits, arcs: Bools, cuts: list[tuple[Cut, float]]
    ) -> None:
        self.instance, self.limits = instance, limits
        apart = np.where(arcs, instance.drive, np.inf)
        apart = np.minimum(apart, apart.T)
        self.order = order = np.append(0, 1 + np.argsort(apart[0, 1:], kind="stable"))
        self.apart = apart = apart[np.ix_(order, order)]
        self.demand, self.service = instance.demand[order], instance.service[order]
        self.way_home = shortest(apart + self.service[:, None])
        usable = np.isfinite(apart)
        self.neighbours = usable @ (1 << np.arange(len(order), dtype=np.int64))
        self.rebate, self.owed = np.zeros(apart.shape), 0.0
        for cut, price in cuts:
            self.rebate += price / 2 * (cut.inside[order, None] != cut.inside[order])
            self.owed += price * cut.need
        longest = max(apart.max(where=usable, initial=1e-3), self.rebate.max())
        self.scale = trees.LONGEST / longest
        self.edges = [
            trees.packed(np.where(usable, np.floor(costs * self.scale), trees.CLOSED).astype(int))
            for costs in ([apart, apart - self.rebate] if cuts else [apart])
        ]
        self.typical = self.scale * float(np.mean(apart.min(axis=1, initial=longest)))
        self.work, self.size = trees.scratch(), 0

    def layers(self, deadline: float) -> Iterator[Layer]:
        """Build the graph. A state with no step out of it is an end only if it is at the depot."""
        states = np.zeros(1, STATE)
        states["left"], states["owed"] = (1 << len(self.order)) - 2, self.owed
        states["volume"], states["work"] = self.demand.sum(), self.service.sum()
        tolls = np.zeros((len(self.edges), 1, trees.LANES), np.int32)
        steps = self._steps(states, tolls, _FIRST_PACE, deadline)
        while steps.any():
            bits = np.unpackbits(steps.astype("<i8").view(np.uint8), bitorder="little")
            tail, site = np.divmod(np.flatnonzero(bits), trees.LANES)
            before = states["effort"].copy()
            moved, effort, took = self._move(states[tail], site)
            states, head, best = _merge(moved)
            if len(states) > _WIDEST or self.size > _LARGEST:
                raise TooLargeError
            tolls = tolls.take(tail[best], axis=1)
            steps = self._steps(states, tolls, _PACE, deadline)
            last = (states["left"] | states["at"]) == 0
            alive = (steps != 0) | last
            self.size += len(states)
            kept, number = alive[head], np.cumsum(alive, dtype=np.int32) - 1
            states, steps, tolls = states[alive], steps[alive], tolls.compress(alive, axis=1)
            tail, at = tail[kept].astype(np.int32), self.order[states["at"]]
            yield Layer(tail, number[head[kept]], effort[kept], took[kept], before, at, last[alive])

    def _refills(self, load: Floats, tanks: Ints | int = 1) -> Floats:
        return np.maximum(0.0, self.instance.tankfuls(load) - tanks)

    def _move(self, states: Array, site: Ints) -> tuple[Array, Floats, Floats]:
        """Take one step from each state, in place. Also return its effort and its time."""
        instance, at, out = self.instance, states["at"], site > 0
        refills = np.where(out, 0.0, self._refills(states["load"]))
        leg, bit = self.apart[at, site], 1 << site & ~1
        effort = leg + refills * instance.refill_cost
        took = leg + self.service[site] + refills * instance.refill_time
        states["effort"] += effort
        states["owed"] -= self.rebate[at, site]
        states["time"] = (states["time"] + took) * out
        states["load"] = (states["load"] + self.demand[site]) * out
        states["route"] = (states["route"] | bit) * out
        states["volume"] -= self.demand[site]
        states["work"] -= self.service[site]
        states["left"] ^= bit
        states["begun"] += at == 0
        states["first"] = np.where(at == 0, site, states["first"])
        states["at"] = site
        return states, effort, took

    def _steps(self, states: Array, tolls: Array, pace: Floats, deadline: float) -> Ints:
        """For each state, the bit set of the nodes to which it may go."""
        steps = np.zeros(len(states), np.int64)
        pace = pace * self.typical
        for start in range(0, len(states), _CHUNK):
            if time.perf_counter() > deadline:
                raise TooLargeError
            part = slice(start, start + _CHUNK)
            some, (found, rooms) = states[part], self._options(states[part])
            trees.sift(
                self.edges[0], some, rooms * self.scale, tolls[0, part], found, pace, self.work
            )
            if len(self.edges) > 1:
                # The cuts are on the number of routes, so they say nothing new about the last.
                last = some["begun"] == self.instance.sprayers
                rooms = (rooms - some["owed"][:, None, None]) * self.scale
                open_ = found * ~last
                trees.sift(self.edges[1], some, rooms, tolls[1, part], open_, pace, self.work)
                found = np.where(last, found, open_)
            starts = self.neighbours[0] & some["left"] & -1 << some["first"] + 1
            steps[part] = np.where(some["at"], found, starts * found)
        return steps

    def _options(self, states: Array) -> tuple[Ints, Floats]:
        """The steps and the rooms that `trees.sift` takes."""
        instance, (effort, home_by) = self.instance, self.limits
        at, load, left = states["at"], states["load"], states["left"]
        refills = self._refills(load)
        clock = states["time"] + refills * instance.refill_time
        in_time = clock + self.way_home[at] <= home_by
        in_time &= (refills == 0) | (instance.tankers > 0)
        may_end = (at >= states["first"]) & (clock + self.apart[at, 0] <= home_by) | (at == 0)
        more = np.arange(instance.sprayers + 1 - states["begun"].min())[:, None]
        on = np.maximum(refills, self._refills(load + states["volume"], more + 1))
        after = self._refills(states["volume"], more)
        budget, work = effort - states["effort"], states["work"]
        going_on = np.minimum(
            budget - on * instance.refill_cost,
            (more + 1) * home_by - states["time"] - work - on * instance.refill_time,
        )
        going_home = np.minimum(
            budget - (refills + after) * instance.refill_cost,
            more * home_by
            - work
            - after * instance.refill_time
            + np.where(at, self.apart[at, 0], 0),
        )
        total = states["begun"] + more
        counted = (total >= instance.fewest_sprayers) & (total <= instance.sprayers)
        rooms = np.stack(
            [
                np.where(counted & (at > 0), going_on, -np.inf),
                np.where(counted & (more > 0), going_home, -np.inf),
            ]
        )
        may_end &= (left != 0) | (states["begun"] >= instance.fewest_sprayers)
        steps = (self.neighbours[at] & left * (at > 0) | may_end) * in_time
        return steps, np.ascontiguousarray(rooms.transpose(2, 0, 1)) + 1e-9


def _merge(states: Array) -> tuple[Array, Ints, Ints]:
    """The distinct states, which of them each one is, and the quickest one of each."""
    keys = [states["left"], states["route"], states["at"] * trees.LANES + states["first"]]
    mixed = keys[0] * 0x2545F4914F6CDD1D + keys[1] * 0x5851F42D4C957F2D + keys[2]
    order = np.argsort(mixed)  # A clash would only keep equal states apart.
    new = np.append(True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0))
    starts, group = np.flatnonzero(new), np.cumsum(new) - 1
    time_ = states["time"][order]
    quickest = time_ == np.minimum.reduceat(time_, starts)[group]
    best, head = np.empty(len(starts), np.intp), np.empty(len(states), np.intp)
    best[group[quickest]], head[order] = order[quickest], group
    merged = states[best]
    merged["effort"] = np.minimum.reduceat(states["effort"][order], starts)
    return merged, head, best
