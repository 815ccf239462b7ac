"""The `alns` solver."""

from farmsim._model.scenario import Scenario
from farmsim._model.solving import Answer, Options
from solvers._alns.anneal import Annealing
from solvers._alns.settings import Settings
from solvers._params import read_params


def solve(scenario: Scenario, options: Options) -> Answer:
    """Return the best plan found or, if none was feasible, the one that comes nearest."""
    if options.noise:
        raise ValueError("noise needs the robust search, which solvers.solve chooses")
    run = Annealing(scenario, options, read_params(Settings, options.params, "alns"))
    interrupted = False
    try:
        run.run()
    except KeyboardInterrupt:
        interrupted = True
    engine = run.engine
    stats = {"initial_value": run.initial_value, "population": engine.members}
    return Answer(
        plan=engine.best_plan(),
        value=engine.best_value(),
        stats=stats | engine.statistics(),
        interrupted=interrupted,
    )
