"""Back ends, files, limits and refusals."""

import signal
import sys
import threading
import time
from dataclasses import replace

import gurobipy
import highspy
import pytest

import farmsim
import solvers
from brute_force import best_value
from solvers._milp import backends, processes


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_written_model_has_the_optimum_in_either_solver(example, tmp_path, suffix):
    path = tmp_path / f"model.{suffix}"
    solvers.solve(example, "milp", params={"write_model": str(path), "warm_start": "false"})
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(str(path), env) as model:
        model.optimize()
        found = [highs.getObjectiveValue(), model.ObjVal]
    assert found == pytest.approx([best_value(example)] * 2, abs=1e-4)


def test_beyond_the_licence_gurobi_is_explained_and_auto_takes_highs():
    if backends.choose("gurobi", lambda: 1, 0).size > 2000:
        pytest.skip("this Gurobi licence has no size limit")
    with pytest.raises(farmsim.InputError, match=r"licence admits 2,000 .* --backend highs"):
        solvers.solve("I-30-S2-a", "milp", params={"backend": "gurobi"})
    assert solvers.solve("I-30-S2-a", "milp", time_limit=0.3).stats["backend"] == "highs"


def test_auto_takes_gurobi_where_the_licence_admits_the_model(example):
    assert solvers.solve(example, "milp").stats["backend"] == "gurobi"


def test_a_run_cut_short_claims_no_proof():
    result = solvers.solve("I-60-S3-a", "milp", time_limit=0, params={"warm_start": False})
    assert (result.status, result.plan) == ("unknown", None)
    assert result.bound > 0


@pytest.mark.parametrize("backend", ["highs", "gurobi"])
def test_ctrl_c_in_mid_search_keeps_the_best_plan_and_bound(backend):
    def interrupt(progress):
        if progress.value and not pressed.is_set():
            pressed.set()
            signal.raise_signal(signal.SIGINT)

    pressed, params = threading.Event(), {"backend": backend, "warm_start": False}
    result = solvers.solve(
        "I-15-S2-a", "milp", objective="makespan", params=params, progress=interrupt
    )
    assert result.interrupted
    assert result.feasible
    assert 0 < result.bound <= result.value


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("L-600-S10-T3-a", {}, "600 sites are too many .* alns"),
        ("I-15-S2-a", {"noise": "demand=0.1"}, "without noise"),
        ("I-15-S2-a", {"params": {"backed": "highs"}}, 'did you mean "backend"'),
        ("I-15-S2-a", {"params": {"backend": "cplex"}}, "'gurobi' or 'highs'"),
        ("I-15-S2-a", {"params": {"write_model": "model.txt"}}, "must end in .lp or .mps"),
    ],
)
def test_what_the_milp_cannot_do_is_refused(name, arguments, message):
    with pytest.raises(farmsim.InputError, match=message):
        solvers.solve(name, "milp", **arguments)


def test_too_many_kinds_of_sprayer_for_the_sites_are_refused():
    day = farmsim.generate(150, 10)
    machines = [farmsim.Machine(speed=1 + k) for k in range(10)]
    with pytest.raises(farmsim.InputError, match="10 kinds of vehicle the MILP takes 141 sites"):
        solvers.solve(replace(day, sprayers=replace(day.sprayers, machines=machines)), "milp")


def test_an_expired_licence_advises_an_upgrade(example, monkeypatch):
    # The words are those of gurobipy 12.0.0 after its date.
    expired = {"size": 0, "reason": "Gurobi cannot start (License expired 2026-11-23)"}
    monkeypatch.setattr(backends, "_licence", expired)
    with pytest.raises(farmsim.InputError, match="pip install --upgrade gurobipy"):
        solvers.solve(example, "milp", params={"backend": "gurobi"})
    assert solvers.solve(example, "milp").stats["backend"] == "highs"


def test_a_library_that_reads_standard_input_does_not_get_the_workers_pipe(tmp_path, monkeypatch):
    (tmp_path / "gurobipy.py").write_text("import os\nraise RuntimeError(os.read(0, 1) or 'empty')")
    monkeypatch.setattr(sys, "path", ["", str(tmp_path), *sys.path])
    monkeypatch.setattr(processes, "_idle", [])
    with pytest.raises(processes.WorkerError, match="empty"):
        processes.run({"task": "licence"}, time.perf_counter() + 60, print)
