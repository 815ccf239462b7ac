"""The environment's targets: speed, agreement with the simulator, and the policies' order.

python benchmarks/environment.py [speed] [checker] [episodes] [plans] [policies]
"""

import argparse
import random
import re
import statistics
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium import wrappers
from gymnasium.utils.env_checker import check_env

import farmsim
from farmsim._experiments.evaluate import evaluate
from farmsim._model.bundled import best_known_plan_path, best_known_rows
from farmsim.env import COLUMNS, Action, PlanPolicy, Policy, RandomPolicy, SprayEnv

ENV_ID, SIXTY_SITES, COPIES, ROUNDS = "farmsim/Spray-v0", "I-60-S3-a", 256, 7
Row = tuple[str, str, str, bool]  # what, target, measured, met
Env = gymnasium.Env[Any, Any]


def play(env: Env, policy: Policy, seed: int = 0) -> tuple[float, dict[str, Any]]:
    """One episode's return and last info."""
    observation, info = env.reset(seed=seed)
    earned, over = 0.0, False
    while not over:
        observation, reward, over, _, info = env.step(policy(observation, info))
        earned += float(reward)
    return earned, info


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


def speed() -> Iterator[Row]:
    """Steps per second of CPU, resets and default wrappers included: the median of ROUNDS."""
    timers = [
        timer(gymnasium.make("CartPole-v1"), 20_000),
        timer(gymnasium.make(ENV_ID, scenario=SIXTY_SITES), 8_000),
        timer(gymnasium.make_vec(ENV_ID, COPIES, scenario=SIXTY_SITES), 800),
    ]
    rounds = [[each() for each in timers] for _ in range(ROUNDS)]
    pole, single, vector = map(statistics.median, zip(*rounds, strict=True))
    for what, fast, slow, target in (
        ("single environment over CartPole-v1", single, pole, 0.1),
        (f"{COPIES} copies over the single environment", vector, single, 25),
    ):
        measured = f"{fast / slow:.2f} ({fast:,.0f} / {slow:,.0f} steps a second)"
        yield what, f"at least {target}", measured, fast / slow >= target


