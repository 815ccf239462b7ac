"""Train the dispatcher that farmsim ships as `learned`, by REINFORCE on farms drawn afresh.

pip install ".[rl]"
python examples/train_dispatcher.py --out dispatcher

Each update plays a few farms several times each. A day that cost less than the others on its farm
makes its decisions likelier, so no value network is needed. Days are played without PyTorch, which
sees only the decisions that were in doubt. Run the same command again to resume.
"""

import argparse
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

import gymnasium
import numpy as np
import torch
from matplotlib.figure import Figure
from rich.progress import Progress
from threadpoolctl import threadpool_limits

import farmsim
from farmsim.env import Decisions, Farms, LearnedPolicy

FARMS, DAYS = 16, 8  # in one update, and on each of its farms
RATE, ENTROPY = 0.005, 0.03  # both fall over the last 60% of the updates
CHECK_EVERY = 100  # updates
NOISE = "demand=0.15,travel=0.15,service=0.15"
ROOM = {"max_sites": 50, "max_stations": 1, "max_sprayers": 6, "max_tankers": 2}


def odd_farm(seed: int) -> farmsim.Scenario:
    """A farm of another kind, objective or fleet than the usual ones."""
    rng = np.random.default_rng(seed)
    kind = str(rng.choice(["paper", "paper", "tight", "busy", "large", "whole", "whole"]))
    sites = int(rng.integers(12, 51))
    sprayers = int(rng.integers(1, 3 + sites // 15))
    tankers = int(rng.integers(0 if kind == "whole" else 1, 2 + (sprayers > 2)))
    farm = farmsim.generate(sites, sprayers, tankers=tankers, kind=kind, seed=seed)
    if rng.random() < 0.25:
        well = farmsim.Station(
            id="well", x=farm.sites[0].x, y=farm.sites[0].y, fill_time=2 * farm.tankers.refill_time
        )
        farm = replace(farm, stations=farm.stations or (well,))
    if rng.random() < 0.25:
        machines = tuple(
            farmsim.Machine(
                capacity=farm.sprayers.capacity * size, speed=farm.sprayers.speed * speed, pace=pace
            )
            for size, speed, pace in rng.uniform(0.75, 1.3, (sprayers, 3)).tolist()
        )
        farm = replace(farm, sprayers=replace(farm.sprayers, machines=machines))
    if rng.random() < 0.25:
        farm = replace(farm, horizon=None, sprayers=replace(farm.sprayers, use_all=False))
    objective: Any = ("total", "makespan", "travel")[rng.choice(3, p=(0.45, 0.45, 0.1))]
    return replace(farm, objective=objective)


LESSONS: list[dict[str, Any]] = [  # one for each update, in turn
    {"scenario": Farms("paper", (25, 35), 2)},
    {"scenario": Farms("whole", (20, 40), (2, 3), 1)},
    {"scenario": Farms("paper", (25, 35), 2), "noise": NOISE},
    {"scenario": Farms("paper", (15, 40), (2, 3))},
    {"scenario": odd_farm, **ROOM},
    {"scenario": Farms("paper", (25, 35), 2)},
    {"scenario": Farms("paper", (35, 65), (2, 4))},
    {"scenario": Farms("paper", (20, 40), (2, 3)), "noise": NOISE},
    {"scenario": Farms("whole", (25, 40), (3, 6), 2)},
    {"scenario": Farms("paper", (40, 65), 3)},
]
CHECKS: dict[str, dict[str, Any]] = {  # 64 fixed farms each, for the learning curve
    "30 sites": {"scenario": Farms("paper", 30, 2)},
    "30 sites, noise": {"scenario": Farms("paper", 30, 2), "noise": NOISE},
    "60 sites": {"scenario": Farms("paper", 60, 3)},
    "whole fields": {"scenario": Farms("whole", 30, (2, 3), 1)},
}


def make(copies: int, settings: dict[str, Any]) -> Any:
    """Copies that each play one day after a reset."""
    return gymnasium.make_vec(
        "farmsim/Spray-v1", copies, autoreset_mode="Disabled", dial=False, **settings
    )


def play(
    policy: LearnedPolicy, envs: Any, seeds: list[int], rng: np.random.Generator | None = None
) -> tuple[Any, dict[str, list[Decisions]]]:
    """Each copy's cost, and the decisions. Equal seeds give the same farm and the same noise.

    Without `rng`, the policy takes its likeliest actions.
    """
    observations, info = envs.reset(seed=seeds)
    over, log = np.zeros(len(seeds), bool), defaultdict(list)
    while not over.all():
        actions, decisions = policy.sample(observations, info, rng, temperature=1 if rng else 0)
        for role, made in decisions.items() if rng else ():
            log[role].append(in_doubt(made, rng))
        observations, _, over, _, info = envs.step(actions)
    return info["cost"], log


def chance_of_keeping(logits: Any, chosen: Any) -> Any:
    """The chance that another option would have been drawn. The gradient shrinks with it."""
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return 1 - odds[np.arange(len(chosen)), chosen] / odds.sum(axis=1)


def in_doubt(made: Decisions, rng: Any) -> Decisions:
    """A sample of the decisions, in which few are foregone ones."""
    keep = rng.random(len(made.chosen)) < chance_of_keeping(made.logits, made.chosen)
    return Decisions(*(each[keep] for each in made))


def score(weights: dict[str, Any], role: str, facts: Any, features: Any) -> Any:
    """The policy's network in PyTorch: the logits, by decision and option."""
    own, shared, hidden = features, facts, 0
    for layer in range(3):
        common = shared @ weights[f"{role}.shared{layer}"]
        own = hidden = hidden + (own @ weights[f"{role}.own{layer}"] + common[:, None]).relu()
        shared = own.amax(dim=1)
    return hidden @ weights[f"{role}.out"] + features @ weights[f"{role}.direct"]


def add_gradients(
    weights: dict[str, Any], costs: Any, log: dict[str, list[Decisions]], entropy: float
) -> None:
    """Weigh each decision by how much worse its day was than the farm's others, on a log scale."""
    worse = np.log(costs).reshape(FARMS, DAYS)
    worse = (worse - worse.mean(1, keepdims=True)) / (worse.std(1, keepdims=True) + 0.03)
    for role, steps in log.items():
        made = Decisions(*map(np.concatenate, zip(*steps, strict=True)))
        stands_for = 1 / chance_of_keeping(made.logits, made.chosen)
        columns = (made.facts, made.features, made.logits, made.chosen, stands_for)
        pieces = (torch.from_numpy(each).split(256) for each in (*columns, worse.flat[made.copies]))
        for facts, features, played, chosen, count, blame in zip(*pieces, strict=True):
            logits = score(weights, role, facts, features).masked_fill(played.isinf(), -1e9)
            log_chance = logits.log_softmax(1).gather(1, chosen[:, None])[:, 0]
            blame = blame + entropy * log_chance.detach()  # A rare choice is forgiven a little.
            ((count * blame * log_chance).sum() / len(costs)).backward()


def soap_step(weight: Any, memory: dict[str, Any], rate: float, step: int) -> None:
    """Adam in the eigenbases of the gradient's rows and columns: SOAP, by Vyas and others.

    The features are strongly correlated, which this allows for and plain Adam does not.
    """
    gradient = weight.grad.reshape(len(weight), -1)

    def average(name: str, value: Any, decay: float) -> Any:
        memory[name] = decay * memory.get(name, 0) + (1 - decay) * value
        return memory[name] / (1 - decay**step)

    for side, square in (("rows", gradient @ gradient.T), ("columns", gradient.T @ gradient)):
        square = average(side, square, 0.99)
        if step <= 10 or step % 10 == 0:
            memory[f"{side} basis"] = torch.linalg.eigh(square.double())[1].float()
    rows, columns = memory["rows basis"], memory["columns basis"]
    mean = rows.T @ average("mean", gradient, 0.9) @ columns
    spread = average("spread", (rows.T @ gradient @ columns) ** 2, 0.99).sqrt()
    change = rows @ (mean / (spread + 1e-8)).clamp(-1, 1) @ columns.T
    weight.data -= rate * change.reshape(weight.shape)
    weight.grad.zero_()


class Training:
    """The policy, its optimiser's memory and its learning curve, kept in the folder `out`."""

    def __init__(self, out: Path, width: int, seed: int) -> None:
        self.out, self.seed, self.done, self.seconds = out, seed, 0, 0.0
        self.curve: list[list[float]] = []
        self.policy = LearnedPolicy.untrained(width, seed)
        # The tensors share the policy's arrays, so a step of the optimiser changes the policy.
        self.weights = {
            name: torch.from_numpy(each).requires_grad_()
            for name, each in self.policy.weights.items()
        }
        self.memory: dict[str, dict[str, Any]] = {name: {} for name in self.weights}
        self.lessons = [make(FARMS * DAYS, lesson) for lesson in LESSONS]
        self.checks = [make(64, check) for check in CHECKS.values()]

    def update(self, updates: int) -> None:
        """Play the next lesson, and learn from it."""
        started, left = time.process_time(), min(1, (1 - self.done / updates) / 0.6)
        rng = np.random.default_rng([self.seed, self.done])
        seeds = rng.integers(2**20, 2**62, FARMS).repeat(DAYS).tolist()
        costs, log = play(self.policy, self.lessons[self.done % len(LESSONS)], seeds, rng)
        add_gradients(self.weights, costs, log, ENTROPY * (0.3 + 0.7 * left))
        torch.nn.utils.clip_grad_norm_(self.weights.values(), 1.0)
        self.done += 1
        for name, weight in self.weights.items():
            soap_step(weight, self.memory[name], RATE * left, self.done)
        self.seconds += time.process_time() - started

    def check(self) -> str:
        """Add a point to the curve: the geometric mean cost of the likeliest actions."""
        days = (play(self.policy, envs, list(range(64)))[0] for envs in self.checks)
        means = [float(np.exp(np.log(costs).mean())) for costs in days]
        self.curve.append([self.done, self.seconds, *means])
        return "; ".join(f"{name} {mean:.1f}" for name, mean in zip(CHECKS, means, strict=True))

    def save(self) -> None:
        """Write the weights, the curve, and a checkpoint that no interruption can damage."""
        state = {
            "weights": self.weights,
            "memory": self.memory,
            "progress": (self.seed, self.done, self.seconds, self.curve),
        }
        torch.save(state, self.out / "checkpoint.new")
        (self.out / "checkpoint.new").replace(self.out / "checkpoint.pt")
        self.policy.save(self.out / "weights.npz")
        header = ",".join(f'"{name}"' for name in ("updates", "cpu seconds", *CHECKS))
        np.savetxt(self.out / "curve.csv", self.curve, "%.6g", ",", header=header, comments="")
        draw(np.array(self.curve), self.out / "curve.png")

    def resume(self) -> None:
        """Go on from the checkpoint, exactly as if there had been no pause."""
        state = torch.load(self.out / "checkpoint.pt")
        self.seed, self.done, self.seconds, self.curve = state["progress"]
        for name, stored in state["weights"].items():
            self.weights[name].data.copy_(stored)
        self.memory = state["memory"]


def draw(curve: Any, path: Path) -> None:
    """Save the learning curve, with a panel for each check."""
    figure = Figure(figsize=(9, 2.6), layout="constrained")
    panels = figure.subplots(1, len(CHECKS))
    for axes, name, costs in zip(panels, CHECKS, curve.T[2:], strict=True):
        axes.plot(curve[:, 0], costs)
        axes.set(title=name, xlabel="updates")
    panels[0].set_ylabel("cost")
    figure.savefig(path, dpi=100)


def main() -> None:
    """Train, or go on training, until the number of updates is reached."""
    parser = argparse.ArgumentParser(description="Train the learned dispatcher.")
    parser.add_argument("--updates", type=int, default=4800)
    parser.add_argument("--width", type=int, default=64, help="units in each layer")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("dispatcher"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)  # The matrices are too small to gain from more.
    training = Training(arguments.out, arguments.width, arguments.seed)
    if (arguments.out / "checkpoint.pt").exists():
        try:
            training.resume()
        except (RuntimeError, EOFError, UnpicklingError) as error:
            parser.error(f"cannot resume; give the first run's --width, or another --out: {error}")
    with threadpool_limits(1), Progress() as progress:
        bar = progress.add_task("Training", total=arguments.updates, completed=training.done)
        while training.done < arguments.updates:
            training.update(arguments.updates)
            progress.advance(bar)
            if training.done % CHECK_EVERY == 0 or training.done == arguments.updates:
                print(f"{training.done:,} updates: {training.check()}", flush=True)
                training.save()
    print(f"{training.seconds:,.0f} s of CPU. The policy is in {arguments.out / 'weights.npz'}")


if __name__ == "__main__":
    main()
