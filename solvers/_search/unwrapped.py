"""An array type for compiled code in which a negative index does not count from the end.

Numba tests every signed index for that, which is a large part of the search's instructions. It
does not test an unsigned one, so this type passes its indices on as unsigned. Code that checks its
bounds, as a researcher's own operator does, keeps NumPy's meaning.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba import extending, types


class Unwrapped(types.Array):  # type: ignore[misc]
    """Its rows and slices are of this type too."""

    def __init__(self, dtype: Any, ndim: int, layout: str) -> None:
        super().__init__(dtype, ndim, layout, name=f"unwrapped({dtype}, {ndim}d, {layout})")

    def copy(self, *arguments: Any, **options: Any) -> Any:
        plain = super().copy(*arguments, **options)
        return Unwrapped(plain.dtype, plain.ndim, plain.layout) if plain.mutable else plain


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.UniTuple):
        return types.UniTuple(_unsigned(index.dtype), index.count)
    return types.uintp if index == types.intp else index


def _passed_on(access: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, index, *value = signature.args
        plain = types.Array(array.dtype, array.ndim, array.layout)
        index = index if context.enable_boundscheck else _unsigned(index)
        function = context.get_function(access, signature.return_type(plain, index, *value))
        return function(builder, arguments)

    return lower


extending.register_model(Unwrapped)(extending.models.ArrayModel)
for _index in (types.Integer, types.UniTuple):
    extending.lower_builtin(operator.getitem, Unwrapped, _index)(_passed_on(operator.getitem))
    extending.lower_builtin(operator.setitem, Unwrapped, _index, types.Any)(
        _passed_on(operator.setitem)
    )
