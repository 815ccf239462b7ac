"""`farmsim generate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from farmsim._cli import flags
from farmsim._cli.output import note


def command(
    sites: Annotated[int, Option(metavar="N", help="The number of sites.")] = 30,
    sprayers: Annotated[int, Option(metavar="N", help="The number of sprayers.")] = 2,
    tankers: Annotated[int, Option(metavar="N", help="The number of tankers.")] = 1,
    kind: Annotated[
        str,
        Option(
            "--kind",
            metavar="KIND",
            help="Like the paper's: paper, tight, busy or large. "
            "Farms in real units: whole, parts, jobs or overbooked.",
        ),
    ] = "paper",
    seed: flags.Seed = 0,
    out: Annotated[
        Path | None, Option(metavar="SCENARIO", help="The file to write. [default: print it]")
    ] = None,
) -> None:
    """Make a seeded random scenario of one of the benchmark's kinds."""
    from farmsim._files.documents import to_text
    from farmsim._files.formats import save_scenario, scenario_to_dict
    from farmsim._generate.kinds import generate

    scenario = generate(sites, sprayers, seed=seed, tankers=tankers, kind=kind)
    if out is None:
        print(to_text(scenario_to_dict(scenario)))
    else:
        save_scenario(scenario, out)
        note(f"Wrote {scenario.name} to {out}")
