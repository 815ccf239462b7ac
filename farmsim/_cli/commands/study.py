"""`farmsim study`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from farmsim._cli import flags
from farmsim._cli.output import INFEASIBLE, note, print_json
from farmsim._model.errors import InputError, suggest

if TYPE_CHECKING:
    from farmsim._compare.studies.bench import Cell, Table


def _text(cell: "Cell") -> str:
    if cell is None:
        return "-"
    return cell if isinstance(cell, str) else f"{cell:z,.2f}"


def _markdown(table: "Table") -> str:
    rows = [table.columns, *([_text(cell) for cell in row] for row in table.rows)]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * (width - 1) + (":" if i else "-") for i, width in enumerate(widths)])
    lines = [
        " | ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    ]
    return f"{table.title}:\n\n" + "".join(f"| {line} |\n" for line in lines)


def command(
    name: Annotated[
        str,
        Argument(
            metavar="NAME",
            help="removal, iterations, operators, milp, objectives, practice or all.",
        ),
    ],
    quick: Annotated[
        bool, Option("--quick", help="A few small scenarios and one seed, in seconds.")
    ] = False,
    seeds: Annotated[
        int | None, Option(metavar="N", min=1, max=100, help="Runs per cell. [default: 3]")
    ] = None,
    stretch: Annotated[
        float, Option(metavar="FACTOR", help="Multiply every time limit by this.")
    ] = 1.0,
    jobs: Annotated[
        int | None, Option(metavar="N", help="Runs to make at a time. [default: all cores]")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Keep the runs here, and resume from it.")
    ] = None,
    json: flags.Json = False,
) -> None:
    """Rerun one of the paper's studies, and print its tables as Markdown."""
    from farmsim._compare.batch import share_cores
    from farmsim._compare.studies import STUDIES
    from farmsim._compare.studies.bench import Bench
    from farmsim._solving.contract import cores

    if name != "all" and name not in STUDIES:
        raise InputError(f'unknown study "{name}"; {suggest(name, [*STUDIES, "all"])}')
    if not 0 < stretch <= 1e4:
        raise InputError(f"--stretch must be above 0 and at most 10,000, not {stretch:g}")
    bench = Bench(
        quick=quick,
        seeds=seeds or (1 if quick else 3),
        stretch=stretch,
        jobs=share_cores(cores() if jobs is None else jobs, 1)[0],
        out=out,
    )
    tables = []
    for study in STUDIES if name == "all" else [name]:
        for table in STUDIES[study](bench):
            tables.append({"study": study, **asdict(table)})
            if not json:
                print(_markdown(table), flush=True)
    if json:
        print_json({"seeds": bench.seeds, "quick": quick, "tables": tables})
    if bench.failures:
        note(f"{len(bench.failures)} runs failed, so the tables are not complete.")
        raise typer.Exit(INFEASIBLE)
