import csv
import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

import farmsim
from farmsim._compare.runs import Run, run_of
from farmsim._compare.standings import comparison_of
from farmsim._compare.task import Case, Method, Task, find_method, with_operators
from farmsim._reports.comparison import compare
from farmsim._solving.contract import Answer, cores
from farmsim._solving.solve import judge
from support import SAMPLES, make_plan

EXAMPLE = str(SAMPLES / "scenario-1.json")


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return bool(state.stdout.strip()) and "Z" not in state.stdout


def test_a_bad_solver_costs_one_marked_row(cli, plugins):
    names = "mine:raises,mine:dies,mine:hangs,mine:idles,mine:worked"
    args = ("compare", EXAMPLE, "--solvers", names, "--seeds", 1, "--timeout", 2, "--out", "o")
    done = cli(*args, "--json")
    assert done.exit_code == 0
    runs = json.loads(done.stdout)["runs"]
    assert [run["failure"] for run in runs] == ["crashed", "crashed", "hung", None, None]
    assert [run["feasible"] for run in runs] == [False] * 4 + [True]
    assert "status 7" in runs[1]["message"]
    assert runs[4]["metrics"]["total"] == 35
    assert farmsim.simulate(EXAMPLE, Path("o", runs[4]["plan_file"])).metrics.total == 35
    with Path("o/runs.csv").open() as file:
        faults = [row["fault"] for row in csv.DictReader(file)]
    assert faults == ["crashed", "crashed", "hung", "infeasible plan", ""]
    page = Path("o/convergence.html").read_text()
    assert "&lt;b&gt;broken" in page
    assert page.count("<svg") == 1

    shown = cli(*args, "--show-plan").stdout
    assert "Sprayer 2" in shown
    assert shown.splitlines()[-1].startswith("Best plan for example: mine:worked, seed 0, total 35")
    assert len(plugins()) == 1


def test_after_a_kill_the_same_command_repeats_nothing(plugins):
    command = [sys.executable, "-m", "farmsim", "compare", EXAMPLE, "--out", "o", "--seeds", "4"]
    command += ["--solvers", "mine:stalls_on_seed_2", "--timeout", "300", "--json"]
    Path("stall").touch()
    with subprocess.Popen(command) as first:
        try:
            until(lambda: len(plugins()) == 3 and len(list(Path("o/runs").glob("[!.]*"))) == 2)
        finally:
            first.kill()
    until(lambda: not is_running(plugins()[-1][1]))
    Path("stall").unlink()
    second = subprocess.run(command, capture_output=True, check=True)
    assert [seed for seed, _ in plugins()] == [0, 1, 2, 2, 3]
    assert [run["seed"] for run in json.loads(second.stdout)["runs"]] == [0, 1, 2, 3]


def test_a_damaged_run_is_made_again_and_a_failed_one_on_request(plugins, example):
    def run(**options):
        return compare(example, ["mine:worked", "mine:raises"], seeds=1, out="o", **options)

    run()
    files = {json.loads(path.read_text())["solver"]: path for path in Path("o/runs").iterdir()}
    failure = files["mine:raises"].stat().st_ino
    files["mine:worked"].write_text('{"format": "farmsim-ru')
    assert run().runs[0].result.value == 35
    assert (len(plugins()), files["mine:raises"].stat().st_ino) == (2, failure)
    run(retry=True)
    assert len(plugins()) == 2
    assert files["mine:raises"].stat().st_ino != failure


def test_whatever_could_change_a_result_changes_its_key(plugins, example):
    task = Task(case=Case("a", example), method=find_method("mine:worked"), seed=0, time_limit=1)
    Path("mine.py").write_text(Path("mine.py").read_text() + "# edited\n")
    matrix = farmsim.Travel(metric="matrix", distances=example.distances)
    longer = farmsim.Travel(metric="matrix", distances=example.distances * 2)
    days = [{"horizon": 29}, {"objective": "travel"}, {"travel": matrix}, {"travel": longer}]
    changes = [{"case": Case("a", replace(example, **day))} for day in days]
    changes += [{"seed": 1}, {"time_limit": 2}, {"iterations": 5}, {"threads": 2}]
    changes += [{"params": {"a": 1}}, {"method": find_method("mine:worked")}, {}]
    assert len({replace(task, **change).key for change in changes}) == len(changes)
    assert replace(task, case=Case("b", replace(example, name="b")), time_limit=1.0).key == task.key


def test_editing_an_operator_changes_the_solvers_fingerprint(plugins):
    def fingerprint():
        return with_operators(find_method("alns"), {"operators": "mine:idles"}).code

    before = fingerprint()
    assert fingerprint() == before
    Path("mine.py").write_text(Path("mine.py").read_text() + "# edited\n")
    assert fingerprint() != before


def test_a_best_known_value_goes_with_the_content_and_not_the_name():
    day = farmsim.load_scenario("I-15-S2-a")
    assert Case("x", replace(day, name="renamed")).best_known == 52.244386
    assert Case("x", replace(day, objective="makespan")).best_known == 40.39888
    assert Case("I-15-S2-a", replace(day, horizon=99)).best_known is None


