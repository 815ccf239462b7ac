"""Drawing afresh the noise that a day has not yet revealed."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from farmsim.env._core import state
from farmsim.env._setup import Setup

_NORMAL = NormalDist()

Pin = int | tuple[int, int, int, float]
"""Which draw: a site's service, or the drive of a vehicle from a node to a node at a time."""


class Redraw(NamedTuple):
    """After so many orders, a day took a new key, and these factors for what had begun."""

    orders: int
    key: int
    pins: dict[Pin, float]


def redraw(setup: Setup, copy: int, rng: np.random.Generator) -> Redraw:
    """Give a copy new noise. A drive or spraying under way has lasted as long as it has so far."""
    batch, noise = setup.batch, setup.noise
    now = float(batch.days["now"][copy])
    pins: dict[Pin, float] = {}
    for k, vehicle in enumerate(batch.vehicles[copy]):
        activity, since, planned = vehicle["activity"], float(vehicle["since"]), vehicle["planned"]
        passed = (now - since) / planned if planned else 0.0
        if activity == state.DRIVING and noise.travel:
            leg = (k, int(vehicle["origin"]), int(vehicle["at"]), since)
            pins[leg] = _above(passed, noise.travel, rng)
            vehicle["leg"] = planned * pins[leg]
            vehicle["until"] = since + vehicle["leg"]
        begun = vehicle["infield"] or vehicle["dry"] or activity in (state.EARLY, state.SPRAYING)
        if begun and noise.service:
            spraying = activity == state.SPRAYING
            if not vehicle["luck_shown"]:
                vehicle["luck"] = _above(passed if spraying else 0.0, noise.service, rng)
            if spraying:
                vehicle["until"] = since + planned * vehicle["luck"]
            pins[int(vehicle["site"])] = float(vehicle["luck"])
    batch.day_keys[copy] = key = int(rng.integers(2**32))
    return Redraw(int(batch.days["orders"][copy]), key, pins)


def _above(least: float, variation: float, rng: np.random.Generator) -> float:
    """A lognormal factor with mean 1, given that it is more than `least`."""
    spread = math.sqrt(math.log1p(variation * variation))
    tail = _NORMAL.cdf(-(math.log(least) / spread + spread / 2)) if least > 0 else 1.0
    normal = -_NORMAL.inv_cdf(min(max(tail * rng.random(), 1e-300), 1 - 1e-16))
    return max(math.exp(spread * normal - spread * spread / 2), least * (1 + 1e-9))
