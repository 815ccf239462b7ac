import random
from dataclasses import asdict, replace
from itertools import pairwise

import pytest

import farmsim
from farmsim._files.bundled import best_known_plan_path, best_known_rows
from farmsim._model.scenario import Start, Underway
from support import make_plan, random_scenario

TRIPS = [[("A", 5)], [("C", 5)]]


def kinds(scenario, plan):
    return {violation.kind for violation in farmsim.simulate(scenario, plan).violations}


def test_the_worked_example_has_its_hand_calculated_figures(example, example_plan):
    outcome = farmsim.simulate(example, example_plan)
    assert outcome.feasible
    assert asdict(outcome.metrics) == {
        "total": 35,
        "makespan": 26,
        "travel": 24,
        "waiting": 9,
        "refills": 2,
        "tanker_travel": 14,
        "tanker_trips": 2,
        "overtime": 0,
        "workload_ratio": 26 / 17,
        **dict.fromkeys(("idle", "fills", "cleanouts", "skipped", "skip_cost"), 0),
    }
    second = outcome.timelines[1].activities
    assert [(a.kind, a.site, a.end, a.level_after) for a in second] == [
        ("drive", "C", 4, 5),
        ("spray", "C", 6, 0),
        ("wait", "C", 15, 0),
        ("refill", "C", 16, 5),
        ("drive", "D", 19, 5),
        ("spray", "D", 21, 0),
        ("drive", None, 26, 0),
    ]


@pytest.mark.parametrize("row", best_known_rows(), ids=lambda r: r["scenario"] + r["objective"])
def test_every_best_known_plan_has_its_listed_figures(row):
    plan = best_known_plan_path(row["scenario"], row["objective"])
    outcome = farmsim.simulate(row["scenario"], plan)
    assert outcome.feasible
    for key in ("total", "makespan", "travel", "waiting", "refills", "tanker_travel", "skip_cost"):
        assert getattr(outcome.metrics, key) == pytest.approx(float(row[key]), abs=1e-6)


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (make_plan(["AB", "C"], TRIPS), {"site_missed"}),
        (make_plan(["ABZ", "CD"], TRIPS), {"site_unknown"}),
        (make_plan(["ABC", "CD"], TRIPS), {"site_repeated", "tank_dry"}),
        (make_plan(["AB", "CD"], [[("A", 5)]]), {"tank_dry"}),
        (make_plan(["AB", "CD"], [[("A", 5), ("C", 5)]]), {"tanker_short"}),
        (make_plan(["AB", "CD"], [[("A", 6)], [("C", 5)]]), {"tank_overfilled", "tanker_short"}),
        (make_plan(["AB", "CD"], [[("B", 5)], *TRIPS]), {"deadlock"}),
        (make_plan(["AB", "CD"], [*TRIPS, [("A", 0)]]), {"refill_repeated"}),
        (make_plan(["AB", "CD"], TRIPS, starts=[1, 0]), {"late_start"}),
        (make_plan(["AB", "C", "D"], [[("A", 5)]]), {"too_many_vehicles"}),
        (make_plan(["AB", "C"], [[("A", 5)], [("D", 5)]]), {"site_missed", "refill_unmet"}),
    ],
)
def test_each_broken_rule_is_named(example, plan, expected):
    assert kinds(example, plan) == expected


def test_overtime_covers_tankers_too(example):
    slow = replace(example, tankers=replace(example.tankers, speed=0.25), horizon=60)
    outcome = farmsim.simulate(slow, make_plan(["AB", "CD"], [[("C", 5)], [("A", 5)]]))
    # The tanker is at C at 16, reloaded at 35, done at A at 48 and home at 60; 0.5 less is late.
    assert outcome.feasible
    late = farmsim.simulate(replace(slow, horizon=59.5), make_plan(["AB", "CD"], TRIPS[::-1]))
    assert [v.message[:8] for v in late.violations] == ["tanker 1"]
    assert late.metrics.overtime == 0.5


def test_use_all_needs_a_site_for_every_sprayer(example, example_plan):
    three = replace(example, sprayers=replace(example.sprayers, count=3, use_all=True))
    assert kinds(three, example_plan) == {"sprayer_unused"}


def test_a_late_start_replaces_waiting(example):
    late = replace(example, sprayers=replace(example.sprayers, late_start=True))
    outcome = farmsim.simulate(late, make_plan(["AB", "CD"], TRIPS, starts=[0, 9]))
    assert outcome.feasible
    assert (outcome.metrics.waiting, outcome.metrics.total, outcome.metrics.makespan) == (0, 26, 26)


def test_a_day_underway_starts_from_its_state(example):
    a, b, c, d = example.sites
    underway = Underway(
        time=6,
        finished=[a, c],
        sprayers=[Start(at="A", time=6, level=5), Start(at="C", time=6, level=0, refillable=True)],
        tankers=[Start(at="A", time=6, level=0)],
    )
    rest = replace(example, sites=[b, d], underway=underway)
    outcome = farmsim.simulate(rest, make_plan(["B", "D"], [[], [("C", 5)]]))
    assert outcome.feasible
    assert (outcome.metrics.waiting, outcome.metrics.makespan) == (9, 26)


@pytest.mark.parametrize("seed", range(10))
def test_any_plan_ends_with_unbroken_timelines(seed):
    rng = random.Random(seed)
    for case in range(30):
        scenario = random_scenario(100 * seed + case, sites=(1, 7), sprayers=(1, 3))
        ids = [site.id for site in scenario.sites] + ["nowhere"]
        routes = [rng.choices(ids, k=rng.randint(0, 5)) for _ in range(3)]
        trips = [[(s, rng.randint(0, 9)) for s in rng.choices(ids, k=2)] for _ in range(4)]
        outcome = farmsim.simulate(scenario, make_plan(routes, trips[:2], trips[2:]))
        for timeline in outcome.timelines:
            for before, after in pairwise(timeline.activities):
                assert after.start == pytest.approx(before.end)
                assert (after.origin, after.level_before) == (before.site, before.level_after)
