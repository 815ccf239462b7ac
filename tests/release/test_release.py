"""Whatever worked with the release still works: today's code may add to it, and nothing else."""

import csv
import json
import shutil
import sys
from pathlib import Path
from runpy import run_path

import pytest

from farmsim._compare import task
from support import SAMPLES

HERE = Path(__file__).parent
RECORD = run_path(str(HERE / "record.py"))


def recorded(part):
    return json.loads((HERE / "recorded" / f"{part}.json").read_text(encoding="utf-8"))


def today(part):
    return json.loads(json.dumps(RECORD[part](), default=str))


def changes(old, new, path=""):
    """Where `new` lacks or alters something of `old`. A key that only `new` has is no change."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from changes(value, new[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for i, pair in enumerate(zip(old, new, strict=True)):
            yield from changes(*pair, f"{path}/{i}")
    elif new != (pytest.approx(old, rel=1e-7, abs=1e-6) if isinstance(old, float) else old):
        yield f"{path} was {old!r:.80}, and is {new!r:.80}"


def new_demands(old, new, path=""):
    """The parameters that a call written for `old` would now have to pass."""
    for name, (_, default) in new.get("parameters", {}).items():
        if default == "required" and name not in old.get("parameters", {}):
            yield f"{path} now needs {name}"
    for key in old.keys() & new.keys() - {"parameters"}:
        if isinstance(old[key], dict):
            yield from new_demands(old[key], new[key], f"{path}/{key}")


def test_an_addition_passes_and_a_removal_or_a_change_does_not():
    old = {"f": {"parameters": {"a": [0, "required"], "b": [1, "1"]}}, "g": {}}
    new = {"f": {"parameters": {"a": [0, "required"], "b": [1, "2"], "c": [2, "required"]}}}
    assert not list(changes(old, {**old, "h": {}}))
    assert list(changes(old, new)) == ["/f/parameters/b/1 was '1', and is '2'", "/g is gone"]
    assert list(new_demands(old, new)) == ["/f now needs c"]


@pytest.mark.parametrize("part", ["episodes", "scenarios", "digests"])
def test_seeded_results_are_those_of_the_release(part):
    assert list(changes(recorded(part), today(part)))[:5] == []


def test_every_public_name_takes_the_calls_that_it_took():
    old, new = recorded("names"), today("names")
    assert [*changes(old, new), *new_demands(old, new)] == []


def test_every_command_takes_the_flags_that_it_took():
    old, new = recorded("commands"), today("commands")
    del old["compare"]["--solvers"]["default"]  # It now depends on the scenarios.
    assert list(changes(old, new)) == []
    required = [
        f"{command} {flag}"
        for command in old
        for flag in new[command].keys() - old[command].keys()
        if "optional" not in new[command][flag]
    ]
    assert required == []


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return [{key: number_or_text(row[key]) for key in row} for row in csv.DictReader(file)]


def test_a_comparison_stored_by_the_release_resumes_whole(cli, monkeypatch):
    stored = SAMPLES / "comparison-1"
    shutil.copytree(stored / "runs", "out/runs")
    Path("stored.py").write_bytes((stored / "stored.py").read_bytes().replace(b"\r\n", b"\n"))
    monkeypatch.syspath_prepend(Path.cwd())
    # A run is reused only with the libraries that made it, which this machine need not have.
    versions = json.loads(next(Path("out/runs").iterdir()).read_text())["versions"]
    monkeypatch.setattr(task, "versions", lambda: versions)
    flags = ("--solvers", "stored:worked,stored:raises", "--seeds", 2, "--threads", 1)
    done = cli("compare", SAMPLES / "scenario-1.json", *flags, "--out", "out", "--json")
    del sys.modules["stored"]

    assert "4 of 4 runs are already in out" in done.stderr
    document = json.loads((stored / "comparison.json").read_text())
    assert list(changes(document, json.loads(done.stdout))) == []
    for name in ("runs.csv", "summary.csv"):
        assert list(changes(read_csv(stored / name), read_csv(Path("out", name)))) == []
    for plan in (stored / "plans").iterdir():
        assert Path("out/plans", plan.name).read_text() == plan.read_text()
