import logging

import numba
import pytest

from farmsim._model import jit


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
