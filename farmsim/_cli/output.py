"""What every command does with its streams and its exit status."""

import io
import json
import logging
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import typer

from farmsim._model.errors import InputError
from farmsim._reports.words import printable

INFEASIBLE, BAD_INPUT, INTERRUPTED = 1, 2, 130


def note(message: str) -> None:
    """Write a message to standard error."""
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def print_json(document: object) -> None:
    """Write the one JSON document of a `--json` run."""
    print(json.dumps(document, indent=2, allow_nan=False))


def check_output(out: Path | None, *inputs: str | Path | None) -> None:
    """Refuse, before any work, an output that cannot be written or that is one of the inputs."""
    from farmsim._files.atomic import check_writable

    if out is not None:
        check_writable(out)
        if any(source and Path(source).resolve() == out.resolve() for source in inputs):
            raise InputError(f"{out}: is an input of this command; choose another --out")


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Send the package's log to standard error, and turn bad input into a message and exit 2."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")
        log, handler = logging.getLogger("farmsim"), _Notes()
        log.setLevel(logging.INFO)
        log.addHandler(handler)
        try:
            command(**arguments)
        except InputError as error:
            note(f"error: {error}")
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt:
            note("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None
        finally:
            log.removeHandler(handler)

    return run
