"""Plan a day of crop spraying, and check any plan in a simulator.

The public surface is the names below, `farmsim.env`, `farmsim.plot`, `farmsim.toolkit` and
`solvers`. Whatever has a leading underscore in its path is private. Names load on first use, so
that the command line starts quickly.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from farmsim._registration import register as _register

_register()

if _TYPE_CHECKING:
    from farmsim._api import *  # noqa: F403
else:

    def __getattr__(name: str) -> _Any:
        if name in ("env", "plot", "toolkit"):
            return _import_module(f"farmsim.{name}")
        if name == "__all__" or not name.startswith("_"):
            from farmsim._homes import homes

            if name == "__all__":
                return sorted(homes())
            if name in homes():
                return getattr(_import_module(homes()[name]), name)
        raise AttributeError(f"module 'farmsim' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "env", "plot", "toolkit"]
