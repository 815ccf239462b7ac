"""What the simulator says of a plan."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from farmsim._model.scenario import Objective

ActivityKind = Literal["drive", "spray", "wait", "refill", "reload", "idle", "fill", "cleanout"]


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """A day's figures. All are times, except the counts, the ratio and `skip_cost`.

    `overtime` is how long after the horizon the last vehicle is back. `workload_ratio` is the
    longest working day over the shortest, among the sprayers that work.
    """

    total: float
    makespan: float
    travel: float
    waiting: float
    refills: int
    tanker_travel: float
    tanker_trips: int
    overtime: float
    workload_ratio: float
    idle: float = 0.0
    fills: int = 0
    cleanouts: int = 0
    skipped: int = 0
    skip_cost: float = 0.0


def value_of(metrics: Metrics, objective: Objective) -> float:
    """What a solver minimises: the objective plus the cost of the sites left out."""
    return float(getattr(metrics, objective) + metrics.skip_cost)


def rank(metrics: Metrics, objective: Objective) -> tuple[float, float]:
    """The value, then the figure that breaks its ties. Lower is better."""
    tie = metrics.tanker_travel if objective == "total" else metrics.total
    return value_of(metrics, objective), tie


@dataclass(frozen=True)
class Violation:
    """A broken rule: `kind` is for programs and `message` for people."""

    kind: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Activity:
    """A stretch of one vehicle's day, with its tank level before and after.

    `site` is where it happens or where a drive ends, and `origin` where it begins; None is the
    depot, unless `station` or `origin_station` names a station instead. `partner` is the index of
    the other vehicle in a refill. A sprayer "wait"s for a tanker, and is "idle" until a window
    opens; a tanker is only ever "idle". In a sprayer's activity, `after` is the planned volume
    that is sprayed of a site that it has begun and, when the activity ends, not finished.
    """

    kind: ActivityKind
    start: float
    end: float
    origin: str | None
    site: str | None
    level_before: float
    level_after: float
    partner: int | None = None
    station: str | None = None
    origin_station: str | None = None
    after: float | None = None


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """One vehicle's activities in order. `index` counts from 0; people's labels count from 1."""

    vehicle: Literal["sprayer", "tanker"]
    index: int
    activities: tuple[Activity, ...]
    name: str | None = None

    @property
    def label(self) -> str:
        """The machine's name or, if it has none, one such as "Sprayer 1"."""
        return self.name or f"{self.vehicle.capitalize()} {self.index + 1}"


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A simulated day. After a deadlock, the metrics cover the day up to it."""

    metrics: Metrics
    violations: tuple[Violation, ...]
    timelines: tuple[Timeline, ...]

    @property
    def feasible(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        """The verdict and the metrics, as `simulate --json` prints them."""
        return {
            "feasible": self.feasible,
            "violations": [asdict(violation) for violation in self.violations],
            "metrics": asdict(self.metrics),
        }
