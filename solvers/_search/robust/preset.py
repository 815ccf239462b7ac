"""What `alns` does when it is given noise: minimise the mean cost over sampled days.

Importing this module loads or compiles its parts, so that neither counts against a time limit.
"""

import math
import time
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from farmsim import InputError, Noise, Plan, Scenario, generate
from farmsim.toolkit import RULES, Answer, Options, knows, read_params
from farmsim.toolkit.compiled import Array, load, record, records
from solvers._search.anneal import Annealing
from solvers._search.engine import Engine, Parts
from solvers._search.handles import Handle
from solvers._search.layout import LaidOut, lay_out
from solvers._search.operators.table import OPERATORS
from solvers._search.recipe import Recipe, recipe_for
from solvers._search.robust.jury import Jury
from solvers._search.robust.race import HEAT, SIDE, Race, rescore
from solvers._search.robust.state import count_supplies, new_twin, sample_days
from solvers._search.robust.twin import run_days
from solvers._search.start import order_ring
from solvers._search.state import Search


class Effort(NamedTuple):
    """A run's seeds, members and days, and its heat as a share of the plain search's."""

    seeds: int
    members: int
    search_days: int
    judge_days: int
    heat: float


_FULL = Effort(seeds=5, members=6, search_days=48, judge_days=4096, heat=0.5)
_FIELDS = Effort(seeds=1, members=2, search_days=32, judge_days=1024, heat=0.1)
_LARGE = Effort(seeds=1, members=2, search_days=32, judge_days=256, heat=0.05)
_QUICK = Effort(seeds=1, members=1, search_days=32, judge_days=256, heat=0.4)
_LARGE_FROM = 200  # sites

_RESERVES = (0.0, 0.5, 0.75, 1.0, 0.25)
"""The seeds' extra reserves, in coefficients of variation of demand."""
_CAUTION = 5.0  # in small changes, per tankful of spare volume that is spread unevenly
_PLAIN_CANDIDATES = 5  # in each seed's run, for each candidate of the noisy search
_CANDIDATES_PER_SITE, _MOST_CANDIDATES = 12_000, 1_000_000  # with neither limit
_JUDGINGS, _JUDGING_SHARE = 16, 0.15
_ONE_JUDGING = 0.01  # of a time limit
_SECONDS_A_STEP = 6e-8  # about what the twin takes for a site, or a quarter of a supply


@dataclass(frozen=True)
class RobustParams:
    """`overtime_weight` is the cost of a time unit past the horizon or past a window."""

    overtime_weight: Annotated[float, Field(ge=0, le=1e9)] = 1.0


@knows(*RULES)
def solve(scenario: Scenario, options: Options) -> Answer:
    """Minimise the mean of the value plus weighted lateness, under the recourse rule.

    The plan is feasible on the day without noise, if any such plan is found. The `replan` policy
    passes the plan in force as the setting `carry_on`; that plan is then the only seed, and the
    answer need only be better than it on noisy days.
    """
    params, began = dict(options.params), time.perf_counter()
    carry_on = params.pop("carry_on", None)
    if not isinstance(carry_on, Plan | None):
        raise InputError('alns with noise has no setting "carry_on"; choose from overtime_weight')
    weight = read_params(RobustParams, params, "alns with noise").overtime_weight
    if options.time_limit is None and options.iterations is None:
        iterations = min(_CANDIDATES_PER_SITE * len(scenario.sites), _MOST_CANDIDATES)
        options = replace(options, iterations=iterations)
    run, interrupted = _Run(lay_out(scenario), options, weight, carry_on, began), False
    try:
        run.search()
    except KeyboardInterrupt:
        interrupted = True
    plan = run.jury.best or run.engine.plan_of(run.engine.best_row())
    stats = {"candidates": run.candidates(), "seeds": run.seeds}
    return Answer(plan=plan, stats=stats, interrupted=interrupted)


def _effort_for(day: LaidOut, options: Options, quick: bool) -> Effort:
    """The effort for this kind of day, with fewer days to judge on if time is short."""
    facts, sites = day.layout.facts, day.problem.day.sites
    effort = _FIELDS if facts.whole or facts.parts else _FULL
    if sites >= _LARGE_FROM:
        effort = _LARGE
    if quick:
        effort = _QUICK._replace(heat=min(_QUICK.heat, effort.heat))
    if options.time_limit is None or options.iterations is not None:
        return effort
    loads = day.problem.nodes["demand"].sum() / facts.tankful
    affordable = _ONE_JUDGING * options.time_limit / (_SECONDS_A_STEP * (1 + sites + 4 * loads))
    return effort._replace(judge_days=int(min(effort.judge_days, max(128, affordable))))


