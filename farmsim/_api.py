"""The names that `farmsim` makes public. Each is a promise to keep."""

from farmsim._model.bundled import bundled_scenarios
from farmsim._model.errors import InputError
from farmsim._model.files import load_plan, load_scenario, save_plan, save_scenario
from farmsim._model.generator import generate
from farmsim._model.noise import Noise
from farmsim._model.outcome import Activity, Metrics, Outcome, Timeline, Violation
from farmsim._model.plan import Plan, Refill, SprayerPlan, TankerPlan
from farmsim._model.scenario import Depot, Scenario, Site, Sprayers, Tankers, Units
from farmsim._model.travel import Travel
from farmsim._sim.replay import simulate

__all__ = [
    "Activity",
    "Depot",
    "InputError",
    "Metrics",
    "Noise",
    "Outcome",
    "Plan",
    "Refill",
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
    "generate",
    "load_plan",
    "load_scenario",
    "save_plan",
    "save_scenario",
    "simulate",
]
