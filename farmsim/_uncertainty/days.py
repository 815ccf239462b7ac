"""One plan on many noisy days."""

from dataclasses import asdict, dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from farmsim._files.formats import PathLike, as_scenario, load_plan
from farmsim._model.errors import InputError
from farmsim._model.noise import Noise, as_noise
from farmsim._model.outcome import Metrics, Outcome, value_of
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._model.tables import tables
from farmsim._sim.checks import plan_violations
from farmsim._sim.day import Day
from farmsim._sim.recourse import Recourse
from farmsim._sim.replay import simulate
from farmsim._sim.verdict import metrics_of, outcome_of
from farmsim._uncertainty.intervals import METRICS, day_seed, mean_and_ci95, summarise
from farmsim._uncertainty.risks import RefillRisk, Tally, WindowRisk

DEFAULT_RUNS = 1_000
MAX_RUNS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class NoisyDays:
    """A plan's figures over sampled days. The three maps have the keys of `Metrics`.

    `ci95` is the half-width of the mean's 95% interval. `planned` is the day without noise.
    `mean_value` and `value_ci95` are for the objective plus the skip costs. `risks` has the
    supplies that ever failed and `windows` the windows ever missed, the most frequent first.
    `window_miss_rate` is the share of days on which any window is missed.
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
    mean_value: float = 0.0
    value_ci95: float = 0.0
    window_miss_rate: float = 0.0
    windows: tuple[WindowRisk, ...] = field(default=(), repr=False)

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
            "mean_value": self.mean_value,
            "value_ci95": self.value_ci95,
            "window_miss_rate": self.window_miss_rate,
            "windows": [asdict(window) for window in self.windows],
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

    The plan may be late, run dry or be stuck, but it must fit the fleet and spray no site twice
    and every site that may not be left out.
    """
    scenario, noise = as_scenario(scenario), as_noise(noise)
    plan = plan if isinstance(plan, Plan) else load_plan(plan)
    check_runs(runs, seed)
    if broken := plan_violations(scenario, plan):
        raise InputError(f"the plan cannot be run on noisy days: {broken[0].message}")
    planned, layout = simulate(scenario, plan), tables(scenario)
    tally = Tally(Day(scenario, layout=layout), plan)
    days = [] if noise else [planned.metrics] * runs
    if not noise:
        tally.add_windows(tally.planned)
    for run in range(runs if noise else 0):
        day = Day(scenario, noise, day_seed(seed, run), record=False, layout=layout)
        recourse = Recourse(day, plan)
        recourse.run()
        days.append(metrics_of(day))
        tally.add(recourse)
    summary = summarise(days)
    mean_value, value_ci95 = mean_and_ci95(value_of(day, scenario.objective) for day in days)
    return NoisyDays(
        noise=noise,
        seed=int(seed),
        mean=summary.mean,
        ci95=summary.ci95,
        p90={key: float(np.quantile([getattr(d, key) for d in days], 0.9)) for key in METRICS},
        overtime_rate=summary.overtime_rate,
        risks=tally.risks(),
        planned=planned,
        days=tuple(days),
        mean_value=mean_value,
        value_ci95=value_ci95,
        window_miss_rate=tally.window_miss_rate(),
        windows=tally.windows(),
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
