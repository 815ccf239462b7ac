"""The compiled search as a Python object. Importing this module loads or compiles the kernels."""

import math
from typing import Any

import numpy as np

from farmsim._model.generator import generate
from farmsim._model.jit import load
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from solvers._alns.choice import OPERATORS
from solvers._alns.loop import advance
from solvers._alns.problem import build_problem, current_plan
from solvers._alns.start import first_tour, order_ring
from solvers._alns.state import Array, Record, new_pool, new_search

ENDLESS = 2**60
_COUNTS = ("calls", "accepted", "improved", "new_best", "work")


class Engine:
    """A problem, a population that starts as copies of the first tour, and a search per thread."""

    def __init__(
        self, scenario: Scenario, seed: int, threads: int, members: int, as_published: bool = False
    ) -> None:
        rng = np.random.default_rng(seed)
        self.scenario, self.members = scenario, members
        self.problem = build_problem(scenario, as_published=as_published)
        self.pool = new_pool(self.problem, members + threads)
        self.pool.tours[:] = first_tour(self.problem, rng)
        seeds = rng.integers(2**63, size=threads).tolist()
        self.searches = [new_search(self.problem, len(OPERATORS), each) for each in seeds]
        for thread, search in enumerate(self.searches):
            search.status.best = members + thread
        self.steer(travel=1, target=math.inf)
        self.restore(0)

    def steer(self, **control: float) -> None:
        """Set fields of every thread's control record."""
        for search in self.searches:
            for name, value in control.items():
                search.control[name] = value

    def advance(self, thread: int, rows: Array, work: float, iterations: int) -> None:
        """Run one thread's turn."""
        _advance(self.problem, self.searches[thread], self.pool, rows, work, iterations)

    def restore(self, row: int) -> Record:
        """Make a row of the pool the first thread's current solution, and return its figures."""
        self.advance(0, np.array([row], np.int64), 0.0, 0)
        return self.searches[0].figures[self.searches[0].status.side]

    def best_row(self) -> int:
        """The row of the best solution that any thread has seen."""
        figures = self.pool.figures[self.members :].tolist()
        ranks = [(short, late, round(value, 9), tie) for _, late, short, value, tie, _ in figures]
        return self.members + ranks.index(min(ranks))

    def best_value(self) -> float | None:
        """The best solution's value, if it is feasible."""
        best = self.pool.figures[self.best_row()]
        return None if best["short"] or best["late"] else float(best["value"])

    def best_plan(self) -> Plan:
        """The best solution as a plan."""
        self.restore(self.best_row())
        return current_plan(self.scenario, self.problem, self.searches[0])

    def total(self, name: str) -> float:
        """A field of the status record, summed over the threads."""
        return float(sum(search.status[name] for search in self.searches))

    def statistics(self) -> dict[str, Any]:
        """The iterations, and what each operator that ran has done."""
        sums = {key: sum(search.operators[key] for search in self.searches) for key in _COUNTS}
        operators = {
            name: {key: int(np.asarray(sums[key])[i]) for key in _COUNTS}
            for i, name in enumerate(OPERATORS)
        }
        return {
            "iterations": int(self.total("iterations")),
            "operators": {name: counts for name, counts in operators.items() if counts["calls"]},
        }


def _load_kernels() -> Any:
    problem = build_problem(generate(2, 1))
    arguments = problem, new_search(problem, 1, 0), new_pool(problem, 1), np.zeros(1, np.int64)
    ready = load(advance, "the search, which takes about half a minute", *arguments, 0.0, 0)
    load(order_ring, "the first solution", problem.time, np.zeros(1, np.int32))
    return ready


_advance = _load_kernels()
