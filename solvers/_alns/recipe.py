"""The tuned constants of the search, for its two kinds of work."""

import math
from typing import NamedTuple

from farmsim._model.scenario import Scenario


class Recipe(NamedTuple):
    """Temperatures are in mean arcs. `state.CONTROL` explains `hope` and `loose`."""

    start_temperature: float
    end_temperature: float
    first_wait_weight: float
    removal_min: float
    removal_max: float
    neighbours: float
    strings_share: float
    remark_share: float
    hope: float
    loose: float
    effort: float  # a member of the population gets about effort x sites^2 / sprayers candidates


TIMING = Recipe(
    start_temperature=0.8,
    end_temperature=0.16,
    first_wait_weight=0.9,
    removal_min=2,
    removal_max=8,
    neighbours=8,
    strings_share=22,
    remark_share=10,
    hope=4,
    loose=1,
    effort=600,
)
"""For a farm, where fitting the routes to the tanker is the hard part."""

ROUTING = Recipe(
    start_temperature=0.6,
    end_temperature=0.04,
    first_wait_weight=0.05,
    removal_min=3,
    removal_max=13,
    neighbours=10,
    strings_share=70,
    remark_share=4,
    hope=4,
    loose=0.02,
    effort=1800,
)
"""For hundreds of sites or no tanker, where short routes are."""


def recipe_for(scenario: Scenario) -> Recipe:
    """`TIMING` up to 100 sites and `ROUTING` from 300, with a blend between."""
    routing = min(1.0, math.log(max(1.0, len(scenario.sites) / 100), 3))
    if not scenario.tankers.count:
        routing = 1.0
    return Recipe(*(a * (b / a) ** routing for a, b in zip(TIMING, ROUTING, strict=True)))


def shares_of(recipe: Recipe) -> dict[str, float]:
    """Each operator's share of the work before adaptation. The repairs split the destroys'."""
    rare = ("random", "waiting", "long_distance", "worst_order", "historical", "refill_position")
    return {
        "strings": recipe.strings_share,
        **dict.fromkeys(rare, 0.2),
        **{"route": 1.0, "zone": 1.0, "proximity": 0.5},
        **{"blinking": 90.0, "greedy": 2.0, "regret": 8.0},
        **{"two_opt": 20.0, "relocate": 14.0, "swap": 8.0, "turn": 3.0},
        "remark": recipe.remark_share,
    }
