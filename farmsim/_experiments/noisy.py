"""One plan on many noisy days."""

from collections import Counter, defaultdict
from dataclasses import asdict, dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from farmsim._experiments.intervals import METRICS, day_seed, summarise
from farmsim._model.errors import InputError
from farmsim._model.fields import TOLERANCE
from farmsim._model.files import PathLike, as_scenario, load_plan
from farmsim._model.noise import Noise, as_noise
from farmsim._model.outcome import Metrics, Outcome
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._model.tables import Tables, tables
from farmsim._sim.checks import plan_violations
from farmsim._sim.day import Day
from farmsim._sim.recourse import Recourse
from farmsim._sim.replay import simulate
from farmsim._sim.verdict import metrics_of, outcome_of

DEFAULT_RUNS = 1_000
MAX_RUNS = 1_000_000

_Stretch = tuple[int, str | None]
"""A sprayer's index, and the site of the planned refill that ends a part of its route."""


@dataclass(frozen=True, kw_only=True)
class RefillRisk:
    """How often a planned refill fails. A `site` of None is the stretch after the last refill.

    It fails on a day when the sprayer runs dry before it (`dry_rate`) or waits longer than
    planned. `extra_waiting` is the mean over all days, rescues included. `sprayer` counts from 0.
    """

    sprayer: int
    site: str | None
    failure_rate: float
    dry_rate: float
    extra_waiting: float


@dataclass(frozen=True, kw_only=True)
class NoisyDays:
    """A plan's figures over sampled days. The three maps have the keys of `Metrics`.

    `ci95` is the half-width of the mean's 95% interval. `planned` is the day without noise.
    `risks` has the refills that ever failed, the most frequent first.
    """

    noise: Noise
    seed: int
    mean: dict[str, float]
    ci95: dict[str, float]
    p90: dict[str, float]
    overtime_rate: float
    risks: tuple[RefillRisk, ...] = field(repr=False)
    planned: Outcome = field(repr=False)
    days: tuple[Metrics, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The keys that `--noise` adds to the output of `--json`."""
        return {
            "noise": asdict(self.noise),
            "runs": len(self.days),
            "seed": self.seed,
            "mean": self.mean,
            "ci95": self.ci95,
            "p90": self.p90,
            "overtime_rate": self.overtime_rate,
            "risks": [asdict(risk) for risk in self.risks],
        }


def simulate_days(
    scenario: Scenario | PathLike,
    plan: Plan | PathLike,
    noise: Noise | str | None,
    *,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
) -> NoisyDays:
    """Run a plan, with recourse, on `runs` noisy days. Every plan meets the same days of a seed.

    The plan may be late, run dry or be stuck, but it must fit the fleet and spray each site once.
    """
    scenario, noise = as_scenario(scenario), as_noise(noise)
    plan = plan if isinstance(plan, Plan) else load_plan(plan)
    check_runs(runs, seed)
    if broken := plan_violations(scenario, plan):
        raise InputError(f"the plan cannot be run on noisy days: {broken[0].message}")
    planned, layout = simulate(scenario, plan), tables(scenario)
    tally = _Tally(layout, plan, planned)
    days = [] if noise else [planned.metrics] * runs
    for run in range(runs if noise else 0):
        day = Day(scenario, noise, day_seed(seed, run), record=False, layout=layout)
        recourse = Recourse(day, plan)
        recourse.run()
        days.append(metrics_of(day))
        tally.add(recourse)
    summary = summarise(days)
    return NoisyDays(
        noise=noise,
        seed=int(seed),
        mean=summary.mean,
        ci95=summary.ci95,
        p90={key: float(np.quantile([getattr(d, key) for d in days], 0.9)) for key in METRICS},
        overtime_rate=summary.overtime_rate,
        risks=tally.risks(runs),
        planned=planned,
        days=tuple(days),
    )


def check_runs(runs: int, seed: int = 0) -> None:
    """Refuse a number of days or a seed that is out of range."""
    if not isinstance(runs, Integral) or not 1 <= runs <= MAX_RUNS:
        raise InputError(f"runs must be a whole number from 1 to {MAX_RUNS:,}, not {runs}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0 up, not {seed}")


def run_day(
    scenario: Scenario, plan: Plan, noise: Noise, seed: int, *, record: bool = True
) -> Outcome:
    """Run a plan, with recourse, on the day whose `Day` seed is `seed`."""
    if not noise:
        return simulate(scenario, plan)
    day = Day(scenario, noise, seed, record=record)
    Recourse(day, plan).run()
    return outcome_of(day)


class _Tally:
    """Charges each dry tank and each wait to the planned refill that the sprayer was making for."""

    def __init__(self, layout: Tables, plan: Plan, planned: Outcome) -> None:
        refills = {each.site for tanker in plan.tankers for trip in tanker.trips for each in trip}
        self.stretch_of: dict[int, _Stretch] = {
            origin.node: (k, layout.ids[origin.node])
            for k, origin in enumerate(layout.sprayers)
            if origin.refillable
        }
        for k, sprayer in enumerate(plan.sprayers):
            end = None
            for site in reversed(sprayer.route):
                end = site if site in refills else end
                self.stretch_of[layout.node_of[site]] = (k, end)
        self.planned_wait = {
            (timeline.index, step.site): step.end - step.start
            for timeline in planned.timelines
            for step in timeline.activities
            if step.kind == "wait"
        }
        self.failed: Counter[_Stretch] = Counter()
        self.dry: Counter[_Stretch] = Counter()
        self.waited: defaultdict[_Stretch, float] = defaultdict(float)

    def add(self, recourse: Recourse) -> None:
        waits: defaultdict[_Stretch, float] = defaultdict(float)
        for node, waited in recourse.served:
            waits[self.stretch_of[node]] += waited
        dry = {self.stretch_of[node] for _, node in recourse.day.ran_dry}
        late = {s for s, wait in waits.items() if wait > self.planned_wait.get(s, 0) + TOLERANCE}
        self.dry.update(dry)
        self.failed.update(dry | late)
        for stretch, waited in waits.items():
            self.waited[stretch] += waited

    def risks(self, runs: int) -> tuple[RefillRisk, ...]:
        risks = (
            RefillRisk(
                sprayer=stretch[0],
                site=stretch[1],
                failure_rate=failures / runs,
                dry_rate=self.dry[stretch] / runs,
                extra_waiting=self.waited[stretch] / runs - self.planned_wait.get(stretch, 0),
            )
            for stretch, failures in self.failed.items()
        )
        return tuple(sorted(risks, key=lambda r: (-r.failure_rate, r.sprayer, r.site or "")))
