"""Builders that the tests share."""

import random
from pathlib import Path

from farmsim import (
    Depot,
    Plan,
    Refill,
    Scenario,
    Site,
    SprayerPlan,
    Sprayers,
    TankerPlan,
    Tankers,
    Travel,
)

SAMPLES = Path(__file__).parent / "samples"


def make_plan(routes, *tankers, starts=None):
    """make_plan(["AB", "CD"], [[("A", 5)], [("C", 5)]]): routes, then each tanker's trips."""
    starts = starts or [0] * len(routes)
    return Plan(
        sprayers=[
            SprayerPlan(route=tuple(r), start=s) for r, s in zip(routes, starts, strict=True)
        ],
        tankers=[
            TankerPlan(trips=[[Refill(site=s, amount=a) for s, a in trip] for trip in trips])
            for trips in tankers
        ],
    )


def random_scenario(seed, sites=(2, 5), sprayers=(1, 2), late_start=False):
    """A seeded scenario from the awkward corners: asymmetric distances, sites at one point, zero
    times, small tankers, none or two of them. It may have no feasible plan."""
    rng = random.Random(seed)
    n, count = rng.randint(*sites), rng.randint(*sprayers)
    side = rng.choice([0, 2, 8, 8, 8, 8])
    places = [
        Site(
            id=f"s{i}",
            x=rng.randint(-side, side),
            y=rng.randint(-side, side),
            demand=rng.choice([0, 2, 3, 4, 4, 5, 5, 6]),
            service_time=rng.choice([0, 1, 2.5]),
        )
        for i in range(n)
    ]
    travel = Travel()
    if rng.random() < 0.3:
        rows = [[rng.randint(0, 12) for _ in range(n + 1)] for _ in range(n + 1)]
        travel = Travel(metric="matrix", distances=rows)
    return Scenario(
        name=f"random-{seed}",
        depot=Depot(x=0, y=0),
        sites=places,
        sprayers=Sprayers(
            count=count,
            capacity=rng.choice([6, 7, 9]),
            speed=rng.choice([1, 1, 2]),
            use_all=count <= n and rng.random() < 0.4,
            late_start=late_start,
        ),
        tankers=Tankers(
            count=rng.choice([0, 1, 1, 1, 1, 2, 2]),
            capacity=rng.choice([4, 6, 8, 12, 30]),
            speed=rng.choice([0.5, 1, 1, 2]),
            refill_time=rng.choice([0, 1, 3]),
            reload_time=rng.choice([0, 2, 6]),
        ),
        horizon=rng.choice([None, None, 20 + 12 * n / count, 15 + 8 * n / count]),
        objective=rng.choice(["total", "makespan", "travel"]),
        travel=travel,
    )
