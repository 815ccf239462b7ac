"""Sampled days: which ones are drawn, and the means and intervals over them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from statistics import fmean
from typing import Any

from farmsim._model.outcome import Metrics

METRICS = tuple(field.name for field in fields(Metrics))
_DAYS_PER_SEED = 2**32


def day_seed(seed: int, run: int) -> int:
    """The `Day` seed of a run. It is never negative; see `training_seed`."""
    return int(seed) * _DAYS_PER_SEED + int(run)


def training_seed(seed: int, run: int) -> int:
    """The seed of a day that a planner samples for itself, which `day_seed` never gives."""
    return -1 - day_seed(seed, run)


def mean_and_ci95(values: Iterable[float]) -> tuple[float, float]:
    """The mean, and the half-width of its 95% Student t interval: 0 for a single value."""
    sample = [float(value) for value in values]
    if min(sample) == max(sample):
        return sample[0], 0.0
    from scipy.special import stdtrit

    mean, n = fmean(sample), len(sample)
    variance = math.fsum((value - mean) ** 2 for value in sample) / (n - 1)
    return mean, float(stdtrit(n - 1, 0.975)) * math.sqrt(variance / n)


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Each metric's mean and the half-width of its interval, and the share of days run late."""

    mean: dict[str, float]
    ci95: dict[str, float]
    overtime_rate: float

    def to_dict(self) -> dict[str, Any]:
        """The three figures as `--json` prints them."""
        return {"mean": self.mean, "ci95": self.ci95, "overtime_rate": self.overtime_rate}


def summarise(days: Sequence[Metrics]) -> Summary:
    """Summarise one day or more."""
    pairs = {name: mean_and_ci95(getattr(day, name) for day in days) for name in METRICS}
    return Summary(
        mean={name: mean for name, (mean, _) in pairs.items()},
        ci95={name: half_width for name, (_, half_width) in pairs.items()},
        overtime_rate=sum(day.overtime > 0 for day in days) / len(days),
    )
