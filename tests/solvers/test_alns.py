import math
import signal
from dataclasses import replace

import numpy as np
import pytest

import farmsim
import solvers
from brute_force import best_value
from farmsim._model.impossible import why_impossible
from farmsim._model.scenario import Start, Underway
from support import random_scenario


def as_underway(scenario, seed):
    """The same farm at time 3, with a site finished under each sprayer and tanks part full."""
    rng, count = np.random.default_rng(seed), scenario.sprayers.count
    finished = scenario.sites[-count:]
    sprayers = [
        Start(at=s.id, time=3 + k, level=int(rng.integers(7)), refillable=bool(rng.random() < 0.8))
        for k, s in enumerate(finished)
    ]
    tankers = [Start(at=scenario.sites[0].id, time=3, level=1)] * scenario.tankers.count
    underway = Underway(time=3, sprayers=sprayers, tankers=tankers, finished=finished)
    return replace(scenario, sites=scenario.sites[:-count], underway=underway)


@pytest.mark.parametrize("variant", ["plain", "late_start", "underway", "published"])
@pytest.mark.parametrize("renumber_above", [0, 256])
def test_the_search_scores_every_solution_as_the_simulator_does(
    variant, renumber_above, monkeypatch
):
    from solvers._alns.engine import Engine
    from solvers._alns.problem import current_plan

    monkeypatch.setattr("solvers._alns.problem._CACHED_SITES", renumber_above)
    compared = 0
    for seed in range(60):
        scenario = random_scenario(seed, (5, 14), (1, 4), late_start=variant == "late_start")
        if variant == "underway":
            scenario = as_underway(scenario, seed)
        engine = Engine(scenario, seed, 1, 1, as_published=variant == "published")
        engine.searches[0].operators["share"] = 1
        # A hot walk that ignores waiting visits solutions of every kind, not only good ones.
        engine.steer(temperature=30, short=50, unused=1e4, fewest=1, most=1, cooling=1)
        engine.steer(loose=1, hope=0, neighbours=5, segment=1, patience=10**6)
        for _ in range(8):
            engine.advance(0, np.zeros(1, np.int64), math.inf, 300)
            figures = engine.restore(0)
            plan = current_plan(scenario, engine.problem, engine.searches[0])
            outcome = farmsim.simulate(scenario, plan)
            assert outcome.feasible == (figures["short"] + figures["late"] == 0), seed
            if not figures["short"]:
                compared += 1
                assert {v.kind for v in outcome.violations} <= {"overtime"}
                tie = "tanker_travel" if scenario.objective == "total" else "total"
                expected = (
                    getattr(outcome.metrics, scenario.objective),
                    getattr(outcome.metrics, tie),
                )
                assert (figures["value"], figures["tie"]) == pytest.approx(expected), seed
    assert compared > 200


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


def test_the_first_plan_has_the_value_that_the_search_claims(caplog):
    for name in ("I-30-S2-a", "I-30-S3-a", "I-40-S2-a", "I-40-S3-a", "I-50-S2-a", "I-50-S3-a"):
        result = solvers.solve(name, iterations=0)
        assert result.stats["initial_value"] == (result.value and pytest.approx(result.value))
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_a_small_benchmark_scenario_reaches_its_proven_optimum():
    result = solvers.solve("I-23-S2-a", iterations=1_000_000, threads=2)
    assert result.value == pytest.approx(80.699437)
    assert len(result.stats["operators"]) == 18
    assert result.history[-1].value == pytest.approx(result.value)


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
    params = {"local_search_seconds": 60}
    result = solvers.solve("I-23-S2-a", "alns-paper", iterations=300, params=params)
    routes = [sprayer.route for sprayer in result.plan.sprayers]
    assert result.stats["local_searches"] > 0
    assert result.value == pytest.approx(solvers.schedule("I-23-S2-a", routes).value)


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
