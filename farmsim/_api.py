"""The names that `farmsim` makes public. Each is a promise to keep."""

from farmsim._compare.standings import Comparison
from farmsim._evaluate.demonstrations import Demonstrations, demonstrations
from farmsim._evaluate.evaluate import evaluate
from farmsim._evaluate.scores import Evaluation
from farmsim._evaluate.sets import load_farms
from farmsim._files.bundled import bundled_scenarios
from farmsim._files.formats import load_plan, load_scenario, save_plan, save_scenario
from farmsim._generate.kinds import generate
from farmsim._importers.importing import import_scenario
from farmsim._model.errors import InputError
from farmsim._model.fleet import Machine, Sprayers, Station, Tankers
from farmsim._model.noise import Noise
from farmsim._model.outcome import Activity, Metrics, Outcome, Timeline, Violation
from farmsim._model.plan import Fill, Plan, Refill, SprayerPlan, TankerPlan
from farmsim._model.scenario import Depot, Scenario, Site, Units
from farmsim._model.travel import Travel
from farmsim._planning.planning import WorkPlan, plan_work
from farmsim._replan.replan import Replan, replan
from farmsim._reports.comparison import compare
from farmsim._reports.export import write_export
from farmsim._reports.report import write_report
from farmsim._sim.replay import simulate
from farmsim._uncertainty.days import NoisyDays, simulate_days

__all__ = [
    "Activity",
    "Comparison",
    "Demonstrations",
    "Depot",
    "Evaluation",
    "Fill",
    "InputError",
    "Machine",
    "Metrics",
    "Noise",
    "NoisyDays",
    "Outcome",
    "Plan",
    "Refill",
    "Replan",
    "Scenario",
    "Site",
    "SprayerPlan",
    "Sprayers",
    "Station",
    "TankerPlan",
    "Tankers",
    "Timeline",
    "Travel",
    "Units",
    "Violation",
    "WorkPlan",
    "bundled_scenarios",
    "compare",
    "demonstrations",
    "evaluate",
    "generate",
    "import_scenario",
    "load_farms",
    "load_plan",
    "load_scenario",
    "plan_work",
    "replan",
    "save_plan",
    "save_scenario",
    "simulate",
    "simulate_days",
    "write_export",
    "write_report",
]
