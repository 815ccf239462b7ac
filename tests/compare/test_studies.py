import json
from itertools import product
from pathlib import Path

import pytest

from farmsim._compare.studies import bench, contests


def test_the_practice_study_reports_the_saving_that_its_own_columns_give(cli):
    args = ("study", "practice", "--quick", "--jobs", 1, "--stretch", 0.25, "--out", "o")
    saving, moved = json.loads(cli(*args, "--json").stdout)["tables"]
    row = dict(zip(saving["columns"], saving["rows"][0], strict=True))
    before = row["practice waiting"] + row["practice travel"]
    after = row["alns waiting"] + row["alns travel"]
    assert row["alns saves %"] == pytest.approx(100 * (before - after) / before)
    assert [cells[:2] for cells in moved["rows"]] == [["x1", "x1"], ["x4", "x1"], ["x1", "x2"]]
    assert f" {row['alns saves %']:.2f} |" in cli(*args).stdout


def test_the_iteration_study_has_a_column_per_count_and_their_means(cli):
    (table,) = json.loads(cli("study", "iterations", "--quick", "--jobs", 1, "--json").stdout)[
        "tables"
    ]
    first, second, mean = table["rows"]
    assert table["columns"][1:5] == ["50n %", "100n %", "150n %", "200n %"]
    assert all(0 < improvement < 100 for improvement in first[1:5] + second[1:5])
    assert mean[1] == pytest.approx((first[1] + second[1]) / 2)


def test_slower_spraying_keeps_the_horizon_as_tight(example):
    # Four sites of 2 become sites of 8: 24 more, shared by two sprayers.
    slow = contests._slowed(bench.Case("example", example), service=4, speed=2).scenario
    assert (slow.horizon, slow.tankers.speed) == (example.horizon + 12, 2)


def test_a_column_with_a_hole_has_no_mean():
    assert bench.with_mean([["a", 1.0, None], ["b", 2.0, 5.0]])[-1] == ["Mean", 1.5, None]


def test_an_unknown_study_is_refused(cli):
    done = cli("study", "removals")
    assert done.exit_code == 2
    assert 'did you mean "removal"' in done.stderr


def study(cli, name, stretch=0.1):
    """A quick study's tables as rows by column, and the runs that it stored."""
    done = cli("study", name, "--quick", "--jobs", 1, "--stretch", stretch, "--out", "o", "--json")
    assert done.exit_code == 0
    tables = [
        [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]
        for table in json.loads(done.stdout)["tables"]
    ]
    return tables, [json.loads(path.read_text()) for path in Path("o/runs").iterdir()]


def test_the_removal_study_runs_each_size_and_reports_its_improvement(cli):
    (rows,), runs = study(cli, "removal")
    columns = {(0.05, 0.10): "RL1 %", (0.07, 0.15): "RL2 %", (0.075, 0.125): "RL3 %"}
    assert len(runs) == 6
    for run in runs:
        params, first = run["options"]["params"], run["stats"]["initial_value"]
        (row,) = (row for row in rows if row["Scenario"] == run["scenario"])
        cell = row[columns[params["removal_min"], params["removal_max"]]]
        assert cell == pytest.approx(100 * (first - run["metrics"]["total"]) / first)


def test_the_operator_study_counts_what_each_solvers_runs_counted(cli):
    # On a busy machine, a limit of a few hundredths of a second ends before the first candidate.
    tables, runs = study(cli, "operators", stretch=4)
    for solver, rows in zip(("alns-paper", "alns"), tables, strict=True):
        tallies = [run["stats"]["operators"] for run in runs if run["solver"] == solver]
        called = {name for tally in tallies for name in tally if tally[name]["calls"]}
        assert {row["Operator"] for row in rows} == called != set()
        for row in rows:
            own = [tally[row["Operator"]] for tally in tallies if row["Operator"] in tally]
            calls, accepted = (sum(each[key] for each in own) for key in ("calls", "accepted"))
            assert row["Accepted %"] == pytest.approx(100 * accepted / calls)
            assert float(row["Min"]) <= float(row["New best %"]) <= float(row["Max"])


def test_the_milp_study_puts_each_solvers_value_in_its_own_column(cli):
    (rows,), runs = study(cli, "milp")
    assert [row["Scenario"] for row in rows] == ["I-15-S2-a", "I-15-S3-a", "Mean"]
    assert sorted(run["solver"] for run in runs) == sorted(["milp", "alns-paper", "alns"] * 2)
    for run in runs:
        (row,) = (row for row in rows if row["Scenario"] == run["scenario"])
        assert row[f"{run['solver']} total"] == pytest.approx(run["value"])
        assert row[f"{run['solver']} s"] == pytest.approx(run["seconds"])


def test_the_objective_study_solves_each_fleet_under_each_objective(cli):
    (rows,), runs = study(cli, "objectives")
    cells = {(row["Sprayers"], row["Objective"]): row for row in rows}
    assert set(cells) == set(product("36", ("total", "makespan", "travel")))
    assert len(runs) == len(cells)
    for run in runs:
        row = cells[str(len(run["plan"]["sprayers"])), run["objective"]]
        for name in ("waiting", "travel", "makespan", "total"):
            assert row[name.capitalize()] == pytest.approx(run["metrics"][name])
