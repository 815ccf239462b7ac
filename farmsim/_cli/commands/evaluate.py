"""`farmsim evaluate`."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

from typer import Argument, Context, Option

from farmsim._cli import flags
from farmsim._cli.output import print_json

_SCENARIOS = (
    "Scenario files, bundled scenarios, the test sets test-30, test-60 and test-whole, or a set "
    "of the benchmark, such as farm."
)
_POLICIES = (
    "random, nearest, lookahead, learned or module:callable, each also with +rollout; a solver, or "
    "SOLVER@ITERATIONS, whose plan is followed; static, reserve, robust, replan. The others are "
    "compared with the first. With --noise, robust and replan join the default."
)
_EPISODES = "Days that each policy plays on each farm. [default: 100, shared among the farms]"
_ENV = "The environment that the policies act in. [default: the policy's env_id, or v0 for yours]"


def command(
    context: Context,
    scenarios: Annotated[list[str], Argument(metavar="SCENARIO...", help=_SCENARIOS)],
    policies: Annotated[str, Option(metavar="A,B", help=_POLICIES)] = (
        "nearest,lookahead,alns,random"
    ),
    episodes: Annotated[int, Option(metavar="N", help=_EPISODES, show_default=False)] = 100,
    farms: Annotated[int | None, Option(metavar="N", min=1, help="Only the first N farms.")] = None,
    noise: flags.Noise = None,
    seed: flags.Seed = 0,
    objective: flags.Objective = None,
    time_limit: flags.TimeLimit = None,
    env: Annotated[str | None, Option(metavar="v0|v1", help=_ENV)] = None,
    json: flags.Json = False,
) -> None:
    """Run dispatch policies on the same farms and days, and compare them."""
    from farmsim._evaluate.evaluate import DEFAULT_EPISODES, NOISY_BASELINES, evaluate
    from farmsim._evaluate.sets import load_farms
    from farmsim._evaluate.table import notes_of, rows_of
    from farmsim._model.noise import as_noise
    from farmsim._reports.terminal import console, table

    if as_noise(noise) and not _is_given(context, "policies"):
        policies = ",".join([policies, *NOISY_BASELINES])
    with redirect_stdout(sys.stderr):  # a user's policy may print
        evaluation = evaluate(
            load_farms(scenarios, objective=objective)[:farms],
            policies,
            episodes=episodes if _is_given(context, "episodes") else DEFAULT_EPISODES,
            seed=seed,
            noise=noise,
            time_limit=time_limit,
            env_id=env,
        )
    if json:
        print_json(evaluation.to_dict())
    else:
        heading, *rows = rows_of(evaluation)
        console().print(table(heading, rows), "", *notes_of(evaluation), sep="\n")


def _is_given(context: Context, parameter: str) -> bool:
    source = context.get_parameter_source(parameter)
    return source is not None and source.name == "COMMANDLINE"
