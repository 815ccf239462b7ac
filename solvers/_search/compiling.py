"""A second process that shares the first compile of the search, and hands it over in the cache."""

import gc
import itertools
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numba
from numba.core import bytecode, event

_COMMAND = ("-P", "-c", f"from {__name__} import serve; serve()")


@contextmanager
def helped(functions: Sequence[Any], handle: object) -> Iterator[None]:
    """If the block has to compile anything, let another core start on these functions of a handle.

    The block is to load the functions last and in order. The helper works from their end, so the
    two meet, and whatever the helper fails to do is simply left to the block.
    """
    wanted = [
        f"{each.__module__}:{each.__name__}"
        for each in reversed(functions)
        if each.stats.cache_path and not each.overloads
    ]
    helper = _Helper(wanted, numba.typeof(handle))
    try:
        with event.install_listener("numba:compile", helper):
            yield
    finally:
        if helper.process:
            helper.process.kill()
            helper.process.wait()


def _may_help() -> bool:
    """Whether there is a second core to use, and a Python to start, unlike in a frozen program."""
    one_core = numba.config.NUMBA_NUM_THREADS < 2 or os.environ.get("OMP_NUM_THREADS") == "1"
    return not one_core and Path(sys.executable or "").name.startswith("python")


class _Helper(event.Listener):  # type: ignore[misc]
    def __init__(self, names: list[str], kind: Any) -> None:
        self.names, self.kind = names, kind
        self.process: subprocess.Popen[bytes] | None = None

    def on_start(self, _: object) -> None:
        names, self.names = self.names, []
        if names and _may_help():
            with suppress(OSError):
                self._start(pickle.dumps((names, self.kind)))

    def on_end(self, _: object) -> None:
        pass

    def _start(self, job: bytes) -> None:
        same = {
            "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
            "NUMBA_CACHE_DIR": numba.config.CACHE_DIR,
        }
        with tempfile.TemporaryFile() as file:  # Writing to a pipe would wait for the helper.
            file.write(job)
            file.seek(0)
            self.process = subprocess.Popen(
                [sys.executable, *_COMMAND],
                env=os.environ | same,
                stdin=file,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )


def serve() -> None:
    """Be the helper: compile the functions that standard input names."""
    gc.disable()
    # Numba numbers what it compiles to tell like names apart, and both processes' code is linked.
    bytecode.FunctionIdentity._unique_ids = itertools.count(10**6)
    names, kind = pickle.load(sys.stdin.buffer)
    for name in names:
        resolve_name(name).compile((kind,))
