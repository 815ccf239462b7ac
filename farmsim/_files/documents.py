"""JSON documents to validated objects and back, with errors that name the place and the cause."""

import dataclasses
import json
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, get_args, get_type_hints

from pydantic import TypeAdapter, ValidationError

from farmsim._files.text import read_text
from farmsim._model.errors import InputError, suggest

T = TypeVar("T")
_SHOWN_ERRORS = 5
_PLAIN_WORDS = {
    "finite_number": "must be a finite number",
    "float_parsing": "must be a number",
    "float_type": "must be a number",
    "int_parsing": "must be a whole number",
    "int_from_float": "must be a whole number",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "date_from_datetime_parsing": 'must be a date such as "2027-04-30"',
    "too_long": "has too many entries",
    "tuple_type": "must be a list",
    "dataclass_type": "must be an object in braces",
    "string_type": "must be text",
    "string_too_short": "must not be empty",
    "string_pattern_mismatch": 'must be a clock time such as "06:30"',
}


def read_json(path: Path) -> Any:
    """Parse a JSON file. A key that stands twice in one object is an error."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            seen: set[str] = set()
            for key, _ in pairs:
                if key in seen:
                    raise InputError(f'{path}: the key "{key}" stands twice in one object')
                seen.add(key)
        return found

    text = read_text(path)
    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        cause = _json_cause(text, error)
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON: {cause}"
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path}: nests too deeply or has an endless number") from None


def _json_cause(text: str, error: json.JSONDecodeError) -> str:
    before, after = text[: error.pos].rstrip()[-1:], text[error.pos :][:1]
    if not before and not after:
        return "the file is empty"
    if not after:
        return "the file ends too early"
    if before == "," and after in "]}":
        return "remove the comma before this bracket"
    if after in "/#":
        return "remove the comment"
    if after in "'\u201c\u201d":
        return 'use straight double quotes (")'
    return error.msg[0].lower() + error.msg[1:]


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def validate(kind: type[T], data: Any, source: object) -> T:
    """Build a pydantic dataclass from parsed data, or raise InputError naming `source`."""
    try:
        return cast(T, _adapter(cast(type, kind)).validate_python(data))
    except ValidationError as failure:
        # A misspelt key is also a missing one; the misspelling is the cause.
        errors = sorted(failure.errors(), key=lambda error: error["type"] == "missing")
    lines = [f"{source}{_explain(kind, data, error)}" for error in errors[:_SHOWN_ERRORS]]
    if len(errors) > _SHOWN_ERRORS:
        lines.append(f"and {len(errors) - _SHOWN_ERRORS} more")
    raise InputError("\n".join(lines))


def _explain(kind: type, data: Any, error: Any) -> str:
    path = error["loc"]
    if error["type"] == "unexpected_keyword_argument":
        hint = suggest(str(path[-1]), _keys_at(kind, path[:-1]))
        return f'{_place(data, path[:-1])}: unknown key "{path[-1]}"; {hint}'
    if error["type"] == "missing" and isinstance(path[-1], int):
        return f"{_place(data, path[:-1])}: has too few entries"
    if error["type"] == "missing":
        return f'{_place(data, path[:-1])}: "{path[-1]}" is missing'
    if error["type"] == "value_error":
        return f"{_place(data, path)}: {error['ctx']['error']}"
    cause = _PLAIN_WORDS.get(error["type"], error["msg"].replace("Input should", "must"))
    return f"{_place(data, path)}: {cause}, not {json.dumps(error['input'], default=str)[:60]}"


def _place(data: Any, path: tuple[str | int, ...]) -> str:
    text, label = "", ""
    for step in path:
        text += f"[{step}]" if isinstance(step, int) else f".{step}"
        try:
            data = data[step]
        except (LookupError, TypeError):
            data = None
        if isinstance(data, dict) and "id" in data:
            label = f' ({"station" if "stations" in path else "site"} "{data["id"]}")'
    return f", {text.lstrip('.')}{label}" if text else ""


def _keys_at(kind: Any, path: tuple[str | int, ...]) -> list[str]:
    for step in path:
        if isinstance(step, str):
            kind = get_type_hints(kind)[step]
            while not dataclasses.is_dataclass(kind):
                kind = get_args(kind)[0]
    return [field.name for field in dataclasses.fields(kind)]


def to_data(value: object) -> dict[str, Any]:
    """A pydantic dataclass as JSON data, less its None values."""
    data = _adapter(cast(type, type(value))).dump_python(value, mode="json", exclude_none=True)
    return cast(dict[str, Any], data)


def to_text(value: Any, indent: str = "") -> str:
    """JSON with one site, route or matrix row to a line."""
    inner = indent + "  "
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        rows = (inner + json.dumps(row, ensure_ascii=False) for row in value)
        return "[\n" + ",\n".join(rows) + f"\n{indent}]"
    if isinstance(value, dict) and any(isinstance(v, dict | list) for v in value.values()):
        rows = (f"{inner}{json.dumps(key)}: {to_text(v, inner)}" for key, v in value.items())
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    return json.dumps(value, ensure_ascii=False)