def test_gaps_savings_and_intervals_match_a_hand_calculation(example, example_plan):
    def run(solver, seed, plan, day):
        result = judge(day, solver, Answer(plan=plan))
        return Run(scenario="e", seed=seed, result=result, failure=None, best_known=25, day=day)

    # Driven backwards with two tankers nobody waits: travel 24 and two refills.
    two = replace(example, tankers=replace(example.tankers, count=2))
    quick = make_plan(["BA", "DC"], [[("B", 5)]], [[("D", 5)]])
    late = replace(example, horizon=25)
    runs = [run("practice", seed, example_plan, late) for seed in (0, 1)]
    runs += [run("x", 0, example_plan, example), run("x", 1, quick, two)]
    baseline, other = comparison_of(runs).summary
    assert (baseline.feasible, baseline.mean["value"], baseline.note) == (0, 35, "2 late by 1.00")
    assert "gap" not in baseline.mean
    assert other.mean["value"] == 30.5
    assert other.ci95["value"] == pytest.approx(12.706 * 4.5, rel=1e-4)
    assert other.mean["gap"] == pytest.approx(30.5 / 25 - 1)
    assert other.mean["saving"] == pytest.approx(9 / 35 / 2)


def test_failing_on_a_scenario_does_not_improve_the_mean_over_all(example, example_plan):
    def run(scenario, solver, plan):
        result = judge(example, solver, Answer(plan=plan))
        return Run(
            scenario=scenario, seed=0, result=result, failure=None, best_known=None, day=example
        )

    runs = [run("easy", "x", example_plan), run("easy", "y", example_plan)]
    runs += [run("hard", "x", example_plan), run("hard", "y", None)]
    runs += [run("unsolved", "x", None), run("unsolved", "y", None)]
    x, y = comparison_of(runs).summary[-2:]
    assert (x.scenario, x.feasible, x.mean["value"], x.mean["gap"]) == (None, 2, 35, 0)
    assert (y.feasible, y.mean, y.note) == (1, {}, "2 no plan found")


def test_jobs_and_threads_together_fit_the_cores(plugins, example):
    runs = compare(example, "mine:worked", seeds=2, jobs=4 * cores()).runs
    assert [run.result.stats for run in runs] == [{"threads": 1, "omp": "1", "nan": None}] * 2
    assert not any(is_running(pid) for _, pid in plugins())


def test_loading_and_compiling_are_neither_a_hang_nor_search_time(plugins, example):
    Path("slow.py").write_text(
        "import sys, time, numba, numba.extending, mine\n"
        "def stub(): pass\n"
        "@numba.extending.overload(stub)\n"
        "def _(): time.sleep(1.5); return lambda: 1\n"
        "compiled = numba.njit(lambda: stub())\n"
        "if sys.argv[0] == '-c': time.sleep(1.5)\n"
        "def solve(scenario, options): compiled(); return mine.worked(scenario, options)\n"
    )
    (run,) = compare(example, "slow:solve", seeds=1, timeout=1).runs
    assert (run.failure, run.result.value) == (None, 35)
    assert run.result.seconds < 1.5


def test_a_policy_joins_like_a_solver():
    from farmsim._evaluate.actors import POLICY_NAMES, policy_plan

    day = replace(farmsim.load_scenario("I-15-S2-a"), horizon=None)
    policy = next(iter(POLICY_NAMES))
    runs = compare(day, [policy], seeds=2).runs
    assert [run.result.plan for run in runs] == [policy_plan(day, policy, seed) for seed in (0, 1)]


def test_runs_are_made_on_a_dask_cluster(plugins, example):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        names, address = "mine:worked,mine:dies", cluster.scheduler_address
        runs = compare(example, names, seeds=2, scheduler=address, out="o").runs
        assert [run.result.value or run.failure for run in runs] == [35, 35, "crashed", "crashed"]
        assert len(cluster.scheduler.workers) == 2
        assert sum(p.state_counts["memory"] for p in cluster.scheduler.task_prefixes.values()) == 4
    assert len(list(Path("o/runs").iterdir())) == 4
    assert os.getpid() not in [pid for _, pid in plugins()]


def test_a_run_stored_by_version_1_is_still_read(example):
    record = json.loads((SAMPLES / "run-1.json").read_text())
    task = Task(case=Case("example", example), method=Method("mine:worked", None, ""), seed=0)
    run = run_of(task, record, stored=True)
    assert record["format"] == "farmsim-run/1"
    assert (run.result.value, run.result.history[0].value) == (35, 40)


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["--solvers", "practise"], 'did you mean "practice"'),
        (["--solvers", "nowhere:solve"], "cannot be loaded"),
        (["--solvers", ","], "0 solvers"),
        (["--solvers", "practice", "--jobs", "0"], "jobs must be 1 or more"),
        (["--solvers", "practice", "--time-limit", "-1"], "time limit"),
        (["--solvers", "practice", "--param", "milp.backend=highs"], "is not compared"),
        (["--solvers", "practice", "--param", "depth=3"], "SOLVER.NAME=VALUE"),
        (["--solvers", "practice", "--out", EXAMPLE], "is a file"),
        (["missing.json"], "missing.json"),
    ],
)
def test_bad_input_is_refused_before_any_run(cli, args, words):
    done = cli("compare", *args)
    assert done.exit_code == 2
    assert words in done.stderr
