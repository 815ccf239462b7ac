"""The `alns` preset. Importing this module loads or compiles its parts."""

import time
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import Field

from farmsim import InputError, Plan, Scenario, load_plan
from farmsim.toolkit import RULES, Answer, Options, knows, read_params
from solvers._search.anneal import Annealing, default_iterations, population_for
from solvers._search.engine import Engine, Parts, prepare
from solvers._search.layout import lay_out
from solvers._search.operators.own import own_operators
from solvers._search.operators.table import OPERATORS, names_left_out
from solvers._search.recipe import recipe_for
from solvers._search.tidy import tidied

Size = Annotated[int, Field(ge=1, le=1000)]
Temperature = Annotated[float, Field(ge=1e-9, le=1e6)]

_SUMS_LOSE_DIGITS = 1e9
"""Above this total of skip costs, the search's own value is too rough to check the simulator's."""


@dataclass(frozen=True)
class AlnsParams:
    """docs/solvers.md explains each. None leaves a value to the recipe."""

    population: Size | None = None
    start_temperature: Temperature | None = None
    end_temperature: Temperature | None = None
    removal_max: Size | None = None
    adaptive: bool = True
    without: str = ""
    operators: Any = ()
    start: Any = None


def _first_plan(start: Any) -> Plan | None:
    if start is None or isinstance(start, Plan):
        return start
    if not isinstance(start, str) and not hasattr(start, "__fspath__"):
        raise InputError('alns setting "start": must be a plan, or the path of a plan file')
    return load_plan(start)


def _annealing(scenario: Scenario, options: Options, params: AlnsParams) -> Annealing:
    operators = (*OPERATORS, *own_operators(params.operators))
    without, began = names_left_out(params.without, operators), time.perf_counter()
    if options.iterations is None and options.time_limit is None:
        options = replace(options, iterations=default_iterations(len(scenario.sites)))
    day = lay_out(scenario)
    recipe = recipe_for(day.problem, day.layout)
    recipe = recipe._replace(**{k: v for k in recipe._fields if (v := vars(params).get(k))})
    wanted = params.population or population_for(day.problem, options, recipe)
    members = max(1, round(wanted / options.threads)) * options.threads
    engine = Engine(day, Parts(operators), options.seed, options.threads, members)
    return Annealing(
        engine,
        options,
        recipe,
        began=began,
        start=_first_plan(params.start),
        without=without,
        adaptive=params.adaptive,
    )


@knows(*RULES)
def solve(scenario: Scenario, options: Options) -> Answer:
    """Return the best plan found or, if none was feasible, the one that comes nearest."""
    if options.noise:
        raise ValueError("noise needs the robust search, which solvers.solve chooses")
    run = _annealing(scenario, options, read_params(AlnsParams, options.params, "alns"))
    engine, interrupted = run.engine, False
    initial_value, reported = engine.best_value(), None

    def report(_: float) -> None:
        nonlocal reported
        if (value := engine.best_value()) != reported:
            options.report(reported := value, None)

    try:
        run.run(report)
    except KeyboardInterrupt:
        interrupted = True
    exact = engine.layout.facts.all_skip_costs < _SUMS_LOSE_DIGITS
    plan, value = tidied(scenario, engine.plan_of(engine.best_row()), engine.best_value())
    return Answer(
        plan=plan,
        value=value if exact else None,
        stats={"initial_value": initial_value, "population": engine.members} | engine.statistics(),
        interrupted=interrupted,
    )


prepare(Parts(OPERATORS))
