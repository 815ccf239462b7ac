"""What someone who writes a solver needs. The solvers that ship with farmsim use nothing else.

`as_problem` gives a scenario as arrays, `Scheduler` supplies and scores given routes quickly, and
`build_plan` makes a plan from routes and supplies. `steps` has the rules of the day, and `knows`
declares which of them a solver keeps. `farmsim.toolkit.compiled` adds Numba.
"""

import sys as _sys

from farmsim._files.atomic import replacing
from farmsim._files.formats import as_scenario
from farmsim._kernel import steps
from farmsim._kernel.plans import Supply, build_plan
from farmsim._kernel.problem import MAKESPAN, TOTAL, TRAVEL, Problem, as_problem
from farmsim._model.fields import TOLERANCE
from farmsim._model.outcome import rank
from farmsim._model.rules import RULES, rules_of
from farmsim._solving.contract import Answer, Options, Progress, Result, knows
from farmsim._solving.params import read_params
from farmsim._solving.scheduler import Scheduler, Score
from farmsim._solving.solve import solve

_sys.modules[f"{__name__}.steps"] = steps  # so that it can be imported from, like a submodule

__all__ = [
    "MAKESPAN",
    "RULES",
    "TOLERANCE",
    "TOTAL",
    "TRAVEL",
    "Answer",
    "Options",
    "Problem",
    "Progress",
    "Result",
    "Scheduler",
    "Score",
    "Supply",
    "as_problem",
    "as_scenario",
    "build_plan",
    "knows",
    "rank",
    "read_params",
    "replacing",
    "rules_of",
    "solve",
    "steps",
]
