"""Calling the compiled functions without Numba's check of types, which costs more than a step."""

from collections.abc import Callable
from typing import Any

from farmsim._kernel.jit import load

_READY: dict[Callable[..., Any], Callable[..., Any]] = {}


def call(function: Callable[..., Any], *arguments: object) -> Any:
    """Each function must always get the same types, and its arrays in one piece."""
    if function not in _READY:
        _READY[function] = load(function, "the environment", *arguments)
    return _READY[function](*arguments)
