"""The problem as the stages of the baseline read it."""

from itertools import pairwise
from typing import NamedTuple

from farmsim import Scenario
from farmsim.toolkit import as_problem, steps

Load = list[int]
"""The nodes that one tankful sprays, in order."""

SLACK = 1e-9


class Farm:
    """The problem's columns as lists, which Python reads faster, and a sprayer's travel times."""

    def __init__(self, scenario: Scenario) -> None:
        problem = as_problem(scenario)
        self.sprayers, self.tankers = scenario.sprayers, scenario.tankers
        self.objective, self.sites = scenario.objective, len(scenario.sites)
        self.horizon, self.distances = float(problem.day.horizon), problem.distances
        self.demand: list[float] = problem.nodes["demand"].tolist()
        self.service: list[float] = problem.nodes["service_time"].tolist()

    def drive(self, origin: int, end: int) -> float:
        """A sprayer's travel time."""
        return steps.drive(self.sprayers, self.distances.item(origin, end))

    def travel(self, nodes: list[int]) -> float:
        """A sprayer's travel time from the first node to the last."""
        return sum(self.drive(a, b) for a, b in pairwise(nodes))


class Budget(NamedTuple):
    """A stage ends after `steps` or at `deadline` on `time.perf_counter`; either may be endless."""

    steps: float
    deadline: float
