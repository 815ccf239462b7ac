"""The scenarios that ship with the package, and their best-known values."""

import csv
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_IN_WHEEL = _PACKAGE / "_scenarios"
FOLDER = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent / "scenarios"


def bundled_scenarios() -> list[str]:
    """The names that `load_scenario` accepts in place of a file."""
    return sorted(path.stem for path in FOLDER.glob("*.json"))


@cache
def best_known_rows() -> tuple[dict[str, str], ...]:
    """The rows of best-known.csv: a scenario, its set, an objective and the plan's metrics."""
    with (FOLDER / "best-known.csv").open(encoding="utf-8", newline="") as file:
        return tuple(csv.DictReader(file))


def best_known_plan_path(name: str, objective: str) -> Path:
    """Where the plan behind a row of best-known.csv is."""
    return FOLDER / "plans" / f"{name}.{objective}.json"
