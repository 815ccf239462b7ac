"""Numba's disk cache, without the work that only compiling needs.

To fetch a function, Numba imports all that it can compile, SciPy's linear algebra included, and
parses the function's LLVM code in case a caller is compiled later. Both take far longer than
linking the machine code, so here they wait until they are needed. That rests on parts of Numba that
are not public; where one is missing, Numba's own cache is used.
"""

from functools import cache
from typing import Any

from llvmlite import binding, ir  # type: ignore[import-untyped]
from numba.core import caching, codegen

_RELIED_ON = (
    (caching, "CompileResultCacheImpl", "rebuild"),
    (caching, "FunctionCache", "_impl_class"),
    (caching, "FunctionCache", "_load_overload"),
    (caching, "FunctionCache", "_guard_against_spurious_io_errors"),
    (codegen, "JITCodeLibrary", "_get_module_for_linking"),
)


def keep_on_disk(dispatcher: Any) -> None:
    """Give a compiled function a cache. Raises RuntimeError if no folder is writable."""
    known = all(hasattr(getattr(module, cls, None), name) for module, cls, name in _RELIED_ON)
    if known and hasattr(dispatcher, "_cache"):
        dispatcher._cache = _quick_cache()(dispatcher.py_func)
    else:
        dispatcher.enable_caching()


@cache
def _quick_cache() -> Any:
    class Entries(caching.CompileResultCacheImpl):  # type: ignore[misc]
        def reduce(self, compiled: Any) -> Any:
            stored = super().reduce(compiled)
            match stored:
                case ((_, "object", (bytes(), bytes(bitcode))), *_):
                    whole = binding.parse_bitcode(bitcode)
                    return _without_unread_environments(stored, str(whole)), _outline(whole)
            return stored, None

        def rebuild(self, context: Any, entry: Any) -> Any:
            stored, outline = entry
            if not outline or not all(map(binding.address_of_symbol, outline[1])):
                context.refresh()  # This supplies Numba's run-time library.
                return super().rebuild(context, stored)
            (name, kind, (machine_code, bitcode)), *rest = stored
            compiled = super().rebuild(context, ((name, kind, (machine_code, outline[0])), *rest))
            compiled.library._get_module_for_linking = cache(lambda: binding.parse_bitcode(bitcode))
            return compiled

    class QuickCache(caching.FunctionCache):  # type: ignore[misc]
        _impl_class = Entries

        def load_overload(self, signature: Any, context: Any) -> Any:
            found = None
            with self._guard_against_spurious_io_errors():
                found = self._load_overload(signature, context)
            # Two processes that save two signatures at once can leave one's code under the other.
            mixed_up = found and isinstance(signature, tuple) and found.signature.args != signature
            return None if mixed_up else found

    return QuickCache


def _without_unread_environments(stored: tuple[Any, ...], code: str) -> tuple[Any, ...]:
    """Numba restores an environment for each function inlined, though few but `print` read one."""

    def is_unread(each: object) -> bool:
        name = getattr(each, "env_name", None)
        return isinstance(name, str) and code.count(name) == 1

    return tuple(
        tuple(each for each in part if not is_unread(each)) if type(part) is tuple else part
        for part in stored
    )


def _outline(whole: Any) -> tuple[bytes, list[str]]:
    """LLVM code with only the names of a module's functions, and the names that those need."""
    defined, byte = ir.Module(), ir.IntType(8)
    for function in whole.functions:
        if function.name and not function.is_declaration:
            ir.GlobalVariable(defined, byte, function.name).initializer = byte(0)
    outside = (each for each in (*whole.functions, *whole.global_variables) if each.is_declaration)
    needed = [each.name for each in outside if not each.name.startswith("llvm.")]
    return binding.parse_assembly(str(defined)).as_bitcode(), needed
