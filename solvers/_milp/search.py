"""What every exact search keeps: its best plan, its bound and its deadline."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from farmsim.toolkit import Answer, Options, rank
from solvers._milp.backends import Backend
from solvers._milp.formulation import Formulation
from solvers._milp.instance import Floats, Instance
from solvers._milp.plans import Scored, complete

_REPORT_EVERY = 0.1
_CAP_GROWTH = 16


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
        return min(instance.latest, total + instance.most_service)

    def rounds(self) -> Iterator[None]:
        """Yield for a search of the instance, and again while a new one might settle more.

        A better plan gives a model smaller constants. A higher bound allows a larger unit, and
        with it a higher cap.
        """
        self.raise_bound(self.instance.bound)
        while True:
            value = self.value
            yield
            improved = self.value < value
            if self.finished or not (self.recap(_CAP_GROWTH * self.instance.cap) or improved):
                return

    def recap(self, cap: float) -> bool:
        """Go over to an instance with this cap, if that eases less. Say whether it does."""
        old, unit = self.instance, self.instance.time_unit
        new = Instance(old.scenario, self.bound * unit, cap * unit)
        ratio = unit / new.time_unit
        if higher := bool(old.capped and new.cap > old.cap * ratio):
            self.instance = new
            self.value, self.tie, self.bound = (
                ratio * x for x in (self.value, self.tie, self.bound)
            )
        return higher

    def offer(self, found: Scored | None) -> None:
        """Keep a plan if it is the best so far."""
        if found:
            figures = rank(found.metrics, self.instance.scenario.objective)
            value, tie = (figure / self.instance.time_unit for figure in figures)
            noise = min(margin(value), self.instance.grain) / 4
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
        on_bound: Callable[[float], None],
        on_solution: Callable[[Floats], None] | None = None,
        figure: str = "",
        deadline: float = math.inf,
    ) -> None:
        """Search a model for the least value below `cutoff` of a figure, by default the objective.

        Without `on_solution` the model is exact, and its solutions are offered as plans.
        """

        def receive(kind: str, content: Any) -> None:
            if kind == "bound":
                on_bound(min(content, cutoff))
            elif on_solution:
                on_solution(content)
            else:
                self.offer(complete(self.instance, model.routes(content), model.refills(content)))

        if time.perf_counter() < (deadline := min(deadline, self.deadline)):
            job = model.program.arrays(model.figures[figure or self.instance.scenario.objective])
            job.update(cutoff=cutoff, threads=self.options.threads, seed=self.options.seed)
            # With a plan in hand a better one is unlikely, so heuristics would be wasted.
            self.backend.minimise({**job, "proving": self.value < math.inf}, deadline, receive)

    def break_ties(self, model: Formulation, deadline: float) -> bool:
        """Find the least tie-break in a model among plans of the best value; say if proven."""
        objective, bounds = self.instance.scenario.objective, [0.0]
        if self.tie > margin(0):
            limit = self.value + margin(self.value) / 8
            model.program.limit("as_good", model.figures[objective], high=limit)
            figure = "tanker_travel" if objective == "total" else "total"
            cutoff = self.tie - margin(self.tie) / 2
            self.minimise(model, cutoff, bounds.append, figure=figure, deadline=deadline)
        return max(bounds) >= self.tie - margin(self.tie)

    def answer(self, no_plan: str, **stats: Any) -> Answer:
        """The result so far. `no_plan` is what to say once it is proven that there is none."""
        self.report()
        proven = self.proven and self._resolved
        message = no_plan if proven and not self.best else ""
        if not (proven or self.interrupted) and (self.proven or not self.finished):
            message = "no proof: the scenario's numbers are beyond the back end's precision"
        return Answer(
            plan=self.best.plan if self.best else None,
            value=self._in_full(self.value),
            bound=self._in_full(self._final_bound),
            proven=proven,
            message=message,
            stats={"backend": self.backend.name, "tie_break_proven": self.tie_proven, **stats},
            interrupted=self.interrupted,
        )

    @property
    def _resolved(self) -> bool:
        """False where one huge leg makes the margin wider than the day's ordinary steps."""
        return margin(self.bound) <= self.instance.grain

    @property
    def _final_bound(self) -> float:
        if not self._resolved:
            return self.bound - 2 * margin(self.bound)
        return self.value if self.proven else self.bound

    def _in_full(self, figure: float) -> float | None:
        return float(figure * self.instance.time_unit) if figure < math.inf else None
