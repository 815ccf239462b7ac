"""The tankers' layer of the formulation: from refill to refill, directly or by way of a reload.

A leg has a column for each kind of tanker. Rows that are numbered by site use `node - 1`.
"""

from typing import NamedTuple

import numpy as np

from farmsim.toolkit import Supply
from solvers._milp.instance import Bools, Floats, Instance, Ints, Kind, detours
from solvers._milp.program import Program, Sum, Term
from solvers._milp.scope import Scope


class Legs(NamedTuple):
    """`used` has the columns. `time` runs from the end of one refill to the end of the next."""

    kind: Ints
    tail: Ints
    head: Ints
    used: Ints
    travel: Floats
    time: Floats


def keep_kinds(
    program: Program, name: str, kinds: list[Kind], kind: Ints, tail: Ints, head: Ints, used: Ints
) -> None:
    """No more vehicles of a kind set out than there are, and each leaves a site as it came."""
    counts = [len(each.members) for each in kinds]
    program.rows(f"{name}s", len(kinds), (np.where(tail, -1, kind), used, 1), high=counts)
    sites = len(kinds[0].legs) - 1
    come, go = (np.where(node, (kind - 1) * sites + node - 1, -1) for node in (head, tail))
    rows = (len(kinds) - 1) * sites  # The first kind's follow from the others'.
    program.rows(f"same_{name}", rows, (come, used, 1), (go, used, -1), low=0, high=0)


class Tankers:
    """`refill`, `amount` and `leaves` are the sprayers' columns, by site."""

    def __init__(
        self,
        instance: Instance,
        scope: Scope,
        program: Program,
        refill: Ints,
        amount: Ints,
        leaves: Ints,
    ) -> None:
        self.instance, self.scope, self.program = instance, scope, program
        self.kinds, self.each_site = instance.tanker_kinds, np.arange(instance.sites)
        to_supply = instance.demand.sum() - min(kind.capacity for kind in instance.sprayer_kinds)
        self.may_run_out = to_supply > min(kind.capacity for kind in self.kinds)
        self.direct, self.reloading = self._add_legs()
        both = zip(self.direct, self.reloading, strict=True)
        self.legs = legs = Legs._make(map(np.concatenate, both))
        self.travel: Sum = [(legs.used, legs.travel)]
        for name, node in (("come", legs.head), ("go", legs.tail)):
            met: Term = (self.each_site, refill, -1)
            program.rows(name, instance.sites, (node - 1, legs.used, 1), met, low=0, high=0)
        keep_kinds(program, "tanker", self.kinds, legs.kind, legs.tail, legs.head, legs.used)
        self._add_meetings(leaves)
        if self.may_run_out:
            self._add_loads(amount)

    def _add_legs(self) -> tuple[Legs, Legs]:
        instance, scope = self.instance, self.scope
        haul = np.array([kind.legs for kind in self.kinds])
        detour = np.array([detours(kind.legs) for kind in self.kinds])
        busy = scope.earliest[:, None] + instance.refill_time - instance.slack
        pairs = scope.follows & scope.refills & scope.refills[:, None]
        direct = pairs & (busy + haul <= scope.latest)
        reloading = pairs & (busy + detour + instance.reload_time <= scope.latest)
        if not self.may_run_out:
            reloading &= detour < haul - 1e-12
        direct[:, 0] = scope.refills & scope.follows[0]
        direct[:, :, 0] = scope.refills & scope.follows[:, 0]
        return (
            self._legs("g", direct & (haul < np.inf), haul, 0.0),
            self._legs("h", reloading, detour, instance.reload_time),
        )

    def _legs(self, name: str, possible: Bools, travel: Floats, stop: float) -> Legs:
        kind, tail, head = np.nonzero(possible)
        keys = (tail, head, kind)[: 2 + (len(self.kinds) > 1)]
        used = self.program.columns(name, *keys, upper=1, integer=True)
        time = travel[possible] + stop + self.instance.refill_time * (head > 0)
        return Legs(kind, tail, head, used, travel[possible], time)

    def _add_meetings(self, leaves: Ints) -> None:
        """A refill ends no sooner than the tanker's last one, the drive and the refill allow."""
        instance, program, scope = self.instance, self.program, self.scope
        _, tail, head, used, _, time = self.legs
        row = np.full(scope.follows.shape, -1)
        row[tail, head] = np.where((tail > 0) & (head > 0), 0, -1)
        i, j = np.nonzero(row == 0)
        each = row[i, j] = np.arange(len(i))
        lead = scope.latest[:, None] - scope.earliest
        gap: list[Term] = [(each, leaves[j - 1], 1), (each, leaves[i - 1], -1)]
        gap.append((row[tail, head], used, -np.maximum(0.0, time + lead[tail, head])))
        program.rows("meet", len(i), *gap, low=-lead[i, j])
        # Whichever leg comes in, it cannot have begun before the earliest time at its start.
        left: Term = (self.each_site, leaves, 1)
        late = np.maximum(0.0, scope.earliest[tail] + time - scope.earliest[head])
        program.rows("first", instance.sites, left, (head - 1, used, -late), low=scope.earliest[1:])
        home = head == 0
        day = scope.latest[0] + time[home].max(initial=0)
        if day > instance.horizon:
            back: Term = (tail[home] - 1, used[home], time[home])
            program.rows("back", instance.sites, left, back, high=instance.horizon)
        days = used[tail == 0], -min(instance.horizon, day)
        program.limit("workload", [(used, time), days], high=0)

    def _add_loads(self, amount: Ints) -> None:
        """What a tanker has given on its trip adds up along direct legs."""
        instance, program, each_site = self.instance, self.program, self.each_site
        load = np.array([kind.capacity for kind in self.kinds])
        given = program.columns("y", each_site + 1, upper=instance.load)
        own: Term = (each_site, given, 1)
        program.rows("own", instance.sites, own, (each_site, amount, -1), low=0)
        if len(self.kinds) > 1:
            held: Term = (self.legs.head - 1, self.legs.used, -load[self.legs.kind])
            program.rows("held", instance.sites, own, held, high=0)
        kind, tail, head, used, _, _ = self.direct
        inner = (tail > 0) & (head > 0)
        i, j, each = tail[inner] - 1, head[inner] - 1, np.arange(inner.sum())
        grows: list[Term] = [(each, given[j], 1), (each, given[i], -1), (each, amount[j], -1)]
        program.rows(
            "load", len(i), *grows, (each, used[inner], -instance.load), low=-instance.load
        )
        first = used[tail == 0], load[kind[tail == 0]]
        later = self.reloading.used, load[self.reloading.kind]
        program.limit("trips", [first, later, (amount, -1)], low=0)

    def refills(self, solution: Floats) -> list[Supply]:
        """The refills of a solution, tanker by tanker, without their amounts."""
        spare = [iter(kind.members) for kind in self.kinds]
        after, firsts, found = dict[int, Supply](), [], []
        for legs, reload in ((self.direct, False), (self.reloading, True)):
            for kind, i, j in np.transpose(legs[:3])[solution[legs.used] > 0.5].tolist():
                if not i:
                    firsts.append(Supply(j, 0.0, next(spare[kind])))
                elif j:
                    after[i] = Supply(j, 0.0, reload=reload)
        for first in firsts:
            found.append(first)
            while refill := after.pop(found[-1].node, None):
                found.append(refill._replace(tanker=first.tanker))
        return found
