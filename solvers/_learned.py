"""`learned`: the best of several days that the trained dispatcher plays in the environment."""

import math
import time
from dataclasses import dataclass
from typing import Any

import gymnasium
import numpy as np
from threadpoolctl import threadpool_limits

from farmsim import InputError, Plan, Scenario, generate
from farmsim.env import LearnedPolicy
from farmsim.toolkit import Answer, Options, build_plan, knows, read_params

_SAMPLES = 128
_SITES_AT_ONCE = 8192
"""The days played together have about this many sites in all, so that a batch is soon over."""


@dataclass(frozen=True)
class _Params:
    temperature: float = 2.0
    weights: str = ""


@dataclass
class _Best:
    """The best day so far. One that breaks no rule beats any that does."""

    plan: Plan | None = None
    rank: tuple[bool, float] = (True, math.inf)
    samples: int = 0


@knows("divisible", "stations", "machines", "reserve")
def solve(scenario: Scenario, options: Options) -> Answer:
    """Play `iterations` days, or as many as the time allows. The first is the likeliest day."""
    params = read_params(_Params, options.params, "learned")
    if not 0 <= params.temperature <= 100:
        raise InputError(f"learned: temperature must be from 0 to 100, not {params.temperature}")
    if options.noise:
        raise InputError("learned makes no plan for noise; evaluate it as a policy, or use alns")
    if not scenario.sites:
        return Answer(plan=build_plan(scenario, []))
    best, interrupted = _Best(), False
    try:
        with threadpool_limits(1):
            _sample(scenario, options, params, best)
    except KeyboardInterrupt:
        interrupted = True
    message = "no sampled day keeps every rule, though a plan may exist; try alns" * best.rank[0]
    stats = {"iterations": best.samples}
    return Answer(plan=best.plan, message=message, stats=stats, interrupted=interrupted)


def _sample(scenario: Scenario, options: Options, params: _Params, best: _Best) -> None:
    limit, wanted = options.time_limit, options.iterations
    deadline = time.monotonic() + (math.inf if limit is None else limit)
    total = max(1, wanted) if wanted is not None else _SAMPLES if limit is None else math.inf
    policy, rng = LearnedPolicy(weights=params.weights), np.random.default_rng(options.seed)
    most = min(_SAMPLES, 1 + _SITES_AT_ONCE // len(scenario.sites))
    while best.samples < total and (not best.samples or time.monotonic() < deadline):
        # Against the clock, batches start small, so that there is a plan soon.
        copies = int(
            min(most, total - best.samples, most if limit is None else 1 + 7 * best.samples)
        )
        # A long day needs few surprises and a short one many, so the samples try both.
        temperatures = params.temperature * rng.uniform(0.2, 1, copies)
        temperatures[0] *= best.samples > 0
        envs: Any = gymnasium.make_vec(
            policy.env_id, copies, scenario=scenario, autoreset_mode="Disabled", dial=False
        )
        observations, info = envs.reset(seed=0)
        over = np.zeros(copies, bool)
        while not over.all():
            if best.samples and time.monotonic() > deadline:
                return
            actions, _ = policy.sample(observations, info, rng, temperatures)
            observations, _, over, _, info = envs.step(actions)
        _keep_best(envs.unwrapped, info, best, options)


def _keep_best(envs: Any, info: dict[str, Any], best: _Best, options: Options) -> None:
    broken, costs = ~info["feasible"], info["cost"]
    i = int(np.lexsort((costs, broken))[0])
    best.samples += len(costs)
    if (rank := (bool(broken[i]), float(costs[i]))) < best.rank:
        best.plan, best.rank = envs.plan(i), rank
        if not broken[i]:
            options.report(float(costs[i]), None)


# A solver's clock starts once it is loaded, so compile now.
solve(generate(3, 1), Options(iterations=1))
