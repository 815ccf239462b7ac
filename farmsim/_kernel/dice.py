"""Random numbers for compiled code. Numba's own generator cannot be stored and resumed."""

import numpy as np

from farmsim._kernel.jit import inlined
from farmsim._kernel.records import Record, record

_DICE = np.dtype([("state", "u8")])
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407


def new_dice(seed: int) -> Record:
    """One thread's generator. The same seed gives the same numbers on every machine."""
    return record(_DICE, state=int(np.random.default_rng(seed).integers(2**63)))


@inlined
def _draw(dice: Record) -> int:
    """32 random bits: the top half of Knuth's 64-bit linear congruential generator."""
    dice.state = dice.state * np.uint64(_MULTIPLIER) + np.uint64(_INCREMENT)
    return np.int64(dice.state >> np.uint64(32))  # type: ignore[return-value]


@inlined
def below(dice: Record, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return (_draw(dice) * count) >> 32


@inlined
def one_in(dice: Record, count: int) -> bool:
    """True once in `count` times."""
    return below(dice, count) == 0


@inlined
def uniform(dice: Record) -> float:
    """A number strictly between 0 and 1."""
    return (_draw(dice) + 0.5) * 2.0**-32
