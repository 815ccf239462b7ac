import logging
import subprocess
import sys

import numba
import pytest

from farmsim._kernel import inlining, jit, storage


@pytest.mark.parametrize("kept", [True, False])
def test_compiling_is_said_to_happen_once_only_if_the_code_is_kept(
    kept, tmp_path, monkeypatch, caplog
):
    def double(x):
        return 2 * x

    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "UserProvidedCacheLocator")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path) if kept else "")
    with caplog.at_level(logging.INFO, "farmsim"):
        assert jit.load(jit.entry(double), "a kernel", 1)(4) == 8
    assert "Compiling a kernel." in caplog.text
    assert ("This happens once" in caplog.text) == kept
    assert ("set NUMBA_CACHE_DIR" in caplog.text) != kept


def test_the_cache_follows_a_constant_in_another_package(tmp_path):
    for package, text in {
        "limits": "LIMIT = 1\n",
        "helper": "from farmsim.toolkit.compiled import inlined\nfrom limits import LIMIT\n"
        "@inlined\ndef limit():\n    return LIMIT\n",
        "caller": "from farmsim.toolkit.compiled import entry\nfrom helper import limit\n"
        "@entry\ndef answer():\n    return limit()\n",
    }.items():
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text(text)

    def run():
        code = "from caller import answer; print(answer(), sum(answer.stats.cache_hits.values()))"
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert (run(), run()) == (["1", "0"], ["1", "1"])
    (tmp_path / "limits" / "__init__.py").write_text("LIMIT = 2\n")
    assert run() == ["2", "0"]


KERNELS = """
import numba
from farmsim.toolkit.compiled import entry, inlined

@inlined
def checked(x):
    if x < 0:
        print(x)  # This reads the function's environment.
        raise ValueError("negative")
    return x

@entry
def double(x):
    return 2 * checked(x)

@entry
def quadruple(x):
    return double(double(x))

@numba.njit(_nrt=True)
def counted(x):
    return len([i for i in range(x)])

@entry
def allocating(x):
    return counted(x)
"""

FETCH_THEN_COMPILE = """
import sys
from kernels import *
assert double(4) == 8 and double.stats.cache_hits
assert "numba.np.arraymath" not in sys.modules, "fetching loaded the compiler"
assert allocating(3) == 3 and allocating.stats.cache_hits  # It needs Numba's run-time library.
for function in (double, quadruple):
    try:
        function(-1)
    except ValueError as error:
        print(error)
assert quadruple(4) == 16 and quadruple.stats.cache_misses
"""


def test_fetched_code_runs_without_the_compiler_and_can_be_linked_into_new_code(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)

    def run(code):
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)

    run("from kernels import *; double(1); allocating(1)")
    assert run(FETCH_THEN_COMPILE).split() == ["-1", "negative"] * 2


def _twice_over():
    """A new dispatcher of one function, as a new process would have."""

    def twice(x):
        return 2 * x

    return jit.entry(twice)


def test_code_that_was_saved_under_another_signature_is_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    first = _twice_over()
    assert (first(1), first(1.5)) == (2, 3.0)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert _twice_over()(1.5) == 3.0


def test_numbas_own_ways_serve_where_it_lacks_a_private_part(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(storage, "_RELIED_ON", [(numba.core.caching, "FunctionCache", "gone")])
    monkeypatch.setattr(inlining, "_RELIED_ON", ["gone"])
    first, second = _twice_over(), _twice_over()
    assert (first(1), second(2), sum(second.stats.cache_hits.values())) == (2, 4, 1)
    assert type(second._cache) is numba.core.caching.FunctionCache
    half = jit.inlined(lambda x: x / 2)
    assert numba.njit(lambda x: half(x))(3) == 1.5
