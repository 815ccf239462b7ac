"""The compiled search as a Python object."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from farmsim import Plan, generate
from farmsim.toolkit import Supply, build_plan
from farmsim.toolkit.compiled import Array, Record, load
from solvers._search.choice import choose_by_work
from solvers._search.compiling import helped
from solvers._search.front_load import front_loaded
from solvers._search.handles import Handle, address_of
from solvers._search.layout import LaidOut, lay_out
from solvers._search.loop import advance
from solvers._search.operators.repair import blinking
from solvers._search.operators.table import Operator
from solvers._search.schedule import Style, schedule
from solvers._search.start import as_tour, order_ring
from solvers._search.state import Search, new_pool, new_search

ENDLESS = 2**60
_COUNTS = ("calls", "accepted", "improved", "new_best", "work")
_WHAT = "the search, which takes up to half a minute"


class Parts(NamedTuple):
    """The compiled functions of the search that a preset chooses."""

    operators: Sequence[Operator] = ()
    choose: Callable[[Search], None] = choose_by_work
    """Sets `status.operator` and `status.repairer`, and `status.batch_end` to be left alone."""
    schedule: Callable[[Search], None] = schedule
    rescore: Callable[[Search, Any], None] | None = None
    """May change a scheduled candidate's figures; an infinite cost drops it."""
    review: Callable[[Search, Any], None] | None = None
    """Runs after each iteration, and may set `status.pause` to return to Python."""
    extra: Callable[[Search], Any] | None = None
    """Makes a thread's second argument of those two: a named tuple of arrays and records."""


class Engine:
    """A problem, a pool of `members` solutions, and a search for each thread."""

    def __init__(
        self, day: LaidOut, parts: Parts, seed: int = 0, threads: int = 1, members: int = 1
    ) -> None:
        self.scenario, self.problem, self.layout = day
        self.members, self.operators = members, parts.operators
        self.rng = np.random.default_rng(seed)
        self.pool = new_pool(self.problem, self.layout, members + threads)
        self.pool.styles[:] = Style()
        self.searches = [
            new_search(self.problem, self.layout, self.pool, len(parts.operators), each)
            for each in self.rng.integers(2**63, size=threads).tolist()
        ]
        self.extras = [parts.extra(search) for search in self.searches] if parts.extra else []
        self._handles = [Handle(search) for search in self.searches]
        self._extra_handles = [Handle(extra) for extra in self.extras]
        self._wire(parts)
        self.steer(travel=1, skip=1, late=1e3, short=1e3, broken=1e9, target=math.inf)
        self.steer(neighbours=10, proximity_seeds=1)

    def _wire(self, parts: Parts) -> None:
        """Compile or load the parts, and give each thread their addresses."""
        handle, extra = self._handles[0], self._extra_handles[:1]
        operators = [each.function for each in parts.operators]
        with helped([*operators, parts.schedule], handle):
            self._advance = load(advance, _WHAT, handle, np.zeros(1, np.int64), 0.0, 0)
            found = {}
            for name, each in (("rescore", parts.rescore), ("review", parts.review)):
                if each:
                    found[name] = address_of(each, _WHAT, handle, *extra)
            addresses = [address_of(each, _WHAT, handle) for each in operators]
            found["schedule"] = address_of(parts.schedule, _WHAT, handle)
        if operators:
            found["choose"] = address_of(parts.choose, _WHAT, handle)
            found["mend"] = address_of(blinking, _WHAT, handle)
        for thread, search in enumerate(self.searches):
            search.status.best = self.members + thread
            search.parts.extra = self._extra_handles[thread].address if extra else 0
            for name, address in found.items():
                search.parts[name] = address
            search.operators["address"] = addresses
            search.operators["kind"] = [each.kind for each in parts.operators]
            search.operators["share"] = [each.share for each in parts.operators]

    def steer(self, **control: float) -> None:
        """Set fields of every thread's control record."""
        for search in self.searches:
            for name, value in control.items():
                search.control[name] = value

    def start_from(self, routes: Sequence[Sequence[int]]) -> None:
        """Make the routes, with any required site that they lack, every member and the best."""
        self.pool.tours[0] = as_tour(self.problem, self.layout, routes)
        self.pool.marks[0] = 0
        self.pool.figures["short"] = math.inf
        self.restore(0)
        self.pool.tours[:] = self.pool.tours[self.members]

    def nodes_of(self, plan: Plan) -> list[list[int]]:
        """A plan's routes in the search's nodes, less what is unknown, barred or repeated."""
        renumbered = np.argsort(self.layout.original)
        unused = {site.id: int(renumbered[i]) for i, site in enumerate(self.scenario.sites, 1)}
        return [
            [
                unused.pop(site)
                for site in sprayer.route
                if site in unused and self.problem.allowed[unused[site], k]
            ]
            for k, sprayer in enumerate(plan.sprayers[: len(self.problem.sprayers)])
        ]

    def advance(self, thread: int, rows: Array, work: float, iterations: int) -> None:
        """Run one thread's turn."""
        self._advance(self._handles[thread], rows, work, iterations)

    def restore(self, row: int) -> Record:
        """Make a row of the pool the first thread's current solution, and return its figures."""
        self.advance(0, np.array([row], np.int64), 0.0, 0)
        return self.searches[0].figures[self.searches[0].status.side]

    def best_row(self) -> int:
        """The row of the best solution that any thread has seen."""
        best = self.pool.figures[self.members :]
        ranks = best["visits"], best["tie"], best["value"].round(9), best["late"], best["short"]
        return self.members + int(np.lexsort(ranks)[0])

    def best_value(self) -> float | None:
        """The best solution's value, if it is feasible."""
        best = self.pool.figures[self.best_row()]
        return None if best["short"] or best["late"] else float(best["value"])

    def plan_of(self, row: int, *, full_tanks: bool = False) -> Plan:
        """A row of the pool as a plan."""
        entries = self.restore(row)["entries"]
        search, sprayers = self.searches[0], self.problem.sprayers
        node_of = np.append(self.layout.original, self.layout.original[sprayers["node"]])
        routes = [
            node_of[search.stops["node"][slot, 1 : search.routes["size"][slot] + 1]].tolist()
            for slot in search.sprayers["slot"]
        ]
        log = search.log[search.status.side, :entries]
        if self.layout.facts.whole:
            log = front_loaded(log, search.spare)
        columns = node_of[log["node"]], *(log[name] for name in Supply._fields[1:])
        supplies = map(Supply._make, zip(*(each.tolist() for each in columns), strict=True))
        held = search.cursors["start"]
        starts = np.where(held > 0, held + sprayers["time"], 0.0).tolist()
        return build_plan(self.scenario, routes, supplies, starts, full_tanks=full_tanks)

    def total(self, name: str) -> float:
        """A field of the status record, summed over the threads."""
        return float(sum(search.status[name] for search in self.searches))

    def statistics(self) -> dict[str, Any]:
        """The iterations, and what each operator that ran has done."""
        sums = {key: np.sum([s.operators[key] for s in self.searches], axis=0) for key in _COUNTS}
        operators = {
            operator.name: {key: int(sums[key][i]) for key in _COUNTS}
            for i, operator in enumerate(self.operators)
            if sums["calls"][i]
        }
        return {"iterations": int(self.total("iterations")), "operators": operators}


def prepare(parts: Parts) -> None:
    """Load or compile a preset's parts now, so that this does not count against a time limit."""
    engine = Engine(lay_out(generate(2, 1)), parts)
    load(order_ring, _WHAT, engine.problem.distances, np.zeros(1, np.int64))
