"""What a comparison's runs add up to."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any, TypeVar

from farmsim._compare.runs import Run
from farmsim._model.outcome import Metrics, rank, value_of
from farmsim._model.scenario import Scenario
from farmsim._uncertainty.intervals import mean_and_ci95

K = TypeVar("K")
BASELINES = {"sectors": "a simple rule", "practice": "the paper's baseline"}
"""What a saving may be measured against, in order of preference, and what to call each."""
FIGURES = ("value", "gap", "saving", "waiting", "travel", "workload_ratio", "seconds", "skipped")


@dataclass(frozen=True, kw_only=True)
class Standing:
    """One solver over its seeds, on one scenario or, where `scenario` is None, on all.

    `mean` and `ci95` hold the figures that apply, over the feasible runs: "value", "gap",
    "saving", "waiting", "travel", "workload_ratio", "seconds" and, where sites may be left out,
    "skipped". A value is the objective plus the skip costs. Gaps and savings are shares.
    A scenario's row with no feasible run shows its late plans, with no gap or saving.
    A row for all scenarios counts the seeds that are feasible on every scenario that was solved.
    """

    scenario: str | None
    solver: str
    runs: int
    feasible: int
    mean: dict[str, float]
    ci95: dict[str, float]
    note: str


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Every run, and a standing per scenario and solver."""

    runs: tuple[Run, ...]
    summary: tuple[Standing, ...]

    @property
    def best(self) -> dict[str, Run]:
        """The best feasible run of each scenario that has one."""
        return best_runs(self.runs)

    def to_dict(self) -> dict[str, Any]:
        """The comparison as `compare --json` prints it."""
        return {
            "format": "farmsim-comparison/1",
            "runs": [run.to_dict() for run in self.runs],
            "summary": [asdict(standing) for standing in self.summary],
        }


def grouped(runs: Iterable[Run], key: Callable[[Run], K]) -> dict[K, list[Run]]:
    """The runs by key, in order of first appearance."""
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(groups)


def may_skip(scenario: Scenario) -> bool:
    """Whether a plan's value can include skip costs."""
    return any(site.skip_cost is not None for site in scenario.sites)


def measure(scenario: Scenario) -> str:
    """What a plan's value is, in words."""
    return scenario.objective + (" + skip costs" if may_skip(scenario) else "")


def whole_day(run: Run) -> Metrics | None:
    """The metrics of a plan whose only fault, if any, is overtime."""
    outcome = run.result.outcome
    if outcome and all(violation.kind == "overtime" for violation in outcome.violations):
        return outcome.metrics
    return None


def best_runs(runs: Iterable[Run]) -> dict[str, Run]:
    """By scenario, the feasible run with the best value; the first of equals."""

    def order(run: Run) -> list[float]:
        assert run.result.metrics
        return [round(figure, 6) for figure in rank(run.result.metrics, run.result.objective)]

    feasible = grouped((run for run in runs if run.result.feasible), lambda run: run.scenario)
    return {scenario: min(group, key=order) for scenario, group in feasible.items()}


def baseline_of(runs: Iterable[Run]) -> str | None:
    """The solver that these runs' savings are measured against, if one is among them."""
    solvers = {run.result.solver for run in runs}
    return next((name for name in BASELINES if name in solvers), None)


def figures_of(runs: Sequence[Run]) -> list[dict[str, float]]:
    """Each run's figures. A saving is over the baseline's run with the same seed, even if late."""
    best, yardstick = best_runs(runs), baseline_of(runs)
    baselines = {
        (run.scenario, run.seed): value_of(day, run.result.objective)
        for run in runs
        if run.result.solver == yardstick and (day := whole_day(run))
    }
    rows = []
    for run in runs:
        row = {"seconds": run.result.seconds}
        if day := whole_day(run):
            row["value"] = value_of(day, run.result.objective)
            row |= {name: getattr(day, name) for name in ("waiting", "travel", "workload_ratio")}
            if may_skip(run.day):
                row["skipped"] = day.skipped
        if (value := run.result.value) is not None:
            if reference := run.best_known or best[run.scenario].result.value:
                row["gap"] = value / reference - 1
            baseline = baselines.get((run.scenario, run.seed))
            if baseline and run.result.solver != yardstick:
                row["saving"] = 1 - value / baseline
        rows.append(row)
    return rows


def fault(run: Run) -> str:
    """A word or two on why the run has no feasible plan; empty if it has one."""
    if run.result.feasible:
        return ""
    if run.failure:
        return run.failure
    if run.result.outcome:
        return "late" if whole_day(run) else "infeasible plan"
    return "no plan exists" if run.result.status == "infeasible" else "no plan found"


def _note(runs: Sequence[Run]) -> str:
    notes = []
    for kind, count in Counter(filter(None, map(fault, runs))).items():
        note = f"{count} {kind}" if len(runs) > 1 else kind
        if kind == "late":
            late = [day.overtime for run in runs if (day := whole_day(run)) and day.overtime]
            note += f" by {fmean(late):,.2f}"
        notes.append(note)
    return ", ".join(notes)


def _counted(runs: list[Run], solved: int | None) -> list[list[Run]]:
    """By seed, the runs that a standing's means are taken over.

    Across scenarios a seed counts only if it is feasible on all the `solved` ones: else a solver
    would look better for failing on the hardest.
    """
    feasible = [run for run in runs if run.result.feasible]
    if solved is None:
        return [[run] for run in feasible or runs]
    by_seed = grouped(feasible, lambda run: run.seed).values()
    return [seed for seed in by_seed if len(seed) == solved]


def _standing(runs: list[Run], rows: dict[int, dict[str, float]], solved: int | None) -> Standing:
    by_seed = _counted(runs, solved)
    mean, ci95 = {}, {}
    for name in FIGURES:
        seeds = [[rows[id(run)][name] for run in seed if name in rows[id(run)]] for seed in by_seed]
        if sample := [fmean(values) for values in seeds if values]:
            mean[name], ci95[name] = mean_and_ci95(sample)
    return Standing(
        scenario=runs[0].scenario if solved is None else None,
        solver=runs[0].result.solver,
        runs=len(runs),
        feasible=sum(run.result.feasible for run in runs),
        mean=mean,
        ci95=ci95,
        note=_note(runs),
    )


def comparison_of(runs: Sequence[Run]) -> Comparison:
    """Summarise by scenario and solver and, given several scenarios, by solver."""
    rows = dict(zip(map(id, runs), figures_of(runs), strict=True))
    cells = grouped(runs, lambda run: (run.scenario, run.result.solver))
    summary = [_standing(group, rows, None) for group in cells.values()]
    if len({run.scenario for run in runs}) > 1:
        by_solver = grouped(runs, lambda run: run.result.solver)
        solved = len(best_runs(runs))
        summary += [_standing(group, rows, solved) for group in by_solver.values()]
    return Comparison(runs=tuple(runs), summary=tuple(summary))
