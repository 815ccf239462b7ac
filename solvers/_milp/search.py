"""What every exact search keeps: its best plan, its bound and its deadline."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from farmsim._model.outcome import rank
from farmsim._model.solving import Answer, Options
from farmsim._model.travel import Floats
from solvers._milp.backends import Backend
from solvers._milp.formulation import Formulation
from solvers._milp.instance import Instance
from solvers._milp.plans import Scored, complete

_REPORT_EVERY = 0.1


def margin(value: float) -> float:
    """Values this close count as equal. A search looks only for plans better by half of it."""
    return 4e-6 + 1e-6 * abs(value) if value < math.inf else 0.0


@dataclass
class Search:
    """Figures are in the instance's time unit. An infinite `bound` proves that no plan exists.

    `value` is the best plan's, or that of a plan which the caller holds.
    """

    instance: Instance
    options: Options
    deadline: float
    backend: Backend = field(default_factory=lambda: Backend("highs"))
    best: Scored | None = None
    value: float = math.inf
    tie: float = math.inf
    bound: float = 0.0
    tie_proven: bool = False
    interrupted: bool = False
    _reported: float = -math.inf

    @property
    def proven(self) -> bool:
        return self.bound >= self.value - margin(self.value)

    @property
    def finished(self) -> bool:
        return self.proven or time.perf_counter() >= self.deadline

    @property
    def cutoff(self) -> float:
        """What a plan must be below to count as better."""
        return self.value - margin(self.value) / 2

    @property
    def home_by(self) -> float:
        """When the sprayers of a plan that is no worse than the best are home at the latest."""
        instance, value = self.instance, self.value + margin(self.value)
        if instance.scenario.objective == "makespan":
            return min(instance.latest, value)
        if instance.scenario.sprayers.late_start:
            return instance.latest
        total = value if instance.scenario.objective == "total" else self.tie + margin(self.tie)
        if instance.scenario.objective == "travel" and not self.proven:
            return instance.latest
        return min(instance.latest, total + float(instance.service.sum()))

    def offer(self, found: Scored | None) -> None:
        """Keep a plan if it is the best so far."""
        if found:
            figures = rank(found.metrics, self.instance.scenario.objective)
            value, tie = (figure / self.instance.time_unit for figure in figures)
            noise = margin(value) / 4
            if value < self.value - noise or (value <= self.value + noise and tie < self.tie):
                self.best, self.value, self.tie = found, value, tie
                self.report()

    def raise_bound(self, bound: float) -> None:
        """Keep a bound if it is the best so far. It need only hold for plans below `value`."""
        if (bound := min(bound, self.value)) > self.bound:
            self.bound = bound
            if time.perf_counter() > self._reported + _REPORT_EVERY:
                self.report()

    def report(self) -> None:
        self._reported = time.perf_counter()
        self.options.report(self._in_full(self.value), self._in_full(self._final_bound))

    def minimise(
        self,
        model: Formulation,
        cutoff: float,
        on_solution: Callable[[Floats], None],
        on_bound: Callable[[float], None],
    ) -> None:
        """Search a model for the least value of the objective below `cutoff`."""
        self.backend.minimise(
            model.program,
            model.figures[self.instance.scenario.objective],
            self.options,
            deadline=self.deadline,
            cutoff=cutoff,
            proving=self.value < math.inf,
            on_solution=on_solution,
            on_bound=on_bound,
        )

    def break_ties(self, model: Formulation, deadline: float) -> bool:
        """Find the least tie-break in a model among plans of the best value; say if proven."""
        objective, bounds = self.instance.scenario.objective, [0.0]
        if self.tie > margin(0):
            limit = self.value + margin(self.value) / 8
            model.program.limit("as_good", model.figures[objective], high=limit)
            self.backend.minimise(
                model.program,
                model.figures["tanker_travel" if objective == "total" else "total"],
                self.options,
                deadline=min(deadline, self.deadline),
                cutoff=self.tie - margin(self.tie) / 2,
                proving=True,
                on_solution=lambda found: self.offer_solution(model, found),
                on_bound=bounds.append,
            )
        return max(bounds) >= self.tie - margin(self.tie)

    def answer(self, no_plan: str, **stats: Any) -> Answer:
        """The result so far. `no_plan` is what to say once it is proven that there is none."""
        self.report()
        return Answer(
            plan=self.best.plan if self.best else None,
            value=self._in_full(self.value),
            bound=self._in_full(self._final_bound),
            proven=self.proven,
            message=no_plan if self.proven and not self.best else "",
            stats={"backend": self.backend.name, "tie_break_proven": self.tie_proven, **stats},
            interrupted=self.interrupted,
        )

    @property
    def _final_bound(self) -> float:
        return self.value if self.proven else self.bound

    def _in_full(self, figure: float) -> float | None:
        return float(figure * self.instance.time_unit) if figure < math.inf else None

    def offer_solution(self, model: Formulation, solution: Floats) -> None:
        """Keep a solution of an exact model if its plan is the best so far."""
        self.offer(complete(self.instance, model.outline(solution)))
