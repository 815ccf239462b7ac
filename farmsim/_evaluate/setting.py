"""What the policies share on one farm."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

from farmsim._evaluate.held_out import Reference, stored_reference
from farmsim._evaluate.scores import Played
from farmsim._model.errors import InputError
from farmsim._model.noise import Noise
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._solving.contract import Result
from farmsim._solving.solve import solve
from farmsim._uncertainty.days import MAX_RUNS
from farmsim._uncertainty.intervals import day_seed

_CANDIDATES_PER_SITE, _MOST_SITES = 30_000, 200


@dataclass
class Setting:
    """The farm that is `number` in an evaluation, its days, and the searches made on it."""

    scenario: Scenario
    number: int
    episodes: int
    noise: Noise
    seed: int
    time_limit: float | None
    env_settings: Mapping[str, Any]
    _results: dict[tuple[str, int | None], Result] = field(default_factory=dict)

    @property
    def overtime_penalty(self) -> float:
        """The cost of a unit of time past the horizon or past a window."""
        from farmsim.env._setup import OVERTIME_PENALTY

        penalty = self.env_settings.get("overtime_penalty", OVERTIME_PENALTY)
        if not (isinstance(penalty, Real) and 0 <= float(penalty) < math.inf):
            raise InputError(f"overtime_penalty must be a number from 0 up, not {penalty!r}")
        return float(penalty)

    def days(self, play: Callable[[int], Played], steady: bool) -> list[Played]:
        """Play each day, by its seed. A `steady` policy without noise plays one for all.

        A draw belongs to a day and a site's id, and farms share ids. So each farm has days of its
        own, or the farms' luck would be alike and the intervals too narrow.
        """
        first = day_seed(self.seed, self.number * MAX_RUNS)
        if steady and not self.noise:
            return [play(first)] * self.episodes
        return [play(first + run) for run in range(self.episodes)]

    def search(self, solver: str, iterations: int | None = None) -> Result:
        """Run a solver, once. With no limit `alns` counts candidates, so that a seed decides."""
        if solver == "alns" and iterations is None and self.time_limit is None:
            iterations = _CANDIDATES_PER_SITE * min(len(self.scenario.sites), _MOST_SITES)
        if (solver, iterations) not in self._results:
            limits: dict[str, Any] = {"time_limit": self.time_limit, "iterations": iterations}
            result = solve(self.scenario, solver, seed=self.seed, **limits)
            if result.interrupted:
                raise KeyboardInterrupt
            self._results[solver, iterations] = result
        return self._results[solver, iterations]

    @cached_property
    def _stored(self) -> Reference | None:
        """The plan and cost that a test set holds for this farm."""
        return stored_reference(self.scenario)

    def stored_plan(self) -> Plan | None:
        """The test set's plan, which stands for a search unless that has a time limit."""
        return self._stored.plan if self._stored and self.time_limit is None else None

    def reference(self) -> float | None:
        """The value of the `alns` plan without noise, or None if there is no feasible one."""
        return self._stored.cost if self._stored else self.search("alns").value
