"""Days of the paper's kind, and the benchmark's harder variants of them.

The tanks and the demands of 2 to 5 are the paper's. It gives no field size, times or horizon, so
those are fitted to the bundled benchmark.
"""

import math
from typing import NamedTuple

import numpy as np

from farmsim._model.fleet import Sprayers, Tankers
from farmsim._model.scenario import Depot, Scenario, Site


class Shape(NamedTuple):
    """What sets one variant apart."""

    horizon_scale: float
    tank: float = 25
    tanker: float = 100
    tanker_speed: float = 1
    refill_time: float = 1.5
    reload_time: float = 4
    clustered: bool = False


PLAIN = Shape(1.0)
TIGHT = Shape(0.92)
BUSY = Shape(1.42, refill_time=3, reload_time=10, clustered=True)
LARGE = Shape(1.12, tank=50, tanker=400, tanker_speed=3)


def draw(
    shape: Shape, rng: np.random.Generator, sites: int, sprayers: int, tankers: int, name: str
) -> Scenario:
    """Sites in a square, and a horizon estimated from the work."""
    side = 3.3 * math.sqrt(sites)
    if shape.clustered:
        centres = rng.uniform(0, side, (max(3, sites // 12), 2))
        places = rng.normal(centres[rng.integers(len(centres), size=sites)], side / 12)
    else:
        places = rng.uniform(0, side, (sites, 2))
    demands = rng.integers(2, 6, sites)
    depot = 0.0 if shape.clustered else round(side / 2, 2)
    day = (demands.sum() / 2 + 3.97 * sites) / sprayers + 0.9 * side
    return Scenario(
        name=name,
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
