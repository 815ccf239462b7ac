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
        str, Option(metavar="paper|tight|busy|large", help="Which family of the benchmark.")
    ] = "paper",
    seed: flags.Seed = 0,
    out: Annotated[
        Path | None, Option(metavar="SCENARIO", help="The file to write. [default: print it]")
    ] = None,
) -> None:
    """Make a seeded random scenario of the paper's kind."""
    from farmsim._model.documents import to_text
    from farmsim._model.files import save_scenario, scenario_to_dict
    from farmsim._model.generator import generate

    scenario = generate(sites, sprayers, seed=seed, tankers=tankers, kind=kind)
    if out is None:
        print(to_text(scenario_to_dict(scenario)))
    else:
        save_scenario(scenario, out)
        note(f"Wrote {scenario.name} to {out}")
