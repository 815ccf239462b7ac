"""The simple rule against the simulator, on seeded days with any mix of rules."""

import random
from dataclasses import replace

import pytest

import farmsim
import solvers
from farmsim import Site, Travel
from farmsim._model.scenario import Start, Underway
from farmsim._model.tables import tables
from support import conformance_lines, random_scenario

TIME_LIMITS = {"overtime", "window_missed"}
DAYS = [line.scenario for line in conformance_lines() if line.metrics]


def broken(scenario):
    result = solvers.solve(scenario, "sectors")
    return {each.kind for each in result.outcome.violations} if result.outcome else set()


def underway(scenario, rng):
    """The day at a later time, with vehicles at finished sites and tanks at any level."""
    layout = tables(scenario)
    finished = [
        Site(id=f"done {k}", x=rng.randint(-9, 9), y=rng.randint(-9, 9), demand=1, service_time=1)
        for k in range(scenario.sprayers.count)
    ]
    sprayers = [
        Start(
            time=rng.uniform(5, 9),
            level=rng.choice([0, 0.5, 1]) * origin.capacity,
            at=site.id,
            refillable=k == 0 or rng.random() < 0.6,
            product=rng.choice([None, *layout.products]),
        )
        for k, (site, origin) in enumerate(zip(finished, layout.sprayers, strict=True))
    ]
    tankers = [
        Start(time=5, level=rng.random() * origin.capacity, at=rng.choice([None, "done 0"]))
        for origin in layout.tankers
    ]
    return replace(
        scenario,
        sites=[replace(site, allowed=None) for site in scenario.sites],
        travel=Travel(),
        underway=Underway(time=5, sprayers=sprayers, tankers=tankers, finished=finished),
    )


def overbooked(scenario, rng):
    return replace(
        scenario,
        sites=[replace(site, skip_cost=rng.uniform(0, 50)) for site in scenario.sites],
        sprayers=replace(scenario.sprayers, use_all=False, late_start=rng.random() < 0.5),
        horizon=rng.uniform(5, 80),
    )


def test_only_time_limits_are_ever_broken():
    assert [n for n, day in enumerate(DAYS) if broken(day) - TIME_LIMITS] == []


def test_only_time_limits_are_broken_on_a_day_underway():
    rng, faults = random.Random(1), {}
    for n, day in enumerate(DAYS):
        day = underway(replace(day, sprayers=replace(day.sprayers, use_all=False)), rng)
        tanks = {origin.capacity for origin in tables(day).sprayers}
        if len(tanks) == 1 and (kinds := broken(day) - TIME_LIMITS):
            faults[n] = kinds
    assert faults == {}


def test_a_day_of_optional_sites_is_always_feasible():
    rng = random.Random(2)
    days = [*DAYS, *(random_scenario(seed, (3, 12), (1, 3)) for seed in range(150))]
    results = [solvers.solve(overbooked(day, rng), "sectors") for day in days]
    assert [n for n, result in enumerate(results) if not result.feasible] == []
    partly = [r for r in results if r.metrics.skipped and r.metrics.travel]
    assert len(partly) > len(results) / 4


def test_no_product_is_left_above_the_reserve():
    for day in DAYS:
        outcome = solvers.solve(day, "sectors").outcome
        for timeline in outcome.timelines[: day.sprayers.count]:
            supplied = False
            for step in timeline.activities:
                supplied |= step.kind in ("refill", "fill")
                if supplied and (step.kind == "cleanout" or step is timeline.activities[-1]):
                    assert step.level_before <= day.sprayers.reserve + 1e-6
                    supplied = False


@pytest.mark.parametrize("name", ["W-60-S4-T2-a", "P-30-S4-T2-a", "O-90-S4-T2-a", "L-200-S5-a"])
def test_a_farm_gets_the_same_feasible_and_even_plan_whatever_the_seed(name):
    scenario = farmsim.load_scenario(name)
    first, second = (solvers.solve(scenario, "sectors", seed=seed) for seed in (1, 2))
    assert first.feasible
    assert first.plan == second.plan
    assert first.metrics.workload_ratio < 1.25
