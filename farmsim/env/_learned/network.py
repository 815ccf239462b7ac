"""The network that scores a decision's options, and its weights.

Every option passes through the same layers. The first also sees the facts of the decision, and each
later one the largest value that any option gave each unit. So the order and the number of the
options do not matter.
"""

import zipfile
import zlib
from functools import cache
from pathlib import Path

import numpy as np

from farmsim._files.atomic import replacing
from farmsim._kernel.jit import entry
from farmsim._kernel.records import Array
from farmsim._model.errors import InputError
from farmsim.env._learned.choices import ROLES, Choices

Weights = dict[str, Array]

FORMAT = "farmsim-weights/1"
_SHIPPED = Path(__file__).with_name("weights.npz")
_LATER_LAYERS = (1, 2)


@entry
def _activate(own: Array, shared: Array, hidden: Array, largest: Array) -> None:
    """Add a layer's rectified output to `hidden`, and keep each unit's `largest` value."""
    for decision in range(len(hidden)):
        common, most = shared[decision], largest[decision]
        for option in range(hidden.shape[1]):
            inputs, units = own[decision, option], hidden[decision, option]
            for i in range(len(units)):
                units[i] += max(np.float32(0), inputs[i] + common[i])
                most[i] = max(most[i], units[i])


def _times(rows: Array, matrix: Array) -> Array:
    """`rows @ matrix` as one product, which NumPy would make one decision at a time."""
    return (rows.reshape(-1, len(matrix)) @ matrix).reshape(*rows.shape[:2], *matrix.shape[1:])


def score(weights: Weights, role: str, choices: Choices) -> Array:
    """The logits of each decision's options; minus infinity for padding."""
    own = _times(choices.features, weights[f"{role}.own0"])
    shared = choices.facts @ weights[f"{role}.shared0"]
    hidden, largest = np.zeros_like(own), np.zeros_like(shared)
    _activate(own, shared, hidden, largest)
    for layer in _LATER_LAYERS:
        own = _times(hidden, weights[f"{role}.own{layer}"])
        _activate(own, largest @ weights[f"{role}.shared{layer}"], hidden, largest)
    logits = _times(hidden, weights[f"{role}.out"])
    logits += _times(choices.features, weights[f"{role}.direct"])
    logits[choices.actions < 0] = -np.inf
    return logits


def _shapes(width: int) -> dict[str, tuple[int, ...]]:
    shapes: dict[str, tuple[int, ...]] = {}
    for role, sizes in ROLES.items():
        shapes[f"{role}.own0"] = (sizes.FEATURES, width)
        shapes[f"{role}.shared0"] = (sizes.FACTS, width)
        for layer in _LATER_LAYERS:
            shapes[f"{role}.own{layer}"] = shapes[f"{role}.shared{layer}"] = (width, width)
        shapes[f"{role}.out"] = (width,)
        shapes[f"{role}.direct"] = (sizes.FEATURES,)
    return shapes


def first_weights(width: int, seed: int) -> Weights:
    """Small random weights, and a few habits that spare training its blindest days."""
    rng, weights = np.random.default_rng(seed), {}
    for name, shape in _shapes(width).items():
        spread = 0.6 / shape[0] ** 0.5 if len(shape) == 2 else 0.02
        weights[name] = rng.normal(0, spread, shape).astype(np.float32)
    for role, module in ROLES.items():
        weights[f"{role}.direct"][list(module.FIRST_HABITS)] = list(module.FIRST_HABITS.values())
    return weights


def save_weights(weights: Weights, path: Path) -> None:
    """Write a NumPy archive."""
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(file, format=FORMAT, **weights)


def load_weights(path: Path) -> Weights:
    """Read what `save_weights` wrote."""
    try:
        with path.open("rb") as file:
            stored = dict(np.lib.npyio.NpzFile(file))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except (ValueError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path}: is not a NumPy archive of weights") from None
    if str(stored.pop("format", "")) != FORMAT:
        raise InputError(f'{path}: its format is not "{FORMAT}"')
    shapes = _shapes(np.size(stored.get("sprayer.out", ())))
    for name, shape in shapes.items():
        array = np.asarray(stored.get(name))
        if array.shape != shape or array.dtype.kind != "f" or not np.isfinite(array).all():
            raise InputError(f'{path}: "{name}" must be finite numbers of the shape {shape}')
    return {name: stored[name].astype(np.float32) for name in shapes}


@cache
def shipped_weights() -> Weights:
    """The weights that come with farmsim. They are shared, so copy them before any change."""
    return load_weights(_SHIPPED)
