"""Random numbers from a thread's own state. Numba's generator cannot be stored and resumed."""

import math

import numpy as np

from farmsim._model.jit import inlined
from solvers._alns.state import Record


@inlined
def bits(status: Record) -> int:
    """32 random bits: the top of Knuth's 64-bit linear congruential generator."""
    status.random = status.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(status.random >> np.uint64(32))  # type: ignore[return-value]


@inlined
def below(status: Record, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return (bits(status) * count) >> 32


@inlined
def uniform(status: Record) -> float:
    """A number strictly between 0 and 1."""
    return (bits(status) + 0.5) * 2.0**-32


@inlined
def allowance(status: Record, temperature: float) -> float:
    """How much worse a candidate may be. Drawn first, it lets a bound reject."""
    return -temperature * math.log(uniform(status))
