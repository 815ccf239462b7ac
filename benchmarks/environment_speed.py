"""The environment's steps per second of CPU, resets and default wrappers included.

python benchmarks/environment_speed.py [--against PYTHON] [--rounds N]

PYTHON has another version of farmsim installed. The two are measured in turn.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import gymnasium
import numpy as np

import farmsim

V0, V1, SIXTY_SITES, COPIES = "farmsim/Spray-v0", "farmsim/Spray-v1", "I-60-S3-a", 256
LEAST_RATIOS = [
    ("v0 single", "CartPole-v1", 0.1),
    ("v0 vector", "CartPole-v1", 2.5),
    ("v1 vector", "CartPole-v1", 10),
    ("v1 vector, Farms", "v1 vector", 0.5),
    ("v1 vector, whole fields, Farms", "v1 vector, whole fields", 0.5),
]
LEAST_OF_OTHER = 0.9


def timer(env: Any, steps: int) -> Callable[[], float]:
    """Record masked-random play; the result replays it, so that choosing is not timed."""
    rng, actions = np.random.default_rng(0), []
    copies = getattr(env, "num_envs", 0)
    _, info = env.reset(seed=0)
    for _ in range(steps):
        mask = info.get("action_mask", np.ones(2))
        actions.append((rng.random(mask.shape) * mask).argmax(axis=-1))
        _, _, over, cut, info = env.step(actions[-1])
        if not copies and (over or cut):
            _, info = env.reset()

    def steps_a_second() -> float:
        env.reset(seed=0)
        began = time.process_time()
        for action in actions:
            _, _, over, cut, _ = env.step(action)
            if not copies and (over or cut):
                env.reset()
        return steps * max(1, copies) / (time.process_time() - began)

    return steps_a_second


def fresh_farm(seed: int) -> farmsim.Scenario:
    return farmsim.generate(60, 3, seed=seed)


def one_round() -> dict[str, float]:
    """Each environment's steps a second."""
    single, many = gymnasium.make, partial(gymnasium.make_vec, num_envs=COPIES)
    timers = {
        "CartPole-v1": timer(single("CartPole-v1"), 20_000),
        "v0 single": timer(single(V0, scenario=SIXTY_SITES), 4_000),
        "v0 vector": timer(many(V0, scenario=SIXTY_SITES), 800),
        "v0 vector, function": timer(many(V0, scenario=fresh_farm), 300),
    }
    if V1 in gymnasium.registry:
        from farmsim.env import Farms

        paper, whole = Farms("paper", 60, 3), Farms("whole", 60, 4, 2)
        timers |= {
            "v0 vector, Farms": timer(many(V0, scenario=paper), 800),
            "v1 single": timer(single(V1, scenario=SIXTY_SITES), 4_000),
            "v1 vector": timer(many(V1, scenario=SIXTY_SITES), 800),
            "v1 vector, SameStep": timer(
                many(V1, scenario=SIXTY_SITES, autoreset_mode="SameStep"), 800
            ),
            "v1 vector, Farms": timer(many(V1, scenario=paper), 800),
            "v1 vector, whole fields": timer(many(V1, scenario="W-60-S4-T2-a", dial=False), 800),
            "v1 vector, whole fields, Farms": timer(many(V1, scenario=whole, dial=False), 800),
        }
    return {name: each() for name, each in timers.items()}


def medians(pythons: list[str], count: int) -> list[dict[str, float]]:
    """For each Python, the medians of so many rounds, each in a new process."""
    commands = [[python, "-W", "ignore", __file__, "--one-round"] for python in pythons]
    rounds = [
        [json.loads(subprocess.check_output(each)) for each in commands] for _ in range(count)
    ]
    return [
        {name: statistics.median(rates[name] for rates in own) for name in own[0]}
        for own in zip(*rounds, strict=True)
    ]


def main() -> None:
    """Print the rates and their ratios. The exit status is 1 if a ratio is too low."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="PYTHON")
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--one-round", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one_round:
        print(json.dumps(one_round()))
        return
    pythons = [sys.executable, *filter(None, [arguments.against])]
    ours, *others = medians(pythons, arguments.rounds)
    for name, rate in ours.items():
        print(f"{name}: {rate:,.0f} steps a second")
    ratios = [(f"{a} over {b}", ours[a], ours[b], least) for a, b, least in LEAST_RATIOS]
    for other in others:
        for name in list(other)[1:]:
            ratios.append((f"{name} over the other's", ours[name], other[name], LEAST_OF_OTHER))
    for what, rate, base, least in ratios:
        print(f"{what}: {rate:,.0f} / {base:,.0f} = {rate / base:.2f} (at least {least})")
    sys.exit(any(rate / base < least for _, rate, base, least in ratios))


if __name__ == "__main__":
    main()
