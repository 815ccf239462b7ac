import json
import math
from dataclasses import replace
from statistics import NormalDist

import pytest

import farmsim
from farmsim._uncertainty.days import simulate_days
from farmsim._uncertainty.intervals import day_seed, mean_and_ci95, training_seed
from support import SAMPLES, make_plan

EXAMPLE = SAMPLES / "scenario-1.json", SAMPLES / "plan-1.json"


def test_the_interval_is_students():
    # The standard error is 1 / sqrt(3), and the table's t for 2 degrees of freedom is 4.303.
    assert mean_and_ci95([1, 2, 3]) == pytest.approx((2, 4.303 / math.sqrt(3)), abs=1e-3)
    assert mean_and_ci95([5]) == (5, 0)


def test_no_two_runs_or_streams_share_a_day():
    seeds = [f(seed, run) for f in (day_seed, training_seed) for seed in range(9) for run in (0, 1)]
    assert len(set(seeds)) == len(seeds)


def test_percentile_and_overtime_match_the_lognormal(example):
    # The day takes 6 of driving and 2 x a lognormal factor; the horizon is at its 90th percentile.
    spread = math.sqrt(math.log(1.09))
    p90 = 6 + 2 * math.exp(spread * NormalDist().inv_cdf(0.9) - spread**2 / 2)
    scenario = replace(example, sites=example.sites[:1], horizon=p90)
    days = simulate_days(scenario, make_plan(["A"]), "service=0.3", runs=2000)
    assert days.mean["makespan"] == pytest.approx(8, abs=2 * days.ci95["makespan"])
    assert days.p90["makespan"] == pytest.approx(p90, abs=0.1)
    assert days.overtime_rate == pytest.approx(0.1, abs=0.02)


def test_the_command_reports_the_same_days_for_a_seed(cli):
    def run(seed):
        flags = "--noise", "demand=0.2", "--runs", 20, "--seed", seed, "--json"
        return json.loads(cli("simulate", *EXAMPLE, *flags).stdout)

    assert run(1) == run(1) and run(1)["mean"] != run(2)["mean"]
    assert run(1)["metrics"]["total"] == 35
    assert run(1)["mean"].keys() == run(1)["ci95"].keys() == run(1)["metrics"].keys()
    assert "Chance of overtime" in cli("simulate", *EXAMPLE, "--noise", "travel=0.1").stdout


@pytest.mark.parametrize("flags", [["--runs", 5], ["--noise", "demand=0.1", "--runs", 0]])
def test_bad_flags_exit_with_2(cli, flags):
    assert cli("simulate", *EXAMPLE, *flags).exit_code == 2


def test_a_plan_that_misses_a_site_gets_no_noisy_figures(cli):
    farmsim.save_plan(make_plan(["A"]), "short.json")
    result = cli("simulate", EXAMPLE[0], "short.json", "--noise", "demand=0.1", "--json")
    assert result.exit_code == 1 and json.loads(result.stdout)["mean"] is None
