"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ScenarioArgument = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario file, or the name of a bundled scenario.")
]
PlanArgument = Annotated[Path, Argument(metavar="PLAN", help="A plan file.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Seed = Annotated[int, Option(metavar="K", min=0, help="The random seed.")]
Objective = Annotated[
    str | None,
    Option(metavar="total|makespan|travel", help="What to minimise. [default: the scenario's]"),
]
TimeLimit = Annotated[
    float | None,
    Option(metavar="SECONDS", help="How long to search. [default: the solver stops by itself]"),
]
Iterations = Annotated[
    int | None, Option(metavar="N", help="Stop after N candidates; this makes a run repeatable.")
]
Threads = Annotated[int | None, Option(metavar="N", help="Threads to use. [default: all cores]")]
Noise = Annotated[
    str | None,
    Option(metavar="demand=CV,travel=CV,service=CV", help="Coefficients of variation of the day."),
]
