"""Train MaskablePPO on fresh farms, and put it in the table beside the built-in policies.

pip install ".[rl]"
python examples/train_ppo.py --minutes 2 --out ppo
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
from sb3_contrib.common.maskable.policies import MaskableMultiInputActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.vec_env import VecNormalize
from torch import Tensor, nn

import farmsim
from farmsim.env import COLUMNS_V1, ActionV1, Farms, to_sb3

V1 = "farmsim/Spray-v1"
COPIES, STEPS = 64, 64  # a round of training is this many steps of this many copies
WIDTH = 32
SHARPNESS = 10.0  # Neighbours are a tenth of the farm apart, and should differ by a whole logit.
PLACE, VEHICLE, FARM = (len(COLUMNS_V1[key]) for key in ("places", "vehicles", "farm"))
DISTANCE = COLUMNS_V1["places"].index("distance")


class Network(nn.Module):  # type: ignore[misc]
    """One small network scores every place, so the weights serve any farm of any size."""

    def __init__(self) -> None:
        super().__init__()
        self.vehicle = nn.Sequential(nn.Linear(VEHICLE, WIDTH), nn.ReLU())
        self.day = nn.Sequential(nn.Linear(FARM + VEHICLE + WIDTH, WIDTH), nn.ReLU())
        self.place, self.context = nn.Linear(PLACE, WIDTH), nn.Linear(WIDTH, WIDTH)
        self.score, self.fixed = nn.Linear(WIDTH, 1), nn.Linear(WIDTH, ActionV1.FIRST_PLACE)
        self.value = nn.Sequential(nn.Linear(WIDTH, WIDTH), nn.ReLU(), nn.Linear(WIDTH, 1))

    def forward(self, seen: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
        """A logit for each action, and the state's value."""
        fleet = (self.vehicle(seen["vehicles"]) * seen["vehicles_mask"][..., None]).amax(1)
        day = self.day(torch.cat([seen["farm"], seen["vehicle"], fleet], 1))
        places = (self.place(seen["places"]) + self.context(day)[:, None]).relu()
        scores = self.score(places)[..., 0] - seen["places"][..., DISTANCE]  # near ones at first
        return torch.cat([self.fixed(day), SHARPNESS * scores], 1), self.value(day)

    def forward_actor(self, seen: dict[str, Tensor]) -> Tensor:
        """The logits alone."""
        return self.forward(seen)[0]

    def forward_critic(self, seen: dict[str, Tensor]) -> Tensor:
        """The value alone."""
        return self.forward(seen)[1]


class Unflattened(BaseFeaturesExtractor):  # type: ignore[misc]
    """Hands the observation on with its rows intact."""

    def forward(self, seen: dict[str, Tensor]) -> dict[str, Tensor]:
        """The observation."""
        return seen


class Pointer(MaskableMultiInputActorCriticPolicy):  # type: ignore[misc]
    """The Network as a policy of MaskablePPO."""

    def make_features_extractor(self) -> Unflattened:
        """Keep the rows."""
        return Unflattened(self.observation_space, features_dim=1)

    def _build(self, lr_schedule: Any) -> None:
        self.mlp_extractor = Network()
        self.action_net, self.value_net = nn.Identity(), nn.Identity()
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1))


def new_model(envs: Any, seed: int = 0) -> Any:
    """MaskablePPO with the Pointer, for the result of `to_sb3`."""
    return MaskablePPO(
        Pointer,
        VecNormalize(envs, norm_obs=False, gamma=0.99),  # scales the rewards only
        n_steps=STEPS,
        batch_size=512,
        n_epochs=2,
        gamma=0.99,
        gae_lambda=0.8,
        learning_rate=3e-3,
        ent_coef=0.003,
        seed=seed,
    )


def train(model: Any, minutes: float) -> list[tuple[int, float]]:
    """Return the mean cost of the last 100 training episodes, every few rounds."""
    curve: list[tuple[int, float]] = []
    deadline = time.monotonic() + 60 * minutes
    while not curve or time.monotonic() < deadline:
        model.learn(5 * COPIES * STEPS, reset_num_timesteps=False)
        cost = -float(np.mean([episode["r"] for episode in model.ep_info_buffer]))
        curve.append((model.num_timesteps, cost))
        print(f"{model.num_timesteps:>9,} steps: cost {cost:,.1f}", flush=True)
    return curve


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


def compare(farms: str, curve: list[tuple[int, float]], out: Path) -> None:
    """Load the saved model, and evaluate it beside the built-in policies."""
    model = MaskablePPO.load(out / "model.zip")

    def ppo(observation: dict[str, Any], info: dict[str, Any]) -> int:
        mask = info["action_mask"].astype(bool)
        return int(model.predict(observation, action_masks=mask, deterministic=True)[0])

    names = ["lookahead", "nearest", "alns"]
    evaluation = farmsim.evaluate(farms, [*names, ppo], env_id=V1, env_settings={"dial": False})
    print(evaluation)
    costs = {name: evaluation.policies[name].mean["cost"] for name in names}
    draw(curve, costs, farms, out / "curve.png")


def main() -> None:
    """Train, save, compare."""
    parser = argparse.ArgumentParser(description="Train MaskablePPO on fresh farms of 30 sites.")
    parser.add_argument("--scenario", help="train and evaluate on this one farm instead")
    parser.add_argument("--minutes", type=float, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("ppo"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    farms = arguments.scenario or Farms("paper", sites=30, sprayers=2)
    envs = gymnasium.make_vec(V1, COPIES, scenario=farms, dial=False, autoreset_mode="SameStep")
    model = new_model(to_sb3(envs), arguments.seed)
    curve = train(model, arguments.minutes)
    model.save(arguments.out / "model.zip")
    np.savetxt(arguments.out / "curve.csv", curve, "%.8g", ",", header="steps,cost", comments="")
    print(f"{model.num_timesteps:,} steps in {time.process_time():.0f} s of CPU", flush=True)
    compare(arguments.scenario or "test-30", curve, arguments.out)


if __name__ == "__main__":
    main()
