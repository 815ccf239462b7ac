"""The page's side of the process that searches: one task at a time, watched and stoppable."""

import multiprocessing
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from threading import RLock, Thread
from typing import Any

from farmsim._app.worker import Worker, serve
from farmsim._model.errors import InputError
from farmsim._solving.contract import Progress

_STARTING = "Starting the search."


@dataclass
class Run:
    """A task under way. `finish` takes its result, and returns what to tell the dispatcher."""

    seconds: float
    finish: Callable[[Any], str]
    describe: Callable[[float], str]
    best: Progress | None = None
    began: float = 0.0
    found: int = 0
    saving: bool = False
    warnings: list[str] = field(default_factory=list)


class Searcher:
    """`said` is the last word on the latest task, and `failed` whether it gave no plan."""

    def __init__(self) -> None:
        self.run: Run | None = None
        self.said, self.failed = "", False
        self._note, self._lock = "", RLock()
        self._process: Any = None
        self._orders: Any = None

    def warm(self) -> None:
        """Start the process, so that it compiles while the dispatcher fills in the form."""
        with self._lock:
            if self._process:
                return
            context = multiprocessing.get_context("spawn")
            (orders, self._orders), (news, sender) = context.Pipe(False), context.Pipe(False)
            self._process = context.Process(target=serve, args=(orders, sender), daemon=True)
            self._process.start()
            orders.close()
            sender.close()
            self._note = _STARTING
            Thread(target=self._listen, args=(self._process, news), daemon=True).start()

    def start(self, task: Callable[[Worker], Any], run: Run) -> None:
        """Hand over a task, which must be picklable."""
        with self._lock:
            if self.run:
                raise InputError("a search is running; wait for it, or stop it")
            self.warm()
            self.run, self.said, self.failed = run, "", False
            # A large task waits in the pipe until the process has started.
            Thread(target=self._send, args=(self._orders, task), daemon=True).start()

    def stop(self) -> None:
        """Keep the best plan so far. If there is none, there is nothing to wait for."""
        with self._lock:
            if self.run and self.run.best and self.run.best.value is not None:
                self._send(self._orders, "stop")
            elif self.run and not self.run.saving:
                self.close()
                self._end("The search was stopped before it had a plan.", failed=True)

    def close(self) -> None:
        """End the process."""
        with self._lock:
            if process := self._process:
                self._process = None
                process.kill()
                process.join()

    def status(self) -> dict[str, Any] | None:
        """A line on the running task, and the share of its time that is used, if known."""
        if not (run := self.run):
            return None
        if run.saving or not run.best or run.best.value is None:
            waiting = self._note or "Looking for a first plan."
            return {"text": "Saving the plan." if run.saving else waiting, "share": None}
        text = run.describe(run.best.value) or f"Better plans found so far: {run.found:,}."
        return {"text": text, "share": min(1, (time.monotonic() - run.began) / run.seconds)}

    def _send(self, orders: Any, order: object) -> None:
        with suppress(OSError):  # The process has ended, and `_listen` says so.
            orders.send(order)

    def _listen(self, process: Any, news: Any) -> None:
        with news, suppress(EOFError, OSError):
            while True:
                kind, content = news.recv()
                with self._lock:
                    if process is not self._process:
                        return
                    run = self._hear(kind, content)
                if run:
                    self._finish(run, content)
        with self._lock:
            if process is self._process:
                self.close()
                if self.run:
                    self._end("The search ended unexpectedly. Try again.", failed=True)

    def _hear(self, kind: str, content: Any) -> Run | None:
        """Take in a message. Return the run if this is its result."""
        if kind == "note":
            self._note = content
        elif (run := self.run) and kind == "progress":
            run.best, run.found = content, run.found + 1
            run.began, self._note = time.monotonic() - content.seconds, ""
        elif run and kind == "warning":
            run.warnings.append(content)
        elif run and kind == "failed":
            self._end(content, failed=True)
        elif run and kind == "done":
            run.saving = True
            return run
        return None

    def _finish(self, run: Run, result: Any) -> None:
        said, failed = "The plan could not be saved; the terminal says why.", True
        try:
            said, failed = "\n".join([run.finish(result), *run.warnings]).strip(), False
        except InputError as error:
            said = str(error)
        except Exception:
            traceback.print_exc()
        self._end(said, failed=failed)

    def _end(self, said: str, *, failed: bool) -> None:
        self.said, self.failed, self.run = said, failed, None
