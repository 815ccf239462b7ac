"""The farm file: the flags of `import`, kept in TOML."""

import logging
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from farmsim._importers.settings import KEYS, Settings
from farmsim._model.errors import InputError, suggest
from farmsim._model.files import PathLike
from farmsim._model.text import read_text

FARM_FORMAT = "farmsim-farm/1"
MAX_FARM_BYTES = 2**20

_TYPESET = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u00a0\u2212", '"""\'\' -')
_ASSIGNMENT = re.compile(r"\s*(\w[\w -]*)[=:](.*)")
_RIVALS = {"rate": "rate_column", "rate_column": "rate", "roads": "detour", "detour": "roads"}


def gather(farm: PathLike | None, flags: Mapping[str, Any]) -> Settings:
    """The farm file's values, overridden by the flags that were given."""
    for key in flags:
        if key not in KEYS:
            raise TypeError(f'unknown argument "{key}"; {suggest(key, KEYS)}')
    given = {key: value for key, value in flags.items() if value is not None}
    if farm is None:
        return Settings(given)
    overridden = {*given, *(_RIVALS.get(key) for key in given)}
    stored = {key: v for key, v in _read_farm(Path(farm)).items() if key not in overridden}
    return Settings(stored | given, dict.fromkeys(stored, Path(farm)))


def _read_farm(path: Path) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for written, value in _parse(path).items():
        key = re.sub(r"[\s-]+", "_", written.strip(" -").lower())
        if key == "format":
            if value != FARM_FORMAT:
                raise InputError(f'{path}, format: is "{value}", not "{FARM_FORMAT}"')
        elif isinstance(value, dict) and key != "depot":
            raise InputError(
                f"{path}: [{written}] is a table; a farm file has only lines such as "
                'tank = "4500 L", named like the flags'
            )
        elif key not in KEYS:
            raise InputError(f'{path}: unknown key "{written}"; {suggest(key, KEYS)}')
        elif key in values:
            raise InputError(f'{path}: the key "{key}" stands twice; remove one')
        else:
            values[key] = value
    if roads := values.get("roads"):
        values["roads"] = path.parent / Path(str(roads).replace("\\", "/")).expanduser()
    return values


def _parse(path: Path) -> dict[str, Any]:
    lines = read_text(path, MAX_FARM_BYTES).splitlines()
    # In double quotes, the \r of "maps\roads.shp" would be a carriage return.
    lines = [re.sub(r"\\+", "/", s) if s.lstrip().startswith("roads") else s for s in lines]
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
