"""The process that searches, so that the page keeps answering. It writes no file."""

import _thread
import logging
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from farmsim._model.errors import InputError
from farmsim._solving.contract import Progress
from farmsim._solving.plugins import load_plugin

_MARGIN = 0.3
"""Seconds before its limit from which a search is left to end by itself."""


class Worker:
    """Runs tasks in the main thread, while another listens for more, and for "stop".

    A stop is the Ctrl-C on which a solver returns its best plan. It is raised inside the process,
    which needs no signal from the system, and only while the solver is there to catch it.
    """

    def __init__(self, orders: Connection, news: Connection) -> None:
        self._orders, self._news = orders, news
        self._tasks: SimpleQueue[Callable[[Worker], Any]] = SimpleQueue()
        self._stopping, self._catching_until = False, 0.0

    def run(self) -> None:
        """Load the search, then do each task and send its result."""
        signal.signal(signal.SIGINT, self._on_interrupt)
        threading.Thread(target=self._listen, daemon=True).start()
        log = logging.getLogger("farmsim")
        log.setLevel(logging.INFO)
        log.addFilter(self._on_record)
        load_plugin("solvers", "solver", "alns")
        self._send("note", "")
        while True:
            task = self._tasks.get()
            try:
                self._send("done", task(self))
            except InputError as error:
                self._send("failed", str(error))
            except KeyboardInterrupt:
                self._send("failed", "the search was stopped before it had a plan")
            except Exception as error:
                traceback.print_exc()
                self._send("failed", f"the search failed: {error!r}")

    @contextmanager
    def watch(self, seconds: float) -> Iterator[Callable[[Progress], None]]:
        """Report a search of this many seconds, and let it be stopped."""

        def report(now: Progress) -> None:
            self._send("progress", now)
            self._catching_until = time.monotonic() + seconds - now.seconds - _MARGIN
            self._on_interrupt()

        try:
            yield report
        finally:
            self._catching_until = 0.0

    def _on_interrupt(self, *_: object) -> None:
        if self._stopping and time.monotonic() < self._catching_until:
            self._stopping = False
            raise KeyboardInterrupt

    def _on_record(self, record: logging.LogRecord) -> bool:
        self._send("warning" if record.levelno >= logging.WARNING else "note", record.getMessage())
        return False

    def _send(self, kind: str, content: object) -> None:
        catching, self._catching_until = self._catching_until, 0.0  # Never send half a message.
        with suppress(OSError):
            self._news.send((kind, content))
        self._catching_until = catching

    def _listen(self) -> None:
        with suppress(EOFError, OSError):
            while order := self._orders.recv():
                self._stopping = order == "stop"
                if self._stopping:
                    _thread.interrupt_main()
                else:
                    self._tasks.put(order)
        os._exit(0)  # The page's process has ended, or was killed.


def serve(orders: Connection, news: Connection) -> None:
    """The process's main function."""
    Worker(orders, news).run()