class _Run:
    """Plain runs make the seeds, annealing on sampled days improves them, and a jury chooses."""

    def __init__(
        self, day: LaidOut, options: Options, weight: float, carry_on: Plan | None, began: float
    ) -> None:
        self.options, self.carry_on, self.began = options, carry_on, began
        self.effort = effort = _effort_for(day, options, quick=carry_on is not None)
        self.recipe = recipe_for(day.problem, day.layout)
        self.rng = np.random.default_rng([options.seed, 1])
        searched, judged = (
            sample_days(len(day.problem.nodes), options.noise, effort.judge_days, self.rng)
            for _ in range(2)
        )

        def new_race(search: Search) -> Race:
            room = max(search.log.shape[1], count_supplies(carry_on) if carry_on else 0)
            twin = new_twin(day.scenario, day.problem, options.noise, weight, room)
            costs = records((2, effort.search_days), float)
            return Race(record(HEAT, on_time=not carry_on), searched, twin, records(2, SIDE), costs)

        members = math.ceil(effort.members / options.threads) * options.threads
        parts = Parts(OPERATORS, rescore=rescore, extra=new_race)
        self.engine = Engine(day, parts, options.seed, options.threads, members)
        self.jury = Jury(self.engine, options.noise, judged, lambda v: options.report(v, None))
        self.seeds, self._judged, self._judging = 0, 0, 0.0

    def candidates(self) -> int:
        """How many the noisy search has made."""
        return int(self.engine.total("iterations")) if self.seeds else 0

    def search(self) -> None:
        """Seed, anneal and judge."""
        engine, options, pool = self.engine, self.options, self.engine.pool
        if self.carry_on:
            self.jury.judge_plan(self.carry_on)
        seeds = [] if self.carry_on else self._seeds()
        self.seeds = len(seeds) or 1
        if options.time_limit is not None:
            last_judging = self.jury.seconds * (1 + options.threads)
            left = self.began + options.time_limit - time.perf_counter() - last_judging
            options = replace(options, time_limit=max(0.0, left))
        annealing = self._annealing(options, self._noisy_recipe())
        for row in range(len(pool.tours) if seeds else 0):
            for array, kept in zip(pool, seeds[row % len(seeds)], strict=True):
                array[row] = kept
        pool.styles["caution"] = _CAUTION * annealing.weights.step
        pool.styles["caution"][len(seeds) : engine.members : 2] *= 10
        pool.figures["short"][engine.members :] = math.inf
        engine.restore(0)
        annealing.run(self._after_turn)
        self._judge(members=options.time_limit is None)

    def _annealing(self, options: Options, recipe: Recipe) -> Annealing:
        """A run whose count of iterations starts afresh."""
        for search in self.engine.searches:
            search.status.iterations = 0
        began = time.perf_counter()
        return Annealing(self.engine, options, recipe, began=began, start=self.carry_on)

    def _noisy_recipe(self) -> Recipe:
        hot = self.effort.heat * self.recipe.start_temperature
        return self.recipe._replace(
            start_temperature=hot,
            end_temperature=hot / 8,
            cleanout_heat=0.0,
            first_wait_weight=1.0,
            first_skip=1.0,
            last_share=0.6,
            optimism=1,
            idle_marks=max(0.05, self.recipe.idle_marks),
        )

    def _seeds(self) -> list[list[Array]]:
        """Plan the day without noise for several reserves. Return each plan's row of the pool."""
        engine, options, day = self.engine, self.options, self.engine.problem.day
        reserves = _RESERVES[: self.effort.seeds]
        share = (0.35 if len(reserves) > 1 else 0.6) / len(reserves)
        plain = replace(
            options,
            time_limit=options.time_limit and share * options.time_limit,
            iterations=options.iterations and min(2**62, _PLAIN_CANDIDATES * options.iterations),
        )
        tank, given = engine.problem.sprayers["capacity"].min(), day.reserve
        spare = min(tank / 2, tank - engine.problem.nodes["demand"].max())
        scorer, seeds = engine.searches[0].parts.rescore, []
        for reserve in reserves:
            day.reserve = max(given, min(spare, reserve * options.noise.demand * tank))
            self._score_with(0)
            try:
                self._annealing(plain, self.recipe).run(lambda _: None)
                seeds.append([array[engine.best_row()].copy() for array in engine.pool])
            finally:
                day.reserve = given
                self._score_with(scorer)
            self.jury.judge_rows([engine.best_row()])
        return seeds

    def _score_with(self, address: int) -> None:
        for search in self.engine.searches:
            search.parts.rescore = address

    def _after_turn(self, progress: float) -> None:
        """Change the days, and now and then judge, as far as a time limit can afford it."""
        first_day = self.rng.integers(self.effort.judge_days - self.effort.search_days + 1)
        for race in self.engine.extras:
            race.heat.first_day = first_day
        affordable = self._judging <= _JUDGING_SHARE * (time.perf_counter() - self.began)
        if int(progress * _JUDGINGS) > self._judged and (affordable or self.options.iterations):
            self._judged = int(progress * _JUDGINGS)
            self._judge(members=progress > 0.5 and not self.carry_on)

    def _judge(self, *, members: bool) -> None:
        """Judge each thread's best since the last time and, if asked, the `members` too."""
        engine, began = self.engine, time.perf_counter()
        figures, best = engine.pool.figures, np.arange(engine.members, len(engine.pool.tours))
        self.jury.judge_rows(best[np.isfinite(figures["short"][best])].tolist())
        self.jury.judge_rows(range(engine.members) if members else [0])
        figures["value"][best] = math.inf  # It was scored on other days.
        self._judging += time.perf_counter() - began


def _prepare() -> None:
    run = _Run(lay_out(generate(2, 1)), Options(threads=1, noise=Noise()), 1.0, None, 0.0)
    race, what = run.engine.extras[0], "the search for noisy days"
    load(order_ring, what, run.engine.problem.distances, np.zeros(1, np.int64))
    load(run_days, what, *map(Handle, (run.engine.problem, race.days, race.twin)), np.zeros(1))


_prepare()
