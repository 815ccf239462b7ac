"""`farmsim evaluate`."""

import sys
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Annotated

from typer import Option

from farmsim._cli import flags
from farmsim._cli.output import print_json

if TYPE_CHECKING:
    from farmsim._experiments.evaluate import Evaluation

_POLICIES = (
    "random, nearest, lookahead; a solver, whose plan is followed; static, reserve, robust, "
    "replan; or module:callable. The others are compared with the first."
)


def command(
    scenario: flags.ScenarioArgument,
    policies: Annotated[str, Option(metavar="A,B", help=_POLICIES)] = (
        "nearest,lookahead,alns,random"
    ),
    episodes: Annotated[int, Option(metavar="N", help="Days that each policy plays.")] = 100,
    noise: flags.Noise = None,
    seed: flags.Seed = 0,
    objective: flags.Objective = None,
    time_limit: flags.TimeLimit = None,
    json: flags.Json = False,
) -> None:
    """Run dispatch policies on the same days, and compare them."""
    from farmsim._experiments.evaluate import evaluate

    with redirect_stdout(sys.stderr):  # a user's policy may print
        evaluation = evaluate(
            scenario,
            policies,
            episodes=episodes,
            seed=seed,
            noise=noise,
            objective=objective,
            time_limit=time_limit,
        )
    if json:
        print_json(evaluation.to_dict())
    else:
        _print(evaluation)


def _print(evaluation: "Evaluation") -> None:
    from farmsim._reports.terminal import console, table

    objective, first, rows = evaluation.objective, next(iter(evaluation.policies)), []
    for name, score in evaluation.policies.items():
        cells = {key: f"{mean:,.2f} ± {score.ci95[key]:,.2f}" for key, mean in score.mean.items()}
        gap = f"{score.difference['cost']:+,.2f} ± {score.difference_ci95['cost']:,.2f}"
        rows.append(
            (
                name,
                cells["cost"],
                "" if name == first else gap,
                f"{score.incomplete_rate:.1%} unfinished"
                if score.incomplete_rate
                else cells[objective],
                f"{score.mean['waiting']:,.2f}",
                f"{score.overtime_rate:.0%}",
            )
        )
    screen = console()
    screen.print(table(("Policy", "cost", f"less {first}", objective, "waiting", "late"), rows), "")
    value = "no feasible plan" if evaluation.alns is None else f"{objective} {evaluation.alns:,.2f}"
    screen.print(f"alns{', without noise' if evaluation.noise else ''}: {value}")
    screen.print(f"Means over {evaluation.episodes:,} common days, with 95% intervals.")
    screen.print(f"cost is {objective} plus the penalties for overtime and unsprayed sites.")
