import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core

import farmsim
from farmsim._cli import main, parsing


def test_the_last_of_a_repeated_flag_counts_and_is_named(cli):
    done = cli("generate", "--sites", 3, "--seed", 1, "--sites=4")
    assert len(json.loads(done.stdout)["sites"]) == 4
    assert done.stderr == (
        'warning: --sites is given twice, but takes one value; the last one counts: "4"\n'
    )


def test_a_flag_that_repeats_or_has_no_value_gets_no_warning(cli):
    done = cli("compare", "none.json", "--param", "a.b=1", "--param", "a.c=1", "--json", "--json")
    assert "none.json" in done.stderr
    assert "warning" not in done.stderr


@pytest.fixture
def on_windows(tmp_path, monkeypatch, capsys, example):
    """Run the real entry point as it runs there, beside day.json; returns what it printed."""
    monkeypatch.chdir(tmp_path)
    farmsim.save_scenario(example, "day.json")
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(parsing, "SHELL_EXPANDS", False)

    def run(*args):
        monkeypatch.setattr(sys, "argv", ["farmsim", *args])
        with pytest.raises(SystemExit):
            main()
        return "".join(capsys.readouterr())

    return run


def test_on_windows_a_flags_star_stays_a_star(on_windows):
    assert 'unknown kind "*"' in on_windows("generate", "--kind", "*")


def test_on_windows_a_file_argument_may_be_a_pattern(on_windows, example_plan):
    farmsim.save_plan(example_plan, Path("plan[1].json"))
    printed = on_windows("simulate", "d*.json", "plan[1].json", "--json")
    assert json.loads(printed)["metrics"]["total"] == 35
