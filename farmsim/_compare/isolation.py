"""Runs in processes of their own, so that a crash or a hang costs only that run."""

import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, cast

from farmsim._compare.runs import Record, failed
from farmsim._compare.task import Task
from farmsim._compare.worker import IDLE_SECONDS, LOADING_SECONDS, LONGEST_WAIT

# Not multiprocessing: it imports the caller's script again, and Dask's workers may not use it.
_START = (
    "import json, sys; sys.path += json.loads(sys.argv[1]); "
    "from farmsim._compare.worker import main; main()"
)
_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")


class _Process:
    """A worker. It has a session of its own, so that stopping it stops what it started."""

    def __init__(self, threads: int, paths: Sequence[str]) -> None:
        self.threads, self.used = threads, time.monotonic()
        limits = {f"{pool}_NUM_THREADS": str(threads) for pool in _THREAD_POOLS}
        self.child = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, json.dumps(list(paths))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **limits},
            start_new_session=True,
        )
        self.tasks = cast(IO[bytes], self.child.stdin)
        self.messages: SimpleQueue[float | Record | None] = SimpleQueue()
        self.stopped, self.stopping = False, threading.Lock()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with cast(IO[bytes], self.child.stdout) as source, suppress(EOFError, pickle.PickleError):
            while True:
                self.messages.put(pickle.load(source))
        self.messages.put(None)

    def suits(self, task: Task) -> bool:
        fresh = time.monotonic() - self.used < IDLE_SECONDS / 2
        return fresh and self.threads == task.threads and self.child.poll() is None

    def run(self, task: Task) -> Record:
        with suppress(OSError, ValueError):
            pickle.dump(task, self.tasks, pickle.HIGHEST_PROTOCOL)
            self.tasks.flush()
        message: float | Record | None = LOADING_SECONDS
        while isinstance(allowed := message, float):
            began = time.monotonic()
            try:
                message = self.messages.get(timeout=min(allowed, LONGEST_WAIT))
            except Empty:
                self.stop()
                return failed(task, "hung", f"stopped after {allowed:.3g} s", allowed)
        self.used = time.monotonic()
        if allowed is not None:
            return allowed
        with suppress(subprocess.TimeoutExpired):
            self.child.wait(1)
        self.stop()
        code = self.child.returncode
        how = f"by a signal: {signal.strsignal(-code)}" if code < 0 else f"with status {code}"
        return failed(task, "crashed", f"its process ended {how}", self.used - began)

    def stop(self) -> None:
        with self.stopping:
            if not self.stopped and hasattr(os, "killpg"):
                with suppress(OSError):
                    os.killpg(self.child.pid, signal.SIGKILL)
            self.stopped = True
            self.child.kill()
            self.child.wait()
            with suppress(OSError):
                self.tasks.close()


class Pool:
    """Workers that are kept between runs, so that each loads a solver once. Thread-safe."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._paths, self._lock, self._closed = paths, threading.Lock(), False
        self._idle: list[_Process] = []
        self._started: list[_Process] = []

    def run(self, task: Task) -> Record:
        """Make the run in an idle worker, or else in a new one."""
        with self._lock:
            if self._closed:
                raise RuntimeError("the pool is closed")
            while self._idle and not self._idle[-1].suits(task):
                self._idle.pop().stop()
            if not self._idle:
                self._idle.append(_Process(task.threads, self._paths))
                self._started.append(self._idle[-1])
            process = self._idle.pop()
        record = process.run(task)
        with self._lock:
            self._idle.append(process)
        return record

    def close(self) -> None:
        """Stop every worker, busy or not."""
        with self._lock:
            self._closed = True
            for process in self._started:
                process.stop()
