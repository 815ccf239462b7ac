"""The paper's studies, on our scenarios."""

from collections.abc import Callable

from farmsim._compare.studies import contests, tuning
from farmsim._compare.studies.bench import Bench, Table

STUDIES: dict[str, Callable[[Bench], list[Table]]] = {
    "removal": tuning.removal,
    "iterations": tuning.iterations,
    "operators": tuning.operators,
    "milp": contests.milp,
    "objectives": contests.objectives,
    "practice": contests.practice,
}
