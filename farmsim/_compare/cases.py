"""The scenarios that a user asks to compare on."""

from collections.abc import Iterable
from pathlib import Path

from farmsim._compare.task import Case
from farmsim._evaluate.sets import Source, expanded
from farmsim._files.formats import as_scenario
from farmsim._model.scenario import Scenario


def cases_of(sources: Iterable[Source], objective: str | None) -> list[Case]:
    """Load the scenarios and give each a label of its own. An exact repeat is dropped."""
    cases: dict[str, Case] = {}
    for source, aim in expanded(sources, objective):
        scenario = as_scenario(source, aim)
        stem = "scenario" if isinstance(source, Scenario) else Path(source).stem
        label = name = scenario.name or stem
        if label in cases and (other := cases[label].scenario) != scenario:
            label = (
                f"{name} ({stem if other.objective == scenario.objective else scenario.objective})"
            )
        number = 1
        while label in cases and cases[label].scenario != scenario:
            number += 1
            label = f"{name} ({number})"
        cases.setdefault(label, Case(label, scenario))
    return list(cases.values())
