"""Random numbers whose state belongs to a chain, so that threads cannot change a result."""

import numpy as np
from numpy.typing import NDArray

from farmsim._model.jit import inlined

Dice = NDArray[np.uint64]


@inlined
def uniform(dice: Dice) -> float:
    """A number in [0, 1): the top bits of Knuth's 64-bit linear congruential generator."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(dice[0] >> np.uint64(11)) / 2.0**53


@inlined
def below(dice: Dice, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return int(uniform(dice) * count)
