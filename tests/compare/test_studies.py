import json

import pytest

from farmsim._experiments.studies import bench, contests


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
