"""Reading a solver's own settings, which may arrive as text from the command line."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter, ValidationError

from farmsim._model.errors import InputError, suggest

T = TypeVar("T")
_adapter = cache(TypeAdapter)


def read_params(settings: type[T], params: Mapping[str, Any], solver: str) -> T:
    """Build the dataclass `settings`, converting each value to its field's type."""
    known = [field.name for field in fields(cast(Any, settings))]
    for name in params:
        if name not in known:
            hint = suggest(name, known) if known else "it has none"
            raise InputError(f'{solver} has no setting "{name}"; {hint}')
    if not params:
        return settings()
    try:
        return cast(T, _adapter(cast(Any, settings)).validate_python(dict(params)))
    except ValidationError as failure:
        error = failure.errors()[0]
        name = f' setting "{error["loc"][0]}"' if error["loc"] else ""
        cause = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
        raise InputError(f"{solver}{name}: {cause}") from None
