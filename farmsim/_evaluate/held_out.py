"""The test sets: generated farms that no training draws, each with a stored `alns` plan.

A file of `references` holds, for each farm, the arguments of `generate`, the fingerprint of the
farm that they gave, the plan and its cost. benchmarks/references.py writes them.
"""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from farmsim._files.documents import read_json
from farmsim._files.fingerprint import content_digest
from farmsim._files.formats import document_body, plan_from_dict
from farmsim._generate.kinds import generate
from farmsim._model.errors import InputError
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario

TEST_SETS = ("test-30", "test-60", "test-whole")
FIRST_TEST_SEED = 2**63
"""The environments draw their farms' seeds from below this."""

FORMAT = "farmsim-test-set/1"
FOLDER = Path(__file__).parent / "references"


class Reference(NamedTuple):
    """The `alns` plan of a farm without noise, and its value."""

    plan: Plan
    cost: float


@cache
def _rows(test_set: str) -> dict[str, dict[str, Any]]:
    path = FOLDER / f"{test_set}.json"
    return {row["name"]: row for row in document_body(read_json(path), FORMAT, path)["farms"]}


def held_out_farms(test_set: str) -> list[Scenario]:
    """Generate a test set's farms, and refuse them unless they are those that were solved."""
    farms = []
    for name, row in _rows(test_set).items():
        farms.append(replace(generate(**row["generate"]), name=name))
        if content_digest(farms[-1]) != row["fingerprint"]:
            raise InputError(
                f"{name}: the generator no longer draws the farm that the stored cost belongs to; "
                "this NumPy may draw other random numbers, so upgrade farmsim or use an older NumPy"
            )
    return farms


def stored_reference(farm: Scenario) -> Reference | None:
    """The stored plan and cost, if this is a farm of a test set, unaltered."""
    test_set = (farm.name or "").rpartition("-")[0]
    row = _rows(test_set).get(farm.name or "") if test_set in TEST_SETS else None
    if not row or (row["objective"], row["fingerprint"]) != (farm.objective, content_digest(farm)):
        return None
    return Reference(plan_from_dict(row["plan"], farm.name), row["cost"])
