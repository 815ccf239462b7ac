"""Names that stand for several scenarios."""

import os
from collections.abc import Iterable, Iterator

from farmsim._evaluate.held_out import TEST_SETS, held_out_farms
from farmsim._files.bundled import best_known_rows, bundled_scenarios
from farmsim._files.formats import PathLike, as_scenario
from farmsim._model.errors import InputError, suggest
from farmsim._model.scenario import Scenario

Source = Scenario | PathLike


def _bundled_sets() -> dict[str, list[dict[str, str]]]:
    """The rows of best-known.csv by set. `makespan` is the paper's days under that objective."""
    rows = best_known_rows()
    sets = {name: [row for row in rows if row["set"] == name] for name in {r["set"] for r in rows}}
    papers = {row["scenario"] for row in rows if row["objective"] == "total"}
    sets["makespan"] = [r for r in rows if r["objective"] == "makespan" and r["scenario"] in papers]
    return sets


def expanded(
    sources: Iterable[Source], objective: str | None
) -> Iterator[tuple[Source, str | None]]:
    """Each scenario with its objective. A set stands for its scenarios, under its own."""
    sets = _bundled_sets()
    for source in sources:
        if not isinstance(source, str) or os.path.isfile(source):  # noqa: PTH113 (long names)
            yield source, objective
        elif source in sets:
            rows = sets[source]
            known = [row for row in rows if row["objective"] == (objective or "total")]
            yield from ((row["scenario"], objective or row["objective"]) for row in known or rows)
        elif source in TEST_SETS:
            yield from ((farm, objective) for farm in held_out_farms(source))
        elif source.replace("-", "").replace("_", "").isalnum():
            if source not in (names := bundled_scenarios()):
                hint = suggest(source, [*TEST_SETS, *sorted(sets), *names])
                raise InputError(
                    f"{source}: is neither a file, a bundled scenario nor a set; {hint}"
                )
            yield source, objective
        else:
            yield source, objective


def load_farms(
    farms: Scenario | PathLike | Iterable[Scenario | PathLike], *, objective: str | None = None
) -> list[Scenario]:
    """The scenarios that a set's name, a scenario, or a list of either stands for.

    The sets are the held-out "test-30", "test-60" and "test-whole", and those of the benchmark,
    such as "farm" and "whole". `objective` overrides theirs.
    """
    listed = [farms] if isinstance(farms, str) or not isinstance(farms, Iterable) else list(farms)
    for each in listed:
        if not isinstance(each, Scenario | str | os.PathLike):
            raise InputError(f"a farm is a Scenario, a path or a name, not {type(each).__name__}")
    return [as_scenario(source, aim) for source, aim in expanded(listed, objective)]
