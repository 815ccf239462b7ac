"""Worker processes: kept between calls, and killed when one is late or Ctrl-C is pressed."""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, cast

from solvers._milp import worker

_GRACE = 0.05
"""Seconds past the deadline in which a solver may stop by itself, which saves its process."""


class WorkerError(Exception):
    """The solver failed, or its process died."""


class _Worker:
    def __init__(self) -> None:
        self.parent, self.ready = os.getpid(), False
        self.process = subprocess.Popen(
            [sys.executable, "-P", worker.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={
                **os.environ,
                "PYTHONPATH": os.pathsep.join(filter(None, sys.path[1:])),
                "OPENBLAS_NUM_THREADS": "1",
            },
            start_new_session=True,
        )
        self.jobs = cast(IO[bytes], self.process.stdin)
        self.replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self) -> None:
        with cast(IO[bytes], self.process.stdout) as pipe, suppress(EOFError, pickle.PickleError):
            while True:
                self.replies.put(pickle.load(pipe))
        self.replies.put(("error", "its process ended, perhaps for lack of memory"))

    def reply(self, deadline: float) -> tuple[str, Any]:
        # Short waits, because a signal does not end a long one on every system.
        while (left := deadline - time.perf_counter()) > 0:
            with suppress(queue.Empty):
                kind, content = self.replies.get(timeout=min(left, 0.1))
                if kind == "error":
                    raise WorkerError(content)
                return kind, content
        raise TimeoutError

    def send(self, job: worker.Job) -> None:
        with suppress(OSError):  # A dead process shows up as the next reply.
            pickle.dump(job, self.jobs)
            self.jobs.flush()

    def stop(self) -> None:
        self.process.kill()
        with suppress(OSError):
            self.jobs.close()
        self.process.wait()


_idle: list[_Worker] = []


def _take() -> _Worker:
    with suppress(IndexError):
        while True:
            found = _idle.pop()
            if found.parent == os.getpid() and found.process.poll() is None:
                return found
    return _Worker()


def prepare() -> None:
    """Have a worker start up while the caller does something else."""
    _idle.append(_take())


@atexit.register
def stop_idle() -> None:
    """End the workers that have no job."""
    while _idle:
        if (found := _idle.pop()).parent == os.getpid():
            found.stop()


def run(job: worker.Job, deadline: float, receive: Callable[[str, Any], None]) -> Any:
    """Pass a job's replies to `receive` and return its result, or None if time runs out."""
    helper, reusable = _take(), False
    try:
        if not helper.ready:
            reusable = True
            helper.reply(deadline)
            helper.ready = True
        reusable = False
        helper.send({**job, "seconds": max(0.0, deadline - time.perf_counter())})
        while (reply := helper.reply(deadline + _GRACE))[0] != "done":
            receive(*reply)
        reusable = True
        return reply[1]
    except TimeoutError:
        return None
    finally:
        if reusable:
            _idle.append(helper)
        else:
            helper.stop()
