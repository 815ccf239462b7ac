"""The rules of the day as a mixed-integer program. docs/milp.md states it in symbols.

It is built in two layers. The sprayers alone are a relaxation, in which a refill comes whenever it
is wanted; the tankers make it exact. Rows that are numbered by site use `node - 1`, so that the
depot's entries fall away.
"""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from farmsim._model.travel import Floats
from solvers._milp.cuts import Cut
from solvers._milp.instance import Bools, Instance, Ints, Routes
from solvers._milp.plans import Outline
from solvers._milp.program import Program, Sum, Term
from solvers._milp.scope import Scope

_INSTANT = 1e-4
"""A step shorter than this share of the day could be lost in a solver's tolerances."""


class Formulation:
    """The program, and in `figures` the expression for each metric that a search may minimise."""

    def __init__(self, instance: Instance, scope: Scope, *, exact: bool = True) -> None:
        self.instance, self.scope, self.program = instance, scope, Program()
        self.sites = np.arange(1, instance.sites + 1)
        self.tail, self.head = np.nonzero(scope.arcs)
        self.figures: dict[str, Sum] = {"tanker_travel": []}
        self._instants: list[tuple[Ints, Ints, Ints]] = []
        self._legs: list[tuple[Ints, Ints, Ints, bool]] = []
        self._add_routes(exact)
        self._add_levels()
        self._add_clock(exact)
        if instance.scenario.objective == "makespan":
            self._add_makespan()
        if exact and scope.refills.any():
            self._add_tankers()
        self._add_order()

    def _add_routes(self, exact: bool) -> None:
        """A pair of opposite arcs has an edge too: branching on it does not try each route in both
        directions. In the relaxation only the edge must be whole."""
        instance, program, tail, head = self.instance, self.program, self.tail, self.head
        paired = self.scope.arcs[head, tail]
        x = self.x = program.columns("x", tail, head, upper=1, integer=exact | ~paired)
        ends, edge = np.unique(
            np.sort([tail[paired], head[paired]], 0), axis=1, return_inverse=True
        )
        e = program.columns("e", *ends, upper=np.where(ends[0], 1, 2), integer=True)
        program.rows(
            "edge", len(e), (edge, x[paired], 1), (np.arange(len(e)), e, -1), low=0, high=0
        )
        self.refill = program.columns("r", self.sites, upper=self.scope.refills[1:], integer=True)
        program.rows("enter", instance.sites, (head - 1, x, 1), low=1, high=1)
        program.rows("leave", instance.sites, (tail - 1, x, 1), low=1, high=1)
        working = x[tail == 0]
        program.limit("sprayers", [(working, 1)], high=instance.sprayers)
        program.limit("working", [(working, 1)], low=instance.fewest_sprayers)
        needed = float(instance.tankfuls(float(instance.demand.sum())))
        program.limit("tankfuls", [(working, 1), (self.refill, 1)], low=needed)
        self.figures["travel"] = [(x, instance.drive[tail, head])]

    def _add_levels(self) -> None:
        """An arc carries what is left in the tank once the site at its head is sprayed."""
        instance, program, tail, head = self.instance, self.program, self.tail, self.head
        each_arc, each_site = np.arange(len(tail)), self.sites - 1
        left = program.columns("l", tail, head)
        self.amount = program.columns("v", self.sites)
        room = np.maximum(0.0, instance.tank - instance.demand[head])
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
        step = instance.drive[tail, head] + instance.service[head]
        room = np.maximum(0.0, np.minimum(latest[tail], latest[head] - step) - earliest[tail])
        if not (exact and instance.scenario.sprayers.late_start):
            room[tail == 0] = 0.0
        delay = self.delay = program.columns("t", tail, head, upper=room)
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
        program.rows("clock", instance.sites, leaves, *sprayed, *held, low=0, high=0)
        refilling = (self.refill, instance.refill_time)
        self.figures["total"] = [*self.figures["travel"], (wait, 1), refilling]
        self._note_instants(tail, head, x, step)

    def _add_makespan(self) -> None:
        instance, program, tail, head = self.instance, self.program, self.tail, self.head
        last = program.columns("makespan")
        ahead = instance.drive[tail, head] + instance.service[head]
        each_site, home = self.sites - 1, head == 0
        onward: Term = (tail - 1, self.x, -ahead)
        program.rows(
            "last",
            instance.sites,
            (each_site, last, 1),
            (each_site, self.leaves, -1),
            onward,
            low=0,
        )
        back = self.scope.earliest[tail[home]] + ahead[home]
        returns: Sum = [(self.delay[home], -1), (self.x[home], -back)]
        program.limit("mean_return", [(last, instance.sprayers), *returns], low=0)
        self.figures["makespan"] = [(last, 1)]

    def _add_tankers(self) -> None:
        """A tanker goes from refill to refill, either directly or by way of a reload."""
        instance, program, scope = self.instance, self.program, self.scope
        busy = scope.earliest[:, None] + instance.refill_time - instance.slack
        pairs = scope.follows & scope.refills & scope.refills[:, None]
        direct = pairs & (busy + instance.haul <= scope.latest)
        reloading = pairs & (busy + instance.detour + instance.reload_time <= scope.latest)
        may_run_out = instance.demand.sum() - instance.tank > instance.load
        if not may_run_out:
            reloading &= instance.detour < instance.haul - 1e-12
        direct[0] = scope.refills & scope.follows[0]
        direct[:, 0] = scope.refills & scope.follows[:, 0]
        (gi, gj), (hi, hj) = np.nonzero(direct), np.nonzero(reloading)
        g = program.columns("g", gi, gj, upper=1, integer=True)
        h = program.columns("h", hi, hj, upper=1, integer=True)
        self._legs = [(gi, gj, g, False), (hi, hj, h, True)]
        self.figures["tanker_travel"] = [(g, instance.haul[gi, gj]), (h, instance.detour[hi, hj])]
        refill: Term = (self.sites - 1, self.refill, -1)
        program.rows("come", instance.sites, (gj - 1, g, 1), (hj - 1, h, 1), refill, low=0, high=0)
        program.rows("go", instance.sites, (gi - 1, g, 1), (hi - 1, h, 1), refill, low=0, high=0)
        program.limit("tankers", [(g[gi == 0], 1)], high=instance.tankers)
        self._add_meetings(direct | reloading)
        if may_run_out:
            self._add_loads()

    def _add_meetings(self, linked: Bools) -> None:
        """A refill ends no sooner than the tanker's last one, the drive and the refill allow."""
        instance, program, scope = self.instance, self.program, self.scope
        (gi, gj, g, _), (hi, hj, h, _) = self._legs
        g_time = instance.haul[gi, gj] + instance.refill_time * (gj > 0)
        h_time = instance.detour[hi, hj] + instance.reload_time + instance.refill_time
        i, j = (nodes + 1 for nodes in np.nonzero(linked[1:, 1:]))
        row = np.full(linked.shape, -1)
        each = row[i, j] = np.arange(len(i))
        lead = scope.latest[:, None] - scope.earliest
        gap: list[Term] = [(each, self.leaves[j - 1], 1), (each, self.leaves[i - 1], -1)]
        for a, b, leg, time in ((gi, gj, g, g_time), (hi, hj, h, h_time)):
            gap.append((row[a, b], leg, -np.maximum(0.0, time + lead[a, b])))
            self._note_instants(a, b, leg, time)
        program.rows("meet", len(i), *gap, low=-lead[i, j])
        # Whichever leg comes in, it cannot have begun before the earliest time at its start.
        leaves: Term = (self.sites - 1, self.leaves, 1)
        soonest = [
            (b - 1, leg, -np.maximum(0.0, scope.earliest[a] + time - scope.earliest[b]))
            for a, b, leg, time in ((gi, gj, g, g_time), (hi, hj, h, h_time))
        ]
        program.rows("first", instance.sites, leaves, *soonest, low=scope.earliest[1:])
        home = gj == 0
        if scope.latest[0] + g_time[home].max(initial=0) > instance.horizon:
            back: Term = (gi[home] - 1, g[home], g_time[home])
            program.rows("back", instance.sites, leaves, back, high=instance.horizon)
        day = min(instance.horizon, scope.latest[0] + g_time[home].max(initial=0))
        program.limit("workload", [(g, g_time), (h, h_time), (g[gi == 0], -day)], high=0)

    def _add_loads(self) -> None:
        """What a tanker has given on its trip adds up along direct legs."""
        instance, program = self.instance, self.program
        (gi, gj, g, _), (_, _, h, _) = self._legs
        given = program.columns("y", self.sites, upper=instance.load)
        each_site, inner = self.sites - 1, (gi > 0) & (gj > 0)
        program.rows(
            "own", instance.sites, (each_site, given, 1), (each_site, self.amount, -1), low=0
        )
        i, j, each = gi[inner] - 1, gj[inner] - 1, np.arange(inner.sum())
        grows: list[Term] = [(each, given[j], 1), (each, given[i], -1), (each, self.amount[j], -1)]
        program.rows("load", len(i), *grows, (each, g[inner], -instance.load), low=-instance.load)
        trips: Sum = [(g[gi == 0], instance.load), (h, instance.load)]
        program.limit("trips", [*trips, (self.amount, -1)], low=0)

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

    def exclude(self, routes: Routes) -> None:
        """Forbid plans that have all of these routes, in whichever direction each is driven."""
        links = [link for route in routes for link in pairwise(route)]
        sign, sites = np.zeros(self.scope.arcs.shape), [site for route in routes for site in route]
        sign[sites] = sign[:, sites] = -1.0
        sign[0] = sign[:, 0] = 0.0
        for i, j in links:
            sign[i, j] = sign[j, i] = 1.0
        self.program.limit("other", [(self.x, sign[self.tail, self.head])], high=len(links) - 1)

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
        """The routes of a solution, each in the direction that has more of its flow."""
        flow = np.zeros(self.scope.arcs.shape)
        flow[self.tail, self.head] = solution[self.x]
        unused, routes = np.rint(flow + flow.T), []
        for first in np.argsort(-flow[0], kind="stable").tolist():
            route, at, site = list[int](), 0, first
            while unused[at, site] > 0:
                unused[[at, site], [site, at]] -= 1
                if not site:
                    routes.append(route)
                    break
                route.append(site)
                at, site = site, int(unused[site].argmax())
        return routes

    def outline(self, solution: Floats) -> Outline:
        """The routes and trips of a solution of the exact model."""
        after: dict[int, int] = {}
        firsts, reloads = [], set[int]()
        for i, j, leg, reload in self._legs:
            used = solution[leg] > 0.5
            after.update(zip(i[used].tolist(), j[used].tolist(), strict=True))
            firsts += j[used & (i == 0)].tolist()
            reloads.update(j[used].tolist() if reload else ())
        tankers = []
        for first in firsts:
            trips: list[list[int]] = [[]]
            for site in _walk(first, after):
                if site in reloads:
                    trips.append([])
                trips[-1].append(site)
            tankers.append(trips)
        return Outline(self.routes(solution), tankers)


def _walk(first: int, after: dict[int, int]) -> list[int]:
    path = [first]
    while (site := after.get(path[-1], 0)) and len(path) <= len(after):
        path.append(site)
    return path
