"""Seeded scenarios of the paper's kind, and of the benchmark's harder kinds."""

import math
from typing import NamedTuple

import numpy as np

from farmsim._model.errors import InputError, suggest
from farmsim._model.scenario import (
    MAX_SITES,
    MAX_VEHICLES,
    Depot,
    Scenario,
    Site,
    Sprayers,
    Tankers,
)


class _Kind(NamedTuple):
    letter: str
    horizon_scale: float
    tank: float = 25
    tanker: float = 100
    tanker_speed: float = 1
    refill_time: float = 1.5
    reload_time: float = 4
    clustered: bool = False


KINDS = {
    "paper": _Kind("I", 1.0),
    "tight": _Kind("H", 0.92),
    "busy": _Kind("B", 1.42, refill_time=3, reload_time=10, clustered=True),
    "large": _Kind("L", 1.12, tank=50, tanker=400, tanker_speed=3),
}


def generate(
    sites: int = 30, sprayers: int = 2, *, seed: int = 0, tankers: int = 1, kind: str = "paper"
) -> Scenario:
    """Draw a farm. The same arguments give the same scenario.

    The tanks and the demands of 2 to 5 are the paper's. It gives no field size, times or horizon,
    so those are fitted to the bundled benchmark. The horizon is not proven to admit a plan.
    """
    if kind not in KINDS:
        raise InputError(f'unknown kind "{kind}"; {suggest(kind, KINDS)}')
    for name, value, low, high in (
        ("sites", sites, 1, MAX_SITES),
        ("sprayers", sprayers, 1, min(sites, MAX_VEHICLES)),
        ("tankers", tankers, 0, MAX_VEHICLES),
        ("the seed", seed, 0, 2**64),
    ):
        if not low <= value <= high:
            raise InputError(f"{name} must be from {low} to {high:,}, not {value}")
    shape, rng, side = KINDS[kind], np.random.default_rng(seed), 3.3 * math.sqrt(sites)
    if shape.clustered:
        centres = rng.uniform(0, side, (max(3, sites // 12), 2))
        places = rng.normal(centres[rng.integers(len(centres), size=sites)], side / 12)
    else:
        places = rng.uniform(0, side, (sites, 2))
    demands = rng.integers(2, 6, sites)
    depot = 0.0 if shape.clustered else round(side / 2, 2)
    day = (demands.sum() / 2 + 3.97 * sites) / sprayers + 0.9 * side
    fleet = f"S{sprayers}" if tankers == 1 else f"S{sprayers}-T{tankers}"
    return Scenario(
        name=f"{shape.letter}-{sites}-{fleet}-seed{seed}",
        depot=Depot(x=depot, y=depot),
        sites=tuple(
            Site(id=str(i + 1), x=x, y=y, demand=demand, service_time=demand / 2)
            for i, ((x, y), demand) in enumerate(
                zip(places.round(2).tolist(), demands.tolist(), strict=True)
            )
        ),
        sprayers=Sprayers(count=sprayers, capacity=shape.tank, use_all=True),
        tankers=Tankers(
            count=tankers,
            capacity=shape.tanker,
            speed=shape.tanker_speed,
            refill_time=shape.refill_time,
            reload_time=shape.reload_time,
        ),
        horizon=math.ceil(shape.horizon_scale * day),
    )
