"""The rules of the day as a mixed-integer program. docs/milp.md states it in symbols.

It is built in two layers. The sprayers alone are a relaxation, in which a refill comes whenever it
is wanted; `tankers` makes it exact. An arc has a column for each kind of sprayer. Rows that are
numbered by site use `node - 1`, so that the depot's entries fall away.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from farmsim.toolkit import Supply
from solvers._milp.cuts import Cut
from solvers._milp.instance import Floats, Instance, Ints, Routes
from solvers._milp.program import Program, Sum, Term
from solvers._milp.scope import Scope
from solvers._milp.tankers import Tankers, keep_kinds

_INSTANT = 1e-4
"""A step shorter than this share of the day could be lost in a solver's tolerances."""


class Formulation:
    """The program, and in `figures` the expression for each metric that a search may minimise."""

    def __init__(self, instance: Instance, scope: Scope, *, exact: bool = True) -> None:
        self.instance, self.scope, self.program = instance, scope, Program()
        self.sites, self.optional = (
            np.arange(1, instance.sites + 1),
            np.flatnonzero(instance.optional),
        )
        kinds = instance.sprayer_kinds
        allowed = np.array([kind.allowed for kind in kinds])
        steps = np.array([kind.legs + kind.service for kind in kinds])
        in_time = scope.earliest[:, None] + steps <= scope.latest + instance.slack
        self.kind, self.tail, self.head = np.nonzero(
            scope.arcs & in_time & allowed[:, None] & allowed[..., None]
        )
        self.keys = (self.tail, self.head, self.kind)[: 2 + (len(kinds) > 1)]
        self.drive = np.array([kind.legs for kind in kinds])[self.kind, self.tail, self.head]
        self.service = np.array([kind.service for kind in kinds])[self.kind, self.head]
        self.figures: dict[str, Sum] = {"tanker_travel": []}
        self._instants: list[tuple[Ints, Ints, Ints]] = []
        self.tankers: Tankers | None = None
        self._add_routes(exact)
        self._add_levels()
        self._add_clock(exact)
        if instance.scenario.objective == "makespan":
            self._add_makespan()
        if exact and scope.refills.any():
            self.tankers = Tankers(
                instance, scope, self.program, self.refill, self.amount, self.leaves
            )
            self.figures["tanker_travel"] = self.tankers.travel
            for legs in (self.tankers.direct, self.tankers.reloading):
                self._note_instants(legs.tail, legs.head, legs.used, legs.time)
        self._add_order()
        objective = instance.scenario.objective
        left_out = self.skip, instance.skip_cost[self.optional]
        self.figures[objective] = [*self.figures[objective], left_out]

    def _add_routes(self, exact: bool) -> None:
        """A pair of opposite arcs has an edge too: branching on it does not try each route in both
        directions. In the relaxation only the edge must be whole."""
        instance, program, tail, head = self.instance, self.program, self.tail, self.head
        paired = self.scope.arcs[head, tail]
        x = self.x = program.columns("x", *self.keys, upper=1, integer=exact | ~paired)
        ends, edge = np.unique(
            np.sort([tail[paired], head[paired]], 0), axis=1, return_inverse=True
        )
        e = program.columns("e", *ends, upper=np.where(ends[0], 1, 2), integer=True)
        program.rows(
            "edge", len(e), (edge, x[paired], 1), (np.arange(len(e)), e, -1), low=0, high=0
        )
        self.refill = program.columns("r", self.sites, upper=self.scope.refills[1:], integer=True)
        self.skip = program.columns("s", self.optional, upper=1, integer=True)
        skipped: Term = (self.optional - 1, self.skip, 1)
        program.rows("enter", instance.sites, (head - 1, x, 1), skipped, low=1, high=1)
        program.rows("leave", instance.sites, (tail - 1, x, 1), skipped, low=1, high=1)
        each = np.arange(len(self.optional))
        refilled: Term = (each, self.refill[self.optional - 1], 1)
        program.rows("visited", len(each), refilled, (each, self.skip, 1), high=1)
        keep_kinds(program, "sprayer", instance.sprayer_kinds, self.kind, tail, head, x)
        working = x[tail == 0]
        program.limit("working", [(working, 1)], low=instance.fewest_sprayers)
        program.limit("tankfuls", [(working, 1), (self.refill, 1)], low=instance.fewest_tankfuls)
        self.figures["travel"] = [(x, self.drive)]

    def _add_levels(self) -> None:
        """An arc carries what is left in the tank once the site at its head is sprayed."""
        instance, program, tail, head = self.instance, self.program, self.tail, self.head
        each_arc, each_site = np.arange(len(tail)), self.sites - 1
        left = program.columns("l", *self.keys)
        self.amount = program.columns("v", self.sites)
        tank = np.array([kind.capacity for kind in instance.sprayer_kinds])[self.kind]
        room = np.maximum(0.0, tank - instance.demand[head])
        program.rows("tank", len(tail), (each_arc, left, 1), (each_arc, self.x, -room), high=0)
        inflow: list[Term] = [(head - 1, left, 1), (each_site, self.amount, 1)]
        outflow: list[Term] = [(tail - 1, left, -1), (tail - 1, self.x, -instance.demand[head])]
        program.rows("level", instance.sites, *inflow, *outflow, low=0, high=0)
        most = (each_site, self.refill, -min(instance.tank, instance.load))
        program.rows("amount", instance.sites, (each_site, self.amount, 1), most, high=0)

    def _add_clock(self, exact: bool) -> None:
        """An arc carries how much later than its earliest time the sprayer sets out on it."""
        instance, program, tail, head = self.instance, self.program, self.tail, self.head
        earliest, latest = self.scope.earliest, self.scope.latest
        each_arc, each_site, x = np.arange(len(tail)), self.sites - 1, self.x
        step = self.drive + self.service
        room = np.maximum(0.0, np.minimum(latest[tail], latest[head] - step) - earliest[tail])
        if not (instance.scenario.sprayers.late_start and (exact or instance.opens.any())):
            room[tail == 0] = 0.0
        delay = self.delay = program.columns("t", *self.keys, upper=room)
        program.rows("window", len(tail), (each_arc, delay, 1), (each_arc, x, -room), high=0)
        self.leaves = program.columns("d", self.sites, upper=latest[1:])
        wait = program.columns(
            "w", self.sites, upper=np.where(self.scope.refills[1:] & exact, math.inf, 0)
        )
        leaves: Term = (each_site, self.leaves, 1)
        lag = earliest[1:]
        program.rows("depart", instance.sites, leaves, (tail - 1, delay, -1), low=lag, high=lag)
        sprayed: list[Term] = [(head - 1, delay, -1), (head - 1, x, -earliest[tail] - step)]
        held: list[Term] = [(each_site, wait, -1), (each_site, self.refill, -instance.refill_time)]
        early = np.flatnonzero(instance.opens)
        idle = program.columns("z", early)
        held += [(early - 1, idle, -1), (self.optional - 1, self.skip, -earliest[self.optional])]
        program.rows("clock", instance.sites, leaves, *sprayed, *held, low=0, high=0)
        refilling = (self.refill, instance.refill_time)
        self.figures["total"] = [*self.figures["travel"], (wait, 1), (idle, 1), refilling]
        self._add_windows(early, idle)
        self._note_instants(tail, head, x, step)

    def _add_windows(self, early: Ints, idle: Ints) -> None:
        """Spraying begins after the arrival and the idle time. Without a visit both sides are 0."""
        instance, head = self.instance, self.head
        arrival = self.scope.earliest[self.tail] + self.drive
        closing = instance.closes < self.scope.latest
        for name, limited, sign, lag in (
            ("opens", instance.opens > 0, 1, arrival - instance.opens[head]),
            ("closes", closing, -1, arrival + self.service - instance.closes[head]),
        ):
            row = np.where(limited, np.cumsum(limited) - 1, -1)
            terms: list[Term] = [(row[head], self.delay, sign), (row[head], self.x, sign * lag)]
            self.program.rows(name, int(limited.sum()), *terms, (row[early], idle, sign), low=0)

    def _add_makespan(self) -> None:
        instance, program, tail, head = self.instance, self.program, self.tail, self.head
        last = program.columns("makespan")
        ahead = self.drive + self.service
        each_site, home = self.sites - 1, head == 0
        onward: Term = (tail - 1, self.x, -ahead)
        program.rows(
            "last",
            instance.sites,
            (each_site, last, 1),
            (each_site, self.leaves, -1),
            onward,
            (self.optional - 1, self.skip, self.scope.earliest[self.optional]),
            low=0,
        )
        back = self.scope.earliest[tail[home]] + ahead[home]
        returns: Sum = [(self.delay[home], -1), (self.x[home], -back)]
        program.limit("mean_return", [(last, instance.sprayers), *returns], low=0)
        self.figures["makespan"] = [(last, 1)]

    def _note_instants(self, tail: Ints, head: Ints, used: Ints, time: Floats) -> None:
        instant = (tail > 0) & (head > 0) & (time <= _INSTANT * self.scope.latest[0])
        if instant.any():
            self._instants.append((tail[instant], head[instant], used[instant]))

    def _add_order(self) -> None:
        """Number the sites along steps that take no time, where the clock allows a cycle."""
        if self._instants:
            count = self.instance.sites
            place = self.program.columns("u", self.sites, upper=count - 1)
            i, j, used = (np.concatenate(part) for part in zip(*self._instants, strict=True))
            each = np.arange(len(i))
            rises: list[Term] = [(each, place[j - 1], 1), (each, place[i - 1], -1)]
            self.program.rows("order", len(i), *rises, (each, used, -count), low=1 - count)

    def count_refills(self, fewest: float, most: float) -> None:
        """Keep only the plans with so many refills."""
        self.program.limit("most_refills", [(self.refill, 1)], high=min(most, self.instance.sites))
        self.program.limit("fewest_refills", [(self.refill, 1)], low=fewest)

    def add_cuts(self, cuts: Iterable[Cut], most_rows: float) -> None:
        """Add cuts for as long as there is room."""
        for cut in cuts:
            if self.program.height < most_rows:
                row = cut.row(self.tail, self.head)
                arcs = self.x[row.tails[self.tail] & row.heads[self.head]]
                refills = self.refill
                self.program.limit(
                    "cut", [(arcs, row.sign), (refills, 1.0 * row.refills[1:])], low=row.low
                )

    def routes(self, solution: Floats) -> Routes:
        """Each sprayer's route in a solution, up to the last sprayer that has one."""
        found: dict[int, list[int]] = {}
        for number, kind in enumerate(self.instance.sprayer_kinds):
            flow, own = np.zeros(self.scope.arcs.shape), self.kind == number
            flow[self.tail[own], self.head[own]] = solution[self.x[own]]
            found.update(zip(kind.members, _routes_of(flow), strict=False))
        return [found.get(k, []) for k in range(max(found, default=-1) + 1)]

    def refills(self, solution: Floats) -> list[Supply]:
        """The refills of a solution of the exact model, tanker by tanker, without their amounts."""
        return self.tankers.refills(solution) if self.tankers else []


def _routes_of(flow: Floats) -> Iterator[list[int]]:
    """The routes on these arcs, each in the direction that has more of its flow."""
    unused = np.rint(flow + flow.T)
    for first in np.argsort(-flow[0], kind="stable").tolist():
        route, at, site = list[int](), 0, first
        while unused[at, site] > 0:
            unused[[at, site], [site, at]] -= 1
            if not site:
                yield route
                break
            route.append(site)
            at, site = site, int(unused[site].argmax())
