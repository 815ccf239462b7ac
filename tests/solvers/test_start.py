"""What the search loads, and the process that shares its first compile."""

import os
import subprocess
import sys

import numba
import pytest

import farmsim
from farmsim import _api
from solvers._search import compiling
from solvers._search.engine import Engine, Parts
from solvers._search.handles import Handle
from solvers._search.layout import lay_out
from solvers._search.operators import destroy


def test_each_public_name_is_found_in_its_own_module():
    assert sorted(farmsim.__all__) == sorted(_api.__all__)
    assert all(getattr(farmsim, name) is getattr(_api, name) for name in _api.__all__)


def test_a_warm_solve_imports_nothing_heavy_that_it_does_not_use():
    import solvers._search.alns  # noqa: F401

    code = "import atexit, sys, farmsim._cli as c; atexit.register(lambda: print(*sys.modules)); "
    command = [sys.executable, "-c", code + "c.main()", "solve", "W-24-S2-a", "--iterations", "999"]
    words = set(subprocess.run(command, capture_output=True, text=True).stdout.split())
    assert {"alns:", "numba"} <= words
    heavy = {"scipy.linalg", "gymnasium", "jinja2", "farmsim._importers", "numba.np.arraymath"}
    assert not words & heavy


@pytest.fixture
def helper(tmp_path, monkeypatch):
    """A helper for one small operator, with two cores and an empty cache."""
    search = Handle(Engine(lay_out(farmsim.generate(2, 1)), Parts()).searches[0])
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    return compiling._Helper([f"{destroy.__name__}:random_sites"], numba.typeof(search))


def test_the_helper_leaves_its_work_under_the_name_that_this_process_looks_for(helper, tmp_path):
    helper.on_start(None)
    assert helper.process.wait() == 0
    assert list(tmp_path.rglob(f"*{destroy.random_sites.py_func.__qualname__}*.nbc"))


def test_no_helper_starts_for_a_user_who_asks_for_one_thread(helper, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    helper.on_start(None)
    assert helper.process is None


def test_the_command_line_collects_garbage_as_usual_after_its_start():
    code = (
        "import gc, farmsim._cli as c; usual = gc.get_threshold(); c._put_off_collecting()\n"
        "assert gc.get_threshold() != usual\n"
        "many = [[] for _ in range(2 * c._OBJECTS_OF_A_START)]\n"
        "assert gc.get_threshold() == usual"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


_FORK_AFTER_SOLVING = """
import multiprocessing, solvers

def value(seed):
    params = {"local_search": False}
    return solvers.solve("I-15-S2-a", "alns-paper", iterations=20, seed=seed, params=params).value

first = value(0)
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(value, [0]).get(timeout=20) == first
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")
def test_a_process_forked_after_k_means_can_solve():
    environment = os.environ | {"OMP_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", _FORK_AFTER_SOLVING], check=True, env=environment)
