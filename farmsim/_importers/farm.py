"""The farm file: the flags of `import`, kept in TOML."""

import logging
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from farmsim._files.formats import PathLike
from farmsim._files.text import read_text
from farmsim._importers.settings import FILE_KEYS, KEYS, TABLE_KEYS, Settings
from farmsim._model.errors import InputError, suggest

FARM_FORMAT = "farmsim-farm/1"
MAX_FARM_BYTES = 2**20

_TYPESET = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u00a0\u2212", '"""\'\' -')
_ASSIGNMENT = re.compile(r"\s*(\w[\w -]*)[=:](.*)")
_RIVALS = {"rate": "rate_column", "roads": "detour", "hours": "until"}
_RIVALS |= {second: first for first, second in _RIVALS.items()}
_FARM_KEYS = (*KEYS, "days")


def gather(farm: PathLike | None, flags: Mapping[str, Any]) -> Settings:
    """The farm file's values, overridden by the flags that were given."""
    for key in flags:
        if key not in _FARM_KEYS:
            raise TypeError(f'unknown argument "{key}"; {suggest(key, KEYS)}')
    given = {key: value for key, value in flags.items() if _is_given(value)}
    if farm is None:
        return Settings(given)
    overridden = {*given, *(_RIVALS.get(key) for key in given)}
    values = _with_paths(farm_values(Path(farm)), Path(farm))
    stored = {key: value for key, value in values.items() if key not in overridden}
    return Settings(stored | given, dict.fromkeys(stored, Path(farm)))


def _is_given(value: object) -> bool:
    return value is not None and not (isinstance(value, list | tuple) and not value)


def farm_settings(values: Mapping[str, Any], path: Path) -> Settings:
    """The settings of a farm file at `path`, if it held these values."""
    return Settings(_with_paths(dict(values), path), dict.fromkeys(values, path))


def _with_paths(values: dict[str, Any], path: Path) -> dict[str, Any]:
    for key in FILE_KEYS:
        if file := values.get(key):
            values[key] = path.parent / Path(str(file).replace("\\", "/")).expanduser()
    return values


def farm_values(path: Path) -> dict[str, Any]:
    """A farm file's values as they are written, by their keys' usual spellings."""
    values: dict[str, Any] = {}
    for written, value in _parse(path).items():
        key, tables = usual_key(written), _tables(value)
        if key == "format":
            if value != FARM_FORMAT:
                raise InputError(f'{path}, format: is "{value}", not "{FARM_FORMAT}"')
        elif key in values:
            raise InputError(f'{path}: the key "{key}" stands twice; remove one')
        elif tables and key in TABLE_KEYS:
            values[key] = [
                _table(table, key, f"{path}, [[{key}]] {number}")
                for number, table in enumerate(tables, 1)
            ]
        elif tables and key not in ("depot", "station"):
            raise InputError(
                f"{path}: [{written}] is a table; a farm file has only lines such as "
                'tank = "4500 L", named like the flags, and then [[sprayer]] and [[tender]] tables'
            )
        elif key not in _FARM_KEYS:
            raise InputError(f'{path}: unknown key "{written}"; {suggest(key, _FARM_KEYS)}')
        elif _is_given(value):
            values[key] = value
    return values


def usual_key(written: str) -> str:
    """A key in lower case, with underscores."""
    return re.sub(r"[\s-]+", "_", written.strip(" -").lower())


def _tables(value: Any) -> list[dict[str, Any]]:
    """The tables that a value consists of, if it does."""
    items: list[Any] = value if isinstance(value, list) else [value]
    return items if all(isinstance(item, dict) for item in items) else []


def _table(table: Mapping[str, Any], kind: str, place: str) -> dict[str, Any]:
    values = {usual_key(written): value for written, value in table.items()}
    for key in values:
        if key not in TABLE_KEYS[kind]:
            cure = suggest(key, TABLE_KEYS[kind])
            if key in _FARM_KEYS:
                cure = "if it is meant for the whole farm, move it above the first table"
            raise InputError(f'{place}: unknown key "{key}"; {cure}')
    return values


def _parse(path: Path) -> dict[str, Any]:
    lines = read_text(path, MAX_FARM_BYTES).splitlines()
    # In double quotes, the \r of "maps\roads.shp" would be a carriage return.
    lines = [re.sub(r"\\+", "/", s) if s.lstrip().startswith(FILE_KEYS) else s for s in lines]
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        cause = error
    mended = [_mend(line) for line in lines]
    try:
        values = tomllib.loads("\n".join(mended))
    except (ValueError, RecursionError):
        raise InputError(
            f'{path}: not valid TOML: {cause}; write each key once, as in tank = "4500 L"'
        ) from None
    for number, (before, after) in enumerate(zip(lines, mended, strict=True), 1):
        if before != after:
            logging.getLogger("farmsim").warning("%s, line %d: read as %s", path, number, after)
    return values


def _mend(line: str) -> str:
    """A line with typeset quotes, or none, as the TOML that it can only have meant."""
    for attempt in (line, plain := line.translate(_TYPESET)):
        try:
            tomllib.loads(attempt)
        except (ValueError, RecursionError):
            continue
        return attempt
    if found := _ASSIGNMENT.fullmatch(plain):
        key, value = found[1].strip(), found[2].split(" #")[0].strip()
        if re.fullmatch(r'"[^"\\]*"', value):
            return f'"{key}" = {value}'
        if re.fullmatch(r"[^\"'\[{\\][^\"\\]*", value):
            return f'"{key}" = "{value}"'
    return plain
