"""The tuned constants of the search, for its kinds of work."""

import math
from typing import NamedTuple

import numpy as np

from farmsim.toolkit import MAKESPAN, Problem
from solvers._search.schedule import Style
from solvers._search.state import Layout


class Recipe(NamedTuple):
    """Temperatures are in mean legs. `state.CONTROL` explains the names that it shares."""

    start_temperature: float
    end_temperature: float
    first_wait_weight: float
    removal_min: float
    removal_max: float
    neighbours: float
    strings_share: float
    remark_share: float
    optimism: float
    idle_marks: float
    effort: float
    """A member of the population gets about effort x sites^2 / sprayers candidates."""
    foresight: float = 0.0
    culls: float = 30
    """How often in a run the best quarter of the population may replace the worst."""
    last_share: float = 0.0
    """Under `makespan`, the weight of the last return against the mean one; at 0, sprayers are
    pressed towards a target instead."""
    first_slack: float = 0.0
    """Above 0, that target is soft, and begins this share of the makespan below it."""
    swept: bool = False
    """Every second member starts from sectors of its own. A cool search keeps the rough split of
    the sites that it starts with, so the population has to bring the choice."""
    skip_worth: float = 2.4
    """The last optional site that fits counts for at most this many times its work."""
    first_skip: float = 3.0
    """Otherwise, skip costs begin at this multiple, and are true from `pruned_by` of the run on."""
    pruned_by: float = 0.4
    crowding: float = 1.2
    """On an overbooked day, the least weight of lateness, in multiples of that site's worth."""
    first_late_cap: float = 1e3
    """The most that lateness may weigh early on. A high penalty freezes a search that is late."""
    cleanout_heat: float = 0.5
    """The run starts at least this hot, in clean-outs, so that products can change sprayers."""
    style: Style = Style()


TIMING = Recipe(
    start_temperature=0.8,
    end_temperature=0.16,
    first_wait_weight=0.9,
    removal_min=2,
    removal_max=8,
    neighbours=8,
    strings_share=22,
    remark_share=10,
    optimism=4,
    idle_marks=1,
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
    optimism=4,
    idle_marks=0.02,
    effort=1800,
)
"""For hundreds of sites or no supplies, where short routes are."""

FIELDS = Recipe(
    start_temperature=9,
    end_temperature=0.25,
    first_wait_weight=0.9,
    removal_min=2,
    removal_max=8,
    neighbours=12,
    strings_share=20,
    remark_share=6,
    optimism=2,
    idle_marks=0.02,
    effort=800,
    foresight=1.0,
    last_share=0.7,
    first_late_cap=2,
    style=Style(queue_early=0.15, stop_early=0.6, haste=0.04, thrift=0.6, top_up_below=0.65),
)
"""For whole fields or their parts, where a sprayer takes many loads."""

OPTIONAL_FIELDS = FIELDS._replace(
    end_temperature=0.6, removal_max=6, strings_share=50, remark_share=4, last_share=0.4
)
"""For the same with optional sites, where choosing them is much of the work."""

_FEW_PARTS = 1.03
"""Up to this many sites a field, a few shared names or points are taken for chance."""
_BLENDED = Recipe._fields[: Recipe._fields.index("foresight")]


def recipe_for(problem: Problem, layout: Layout) -> Recipe:
    """`TIMING` up to 100 sites and `ROUTING` from 300, with a blend between; or else `FIELDS`."""
    facts = layout.facts
    in_parts = problem.day.sites > _FEW_PARTS * (layout.field.max() + 1)
    if facts.supplied and (facts.whole or in_parts):
        return OPTIONAL_FIELDS if facts.optional else FIELDS
    routing = min(1.0, math.log(max(1.0, problem.day.sites / 100), 3)) if facts.supplied else 1.0
    pairs = ((name, getattr(TIMING, name), getattr(ROUTING, name)) for name in _BLENDED)
    recipe = Recipe(**{name: one * (other / one) ** routing for name, one, other in pairs})
    if facts.windows and not facts.supplied:
        recipe = recipe._replace(neighbours=22, strings_share=220, removal_min=2, removal_max=17)
    if problem.day.objective == MAKESPAN and not facts.supplied:
        recipe = recipe._replace(
            first_slack=0.1, start_temperature=0.5, effort=100, culls=24, swept=not facts.pins
        )
    if np.ptp(problem.sprayers["capacity"]):  # Which tank takes which area is settled early.
        recipe = recipe._replace(start_temperature=2)
    if facts.optional:
        recipe = recipe._replace(foresight=1.0, last_share=0.35)
    return recipe
