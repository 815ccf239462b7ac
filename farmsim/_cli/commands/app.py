"""`farmsim app`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from farmsim._model.errors import InputError

_LIBRARIES = ("filelock", "flask", "tomlkit", "waitress")


def command(
    folder: Annotated[
        Path, Argument(metavar="[FOLDER]", help="Where the work is kept. It is made if need be.")
    ] = Path("my-farm"),
    port: Annotated[
        int | None,
        Option(metavar="N", min=0, max=65535, help="The port. [default: 8642, or any free one]"),
    ] = None,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Only print the address; do not open it.")
    ] = False,
) -> None:
    """Open a page on this computer: drop in the fields, plan, change it, print the sheets."""
    if not all(map(find_spec, _LIBRARIES)):
        raise InputError('the page needs the extra "app": in the clone, run pip install ".[app]"')
    import webbrowser

    from farmsim._app.server import Server

    with Server(folder, port) as server:
        print(server.address, flush=True)
        server.announce()
        if not no_browser:
            webbrowser.open(server.address)
        server.wait()
