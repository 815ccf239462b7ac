import random
from dataclasses import asdict, replace

import numpy as np
import pytest

import farmsim
from farmsim import Noise
from farmsim._experiments.noisy import run_day, simulate_days
from farmsim._model.bundled import best_known_plan_path, best_known_rows
from farmsim._model.noise import DEMAND, SERVICE, TRAVEL, factor, key_of
from farmsim._model.scenario import Start, Underway
from farmsim._model.tables import tables
from farmsim._sim.day import Day
from farmsim._sim.recourse import Recourse
from farmsim._sim.verdict import metrics_of, outcome_of
from solvers._robust.chain import score
from solvers._robust.data import Days, make_farm, schedule_of
from solvers._robust.twin import make_fleet
from support import make_plan, random_scenario


def random_case(seed, shuffle=False):
    """A scenario, maybe underway, and a plan with any amounts. Only a shuffled one can be stuck."""
    rng = random.Random(seed)
    scenario = random_scenario(seed, sites=(4, 12), sprayers=(1, 3), late_start=True)
    scenario = replace(scenario, sprayers=replace(scenario.sprayers, use_all=False))
    count, refills = scenario.sprayers.count, []
    if rng.random() < 0.3:
        done, rest = scenario.sites[-count:], scenario.sites[:-count]
        underway = Underway(
            time=1,
            finished=done,
            sprayers=[
                Start(at=s.id, time=rng.randint(1, 4), level=rng.randint(0, 6), refillable=True)
                for s in done
            ],
            tankers=[Start(at=rest[0].id, time=2, level=3)] * scenario.tankers.count,
        )
        scenario, refills = replace(scenario, sites=rest, underway=underway), [done[0].id]
    routes = [[] for _ in range(count)]
    for site in scenario.sites:
        rng.choice(routes).append(site.id)
        refills += [site.id] * (rng.random() < 0.5)
    if shuffle:
        rng.shuffle(refills)
    tankers = [[[]] for _ in range(scenario.tankers.count)]
    for site in refills if tankers else ():
        trips = rng.choice(tankers)
        if rng.random() < 0.3 and (trips[-1] or scenario.underway):
            trips.append([])
        trips[-1].append((site, rng.randint(0, 7)))
    starts = [0 if scenario.underway else rng.choice([0, 0, 3]) for _ in routes]
    noise = Noise(
        demand=rng.choice([0.05, 0.2, 0.5]),
        travel=rng.choice([0, 0.1, 0.5]),
        service=rng.choice([0, 0.5]),
    )
    return scenario, make_plan(routes, *tankers, starts=starts), noise


@pytest.mark.parametrize("row", best_known_rows(), ids=lambda r: r["scenario"] + r["objective"])
def test_recourse_without_noise_keeps_every_figure(row):
    scenario = farmsim.load_scenario(row["scenario"])
    plan = farmsim.load_plan(best_known_plan_path(row["scenario"], row["objective"]))
    day = Day(scenario)
    Recourse(day, plan).run()
    assert outcome_of(day).feasible
    assert metrics_of(day) == farmsim.simulate(scenario, plan).metrics


def test_zero_noise_gives_the_deterministic_figures(example, example_plan):
    days = simulate_days(example, example_plan, "demand=0", runs=3)
    assert days.mean == days.p90 == asdict(farmsim.simulate(example, example_plan).metrics)
    assert set(days.ci95.values()) == {0} and days.overtime_rate == 0 and not days.risks


@pytest.mark.parametrize("batch", range(4))
def test_every_run_ends_and_conserves_volume(batch):
    rescues = 0
    for seed in range(150 * batch, 150 * batch + 150):
        scenario, plan, noise = random_case(seed, shuffle=True)
        outcome = run_day(scenario, plan, noise, seed)
        assert {violation.kind for violation in outcome.violations} <= {"overtime"}, seed
        sprayed = dict.fromkeys((site.id for site in scenario.sites), 0.0)
        transferred = 0.0
        for timeline in outcome.timelines:
            tank = getattr(scenario, timeline.vehicle + "s").capacity
            for step in timeline.activities:
                change = step.level_after - step.level_before
                assert 0 <= step.level_after <= tank + 1e-6
                if step.kind == "spray":
                    sprayed[step.site] -= change
                elif step.kind == "refill":
                    transferred += change
                else:
                    assert change == 0 or (step.kind, step.site) == ("reload", None)
        assert transferred == pytest.approx(0, abs=1e-5)
        for site in scenario.sites:
            true = site.demand * factor(noise.demand, key_of(seed), DEMAND, key_of(site.id), 0)
            assert sprayed[site.id] == pytest.approx(true, abs=1e-5)
        rescues += outcome.metrics.refills > sum(len(t) for k in plan.tankers for t in k.trips)
    assert rescues > 30


def test_a_rescue_takes_the_place_of_the_planned_refill(example):
    # A needs 5 and the tank holds 4: dry at 3 + 1.6, where the tanker idles. The rescue lasts until
    # 5.6 and leaves 3 for B's 1, so the refill at A is dropped: B at 10, done at 12, home at 17.
    a, b, *_ = example.sites
    scenario = replace(
        example,
        sites=[a, replace(b, demand=1)],
        sprayers=replace(example.sprayers, count=1, capacity=4),
    )
    metrics = run_day(scenario, make_plan(["AB"], [[("A", 1)]]), Noise(demand=1e-9), 0).metrics
    assert (metrics.refills, metrics.waiting, metrics.makespan) == (1, 0, pytest.approx(17))


def test_a_tanker_on_call_rescues_from_the_depot(example):
    # Dry on reaching B at 9. The tanker drives 5, refills until 15; B is done at 17, home at 22.
    scenario = replace(
        example, sites=example.sites[:2], sprayers=replace(example.sprayers, count=1)
    )
    days = simulate_days(scenario, make_plan(["AB"]), "service=1e-9", runs=2)
    assert (days.mean["waiting"], days.mean["makespan"]) == pytest.approx((5, 22))
    (risk,) = days.risks
    assert (risk.sprayer, risk.site, risk.dry_rate, risk.failure_rate) == (0, None, 1, 1)
    assert risk.extra_waiting == pytest.approx(5)


def simulators_day(layout, noise, seed):
    day, keys, stride = key_of(seed), [key_of(site) for site in layout.ids], 16
    legs = np.ones((stride * stride, 1))
    for a, key_a in enumerate(keys):
        for b, key_b in enumerate(keys):
            legs[a * stride + b] = factor(noise.travel, day, TRAVEL, key_a, key_b)
    demand, service = (
        np.array([[factor(variation, day, stream, key, 0)] for key in keys])
        for variation, stream in ((noise.demand, DEMAND), (noise.service, SERVICE))
    )
    return Days(demand, service, legs, stride, float(noise.demand))


@pytest.mark.parametrize("batch", range(4))
def test_the_compiled_day_equals_the_simulator(batch):
    for seed in range(200 * batch, 200 * batch + 200):
        scenario, plan, noise = random_case(seed)
        layout = tables(scenario)
        farm = make_farm(scenario, layout, 1.0)
        fleet, days = make_fleet(farm), simulators_day(layout, noise, seed)
        score(farm, days, schedule_of(farm, layout, plan), fleet, np.zeros(1))
        metrics = run_day(scenario, plan, noise, seed, record=False).metrics
        for name in ("travel", "waiting", "refills", "makespan", "overtime"):
            assert fleet.tally[0][name] == pytest.approx(getattr(metrics, name), abs=1e-7), seed
