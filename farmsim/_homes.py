"""Where each public name is defined, so that using one does not import all the others."""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path


@cache
def homes() -> dict[str, str]:
    """Each name of `_api` and the module that has it, read from `_api` without running it."""
    try:
        tree = ast.parse(Path(__file__).with_name("_api.py").read_bytes())
    except OSError:  # A frozen application has no source.
        return dict.fromkeys(import_module("farmsim._api").__all__, "farmsim._api")
    imports = (line for line in tree.body if isinstance(line, ast.ImportFrom))
    return {each.name: str(line.module) for line in imports for each in line.names}
