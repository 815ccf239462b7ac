"""The command line. A command parses, calls and prints; it imports what it needs when it runs."""

import atexit
import gc
import pkgutil
import sys
from importlib import import_module

import typer

from farmsim._cli import commands
from farmsim._cli.output import guarded
from farmsim._cli.parsing import Command

_OBJECTS_OF_A_START = 500_000
"""More than a solve makes by importing, and little enough to hold even if all were garbage."""


def build_app(wanted: str = "") -> typer.Typer:
    """One command per module of `commands`, named after it; or only `wanted`, if it is one."""
    app = typer.Typer(
        help="Plan a day of crop spraying: sprayer routes, tanker refills, and a check of both.",
        epilog="Exit status: 0 success; 1 no feasible plan; 2 bad input.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(lambda: None)  # Without one, Typer drops the name of an only command.
    modules = {each.name.rstrip("_"): each.name for each in pkgutil.iter_modules(commands.__path__)}
    for name in [wanted] if wanted in modules else modules:
        command = import_module(f"{commands.__name__}.{modules[name]}").command
        app.command(name, cls=Command)(guarded(command))
    return app


def _put_off_collecting() -> None:
    """Delay the first garbage collection: imports make many objects and free few."""
    usual = gc.get_threshold()

    def resume(*_: object) -> None:
        gc.set_threshold(*usual)
        gc.callbacks.remove(resume)

    gc.set_threshold(_OBJECTS_OF_A_START)
    gc.callbacks.append(resume)


def main() -> None:
    """Run the `farmsim` command."""
    _put_off_collecting()
    atexit.register(gc.freeze)  # Collecting Numba's objects on the way out takes about 0.3 s.
    app = build_app(*sys.argv[1:2])
    app(prog_name="farmsim", windows_expand_args=False)  # Command does that better.
