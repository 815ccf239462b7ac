import math
import signal
from dataclasses import replace

import pytest

import farmsim
import solvers
from brute_force import best_value
from farmsim._model.impossible import why_impossible
from solvers._search.dry_rule import schedule_when_dry
from solvers._search.engine import Engine, Parts
from solvers._search.layout import lay_out
from solvers._search.tidy import tidied
from support import make_plan, random_scenario


@pytest.mark.parametrize("seed", range(60))
def test_the_search_matches_brute_force_on_tiny_scenarios(seed):
    scenario = random_scenario(seed)
    best = best_value(scenario)
    result = solvers.solve(scenario, threads=1)
    assert result.value == (None if best is None else pytest.approx(best))
    assert best is None or why_impossible(scenario) is None


@pytest.mark.parametrize("solver", ["alns", "alns-paper"])
@pytest.mark.parametrize("threads", [1, 3])
def test_a_seed_and_iterations_fix_the_plan(solver, threads):
    def run(seed):
        params = {"local_search": False} if solver == "alns-paper" else {}
        options = {"iterations": 2000, "seed": seed, "threads": threads, "params": params}
        return solvers.solve("I-60-S5-a", solver, **options)

    first = run(1)
    assert first.stats["iterations"] == 2000
    assert first.plan == run(1).plan != run(2).plan


@pytest.mark.parametrize("name", ["I-30-S2-a", "I-50-S3-a", "W-24-S2-a", "P-24-S2-a"])
def test_the_first_plan_has_the_value_that_the_search_claims(name):
    result = solvers.solve(replace(farmsim.load_scenario(name), horizon=None), iterations=0)
    assert result.feasible
    assert result.stats["initial_value"] == pytest.approx(result.value)


def test_a_small_benchmark_scenario_reaches_its_proven_optimum():
    result = solvers.solve("I-23-S2-a", iterations=1_000_000, threads=2)
    assert result.value == pytest.approx(80.699437)
    assert len(result.stats["operators"]) == 18
    assert result.history[-1].value == pytest.approx(result.value)


def test_long_routes_round_a_circle_are_shared_evenly():
    angles = [2 * math.pi * i / 90 for i in range(90)]
    scenario = farmsim.Scenario(
        depot=farmsim.Depot(x=0, y=0),
        sites=tuple(
            farmsim.Site(id=str(i), x=math.cos(a), y=math.sin(a), demand=1, service_time=0)
            for i, a in enumerate(angles)
        ),
        sprayers=farmsim.Sprayers(count=5, capacity=90),
        tankers=farmsim.Tankers(count=0),
        objective="makespan",
    )
    result = solvers.solve(scenario, iterations=400_000, threads=1)
    assert result.value == pytest.approx(2 + 17 * 2 * math.sin(math.pi / 90))


@pytest.mark.parametrize(("direct", "refills"), [(1, 1), (50, 2)])
def test_an_empty_refill_is_dropped_unless_it_is_the_tankers_short_cut(direct, refills):
    distances = [[0, 1, direct, 1], [1, 0, 1, 9], [1, 9, 0, 1], [1, 9, 9, 0]]
    scenario = farmsim.Scenario(
        depot=farmsim.Depot(x=0, y=0),
        sites=tuple(
            farmsim.Site(id=name, x=0, y=0, demand=demand, service_time=1)
            for name, demand in zip("ABC", (2, 2, 4), strict=True)
        ),
        sprayers=farmsim.Sprayers(count=1, capacity=4),
        tankers=farmsim.Tankers(count=1, capacity=9, refill_time=1, reload_time=1),
        travel=farmsim.Travel(metric="matrix", distances=distances),
    )
    plan, value = tidied(scenario, make_plan(["ABC"], [[("A", 0), ("B", 4)]]), 4 + 2)
    metrics = farmsim.simulate(scenario, plan).metrics
    assert (metrics.refills, metrics.total, value) == (refills, 4 + refills, 4 + refills)


def test_a_late_start_removes_the_waiting_of_the_worked_example(example):
    late = replace(example, sprayers=replace(example.sprayers, late_start=True))
    result = solvers.solve(late, threads=1)
    assert result.value == pytest.approx(best_value(late))
    assert result.value < solvers.solve(example, threads=1).value


@pytest.mark.parametrize("solver", ["alns", "alns-paper"])
def test_ctrl_c_returns_the_best_plan_so_far(solver):
    def interrupt(progress):
        if progress.value is not None:
            signal.raise_signal(signal.SIGINT)

    result = solvers.solve("I-40-S2-a", solver, time_limit=600, progress=interrupt)
    assert result.interrupted
    assert result.feasible


@pytest.mark.parametrize("solver", ["alns", "alns-paper"])
@pytest.mark.parametrize("sites", [0, 1])
def test_a_day_with_next_to_no_work_is_planned(example, solver, sites):
    result = solvers.solve(replace(example, sites=example.sites[:sites]), solver)
    assert result.value == 6 * sites


def test_the_published_algorithm_refills_only_when_dry_and_fills_the_tank():
    scenario = farmsim.load_scenario("I-40-S2-a")
    result = solvers.solve(scenario, "alns-paper", params={"local_search": False})
    assert result.stats["iterations"] == 4000
    assert len(result.stats["operators"]) == 9 + 2
    demand, refills = {site.id: site.demand for site in scenario.sites}, 0
    for timeline in result.outcome.timelines[:2]:
        for step, following in zip(timeline.activities, timeline.activities[1:], strict=False):
            if step.kind == "refill":
                refills += 1
                assert step.level_after == 25
                assert step.level_before < demand[following.site]
    assert refills >= 4


def test_the_published_local_search_beats_the_dry_rule_on_the_same_routes():
    scenario = replace(farmsim.load_scenario("I-30-S3-a"), horizon=None)
    exact = solvers.solve(
        scenario, "alns-paper", iterations=40, params={"local_search_seconds": 60}
    )
    routes = [[int(site) for site in sprayer.route] for sprayer in exact.plan.sprayers]
    engine = Engine(lay_out(scenario), Parts(schedule=schedule_when_dry))
    engine.start_from(routes)
    assert exact.stats["local_searches"] > 0
    assert exact.value < farmsim.simulate(scenario, engine.plan_of(0)).metrics.total - 0.01


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"populaton": 3}, 'did you mean "population"'),
        ({"population": "0"}, "greater than or equal to 1"),
        ({"without": "string"}, 'did you mean "strings"'),
        ({"without": "blinking,greedy,regret"}, "leave a repair operator"),
    ],
)
def test_a_bad_setting_is_explained(params, message):
    with pytest.raises(farmsim.InputError, match=message):
        solvers.solve("I-15-S2-a", params=params)