def checker() -> Iterator[Row]:
    """Gymnasium's checker, vector environments and wrappers."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check_env(gymnasium.make(ENV_ID).unwrapped)
    yield "warnings of check_env", "0", str(len(caught)), not caught
    returns = []
    for mode in ("sync", "async", "vector_entry_point"):
        envs = gymnasium.make_vec(ENV_ID, 2, vectorization_mode=mode)
        envs.reset(seed=0)
        returns.append(sum(envs.step(np.array([9, 20]))[1].sum() for _ in range(200)))
        envs.close()
    same = bool(np.allclose(returns, returns[0]))
    yield "sync, async and native returns", "equal", ", ".join(f"{r:.2f}" for r in returns), same
    with tempfile.TemporaryDirectory() as folder:
        env: Env = gymnasium.make(ENV_ID, render_mode="rgb_array")
        env = wrappers.RecordVideo(env, f"{folder}/videos")
        env = wrappers.FlattenObservation(wrappers.RecordEpisodeStatistics(env))
        earned, info = play(env, RandomPolicy(env))
        env.close()
        videos = len(list(Path(folder).rglob("*.mp4")))
    works = videos == 1 and bool(np.isclose(info["episode"]["r"], earned))
    yield "videos through three wrappers", "1", str(videos), works


def varied(seed: int) -> farmsim.Scenario:
    """Up to 20 sites, with 0 to 3 tankers; a fifth have all at one point, a fifth any matrix."""
    rng = random.Random(seed)
    sites = rng.randint(3, 20)
    kind = rng.choice(["paper", "busy"])
    farm = farmsim.generate(
        sites, rng.randint(1, 3), seed=seed, tankers=rng.randint(0, 3), kind=kind
    )
    farm = replace(
        farm,
        objective=rng.choice(["total", "makespan", "travel"]),
        tankers=replace(farm.tankers, capacity=rng.choice([15, 30, 100])),
    )
    if seed % 5 == 0:
        return replace(farm, sites=tuple(replace(site, x=0, y=0) for site in farm.sites))
    if seed % 5 == 1:
        matrix = np.random.default_rng(seed).uniform(0, 12, (sites + 1, sites + 1))
        return replace(farm, travel=farmsim.Travel(metric="matrix", distances=matrix))
    return farm


class Witness:
    """Random play that spells out each tanker's moves, to tell whether they were a plan's."""

    # Straight to each refill, idling only there, with a reload only between two; then home.
    STRAIGHT = re.compile(r"(Dw*S(R?D?w*S)*)?H")

    def __init__(self, env: Env) -> None:
        self.policy = RandomPolicy(env)
        self.moves: dict[int, str] = {}

    def __call__(self, observation: dict[str, Any], info: dict[str, Any]) -> int:
        action = self.policy(observation, info)
        for k in observation["tankers"][:, COLUMNS["vehicle"].index("deciding")].nonzero()[0]:
            held_back = action == Action.WAIT and info["action_mask"][Action.REFILL]
            letter = "!" if held_back else "HSwRD"[min(action, Action.FIRST_SITE)]
            self.moves[k] = self.moves.get(k, "") + letter
        return action

    def straight(self) -> bool:
        return all(self.STRAIGHT.fullmatch(moves) for moves in self.moves.values())


def episodes() -> Iterator[Row]:
    """1,000 masked-random episodes, and their plans in `simulate`."""
    env = SprayEnv(varied, max_sites=20, max_sprayers=3, max_tankers=3, strict=True)
    ended = complete = no_worse = straight = same = 0
    for seed in range(1_000):
        witness = Witness(env)
        _, info = play(env, witness, seed)
        ended += all(each.kind != "deadlock" for each in env.outcome().violations)
        if info["unsprayed"]:
            continue
        replay = farmsim.simulate(env.scenario, env.plan())
        gaps = {key: value - info["metrics"][key] for key, value in asdict(replay.metrics).items()}
        sound = all(each.kind == "overtime" for each in replay.violations)
        complete += 1
        no_worse += sound and all(gaps[key] < 1e-6 for key in gaps if key != "workload_ratio")
        if witness.straight():
            straight += 1
            same += all(abs(gap) < 1e-6 for gap in gaps.values())
    for what, good, count in (
        ("random episodes that end", ended, 1_000),
        ("complete ones whose plan replays no worse", no_worse, complete),
        ("the same, if no tanker held back or changed its mind", same, straight),
    ):
        yield what, "all", f"{good} of {count}", good == count > 0


def plans() -> Iterator[Row]:
    """Every best-known plan for `total`, through the environment's actions."""
    rows, exact = [row for row in best_known_rows() if row["objective"] == "total"], 0
    for row in rows:
        env = SprayEnv(row["scenario"], amounts=True, strict=True)
        earned, _ = play(env, PlanPolicy(env, best_known_plan_path(row["scenario"], "total")))
        exact += abs(earned + float(row["total"])) < 1e-5
    measured = f"{exact} of {len(rows)}"
    yield "best-known plans that earn minus their value", "all", measured, exact == len(rows)


def policies() -> Iterator[Row]:
    """`lookahead` against `nearest` on the farm set."""
    names = sorted({row["scenario"] for row in best_known_rows() if row["set"] == "farm"})
    runs = [evaluate(name, ["nearest", "lookahead"], time_limit=0).policies for name in names]
    for key in ("total", "cost"):
        near, ahead = np.array([[score.mean[key] for score in run.values()] for run in runs]).T
        measured = f"{ahead.mean():.1f} against {near.mean():.1f}; lower on {sum(ahead < near)}"
        what = f"mean {key} of lookahead against nearest, {len(names)} farms"
        yield what, "lower", measured, ahead.mean() < near.mean()


def main() -> None:
    """Run the chosen parts, and print a table."""
    parts = {part.__name__: part for part in (speed, checker, episodes, plans, policies)}
    parser = argparse.ArgumentParser(description="Measure the environment against its targets.")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; the default is all")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"unknown part {unknown.pop()}")
    print("| Check | Target | Measured | Met |\n|---|---|---|---|")
    for name in chosen:
        for what, target, measured, met in parts[name]():
            print(f"| {what} | {target} | {measured} | {'yes' if met else 'NO'} |", flush=True)


if __name__ == "__main__":
    main()
