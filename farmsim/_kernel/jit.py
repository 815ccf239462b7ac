"""Numba set-up that every compiled part shares. Importing this module imports Numba."""

import gc
import logging
import sys
from collections.abc import Callable
from enum import EnumMeta
from functools import cache
from hashlib import blake2b
from operator import is_not
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, TypeVar, cast

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher
from numba.extending import register_jitable

from farmsim._kernel import inlining, steps, storage

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counts, which would cost an atomic
# operation per array per call. Only Python needs the wrappers, which are slow to compile.
_COMMON = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_STEPS = {id(step): step for step in (getattr(steps, name) for name in steps.__all__)}
_log = logging.getLogger("farmsim")

for _step in _STEPS.values():
    register_jitable(forceinline=True, **_COMMON)(_step)


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if kind in (numba.int8, numba.int16, numba.int32) else kind


def _compiled_once(dispatcher: Any) -> Any:
    """Keep Numba from compiling a copy for each constant argument and each width of integer."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template(tuple(map(_widened, args)), kws)
    return dispatcher


def inlined(function: F) -> F:
    """Compile a small function into each compiled function that calls it."""
    options = {"no_cpython_wrapper": True, "forceinline": True, **_COMMON}
    compile_ = numba.njit(pipeline_class=inlining.Inlining, **options)
    return cast(F, _compiled_once(compile_(function)))


def kernel(function: F) -> F:
    """Compile a function that only compiled code calls. It may not allocate arrays."""
    return cast(F, _compiled_once(_cached(function, no_cpython_wrapper=True)))


def entry(function: F) -> F:
    """Compile a function that Python calls. It may not allocate arrays."""
    return cast(F, _cached(function))


def _cached(function: Callable[..., Any], **options: bool) -> Any:
    """Keep the compiled code on disk, under a name that changes with all that it is made from.

    Numba itself does not notice a change to a callee or to a constant in another file.
    """
    sources = {"numba": numba.__version__.encode()}
    for name in (__name__, function.__module__):
        _gather(sys.modules.get(name), sources)
    function.__qualname__ += "_" + blake2b(b"".join(sources.values()), digest_size=6).hexdigest()
    dispatcher = numba.njit(**_COMMON, **options)(function)
    try:
        storage.keep_on_disk(dispatcher)
    except RuntimeError:
        _warn_of_no_cache()
    return dispatcher


class _Survey(NamedTuple):
    """What a module adds to a key, for as long as it holds the same `values`."""

    values: list[object]
    digest: bytes
    reached: list[ModuleType | None]


_surveys: dict[str, _Survey] = {}


def _gather(module: ModuleType | None, sources: dict[str, bytes]) -> None:
    """Collect the digest of a module, and those of the modules whose code it can call."""
    if module is None or module.__name__ in sources:
        return
    values, survey = list(vars(module).values()), _surveys.get(module.__name__)
    if not survey or len(survey.values) != len(values) or any(map(is_not, survey.values, values)):
        survey = _surveys[module.__name__] = _Survey(values, *_survey(module))
    sources[module.__name__] = survey.digest
    for each in survey.reached:
        _gather(each, sources)


def _survey(module: ModuleType) -> tuple[bytes, list[ModuleType | None]]:
    """A digest of a module's text and constants, and the modules that it calls directly."""
    constants: list[tuple[str, object]] = []
    reached: list[ModuleType | None] = []
    ours = ("farmsim", module.__name__.partition(".")[0])
    for name, each in list(vars(module).items()):
        if name[:2] == "__":
            continue
        if isinstance(each, (int, float, tuple)):
            constants.append((name, each))
        elif isinstance(each, EnumMeta):
            constants.append((name, list(each)))
        elif isinstance(each, ModuleType):
            # What a package holds depends on what is imported.
            if each.__name__.partition(".")[0] in ours and not hasattr(each, "__path__"):
                reached.append(each)
        elif isinstance(each, Dispatcher) or id(each) in _STEPS:
            reached.append(sys.modules.get(each.__module__))
    text = _text(getattr(module, "__file__", None))
    return blake2b(text + repr(constants).encode()).digest(), reached


@cache
def _text(file: str | None) -> bytes:
    return Path(file).read_bytes() if file and Path(file).is_file() else b""


@cache
def _warn_of_no_cache() -> None:
    _log.warning(
        "no folder is writable, so compiled code cannot be kept; set NUMBA_CACHE_DIR to one"
    )


class _Notice(event.Listener):  # type: ignore[misc]
    """Says what is being compiled, once for all the functions that share a description."""

    said: set[str] = set()  # noqa: RUF012

    def __init__(self, message: str) -> None:
        self.message = message

    def on_start(self, _: object) -> None:
        if self.message not in self.said:
            self.said.add(self.message)
            _log.info("%s", self.message)

    def on_end(self, _: object) -> None:
        pass


def load(function: Callable[..., Any], what: str, *example: object) -> Callable[..., Any]:
    """Make a function ready for arguments like `example`, and say so if that means compiling.

    The callable returned skips Numba's check of types, so it must get exactly those.
    """
    dispatcher = cast(Any, function)
    once = " This happens once." if dispatcher.stats.cache_path else ""
    collecting = gc.isenabled()
    gc.disable()  # Numba makes many objects and frees few, so collecting only slows it.
    try:
        with event.install_listener("numba:compile", _Notice(f"Compiling {what}.{once}")):
            types = tuple(numba.typeof(value) for value in example)
            return cast(Callable[..., Any], dispatcher.compile(types))
    finally:
        if collecting:
            gc.enable()
