import subprocess
import sys
from dataclasses import replace
from itertools import product

import pytest

import farmsim
import solvers
from farmsim import Noise
from farmsim._model.noise import DEMAND, TRAVEL
from farmsim._sim.day import Day
from farmsim._sim.verdict import outcome_of
from farmsim._uncertainty import policies as noisy_policies
from farmsim._uncertainty.days import run_day, simulate_days
from farmsim._uncertainty.intervals import mean_and_ci95
from farmsim._uncertainty.replanner import Replanner
from support import conformance_lines, random_scenario

NOISE = Noise(demand=0.2, travel=0.1)
SCENARIO = "I-24-S2-a"


def test_the_robust_plan_keeps_any_mix_of_rules():
    for line in [line for line in conformance_lines() if line.metrics][::8]:
        result = solvers.solve(line.scenario, noise=NOISE, iterations=3000, threads=1)
        assert result.feasible, line.number


def test_on_a_job_list_the_robust_plan_is_better_on_fresh_days():
    def mean_cost(plan):
        days = simulate_days("J-24-S2-a", plan, "demand=0.15", runs=100)
        missed = sum(window.miss_rate * window.mean_late for window in days.windows)
        return days.mean_value + days.mean["overtime"] + missed

    plain = solvers.solve("J-24-S2-a", iterations=200_000, threads=1)
    robust = solvers.solve("J-24-S2-a", noise="demand=0.15", iterations=40_000, threads=1)
    assert robust.feasible and mean_cost(robust.plan) < mean_cost(plain.plan)
    assert robust.stats == {"candidates": 40_000, "seeds": 1}


def test_replanning_under_any_rules_finishes_what_it_begins():
    changed = 0
    for line in [line for line in conformance_lines() if line.metrics][::5]:
        day = Day(line.scenario, NOISE, line.number)
        Replanner(day, line.plan, line.metrics["makespan"], 0).run()
        outcome = outcome_of(day)
        assert {each.kind for each in outcome.violations} <= {"overtime", "window_missed"}
        for node, site in enumerate(line.scenario.sites, 1):
            assert day.sprayed[node] or site.skip_cost is not None, line.number
        assert sum(sprayer.visits for sprayer in day.sprayers) == sum(day.sprayed), line.number
        changed += outcome.metrics != run_day(line.scenario, line.plan, NOISE, line.number).metrics
    assert changed > 3


def test_the_robust_plan_is_feasible_and_better_on_fresh_days():
    plain = solvers.solve("I-40-S2-a", iterations=100_000, threads=1)
    robust = solvers.solve("I-40-S2-a", noise=NOISE, iterations=60_000, threads=1)
    assert robust.feasible
    before, after = (simulate_days("I-40-S2-a", r.plan, NOISE, runs=200) for r in (plain, robust))
    pairs = zip(before.days, after.days, strict=True)
    saving, half_width = mean_and_ci95(a.total - b.total for a, b in pairs)
    assert saving > half_width


def test_an_iteration_limit_repeats_the_plan():
    a, b = (solvers.solve(SCENARIO, noise=NOISE, iterations=5000, threads=2) for _ in range(2))
    assert a.plan == b.plan


def test_ctrl_c_keeps_the_best_plan():
    def interrupt(progress):
        raise KeyboardInterrupt

    result = solvers.solve(SCENARIO, noise=NOISE, iterations=20_000, progress=interrupt)
    assert result.interrupted and result.feasible


def test_a_day_with_no_sites_needs_no_search(example):
    assert solvers.solve(replace(example, sites=[]), noise=NOISE, iterations=10).value == 0


@pytest.mark.parametrize("policy", list(noisy_policies.PLAN_POLICIES))
def test_a_policy_acts_alike_until_a_draw_shows(policy, monkeypatch):
    """Change every draw that is hidden at some time: nothing that began before it may change."""
    scenario = farmsim.load_scenario(SCENARIO)
    run, draw = noisy_policies.PLAN_POLICIES[policy](scenario, NOISE, 0, 0.1), Day.draw

    def steps(outcome):
        return [(line.label, step) for line in outcome.timelines for step in line.activities]

    def begun(outcome, time):
        return [(who, s.kind, s.start, s.site) for who, s in steps(outcome) if s.start < time]

    for seed, time in product(range(3), (15, 35)):
        first = run(seed)
        drives = [s for _, s in steps(first) if s.kind == "drive" and s.end <= time]
        shown = {(TRAVEL, s.origin or "", s.site or "") for s in drives}
        sprays = [s for _, s in steps(first) if s.kind == "spray" and s.start <= time]
        shown |= {(DEMAND, s.site) for s in sprays}

        def changed(day, variation, stream, *nodes, shown=shown):
            hidden = variation and (stream, *(day.tables.ids[n] for n in nodes)) not in shown
            return draw(day, variation, stream, *nodes) * (1.3 if hidden else 1)

        with monkeypatch.context() as patch:
            patch.setattr(Day, "draw", changed)
            second = run(seed)
        assert begun(first, time) == begun(second, time)
        assert first.metrics != second.metrics


def test_replanning_sprays_each_site_and_leaves_no_one_waiting():
    noise, changed = Noise(demand=0.5, travel=0.5, service=0.5), 0
    for seed in range(40):
        scenario = random_scenario(seed, sites=(4, 9), sprayers=(1, 3), late_start=seed % 2 == 0)
        tankers = replace(scenario.tankers, count=1 + seed % 3 // 2)
        scenario = replace(scenario, horizon=None, tankers=tankers)
        outcome = noisy_policies.replan(scenario, noise, 0, 0.02)(seed)
        assert outcome.feasible, seed
        sprays = [s for line in outcome.timelines for s in line.activities if s.kind == "spray"]
        assert {step.site for step in sprays} == {site.id for site in scenario.sites}
        changed += outcome.metrics != noisy_policies.static(scenario, noise, 0, 0.02)(seed).metrics
    assert changed > 5


def test_the_noisy_search_is_loaded_even_where_the_clock_never_runs():
    code = (
        "import dataclasses, farmsim, solvers\n"
        "day = dataclasses.replace(farmsim.load_scenario('I-15-S2-a'), horizon=1)\n"
        "status = solvers.solve(day, noise='demand=0.1').status\n"
        "from solvers._search.robust.race import rescore\n"
        "print(status, len(rescore.signatures))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["infeasible", "1"]
