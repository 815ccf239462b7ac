"""Replaying a plan."""

from farmsim._files.formats import PathLike, as_scenario, load_plan
from farmsim._model.outcome import Outcome
from farmsim._model.plan import Plan
from farmsim._model.scenario import Scenario
from farmsim._sim.checks import plan_violations
from farmsim._sim.day import Day
from farmsim._sim.follower import Follower
from farmsim._sim.verdict import outcome_of


def simulate(scenario: Scenario | PathLike, plan: Plan | PathLike) -> Outcome:
    """Run a plan, and return its metrics, each vehicle's timeline and every violation.

    The day goes on past a violation wherever it can, so that one run shows them all.
    """
    scenario = as_scenario(scenario)
    plan = plan if isinstance(plan, Plan) else load_plan(plan)
    day = Day(scenario)
    follow = Follower(day, plan)
    while vehicle := day.next_free():
        day.give(vehicle, follow(vehicle))
    return outcome_of(day, plan_violations(scenario, plan))
