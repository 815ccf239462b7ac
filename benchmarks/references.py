"""Solve the test sets' farms, and store the plans against which `evaluate` measures policies.

python benchmarks/references.py [SET...]            rewrites the sets
python benchmarks/references.py --check 10 [SET...] searches longer on the first farms of each
"""

import argparse
import itertools
from collections.abc import Iterator
from statistics import fmean
from typing import Any

import farmsim
import solvers
from farmsim._evaluate.held_out import FIRST_TEST_SEED, FOLDER, FORMAT, TEST_SETS, stored_reference
from farmsim._files.atomic import write_text
from farmsim._files.documents import to_text
from farmsim._files.fingerprint import content_digest
from farmsim._files.formats import plan_to_dict

FARMS = 100
CANDIDATES = {"test-30": 1_000_000, "test-60": 6_000_000, "test-whole": 2_000_000}
LONGER = 5


def recipe(test_set: str, number: int) -> dict[str, Any]:
    """The arguments of `generate` for a set's nth draw."""
    seed = FIRST_TEST_SEED + 1000 * TEST_SETS.index(test_set) + number
    sprayers, tankers = [(2, 1), (3, 1), (4, 2)][number % 3]
    sizes: dict[str, dict[str, Any]] = {
        "test-30": {"sites": 30, "sprayers": 2},
        "test-60": {"sites": 60, "sprayers": 3},
        "test-whole": {"sites": 30, "sprayers": sprayers, "tankers": tankers, "kind": "whole"},
    }
    return {**sizes[test_set], "seed": seed}


def solved(test_set: str) -> Iterator[dict[str, Any]]:
    """A row for each draw that has a feasible plan."""
    for number in itertools.count():
        farm = farmsim.generate(**recipe(test_set, number))
        result = solvers.solve(farm, iterations=CANDIDATES[test_set], seed=0, threads=1)
        print(f"{test_set}, draw {number}: {result.value}", flush=True)
        if result.plan and result.value is not None:
            yield {
                "generate": recipe(test_set, number),
                "fingerprint": content_digest(farm),
                "objective": farm.objective,
                "cost": result.value,
                "plan": plan_to_dict(result.plan),
            }


def write(test_set: str) -> None:
    """Store the first farms that have a plan."""
    rows = itertools.islice(solved(test_set), FARMS)
    document = {
        "format": FORMAT,
        "search": {"solver": "alns", "iterations": CANDIDATES[test_set], "seed": 0, "threads": 1},
        "farms": [{"name": f"{test_set}-{k:03}", **row} for k, row in enumerate(rows)],
    }
    write_text(FOLDER / f"{test_set}.json", to_text(document) + "\n")


def check(test_set: str, farms: int) -> None:
    """Print how far the stored costs are above the better of them and a longer search."""
    gaps = []
    for farm in farmsim.load_farms(test_set)[:farms]:
        stored = stored_reference(farm)
        assert stored is not None
        longer = solvers.solve(farm, iterations=LONGER * CANDIDATES[test_set], seed=1, threads=1)
        gaps.append(max(0.0, stored.cost / (longer.value or stored.cost) - 1))
    print(
        f"{test_set}: {fmean(gaps):.2%} on average over {len(gaps)} farms, at most {max(gaps):.2%}"
    )


def main() -> None:
    """Write or check the sets."""
    parser = argparse.ArgumentParser(description="Make the test sets' reference costs.")
    parser.add_argument("sets", nargs="*", default=TEST_SETS)
    parser.add_argument("--check", type=int, metavar="FARMS", help="write nothing")
    arguments = parser.parse_args()
    for test_set in arguments.sets:
        if arguments.check:
            check(test_set, arguments.check)
        else:
            write(test_set)


if __name__ == "__main__":
    main()
