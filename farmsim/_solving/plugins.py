"""Finding solvers, bounds and policies by entry point or as module:callable."""

import sys
from collections.abc import Callable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, cast

from farmsim._model.errors import InputError, suggest


@cache
def installed(group: str) -> dict[str, EntryPoint]:
    """The entry points of the group "farmsim.<group>", by name."""
    return {point.name: point for point in entry_points(group=f"farmsim.{group}")}


def load_plugin(group: str, noun: str, name: str) -> Callable[..., Any]:
    """Import the named callable. A module may also be a file in the current folder."""
    points = installed(group)
    if name in points:
        return cast(Callable[..., Any], points[name].load())
    if ":" not in name:
        raise InputError(f'unknown {noun} "{name}"; {suggest(name, sorted(points))}')
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)
    try:
        found = resolve_name(name)
    except Exception as error:
        raise InputError(f'{noun} "{name}" cannot be loaded: {error}') from error
    if not callable(found):
        raise InputError(f'{noun} "{name}" is not callable')
    return cast(Callable[..., Any], found)
