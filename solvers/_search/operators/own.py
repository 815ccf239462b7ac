"""Operators from a researcher's own file, as more rows of the table."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numba

from farmsim import InputError, generate
from solvers._search.engine import Engine, Parts
from solvers._search.handles import Handle, address_of
from solvers._search.layout import lay_out
from solvers._search.operators.table import OPERATORS, Operator

_WORK_PER_SITE = 5
"""Work is counted in steps, not timed. Such an operator is taken to look at each site once."""


def as_operator(kind: int, share: float, function: Callable[[Any], None]) -> Operator:
    """A row for a plain function. An index out of range raises an error, and is never unsafe."""
    own = numba.njit(boundscheck=True, nogil=True)(function)

    def counted(search: Any) -> None:
        search.status.work += _WORK_PER_SITE * search.problem.day.sites
        own(search)

    return Operator(function.__name__, kind, numba.njit(nogil=True)(counted), share)


def own_operators(setting: Any) -> list[Operator]:
    """Read the setting `operators`, and compile them: rows, or "module:name", with commas."""
    if isinstance(setting, str):
        setting = [name.strip() for name in setting.split(",") if name.strip()]
    if isinstance(setting, Operator) or not isinstance(setting, Iterable):
        setting = [setting]
    found: list[Operator] = []
    for each in setting:
        operator = _imported(each) if isinstance(each, str) else each
        if not isinstance(operator, Operator):
            raise InputError(
                f'operator "{getattr(each, "__name__", each)}" must be marked with '
                "@solvers.operators.destroy or @solvers.operators.repair"
            )
        if operator.name in {other.name for other in (*OPERATORS, *found)}:
            raise InputError(f'there is an operator "{operator.name}" already; rename yours')
        try:
            search = Handle(Engine(lay_out(generate(2, 1)), Parts()).searches[0])
            address_of(operator.function, f'the operator "{operator.name}"', search)
        except (numba.errors.NumbaError, TypeError) as error:
            raise InputError(f'operator "{operator.name}" cannot be compiled: {error}') from error
        found.append(operator)
    return found


def _imported(name: str) -> Any:
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)
    try:
        return resolve_name(name)
    except Exception as error:
        raise InputError(f'operator "{name}" cannot be loaded: {error}') from error
