"""Uncertain days: how much demands and times vary, and the draws of one day."""

import math
from dataclasses import dataclass, fields
from hashlib import blake2b

from farmsim._model.errors import InputError, suggest

MAX_VARIATION = 2.0
DEMAND, SERVICE, TRAVEL = 1, 2, 3
"""The streams of `factor`."""


@dataclass(frozen=True, kw_only=True)
class Noise:
    """Coefficients of variation of lognormal factors with mean 1."""

    demand: float = 0.0
    travel: float = 0.0
    service: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 <= value <= MAX_VARIATION:
                raise InputError(f"noise: {name}={value} is not from 0 to {MAX_VARIATION:g}")

    def __bool__(self) -> bool:
        return any(vars(self).values())


def as_noise(noise: Noise | str | None) -> Noise:
    """Read text such as "demand=0.2,travel=0.1". None is no noise."""
    if isinstance(noise, Noise):
        return noise
    known = [field.name for field in fields(Noise)]
    values: dict[str, float] = {}
    for part in noise.split(",") if noise else ():
        name, _, value = (text.strip() for text in part.partition("="))
        if name not in known:
            raise InputError(f'noise: unknown kind "{name}"; {suggest(name, known)}')
        if name in values:
            raise InputError(f"noise: {name} is given twice")
        try:
            values[name] = float(value)
        except ValueError:
            raise InputError(f'noise: "{part}" needs a number, as in {name}=0.2') from None
    return Noise(**values)


def key_of(name: object) -> int:
    """A 32-bit key for a site's id or a day's seed, the same on every machine."""
    return int.from_bytes(blake2b(str(name).encode(errors="replace"), digest_size=4).digest())


def factor(variation: float, day: int, stream: int, a: int, b: int) -> float:
    """The draw for site key `a` (with b = 0), or for the leg from key `a` to key `b`.

    It is a hash of its arguments, so every plan meets the same day whatever the order of events.
    No product leaves 63 bits and nothing else is called, so Numba compiles this as it stands.
    """
    if variation == 0:
        return 1.0
    low = high = day
    for word in (stream, a, b, 1, 2):
        mixed = (low + word + 0x1E3779B9) & 0xFFFFFFFF
        mixed = ((mixed ^ (mixed >> 16)) * 0x21F0AAAD) & 0xFFFFFFFF
        mixed = ((mixed ^ (mixed >> 15)) * 0x735A2D97) & 0xFFFFFFFF
        low, high = high ^ mixed ^ (mixed >> 15), mixed
    radius = math.sqrt(-2 * math.log((low + 0.5) / 2**32))
    normal = radius * math.cos(2 * math.pi * high / 2**32)
    spread = math.sqrt(math.log1p(variation * variation))
    return math.exp(spread * normal - spread * spread / 2)
