"""The learned policy."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from farmsim._kernel.records import Array
from farmsim._model.errors import InputError
from farmsim.env._learned import network
from farmsim.env._learned.choices import Describer


class Decisions(NamedTuple):
    """What one network saw and chose in one step. Each array has a row for each decision."""

    copies: Array
    """The copy of the environment in which it was made."""
    facts: Array
    """The inputs that all its options share."""
    features: Array
    """The inputs, by option."""
    logits: Array
    """The scores, by option. Minus infinity marks padding."""
    chosen: Array
    """The option taken."""


class LearnedPolicy:
    """The trained dispatcher for "farmsim/Spray-v1", on farms of any size.

    Called with an observation and its `info`, or with a batch of them, it gives its likeliest
    action. It reads nothing else, so `env` may be left out. `weights` is a file from `save`; by
    default they are the shipped ones.
    """

    env_id = "farmsim/Spray-v1"
    env_settings: ClassVar[Mapping[str, Any]] = {"dial": False}
    deterministic = True

    def __init__(self, env: object = None, *, weights: str | PathLike[str] | None = None) -> None:
        found = network.load_weights(Path(weights)) if weights else network.shipped_weights()
        self.weights: dict[str, Array] = {name: each.copy() for name, each in found.items()}
        """The arrays of the "sprayer" and the "tanker" network. A trainer changes them in place."""
        self._describe = Describer()

    @classmethod
    def untrained(cls, width: int = 64, seed: int = 0) -> "LearnedPolicy":
        """A policy to train, with `width` units in each layer."""
        policy = cls.__new__(cls)
        policy.weights, policy._describe = network.first_weights(width, seed), Describer()
        return policy

    def save(self, path: str | PathLike[str]) -> None:
        """Write the weights to a file."""
        network.save_weights(self.weights, Path(path))

    def __call__(self, observation: Mapping[str, Array], info: Mapping[str, Any]) -> Any:
        """The likeliest action, or an array of them for a batch."""
        if np.ndim(info["action_mask"]) > 1:
            return self.sample(observation, info, temperature=0)[0]
        batch = {key: np.asarray(value)[None] for key, value in observation.items()}
        return int(self(batch, {"action_mask": np.asarray(info["action_mask"])[None]})[0])

    def sample(
        self,
        observations: Mapping[str, Array],
        info: Mapping[str, Any],
        rng: np.random.Generator | None = None,
        temperature: float | Array = 1.0,
    ) -> tuple[Array, dict[str, Decisions]]:
        """Draw an action for each copy of a vector environment.

        The `temperature`, one for all or one for each, divides the logits: 0 takes the likeliest.
        Also returns the decisions that were not forced, under "sprayer" and "tanker".
        """
        if "places" not in observations:
            raise InputError(f'policy "learned" needs the observations of {self.env_id}')
        actions, by_role = self._describe(observations, info["action_mask"])
        heat, decisions = np.broadcast_to(temperature, actions.shape), {}
        for role, choices in by_role.items():
            drawn = logits = network.score(self.weights, role, choices)
            if heat.any():
                luck = np.random.default_rng(rng).gumbel(size=logits.shape)
                drawn = logits + heat[choices.copies, None] * luck
            chosen = drawn.argmax(axis=1)
            actions[choices.copies] = choices.actions[np.arange(len(chosen)), chosen]
            decisions[role] = Decisions(*choices[:3], logits, chosen)
        return actions, decisions
