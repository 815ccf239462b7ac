"""The twin's data: sampled days, a plan, and the state of a day that runs it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from farmsim import Noise, Plan, Scenario
from farmsim.toolkit import TOLERANCE, Problem
from farmsim.toolkit.compiled import Array, Record, record, record_type, records

NONE = -1
_LEG_ROWS = 1024

# What a sprayer does next. From IN_SITE to LEAVING others can see it, so it waits its turn.
MOVING_ON, IN_SITE, STOPPED, AT_SUPPLY, LEAVING, WAITING, DRY, HOME = range(8)

_TERMS = record_type(
    "demand_noise overtime_weight largest_tank underway_time", "several_products supplies stride"
)
_SUPPLY = record_type(
    # As planned, then what `link` adds, then as the day has changed it.
    "after amount floor after_now amount_now",
    "node tanker reload station sprayer trip follows_cleanout next_own next_in_round "
    "node_now live asked",
)
_PLACE = record_type("", "sprayer position")
_SPRAYER = record_type(
    "start load time level left work thirst lacks",
    "first first_supply phase node next supply stops_for product refillable claimed",
)
_TANKER = record_type("time level free_at back", "first_supply node trip supply rescue idle used")
_TALLY = record_type(
    "travel luck waiting pauses makespan overtime missed", "day leg_day refills fills"
)


class Days(NamedTuple):
    """Sampled factors, with the day as the last axis.

    The leg from a to b is row (a * stride + b) of `legs`, and both of its axes wrap round, so the
    table stays small however many sites there are. Its number of rows is a power of two.
    """

    demand: Array
    service: Array
    legs: Array


class Twin(NamedTuple):
    """A plan, and one thread's working memory for running it.

    The plan is `tour`, with each sprayer's route in turn and a 0 after each; the sprayers' `start`
    and `load`; and the first `terms.supplies` of `supplies`, which have the fields of a
    `toolkit.Supply`, each tanker's in its order. A sprayer's `next` is a position in the tour.
    Its `supply`, and a tanker's, is at or before the next one that is `live`. `tally.luck` is the
    sprayers' travel beyond plan, and `pauses` their time idle, filling and cleaning out.
    """

    terms: Record
    tour: Array
    supplies: Array
    places: Array
    sprayers: Array
    tankers: Array
    tally: Record


def sample_days(nodes: int, noise: Noise, count: int, rng: np.random.Generator) -> Days:
    """Draw days like the simulator's, from a generator that it does not use."""

    def draw(variation: float, rows: int, days: int) -> Array:
        if not variation:
            return np.ones((rows, days))
        spread = math.sqrt(math.log1p(variation * variation))
        return rng.lognormal(-spread * spread / 2, spread, (rows, days))

    legs = draw(noise.travel, _LEG_ROWS if noise.travel else 1, max(1, count // 16))
    return Days(draw(noise.demand, nodes, count), draw(noise.service, nodes, count), legs)


def new_twin(
    scenario: Scenario, problem: Problem, noise: Noise, overtime_weight: float, supplies: int
) -> Twin:
    """Room for any plan with at most so many supplies."""
    sprayers = records(len(problem.sprayers), _SPRAYER)
    sprayers["load"] = math.inf
    terms = record(
        _TERMS,
        demand_noise=noise.demand,
        overtime_weight=overtime_weight,
        largest_tank=problem.sprayers["capacity"].max(),
        underway_time=scenario.underway.time if scenario.underway else 0.0,
        several_products=max(*problem.nodes["product"], *problem.sprayers["product"]) > 0,
        stride=len(problem.nodes) | 1,
    )
    return Twin(
        terms=terms,
        tour=records(problem.day.sites + len(sprayers), np.int32),
        supplies=records(supplies, _SUPPLY),
        places=records(len(problem.nodes), _PLACE),
        sprayers=sprayers,
        tankers=records(len(problem.tankers), _TANKER),
        tally=record(_TALLY),
    )


def count_supplies(plan: Plan) -> int:
    """A plan's refills and fills."""
    refills = sum(len(trip) for tanker in plan.tankers for trip in tanker.trips)
    return refills + sum(len(sprayer.fills) for sprayer in plan.sprayers)


def write_plan(
    twin: Twin, scenario: Scenario, problem: Problem, plan: Plan, nodes: Sequence[int]
) -> None:
    """Give the twin a plan that fits the scenario, whose node i is the problem's `nodes[i]`."""
    sites = (*scenario.sites, *(scenario.underway.finished if scenario.underway else ()))
    node_of = {site.id: nodes[i] for i, site in enumerate(sites, 1)}
    station_of = {each.id: nodes[i] for i, each in enumerate(scenario.stations, len(sites) + 1)}
    tour: list[int] = []
    rows = []
    twin.sprayers["start"], twin.sprayers["load"] = 0.0, math.inf
    for sprayer, planned in zip(twin.sprayers, plan.sprayers, strict=False):
        sprayer["start"] = planned.start
        sprayer["load"] = math.inf if planned.load is None else planned.load
        tour += [*(node_of[site] for site in planned.route), 0]
        rows += [(each, 0, False, station_of[each.station]) for each in planned.fills]
    for t, tanker in enumerate(plan.tankers):
        trips = [
            trip for i, trip in enumerate(tanker.trips) if trip or (scenario.underway and not i)
        ]
        for number, trip in enumerate(trips):
            rows += [(each, t, number and not i, 0) for i, each in enumerate(trip)]  # type: ignore[misc]
    twin.tour[:] = (tour + [0] * len(twin.tour))[: len(twin.tour)]
    twin.terms.supplies = len(rows)
    fields = ["node", "after", "amount", "tanker", "reload", "station"]
    for i, (each, *source) in enumerate(rows):
        site = problem.nodes[node := node_of[each.site]]
        inside = site["divisible"] and each.after is not None
        after = each.after if inside and each.after < site["demand"] - TOLERANCE else math.inf
        twin.supplies[fields][i] = node, after, each.amount, *source
