"""A population of chains on one cooling schedule, judged on days that they do not search on."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from farmsim._model.jit import load
from farmsim._model.noise import Noise
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._model.tables import tables
from solvers._robust.chain import Chain, Round, anneal, make_chain, score
from solvers._robust.data import MAKESPAN, Schedule, make_farm, plan_of, sample_days, schedule_of
from solvers._robust.twin import make_fleet

_WORK_PER_ROUND = 120_000  # candidates x sites: some 30 ms of a chain
_JUDGINGS, _JUDGING_SHARE = 24, 0.15
_LATENESS_WEIGHTS = (1.0, 100.0)


class Effort(NamedTuple):
    """How many chains and days a search uses, and its temperatures in mean legs."""

    chains: int
    search_days: int
    judge_days: int
    hot: float
    cold: float


@dataclass(frozen=True)
class Budget:
    """The candidates that a search may make, and the `perf_counter` time at which it must end."""

    candidates: float
    deadline: float


class Search:
    """Holds the best plan so far, so that it is there after Ctrl-C.

    With `on_time`, a plan that is late on the day without noise ranks below all that are not.
    """

    def __init__(
        self,
        scenario: Scenario,
        noise: Noise,
        effort: Effort,
        *,
        seed: int,
        overtime_weight: float,
        on_time: bool,
    ) -> None:
        self.layout, self.effort, self.on_time = tables(scenario), effort, on_time
        self.farm = make_farm(scenario, self.layout, overtime_weight)
        self.rng = np.random.default_rng(seed)
        self.search_days = sample_days(self.farm, noise, effort.judge_days, self.rng)
        self.judge_days = sample_days(self.farm, noise, effort.judge_days, self.rng)
        self.seeds: list[tuple[float, Schedule]] = []
        self.best: Plan | None = None
        self.rank = (math.inf, math.inf)  # the best plan's lateness and mean cost
        self.candidates = 0
        self._judging_seconds = 0.0  # for one plan

    def compile(self) -> None:
        """Load the compiled code, which on first use means compiling it."""
        farm, days = self.farm, self.search_days
        chain = make_chain(farm, schedule_of(farm, self.layout, Plan(sprayers=())), 1, self.rng)
        load(
            score, "the scoring of noisy days", farm, days, chain.schedule, chain.fleet, chain.costs
        )
        load(anneal, "the search for noisy days", farm, days, chain, Round(0, 0, 0.0, 0.0, 0.0))

    def add_seed(self, plan: Plan, late: float) -> None:
        """Offer a plan as a start, and as an answer. `late` is its overtime without noise."""
        schedule = schedule_of(self.farm, self.layout, plan)
        began = time.perf_counter()
        cost = self._mean_cost(schedule)
        self._judging_seconds = time.perf_counter() - began
        self.seeds.append((cost, schedule))
        self._offer(late, cost, lambda: plan)

    def run(self, budget: Budget, threads: int, report: Callable[[], None]) -> None:
        """Search from the seeds. With no deadline, the result does not depend on `threads`."""
        effort, began = self.effort, time.perf_counter()
        seeds = [schedule for _, schedule in sorted(self.seeds, key=lambda seed: seed[0])]
        chains = [
            make_chain(self.farm, seeds[i % len(seeds)], effort.search_days, self.rng)
            for i in range(effort.chains)
        ]
        scale, weights = self._mean_leg(seeds[0]), [_LATENESS_WEIGHTS[0]] * len(chains)
        unit = scale / len(self.farm.sprayers) if self.farm.objective == MAKESPAN else scale
        budget, judgings = self._fit(budget, threads)
        done, judged = 0.0, 0
        with ThreadPoolExecutor(min(threads, len(chains))) as pool:

            def advance(chain: Chain, plan: Round) -> float:
                steps = plan.steps if time.perf_counter() < budget.deadline else 0
                return anneal(self.farm, self.search_days, chain, plan._replace(steps=steps))

            spread = pool.map if threads > 1 and len(chains) > 1 else map
            while done < 1 and self.candidates < budget.candidates:
                steps = self._steps(budget)
                heat = unit * effort.hot * (effort.cold / effort.hot) ** done
                first_day = int(self.rng.integers(effort.judge_days - effort.search_days + 1))
                rounds = [Round(steps, first_day, heat, w * self.on_time, scale) for w in weights]
                lates = list(spread(advance, chains, rounds))
                weights = [_adapt(w, late) for w, late in zip(weights, lates, strict=True)]
                self.candidates += steps * len(chains)
                elapsed = (time.perf_counter() - began) / max(1e-9, budget.deadline - began)
                done = max(self.candidates / budget.candidates, elapsed)
                if done * judgings >= judged + 1:
                    judged = int(done * judgings)
                    costs = list(spread(self._mean_cost, [chain.schedule for chain in chains]))
                    self._select(chains, lates, costs, cull=done > 0.2)
                    report()

    def _fit(self, budget: Budget, threads: int) -> tuple[Budget, int]:
        """Keep time for the last judging, and judge less often when time is short."""
        once = self._judging_seconds * math.ceil(self.effort.chains / threads)
        judgings = _JUDGINGS
        if budget.candidates == math.inf:
            affordable = _JUDGING_SHARE * (budget.deadline - time.perf_counter()) / (once or 1e-9)
            judgings = int(max(1, min(judgings, affordable)))
        return Budget(budget.candidates, budget.deadline - once), judgings

    def _steps(self, budget: Budget) -> int:
        """A round is short enough for Ctrl-C, and leaves room for several temperatures."""
        each = min(budget.candidates / 6, budget.candidates - self.candidates) / self.effort.chains
        work = _WORK_PER_ROUND / 4 if budget.candidates == math.inf else _WORK_PER_ROUND
        return math.ceil(min(each, work / max(30, self.farm.sites)))

    def _mean_leg(self, schedule: Schedule) -> float:
        legs = self.farm.distances[np.roll(schedule.tour, 1), schedule.tour]
        return float(legs.mean()) / self.farm.speed or 1.0

    def _mean_cost(self, schedule: Schedule) -> float:
        if np.count_nonzero(schedule.tour) < self.farm.sites:
            return math.inf  # a chain that has yet to find a plan
        costs = np.empty(self.effort.judge_days)
        score(self.farm, self.judge_days, schedule, make_fleet(self.farm), costs)
        return float(costs.mean())

    def _offer(self, late: float, cost: float, plan: Callable[[], Plan]) -> None:
        rank = (late if self.on_time else 0.0, cost)
        if self.best is None or rank < self.rank:
            self.best, self.rank = plan(), rank

    def _select(
        self, chains: Sequence[Chain], lates: Sequence[float], costs: Sequence[float], cull: bool
    ) -> None:
        """Keep the best plan, and let the best chain replace the worst."""
        ranks = [math.inf] * len(chains)
        for i, (chain, late, cost) in enumerate(zip(chains, lates, costs, strict=True)):
            if late < math.inf:
                self._offer(late, cost, partial(plan_of, self.layout, chain.schedule))
                ranks[i] = cost + _LATENESS_WEIGHTS[0] * late * self.on_time
        if cull:
            best, worst = chains[int(np.argmin(ranks))], chains[int(np.argmax(ranks))]
            for source, target in zip(best.draft, worst.draft, strict=True):
                target[:] = source


def _adapt(weight: float, late: float) -> float:
    low, high = _LATENESS_WEIGHTS
    return min(high, max(low, weight * (1.3 if late else 0.9)))
