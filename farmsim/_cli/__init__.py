"""The command line. A command parses, calls and prints; it imports what it needs when it runs."""

import atexit
import gc
import pkgutil
from importlib import import_module

import typer

from farmsim._cli import commands
from farmsim._cli.output import guarded


def build_app() -> typer.Typer:
    """One command per module of `commands`, named after it."""
    app = typer.Typer(
        help="Plan a day of crop spraying: sprayer routes, tanker refills, and a check of both.",
        epilog="Exit status: 0 success; 1 no feasible plan; 2 bad input.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for module in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name.rstrip("_"))(guarded(command))
    return app


def main() -> None:
    """Run the `farmsim` command."""
    atexit.register(gc.freeze)  # Collecting Numba's objects on the way out takes about 0.3 s.
    build_app()(prog_name="farmsim")
