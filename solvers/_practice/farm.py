"""The scenario as the stages of the baseline read it."""

import math
from dataclasses import dataclass
from itertools import pairwise

from farmsim._model.scenario import Scenario
from farmsim._model.tables import tables

Load = list[int]
"""The nodes that one tankful sprays, in order."""

SLACK = 1e-9


class Farm:
    """Per-node tables and travel times."""

    def __init__(self, scenario: Scenario) -> None:
        laid_out = tables(scenario)
        self.ids, self.demand, self.service = laid_out.ids, laid_out.demand, laid_out.service
        self.sprayers, self.tankers = scenario.sprayers, scenario.tankers
        self.objective = scenario.objective
        self.horizon = math.inf if scenario.horizon is None else scenario.horizon
        self.distances = scenario.distances

    def drive(self, origin: int, end: int) -> float:
        """A sprayer's travel time."""
        return self.distances.item(origin, end) / self.sprayers.speed

    def travel(self, nodes: list[int]) -> float:
        """A sprayer's travel time from the first node to the last."""
        return sum(self.drive(a, b) for a, b in pairwise(nodes))

    def work(self, load: Load) -> float:
        """The time from the start of a load's first site to the end of its last."""
        return self.travel(load) + sum(self.service[node] for node in load)


@dataclass(frozen=True)
class Budget:
    """A stage ends after `steps` or at `deadline` on `time.perf_counter`; either may be endless."""

    steps: float
    deadline: float
