"""From the days that were played to means, intervals and paired differences."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

from farmsim._model.fields import TOLERANCE
from farmsim._model.noise import Noise
from farmsim._model.outcome import Metrics
from farmsim._model.scenario import Objective
from farmsim._uncertainty.intervals import mean_and_ci95

Figures = dict[str, float]


class Played(NamedTuple):
    """One episode. `illegal` counts the actions that the environment had to replace."""

    metrics: Metrics
    cost: float
    unsprayed: int = 0
    illegal: int = 0


@dataclass(frozen=True, kw_only=True)
class PolicyScore:
    """One policy's figures. The maps have the keys of `Metrics`, with "unsprayed" and "cost".

    Compare policies by "cost", which is minus the episode's return: a policy can lower any other
    figure by leaving sites unsprayed. A `ci95` is the half-width of a mean's 95% interval, which is
    over farms or, on one farm, over days. `difference` is the mean, pair by pair, of this policy's
    figure less the first policy's, and `wins` counts the pairs in which it costs less. `costs` has
    each farm's mean cost. `above_alns` is the mean of cost / reference - 1, or None if a farm has
    no reference above 0.
    """

    mean: dict[str, float]
    ci95: dict[str, float]
    overtime_rate: float
    incomplete_rate: float
    difference: dict[str, float]
    difference_ci95: dict[str, float]
    wins: int
    above_alns: float | None
    above_alns_ci95: float | None
    costs: tuple[float, ...] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """The policies' scores over `episodes` days of each of the `farms`.

    `references` has the value of each farm's `alns` plan without noise, or None if it found no
    feasible one, and `alns` is their mean, or None. `objective` is None if the farms' differ.
    Printing an evaluation gives the command's table.
    """

    objective: Objective | None
    episodes: int
    seed: int
    noise: Noise
    alns: float | None
    policies: dict[str, PolicyScore]
    farms: tuple[str, ...] = field(default=(), repr=False)
    references: tuple[float | None, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The evaluation as `evaluate --json` prints it."""
        return asdict(self)

    def __str__(self) -> str:
        from farmsim._evaluate.table import as_text

        return as_text(self)


def score(
    farms: Sequence[list[Played]], first: Sequence[list[Played]], references: Sequence[float | None]
) -> PolicyScore:
    """A policy's score from each farm's days, beside those of the first policy."""
    rows, days = _samples(farms), [day for farm in farms for day in farm]
    gaps = [
        {key: row[key] - base[key] for key in row}
        for row, base in zip(rows, _samples(first), strict=True)
    ]
    (mean, ci95), (difference, difference_ci95) = _intervals(rows), _intervals(gaps)
    above, above_ci95 = _above(rows, references if len(farms) > 1 else [*references] * len(rows))
    return PolicyScore(
        mean=mean,
        ci95=ci95,
        overtime_rate=fmean(day.metrics.overtime > 0 for day in days),
        incomplete_rate=fmean(day.unsprayed > 0 for day in days),
        difference=difference,
        difference_ci95=difference_ci95,
        wins=sum(gap["cost"] < -TOLERANCE for gap in gaps),
        above_alns=above,
        above_alns_ci95=above_ci95,
        costs=tuple(fmean(day.cost for day in farm) for farm in farms),
    )


def _samples(farms: Sequence[list[Played]]) -> list[Figures]:
    """What the intervals are over: each farm's means or, with one farm, its days."""
    tables = [[_figures(day) for day in farm] for farm in farms]
    if len(tables) == 1:
        return tables[0]
    return [{key: fmean(row[key] for row in rows) for key in rows[0]} for rows in tables]


def _figures(day: Played) -> Figures:
    return {**vars(day.metrics), "unsprayed": day.unsprayed, "cost": day.cost}


def _intervals(rows: list[Figures]) -> tuple[Figures, Figures]:
    pairs = {key: mean_and_ci95(row[key] for row in rows) for key in rows[0]}
    return {key: pair[0] for key, pair in pairs.items()}, {k: pair[1] for k, pair in pairs.items()}


def _above(
    rows: list[Figures], references: Sequence[float | None]
) -> tuple[float, float] | tuple[None, None]:
    """Leaving out the farms that `alns` fails on would flatter a policy, so one is too many."""
    shares = [row["cost"] / each - 1 for row, each in zip(rows, references, strict=True) if each]
    return mean_and_ci95(shares) if len(shares) == len(rows) else (None, None)
