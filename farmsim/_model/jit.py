"""Numba set-up that every compiled part shares. Importing this module imports Numba."""

import logging
from collections.abc import Callable
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counts, which would cost an atomic
# operation per array per call. Only Python needs the wrappers, which are slow to compile.
_COMMON = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if kind in (numba.int8, numba.int16, numba.int32) else kind


def _compiled_once(dispatcher: Any) -> Any:
    """Keep Numba from compiling a copy for each constant argument and each width of integer."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(_widened, args)), kws)
    return dispatcher


def kernel(function: F) -> F:
    """Compile a function that only compiled code calls. It may not allocate arrays."""
    return cast(F, _compiled_once(numba.njit(no_cpython_wrapper=True, **_COMMON)(function)))


def inlined(function: F) -> F:
    """As `kernel`, for a hot function that should be copied into its callers."""
    compile_ = numba.njit(no_cpython_wrapper=True, forceinline=True, **_COMMON)
    return cast(F, _compiled_once(compile_(function)))


def spliced(function: F) -> F:
    """For a function with one caller and large callees: compile it as part of that caller."""
    return cast(F, numba.njit(inline="always", **_COMMON)(function))


@cache
def _digest(folder: Path) -> str:
    paths = [Path(__file__), Path(__file__).with_name("noise.py"), *sorted(folder.glob("*.py"))]
    return blake2b(b"".join(path.read_bytes() for path in paths), digest_size=6).hexdigest()


def entry(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk where a folder is writable.

    Numba does not notice a change to a callee in another file, so the cache's name includes a
    digest of the function's folder, of this file and of the noise model.
    """
    folder = Path(function.__code__.co_filename).parent
    function.__qualname__ += "_" + _digest(folder)
    try:
        return cast(F, numba.njit(cache=True, **_COMMON)(function))
    except RuntimeError:
        logging.getLogger("farmsim").warning(
            "no folder is writable, so compiled code cannot be kept; set NUMBA_CACHE_DIR to one"
        )
        return cast(F, numba.njit(**_COMMON)(function))


def load(function: Callable[..., Any], what: str, *example: object) -> Callable[..., Any]:
    """Make an `entry` ready for arguments like `example`, and say so if that means compiling.

    The callable returned skips Numba's check of types, so it must get exactly those.
    """
    from numba.core import event

    once = " This happens once." if cast(Any, function).stats.cache_path else ""

    class Notice(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                self.said = True
                logging.getLogger("farmsim").info("Compiling %s.%s", what, once)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        types = tuple(numba.typeof(value) for value in example)
        return cast(Callable[..., Any], cast(Any, function).compile(types))
