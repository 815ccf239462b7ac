"""Train MaskablePPO on one farm, save it, draw its learning curve and compare it with the others.

pip install "farmsim[rl]"
python examples/train_ppo.py --minutes 10 --out ppo
"""

import argparse
import time
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import torch
from matplotlib.figure import Figure
from sb3_contrib import MaskablePPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

import farmsim

ROUND = 8_192  # steps between two looks at the clock


def train(scenario: str, minutes: float, seed: int) -> tuple[Any, list[tuple[int, float]]]:
    """Return the model, and its mean cost over the last 100 training episodes after each round."""
    envs = make_vec_env(lambda: gymnasium.make("farmsim/Spray-v0", scenario=scenario), 32, seed)
    model = MaskablePPO(
        "MultiInputPolicy",
        VecNormalize(envs, norm_obs=False, gamma=1.0),  # scales the rewards only
        n_steps=128,
        batch_size=512,
        n_epochs=4,
        gamma=1.0,
        gae_lambda=0.9,
        learning_rate=1e-3,
        ent_coef=0.003,
        seed=seed,
    )
    curve, deadline = [], time.monotonic() + 60 * minutes
    while time.monotonic() < deadline:
        model.learn(ROUND, reset_num_timesteps=False)
        cost = -float(np.mean([episode["r"] for episode in model.ep_info_buffer]))
        curve.append((model.num_timesteps, cost))
        print(f"{model.num_timesteps:>9,} steps: cost {cost:,.1f}", flush=True)
    return model, curve


def draw(curve: list[tuple[int, float]], others: dict[str, float], title: str, path: Path) -> None:
    """Save the learning curve, with a level line for each other policy."""
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(*zip(*curve, strict=True), label="MaskablePPO, while training")
    for i, (name, cost) in enumerate(others.items(), start=1):
        axes.axhline(cost, color=f"C{i}", linestyle="--", linewidth=1, label=name)
    axes.set(title=title, xlabel="steps", ylabel="cost, penalties included", yscale="log")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.legend(loc="upper right", fontsize="small")
    figure.savefig(path, dpi=100)


def compare(scenario: str, curve: list[tuple[int, float]], out: Path) -> None:
    """Load the saved model, and evaluate it beside the built-in policies."""
    model = MaskablePPO.load(out / "model.zip")

    def ppo(observation: dict[str, Any], info: dict[str, Any]) -> int:
        mask = info["action_mask"].astype(bool)
        return int(model.predict(observation, action_masks=mask, deterministic=True)[0])

    names = ["random", "nearest", "lookahead", "alns"]
    scores = farmsim.evaluate(scenario, [*names, ppo], episodes=100).policies
    for name, score in scores.items():
        mean = score.mean
        print(
            f"{name:<10} cost {mean['cost']:>8,.1f}  total {mean['total']:>6.1f}  "
            f"overtime {mean['overtime']:>6.1f}  unsprayed {mean['unsprayed']:.2f}"
        )
    draw(curve, {name: scores[name].mean["cost"] for name in names}, scenario, out / "curve.png")


def main() -> None:
    """Train, save, compare."""
    parser = argparse.ArgumentParser(description="Train MaskablePPO on one farm.")
    parser.add_argument("--scenario", default="I-30-S2-a")
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("ppo"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    model, curve = train(arguments.scenario, arguments.minutes, arguments.seed)
    model.save(arguments.out / "model.zip")
    np.savetxt(arguments.out / "curve.csv", curve, "%.8g", ",", header="steps,cost", comments="")
    print(f"{model.num_timesteps:,} steps in {time.process_time():.0f} s of CPU", flush=True)
    compare(arguments.scenario, curve, arguments.out)


if __name__ == "__main__":
    main()
