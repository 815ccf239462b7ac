"""The environment's checks: Gymnasium's, agreement with the simulator, and the policies' order.

python benchmarks/environment.py [checker] [episodes] [rules] [plans] [policies]
"""

import argparse
import random
import re
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import asdict, astuple, replace
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium import wrappers
from gymnasium.utils.env_checker import check_env, data_equivalence

import farmsim
from farmsim._evaluate.evaluate import evaluate
from farmsim._files.bundled import best_known_plan_path, best_known_rows
from farmsim._model.rules import RULES
from farmsim.env import (
    COLUMNS,
    Action,
    ActionV1,
    PlanPolicy,
    Policy,
    RandomPolicy,
    SprayEnv,
    SprayEnvV1,
)

ENV_ID = "farmsim/Spray-v1"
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


def checker() -> Iterator[Row]:
    """Gymnasium's checker, vector environments and wrappers."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check_env(gymnasium.make(gymnasium.spec("farmsim/Spray-v0")).unwrapped)
        for name in ("I-30-S2-a", "J-24-S2-a"):
            check_env(gymnasium.make(ENV_ID, scenario=name).unwrapped)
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
        earned, info = play(env, lambda _, info: int(env.action_space.sample(info["action_mask"])))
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
    """1,000 masked-random episodes of v0, and their plans in `simulate`."""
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
        ("v0: random episodes that end", ended, 1_000),
        ("complete ones whose plan replays no worse", no_worse, complete),
        ("the same, if no tanker held back or changed its mind", same, straight),
    ):
        yield what, "all", f"{good} of {count}", good == count > 0


def mixed(seed: int) -> farmsim.Scenario:
    """A job list with those rules whose bits are set in the seed."""
    rng, kept = random.Random(seed), {rule for bit, rule in enumerate(RULES) if seed >> bit & 1}
    tankers = rng.randint(0 if "stations" in kept else 1, 2)
    farm = farmsim.generate(rng.randint(4, 10), 2, seed=seed, tankers=tankers, kind="jobs")
    dropped: dict[str, Any] = dict.fromkeys({"window", "product", "allowed", "skip_cost"} - kept)
    sites = [replace(site, **dropped) for site in farm.sites]
    if "divisible" not in kept:
        sites = [replace(site, divisible=False, demand=site.demand % 2500) for site in sites]
    small = farmsim.Machine(name="S2", capacity=3000, speed=0.6, pace=1.3)
    sprayers = replace(
        farm.sprayers,
        reserve=farm.sprayers.reserve * ("reserve" in kept),
        late_start=rng.random() < 0.25,
        machines=(farmsim.Machine(name="S1"), small)
        if "machines" in kept
        else farm.sprayers.machines,
    )
    return replace(
        farm,
        sites=tuple(sites),
        sprayers=sprayers,
        stations=farm.stations * ("stations" in kept),
        objective=rng.choice(["total", "makespan", "travel"]),
    )


def rules() -> Iterator[Row]:
    """Masked-random episodes of v1 under each mix of the rules, in both forms and the simulator."""
    count = 2 * 2 ** len(RULES)
    twins = agreed = complete = no_worse = 0
    for seed in range(count):
        farm, rng = mixed(seed), np.random.default_rng(seed)
        env = SprayEnvV1(farm, strict=True)
        envs = gymnasium.make_vec(ENV_ID, 1, scenario=farm)
        (_, info), _, same = env.reset(seed=seed), envs.reset(seed=seed), True
        while "metrics" not in info:
            weights = rng.random(len(info["action_mask"])) * info["action_mask"]
            weights[ActionV1.HOME] *= 0.3  # so that most days are completed
            seen, reward, _, _, info = env.step(weights.argmax())
            rows, rewards, *_ = envs.step(weights.argmax()[None])
            first = {key: each[0] for key, each in rows.items()}
            same &= reward == rewards[0] and data_equivalence(seen, first, exact=True)
        outcome = env.outcome()
        twins += same
        agreed += np.allclose(astuple(outcome.metrics), list(info["metrics"].values()))
        if not info["unsprayed"]:
            replay = farmsim.simulate(farm, env.plan())
            broken, priced = ({each.kind for each in o.violations} for o in (replay, outcome))
            gap = getattr(replay.metrics, farm.objective) - info["metrics"][farm.objective]
            complete += 1
            no_worse += broken <= priced <= {"overtime", "window_missed"} and gap < 1e-6
    for what, good, among in (
        ("v1: episodes in which the two forms agree at every step", twins, count),
        ("whose orders give the same metrics in the simulator", agreed, count),
        ("complete ones whose plan replays no worse", no_worse, complete),
    ):
        yield what, "all", f"{good} of {among}", good == among > 0


def plans() -> Iterator[Row]:
    """Every best-known plan, through the default actions of v1."""
    gaps: dict[str, list[float]] = {}
    for row in best_known_rows():
        name, objective = row["scenario"], row["objective"]
        env = SprayEnvV1(name, objective=objective, strict=True)
        earned, _ = play(env, PlanPolicy(env, best_known_plan_path(name, objective)))
        value = float(row[objective]) + float(row["skip_cost"])
        gaps.setdefault(f"{row['set']}, {objective}", []).append(abs(earned / value + 1))
    for group, each in gaps.items():
        what = f"v1: mean gap of the {len(each)} best-known plans of {group}"
        yield what, "1%", f"{np.mean(each):.4%}", bool(np.mean(each) <= 0.01)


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
    parts = {part.__name__: part for part in (checker, episodes, rules, plans, policies)}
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
