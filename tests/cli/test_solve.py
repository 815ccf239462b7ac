import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import farmsim
from support import SAMPLES


def test_generate_solve_and_simulate_agree(cli):
    assert cli("generate", "--sites", 20, "--sprayers", 2, "--out", "s.json").exit_code == 0
    solved = cli("solve", "s.json", "--iterations", 50_000, "--out", "p.json", "--json")
    checked = cli("simulate", "s.json", "p.json", "--json")
    assert (solved.exit_code, checked.exit_code) == (0, 0)
    result = json.loads(solved.stdout)
    assert (result["solver"], result["status"], result["bound"]) == ("alns", "feasible", None)
    assert json.loads(checked.stdout).items() <= result.items()


def test_a_schedule_shows_names_as_text(cli, example):
    sites = [replace(example.sites[0], id="[red]x[/red]\x1b[2J"), *example.sites[1:]]
    farmsim.save_scenario(replace(example, sites=sites), "s.json")
    shown = cli("solve", "s.json").stdout
    assert r"[red]x[/red]\x1b[2J" in shown
    assert "Tanker 1" in shown


def test_no_plan_exists_is_kept_apart_from_none_found(cli, example):
    Path("p.json").write_text("earlier")
    for horizon, status, words in (
        (3, "infeasible", "No plan exists"),
        (15, "unknown", "may exist"),
    ):
        farmsim.save_scenario(replace(example, horizon=horizon), "s.json")
        run = cli("solve", "s.json", "--json", "--out", "p.json")
        assert (run.exit_code, json.loads(run.stdout)["status"]) == (1, status)
        assert words in run.stderr
    assert Path("p.json").read_text() == "earlier"


def test_an_infeasible_plan_exits_with_1(cli):
    run = cli("simulate", "I-15-S2-a", SAMPLES / "plan-1.json")
    assert run.exit_code == 1
    assert 'site "1" is on no route' in run.stdout


def test_solving_under_noise_reports_fresh_days(cli):
    """The figures are the simulator's, on the days of the seed, which the search does not draw."""
    flags = "--noise", "demand=0.2", "--json", "--seed"
    run = cli("solve", "I-15-S2-a", "--iterations", 2000, "--out", "plan.json", *flags, 3)
    solved = json.loads(run.stdout)
    same, other = (
        json.loads(cli("simulate", "I-15-S2-a", "plan.json", *flags, seed).stdout)
        for seed in (3, 4)
    )
    assert solved["runs"] == 1000
    assert solved["mean"] == same["mean"] != other["mean"]
    assert solved["mean"]["total"] > solved["metrics"]["total"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.json"], "missing.json: cannot be read"),
        (["I-15-S2-a", "--solver", "alsn"], 'did you mean "alns"'),
        (["I-15-S2-a", "--solver", "os:getcwd"], "must take (scenario, options)"),
        (["I-15-S2-a", "--solver", "operator:is_"], "returned bool, not a Plan"),
        (["I-15-S2-a", "--objective", "makspan"], 'did you mean "makespan"'),
        (["I-15-S2-a", "--time-limit", "nan"], "time limit"),
        (["I-15-S2-a", "--threads", "0"], "threads must be"),
        (["I-15-S2-a", "--backend", "highs"], "goes with --solver milp"),
        (["I-15-S2-a", "--out", "."], "is a folder"),
        (["s.json", "--out", "s.json"], "is an input"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, message):
    run = cli("solve", *arguments, "--json")
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr


def test_help_loads_nothing_heavy():
    code = "import sys, farmsim._cli as c; c.build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pydantic", "gymnasium", "numba"} & set(loaded.stdout.split())
