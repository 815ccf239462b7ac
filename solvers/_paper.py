"""`alns-paper`: the search's published preset, with the MILP as its local search."""

from collections.abc import Sequence

from farmsim import Plan, Scenario
from farmsim.toolkit import Answer, Options
from solvers._milp.fixed_routes import best_schedule
from solvers._search import paper


def _schedule_exactly(
    scenario: Scenario, routes: Sequence[Sequence[str]], options: Options, plan: Plan
) -> Answer:
    return best_schedule(scenario, routes, options, incumbent=plan)


def solve(scenario: Scenario, options: Options) -> Answer:
    """Run the paper's algorithm, on one thread."""
    return paper.solve(scenario, options, _schedule_exactly)
