"""One chain of simulated annealing on the mean cost of sampled days."""

import math
from typing import NamedTuple

import numpy as np

from farmsim._model.jit import entry, inlined
from farmsim._model.travel import Floats
from solvers._robust.data import Days, Farm, Schedule, empty_schedule
from solvers._robust.dice import Dice, uniform
from solvers._robust.draft import Draft, copy_draft, decode, draft_of
from solvers._robust.refill_moves import change_refills, follow_routes
from solvers._robust.route_moves import change_routes
from solvers._robust.twin import Fleet, make_fleet, run_day

_REFILL_MOVES = 0.15
_FIRST_LOOK = 4
_DOUBT = 1.0
"""A candidate is dropped once it is this many standard errors worse than acceptance needs."""


class Chain(NamedTuple):
    """The current draft with its schedule and its cost on each day, and the same for a trial."""

    draft: Draft
    schedule: Schedule
    costs: Floats
    trial: Draft
    trial_schedule: Schedule
    trial_costs: Floats
    fleet: Fleet
    dice: Dice


class Round(NamedTuple):
    """A stretch of a chain's search, on the days from `first_day` on.

    `lateness_weight` prices overtime on the day without noise, which makes a plan infeasible.
    """

    steps: int
    first_day: int
    temperature: float
    lateness_weight: float
    scale: float


def make_chain(farm: Farm, seed: Schedule, days: int, rng: np.random.Generator) -> Chain:
    """A chain that starts from `seed` and scores a candidate on up to `days` days."""
    return Chain(
        draft_of(seed),
        empty_schedule(farm),
        np.zeros(days),
        draft_of(seed),
        empty_schedule(farm),
        np.zeros(days),
        make_fleet(farm),
        rng.integers(2**63, size=1, dtype=np.uint64),
    )


@entry
def score(farm: Farm, days: Days, schedule: Schedule, fleet: Fleet, costs: Floats) -> None:
    """Write a schedule's cost on each of the first days. The tally is left with the last one's."""
    for day in range(len(costs)):
        costs[day] = run_day(farm, days, schedule, fleet, day)


@inlined
def _wins_race(farm: Farm, days: Days, chain: Chain, first_day: int, allowed: float) -> bool:
    """Whether the trial's mean cost is at most `allowed` above the current one, day for day."""
    total = squares = 0.0
    look = _FIRST_LOOK
    for i in range(len(chain.costs)):
        cost = run_day(farm, days, chain.trial_schedule, chain.fleet, first_day + i)
        chain.trial_costs[i] = cost
        difference = cost - chain.costs[i]
        total += difference
        squares += difference * difference
        if i + 1 == look:
            mean = total / look
            error = math.sqrt(max(0.0, squares / look - mean * mean) / (look - 1))
            if mean - _DOUBT * error > allowed:
                return False
            look *= 2
    return total <= allowed * len(chain.costs)


@inlined
def _same_plan(a: Schedule, b: Schedule) -> bool:
    same = a.used[0] == b.used[0]
    for i in range(len(a.tour)):
        same &= a.tour[i] == b.tour[i]
    for i in range(len(a.starts)):
        same &= a.starts[i] == b.starts[i]
    for i in range(a.used[0]):
        x, y = a.stops[i], b.stops[i]
        same &= x.node == y.node and x.tanker == y.tanker and x.trip == y.trip
        same &= x.amount == y.amount
    return bool(same)


@entry
def anneal(farm: Farm, days: Days, chain: Chain, plan: Round) -> float:
    """Run a round, and return the draft's overtime without noise: infinite if it is no plan."""
    planned, late = decode(farm, chain.draft, chain.schedule, chain.fleet)
    mean, count = 0.0, len(chain.costs)
    for i in range(count):
        chain.costs[i] = math.inf
        if planned < math.inf:
            chain.costs[i] = run_day(farm, days, chain.schedule, chain.fleet, plan.first_day + i)
        mean += chain.costs[i] / count
    for _ in range(plan.steps):
        copy_draft(chain.draft, chain.trial)
        if len(farm.tankers) and uniform(chain.dice) < _REFILL_MOVES:
            change_refills(farm, chain.trial, chain.schedule, plan.scale, chain.dice)
        else:
            change_routes(farm, chain.trial.tour, chain.dice)
            if len(farm.tankers):
                follow_routes(farm, chain.draft, chain.trial, chain.dice)
        trial_planned, trial_late = decode(farm, chain.trial, chain.trial_schedule, chain.fleet)
        if trial_planned == math.inf:
            continue
        allowed = math.inf
        if planned < math.inf:
            allowed = -plan.temperature * math.log1p(-uniform(chain.dice))
            allowed -= plan.lateness_weight * (trial_late - late)
            # Noise all but never makes a plan cheaper, and one move seldom undoes much of its harm.
            hope = (mean - planned) * uniform(chain.dice) ** 2
            if trial_planned - planned > allowed + hope:
                continue
            if _same_plan(chain.trial_schedule, chain.schedule):
                continue
        if _wins_race(farm, days, chain, plan.first_day, allowed):
            copy_draft(chain.trial, chain.draft)
            planned, late = decode(farm, chain.draft, chain.schedule, chain.fleet)
            mean = 0.0
            for i in range(count):
                chain.costs[i] = chain.trial_costs[i]
                mean += chain.costs[i] / count
    return late
