"""What the studies share: making a grid of runs, and tables of means."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import fmean
from typing import Any

from farmsim._compare.batch import run_tasks
from farmsim._compare.runs import Run
from farmsim._compare.task import Case, Task, find_method
from farmsim._files.bundled import FOLDER
from farmsim._files.formats import load_scenario
from farmsim._generate.kinds import generate

Cell = str | float | None
Grid = list[list[list[Run]]]
"""Runs by scenario, then by arm, then by seed."""


@dataclass(frozen=True)
class Table:
    """A study's finding. A row's first cell is its label; None is a figure that has no value."""

    title: str
    columns: list[str]
    rows: list[list[Cell]]


@dataclass(frozen=True)
class Arm:
    """A solver with its settings: one column of a study."""

    solver: str
    seconds: float | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    one_seed: bool = False


@dataclass(frozen=True, kw_only=True)
class Bench:
    """How a study is run. Every run has one thread. `stretch` multiplies each time limit."""

    quick: bool
    seeds: int
    stretch: float
    jobs: int
    out: Path | None
    failures: list[Run] = field(default_factory=list)

    def grid(self, cases: Sequence[Case], arms: Sequence[Arm]) -> Grid:
        """Run every arm on every scenario."""
        methods = {name: find_method(name) for name in {arm.solver for arm in arms}}
        seeds = [range(1 if arm.one_seed else self.seeds) for arm in arms]
        tasks = [
            Task(
                case=case,
                method=methods[arm.solver],
                seed=seed,
                time_limit=arm.seconds and arm.seconds * self.stretch,
                params=arm.params,
            )
            for case in cases
            for arm, span in zip(arms, seeds, strict=True)
            for seed in span
        ]
        runs = run_tasks(tasks, jobs=self.jobs, out=self.out)
        for run in runs:
            if run.failure:
                self.failures.append(run)
                logging.getLogger("farmsim").warning(
                    "%s %s on %s and is left out", run.result.solver, run.failure, run.scenario
                )
        pending = iter(runs)
        return [[[next(pending) for _ in span] for span in seeds] for _ in cases]


def case(sites: int, sprayers: int) -> Case:
    """The bundled scenario of this size, or else the one that `generate` makes with seed 0."""
    path = FOLDER / f"I-{sites}-S{sprayers}-a.json"
    scenario = load_scenario(path) if path.exists() else generate(sites, sprayers)
    return Case(str(scenario.name), scenario)


def variant(base: Case, label: str, **changes: Any) -> Case:
    """The scenario with some fields changed."""
    return Case(f"{base.label}, {label}", replace(base.scenario, **changes))


def mean(values: Iterable[Cell]) -> float | None:
    """The mean of the values that there are."""
    sample = [value for value in values if isinstance(value, int | float)]
    return fmean(sample) if sample else None


def over(runs: Iterable[Run], figure: Callable[[Run], float | None]) -> float | None:
    """A figure's mean over runs."""
    return mean(map(figure, runs))


def seconds(run: Run) -> float | None:
    """How long a run took, unless it failed."""
    return None if run.failure else run.result.seconds


def value(run: Run) -> float | None:
    """The objective's value, for a feasible plan."""
    return run.result.value


def percent_below(reference: float | None, found: float | None) -> float | None:
    """How far `found` is below `reference`."""
    return 100 * (1 - found / reference) if reference and found is not None else None


def improvement(run: Run) -> float | None:
    """The paper's "gap": how far the search got below its own first plan, in percent."""
    return percent_below(run.result.stats.get("initial_value"), run.result.value)


def feasible(runs: Iterable[Run]) -> str:
    """For example "5/6"."""
    verdicts = [run.result.feasible for run in runs]
    return f"{sum(verdicts)}/{len(verdicts)}"


def with_mean(rows: list[list[Cell]]) -> list[list[Cell]]:
    """The rows, and one of their means. A column with a hole has none: it would not compare."""
    columns = list(zip(*rows, strict=True))[1:]
    return [*rows, ["Mean", *(None if None in column else mean(column) for column in columns)]]
