"""Comparisons on sets, and on days with rules beyond the paper's."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import farmsim
from farmsim._compare.cases import cases_of
from farmsim._compare.runs import Run
from farmsim._compare.standings import comparison_of
from farmsim._files.bundled import best_known_plan_path
from farmsim._reports.comparison_page import convergence_page
from farmsim._reports.comparison_table import legend
from farmsim._solving.contract import Answer
from farmsim._solving.solve import judge
from support import make_plan


@pytest.mark.parametrize(
    ("name", "count", "objective"),
    [
        ("small", 16, "total"),
        ("makespan", 5, "makespan"),
        ("whole", 6, "makespan"),
        ("parts", 6, "makespan"),
        ("jobs", 5, "makespan"),
        ("overbooked", 4, "makespan"),
    ],
)
def test_a_set_runs_under_the_objective_of_its_best_known_plans(name, count, objective):
    cases = cases_of([name], None)
    assert [case.scenario.objective for case in cases] == [objective] * count
    assert all(case.best_known for case in cases)


def test_one_scenario_under_two_objectives_has_two_labels():
    labels = [case.label for case in cases_of(["I-15-S2-a", "makespan"], None)]
    assert labels[:2] == ["I-15-S2-a", "I-15-S2-a (makespan)"]


def test_a_best_known_value_includes_its_skip_costs():
    metrics = farmsim.simulate("O-36-S2-a", best_known_plan_path("O-36-S2-a", "makespan")).metrics
    assert metrics.skip_cost > 0
    (case,) = cases_of(["O-36-S2-a"], None)
    assert case.best_known == pytest.approx(metrics.makespan + metrics.skip_cost)


def test_values_gaps_and_savings_include_the_skip_costs(example, example_plan):
    # A and C alone are 6 + 8 of driving, and leave out two sites at 18 each: 50 against 35.
    day = replace(example, sites=[replace(site, skip_cost=18) for site in example.sites])
    plans = {"practice": example_plan, "sectors": make_plan(["A", "C"]), "x": example_plan}
    results = [judge(day, solver, Answer(plan=plan)) for solver, plan in plans.items()]
    comparison = comparison_of(
        [Run(scenario="e", seed=0, result=r, failure=None, best_known=25, day=day) for r in results]
    )
    _, rule, other = (row.mean for row in comparison.summary)
    assert (rule["value"], rule["gap"], rule["skipped"]) == (50, 1, 2)
    assert other["saving"] == pytest.approx(15 / 50)
    assert "Saving is over sectors, a simple rule" in legend(comparison)
    assert "e: total + skip costs" in convergence_page(comparison)


@pytest.mark.parametrize("name", ["practice", "policy:math:atan2", "mine:worked"])
def test_whoever_lacks_a_rule_is_refused_before_any_run(cli, plugins, name):
    done = cli("compare", "I-15-S2-a", "W-24-S2-a", "--solvers", name, "--out", "o")
    assert done.exit_code == 2
    assert all(word in done.stderr for word in ("W-24-S2-a", f'"{name}"', '"divisible"', '"alns"'))
    assert not Path("o").exists()


def test_a_built_in_policy_plans_a_working_day(cli):
    done = cli("compare", "W-24-S2-a", "--solvers", "lookahead", "--seeds", 1, "--json")
    assert [run["feasible"] for run in json.loads(done.stdout)["runs"]] == [True]


def test_the_default_solvers_are_those_that_know_the_rules(cli):
    done = cli("compare", "W-24-S2-a", "--seeds", 1, "--iterations", 200, "--threads", 1, "--json")
    search, rule = json.loads(done.stdout)["summary"]
    assert (search["solver"], rule["solver"]) == ("alns", "sectors")
    saving = 1 - search["mean"]["value"] / rule["mean"]["value"]
    assert search["mean"]["saving"] == pytest.approx(saving)
    assert "practice is left out" in done.stderr
