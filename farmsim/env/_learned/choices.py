"""A batch of observations as the networks' inputs."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from farmsim._kernel.jit import entry, inlined, load
from farmsim._kernel.records import Array
from farmsim._model.errors import InputError
from farmsim._model.rules import RULES
from farmsim.env._core.observation_v1 import COLUMNS_V1
from farmsim.env._learned import sprayer, tanker
from farmsim.env._learned.forest import Forest, new_forest
from farmsim.env._learned.scene import FIRST_PLACE, RELOAD, Scene, Seen, new_scene, read

ROLES = {"sprayer": sprayer, "tanker": tanker}
_UNKNOWN_RULES = ("window", "product", "allowed", "skip_cost")
_ROWS = {key: np.dtype([(name, "f4") for name in names]) for key, names in COLUMNS_V1.items()}


class Choices(NamedTuple):
    """The decisions that fall to one kind of vehicle, and the few options weighed in each.

    A decision with fewer options than rows repeats its first one's features, with the action -1.
    """

    copies: Array
    facts: Array
    features: Array
    actions: Array


@inlined
def _squash(values: Array) -> None:
    """Keep features within 4 of 0, so that no farm is far from those trained on."""
    for i in range(len(values)):
        values[i] /= np.float32(1) + abs(values[i]) * np.float32(0.25)


@inlined
def _finish(choices: Choices, row: int, copy: int, options: int) -> None:
    features = choices.features[row]
    choices.copies[row] = copy
    _squash(choices.facts[row])
    for option in range(options):
        _squash(features[option])
    for option in range(options, len(features)):
        for column in range(features.shape[1]):
            features[option, column] = features[0, column]


@inlined
def _plain_actions(mask: Array) -> tuple[int, int]:
    """How many actions are legal without the dial, and the last of them."""
    count = last = 0
    for action in range(len(mask)):
        if mask[action] and not RELOAD < action < FIRST_PLACE:
            count, last = count + 1, action
    return count, last


@inlined
def _unknown_rule(places: Array) -> int:
    """The first of `_UNKNOWN_RULES` that an open site shows, or -1."""
    for place in places:
        if place.open:
            if place.earliest > 0 or place.deadline:
                return 0
            if 0 < place.product < 1:
                return 1
            if not place.allowed:
                return 2
            if place.optional:
                return 3
    return -1


@entry
def _describe(
    seen: Seen, masks: Array, scene: Scene, forest: Forest, both: tuple[Choices, ...], out: Array
) -> tuple[int, int, int]:
    """Put a legal action in `out` for each copy, and describe the decisions that are not forced.

    Returns how many fall to sprayers and to tankers, and any unknown rule.
    """
    sprayers = tankers = 0
    for copy in range(len(masks)):
        mask = masks[copy]
        legal, out[copy] = _plain_actions(mask)
        if legal < 2:
            continue
        rule = _unknown_rule(seen.places[copy])
        if rule >= 0:
            return 0, 0, rule
        read(seen, copy, scene)
        sprays = scene.farms[0].turn < scene.farms[0].sprayers
        choices, row = (both[0], sprayers) if sprays else (both[1], tankers)
        facts, features, actions = choices.facts[row], choices.features[row], choices.actions[row]
        if sprays:
            options = sprayer.describe_sprayer(scene, forest, mask, facts, features, actions)
        else:
            options = tanker.describe_tanker(scene, mask, facts, features, actions)
        if options:
            _finish(choices, row, copy, options)
            sprayers, tankers = sprayers + sprays, tankers + (not sprays)
    return sprayers, tankers, -1


def _blank(copies: int, role: str) -> Choices:
    options, features, facts = ROLES[role].OPTIONS, ROLES[role].FEATURES, ROLES[role].FACTS
    return Choices(
        np.zeros(copies, np.int64),
        np.zeros((copies, facts), np.float32),
        np.zeros((copies, options, features), np.float32),
        np.full((copies, options), -1, np.int64),
    )


def _as_records(observations: Mapping[str, Array], key: str) -> Array:
    return np.require(observations[key], np.float32, ("C", "W")).view(_ROWS[key])[..., 0]


class Describer:
    """Holds the room that describing takes, so one thread at a time may use it."""

    def __init__(self) -> None:
        self._size = (0, 0)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Describer, ()

    def __call__(
        self, observations: Mapping[str, Array], masks: Array
    ) -> tuple[Array, dict[str, Choices]]:
        """A legal action for each copy, and by role the decisions that have more than one."""
        seen = Seen(
            farm=_as_records(observations, "farm"),
            places=_as_records(observations, "places"),
            vehicles=_as_records(observations, "vehicles"),
            at=np.require(observations["at"], np.int64, ("C", "W")),
        )
        masks = np.require(masks, np.int8, ("C", "W"))
        size = places, vehicles = seen.places.shape[1], seen.vehicles.shape[1]
        if masks.shape != (len(seen.farm), FIRST_PLACE + places):
            raise InputError("the action mask does not belong to this observation")
        both = tuple(_blank(len(masks), role) for role in ROLES)
        actions = np.zeros(len(masks), np.int64)
        if size != self._size:
            self._room = new_scene(places, vehicles), new_forest(vehicles)
            example = (seen, masks, *self._room, both, actions)
            self._describe, self._size = load(_describe, "the learned policy", *example), size
        *counts, unknown = self._describe(seen, masks, *self._room, both, actions)
        if unknown >= 0:
            rule = _UNKNOWN_RULES[unknown]
            raise InputError(
                f'policy "learned" does not know the rule "{rule}" ({RULES[rule]}) of this '
                "scenario; follow a plan from alns instead"
            )
        return actions, {
            role: Choices(*(each[:count] for each in choices))
            for role, choices, count in zip(ROLES, both, counts, strict=True)
            if count
        }
