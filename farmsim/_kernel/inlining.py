"""Compiling a function that exists only inside its callers.

Numba optimises every function and makes machine code of it, and does both again in each caller that
inlines it. Here only the outermost caller does. That rests on parts of Numba that are not public;
where one is missing, Numba's own way is used.
"""

from typing import Any

from llvmlite.binding import Linkage  # type: ignore[import-untyped]
from numba.core import codegen, compiler

_LIBRARY: Any = getattr(codegen, "JITCodeLibrary", object)
_RELIED_ON = ("_optimize_final_module", "_finalize_final_module", "_get_module_for_linking")


class _Unfinished(_LIBRARY):  # type: ignore[misc]
    """LLVM code that is left as it is, for callers to copy."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        module = self._final_module
        if self._get_module_for_linking() is not module:
            for symbol in (*module.functions, *module.global_variables):
                # The common symbols are where Numba notes a function's environment.
                if not symbol.is_declaration and symbol.linkage != Linkage.common:
                    symbol.linkage = Linkage.available_externally  # No machine code is made.
        super()._finalize_final_module()


class Inlining(compiler.Compiler):  # type: ignore[misc]
    """The `pipeline_class` of such a function."""

    def compile_extra(self, function: Any) -> Any:
        if all(hasattr(_LIBRARY, name) for name in _RELIED_ON):
            self.state.library = _Unfinished(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
