"""The scenarios that a user asks to compare on."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from farmsim._experiments.task import Case
from farmsim._model.bundled import best_known_rows
from farmsim._model.files import PathLike, as_scenario
from farmsim._model.scenario import Scenario

Source = Scenario | PathLike


def _expanded(sources: Iterable[Source], objective: str | None) -> Iterator[Source]:
    """A set of the benchmark stands for its scenarios."""
    for source in sources:
        rows = [row for row in best_known_rows() if row["set"] == source]
        if rows and not Path(str(source)).is_file():
            known = [row for row in rows if row["objective"] == (objective or "total")]
            yield from dict.fromkeys(row["scenario"] for row in known or rows)
        else:
            yield source


def cases_of(sources: Iterable[Source], objective: str | None) -> list[Case]:
    """Load the scenarios and give each a label of its own. An exact repeat is dropped."""
    cases: dict[str, Case] = {}
    for source in _expanded(sources, objective):
        scenario = as_scenario(source, objective)
        stem = "scenario" if isinstance(source, Scenario) else Path(source).stem
        label = name = scenario.name or stem
        if label in cases and cases[label].scenario != scenario:
            label = f"{name} ({stem})"
        number = 1
        while label in cases and cases[label].scenario != scenario:
            number += 1
            label = f"{name} ({number})"
        cases.setdefault(label, Case(label, scenario))
    return list(cases.values())
