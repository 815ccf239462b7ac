"""Serving a folder on the loopback address."""

import logging
import os
import shutil
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import Thread
from typing import Self

import waitress
from filelock import FileLock, Timeout

from farmsim._app import uploads
from farmsim._app.desk import Desk
from farmsim._app.routes import build
from farmsim._model.errors import InputError

USUAL_PORT = 8642
LOOPBACK = "127.0.0.1"


class Server:
    """Within `with`, a folder is served at `address`, and no other server may have it."""

    def __init__(self, folder: Path, port: int | None = None) -> None:
        self.desk, self._port, self.address = Desk(folder), port, ""
        self._undo = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as undo:
            undo.callback(self._claim_folder().release)
            listener = undo.enter_context(_listen(self._port))
            self.address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
            (self.desk.folder.private / "address").write_text(self.address, encoding="utf-8")
            undo.callback(self.desk.searcher.close)
            undo.enter_context(_serving(self.desk, listener))
            self._undo = undo.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def announce(self) -> None:
        """Say where the work is kept, and get the search ready."""
        logging.getLogger("farmsim").info(
            "Open that address in a browser. The work is saved in %s as it changes.\n"
            "Leave this window open. Ctrl-C closes the page.",
            self.desk.path,
        )
        self.desk.searcher.warm()

    def wait(self) -> None:
        """Serve until Ctrl-C."""
        with suppress(KeyboardInterrupt):
            while True:
                time.sleep(1)

    def _claim_folder(self) -> FileLock:
        """The system frees the lock when its process ends, however that happens."""
        private = self.desk.folder.private
        try:
            private.mkdir(parents=True, exist_ok=True)
            lock = FileLock(private / "lock", timeout=0, thread_local=False)
            lock.acquire()
        except Timeout:
            where = ""
            with suppress(OSError):
                where = f", at {(private / 'address').read_text(encoding='utf-8')}"
            raise InputError(f"{self.desk.path}: is open already{where}") from None
        except OSError as error:
            cause = f"cannot be the page's folder: {error.strerror}; name another"
            raise InputError(f"{self.desk.path}: {cause}") from None
        for leftover in private.glob("tmp*"):  # of an upload that a kill cut short
            shutil.rmtree(leftover, ignore_errors=True)
        return lock


@contextmanager
def _serving(desk: Desk, listener: socket.socket) -> Iterator[None]:
    """Answer requests in the background. Only the server's own thread may close its sockets."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    sockets: dict[int, object] = {}
    server = waitress.create_server(
        build(desk), sockets, sockets=[listener], threads=8, max_request_body_size=uploads.MAX_BYTES
    )
    thread = Thread(target=server.run, daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.task_dispatcher.shutdown()
        with suppress(OSError):  # The thread may be awake already, and close the trigger first.
            server.trigger.pull_trigger(lambda: waitress.wasyncore.close_all(sockets))
        thread.join()


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server((LOOPBACK, 0))
        cause = os.strerror(error.errno or 0)
        raise InputError(f"--port {port}: {cause}; give another, or leave it out") from None
