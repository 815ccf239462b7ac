"""The names that `farmsim` makes public. Each is a promise to keep."""

from farmsim._experiments.evaluate import Evaluation, evaluate
from farmsim._experiments.noisy import NoisyDays, simulate_days
from farmsim._experiments.replan import Replan, replan
from farmsim._experiments.standings import Comparison
from farmsim._importers.importing import import_scenario
from farmsim._model.bundled import bundled_scenarios
from farmsim._model.errors import InputError
from farmsim._model.files import load_plan, load_scenario, save_plan, save_scenario
from farmsim._model.generator import generate
from farmsim._model.noise import Noise
from farmsim._model.outcome import Activity, Metrics, Outcome, Timeline, Violation
from farmsim._model.plan import Plan, Refill, SprayerPlan, TankerPlan
from farmsim._model.scenario import Depot, Scenario, Site, Sprayers, Tankers, Units
from farmsim._model.travel import Travel
from farmsim._reports.comparison import compare
from farmsim._reports.export import write_export
from farmsim._reports.report import write_report
from farmsim._sim.replay import simulate

__all__ = [
    "Activity",
    "Comparison",
    "Depot",
    "Evaluation",
    "InputError",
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
    "TankerPlan",
    "Tankers",
    "Timeline",
    "Travel",
    "Units",
    "Violation",
    "bundled_scenarios",
    "compare",
    "evaluate",
    "generate",
    "import_scenario",
    "load_plan",
    "load_scenario",
    "replan",
    "save_plan",
    "save_scenario",
    "simulate",
    "simulate_days",
    "write_export",
    "write_report",
]
