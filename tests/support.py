"""Builders that the tests share."""

import json
import random
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from farmsim import (
    Depot,
    Machine,
    Plan,
    Refill,
    Scenario,
    Site,
    SprayerPlan,
    Sprayers,
    Station,
    TankerPlan,
    Tankers,
    Travel,
)
from farmsim._files.formats import plan_from_dict, scenario_from_dict
from farmsim.toolkit import RULES

SAMPLES = Path(__file__).parent / "samples"
FAULTS = Path(__file__).parent / "faults"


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


def working_day(seed, sites=(2, 5), sprayers=(1, 2), rules=None):
    """A `random_scenario` with some of the working day's rules, or else with a random mix."""
    rng = random.Random(f"rules {seed}")
    plain = random_scenario(seed, sites, sprayers, late_start=rng.random() < 0.25)
    rules = [rule for rule in RULES if rng.random() < 0.5] if rules is None else rules
    fleet, tankers, day = plain.sprayers, plain.tankers, 14 * len(plain.sites)
    names = [f"Sprayer {k + 1}" for k in range(fleet.count)]

    def site_rules():
        start = rng.randint(0, day // 2)
        return {
            "divisible": {"divisible": True, "demand": rng.choice([0, 3, 8, 11, 17])},
            "window": {
                "window": rng.choice([(start, None), (None, day), (start, start + day / 2)])
            },
            "product": {"product": rng.choice("PQ")},
            "allowed": {"allowed": rng.sample(names, rng.randint(1, len(names)))},
            "skip_cost": {"skip_cost": rng.choice([0, 5, 12, 40])},
        }

    def changed(site):
        chosen = [v for rule, v in site_rules().items() if rule in rules and rng.random() < 0.6]
        return replace(site, **{key: value for each in chosen for key, value in each.items()})

    def machines(count, **choices):
        return [Machine(**{k: rng.choice(v) for k, v in choices.items()}) for _ in range(count)]

    if "machines" in rules:
        speeds = [None, 0.5, 2]
        own = machines(fleet.count, capacity=[None, 5, 11], speed=speeds, pace=[None, 0.5, 2])
        fleet = replace(fleet, machines=own)
        own = machines(tankers.count, capacity=[None, 7, 20], speed=speeds)
        tankers = replace(tankers, machines=own)
    if "reserve" in rules:
        fleet = replace(fleet, capacity=fleet.capacity + 1, reserve=1)
    stations = [
        Station(
            id=f"w{i}", x=rng.randint(-5, 5), y=rng.randint(-5, 5), fill_time=rng.choice([0, 4])
        )
        for i in range(rng.randint(1, 2) if "stations" in rules else 0)
    ]
    travel, nodes = plain.travel, range(1 + len(plain.sites) + len(stations))
    if travel.metric == "matrix":
        rows = [[rng.randint(0, 12) for _ in nodes] for _ in nodes]
        travel = Travel(metric="matrix", distances=rows)
    return replace(
        plain,
        sites=[changed(site) for site in plain.sites],
        sprayers=replace(fleet, cleanout_time=rng.choice([0, 3])),
        tankers=tankers,
        stations=stations,
        travel=travel,
        horizon=plain.horizon and 1.5 * plain.horizon,
    )


class Line(NamedTuple):
    number: int
    scenario: Scenario
    plan: Plan
    metrics: dict | None
    why: str | None


@cache
def conformance_lines():
    """Small days with a plan each, and its metrics or why it is infeasible."""
    rows = map(json.loads, (SAMPLES / "conformance.jsonl").read_text("utf-8").splitlines())
    return [
        Line(
            number,
            scenario_from_dict(row["scenario"]),
            plan_from_dict(row["plan"]),
            row["metrics"],
            row.get("why"),
        )
        for number, row in enumerate(rows, 1)
    ]
