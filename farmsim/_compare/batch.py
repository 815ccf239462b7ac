"""Making many runs, here or on a Dask cluster, and keeping each as it ends."""

import logging
import sys
import uuid
import warnings
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from farmsim._compare.isolation import Pool
from farmsim._compare.runs import Record, Run, Store, failed, run_of
from farmsim._compare.standings import measure
from farmsim._compare.task import Case, Task
from farmsim._files.atomic import check_writable
from farmsim._model.errors import InputError
from farmsim._solving.contract import cores

_log = logging.getLogger("farmsim")
_CONNECT_SECONDS = 10
_cluster_pools: dict[str, Pool] = {}
"""On a Dask worker: the pool of each batch that it is serving."""

Finished = Generator[tuple[Task, Record], None, None]


def share_cores(jobs: int, threads: int | None, scheduler: str | None = None) -> tuple[int, int]:
    """The jobs and the threads per run, cut down so that together they fit the cores."""
    for name, count in (("jobs", jobs), ("threads", threads)):
        if count is not None and count < 1:
            raise InputError(f"{name} must be 1 or more, not {count}")
    if scheduler:
        if jobs > 1 or (threads or 1) > 1:
            raise InputError(
                "on a Dask cluster each run takes one worker thread; leave out jobs and threads"
            )
        return 1, 1
    fitted_threads = min(threads or max(1, cores() // jobs), cores())
    fitted_jobs = min(jobs, cores() // fitted_threads)
    if (fitted_jobs, fitted_threads) != (jobs, threads or fitted_threads):
        message = "there are %d cores, so using %d jobs of %d threads"
        _log.warning(message, cores(), fitted_jobs, fitted_threads)
    return fitted_jobs, fitted_threads


def _packed(task: Task) -> Task:
    """The task without its cached distances, which are quicker to compute than to send."""
    case = Case(task.case.label, replace(task.case.scenario))
    packed = replace(task, case=case)
    # A cluster's worker may have other versions, and must not derive another key from them.
    vars(case)["digest"], vars(packed)["key"] = task.case.digest, task.key
    return packed


def _search_paths() -> list[str]:
    return [*filter(None, sys.path), str(Path.cwd())]


def _here(tasks: Sequence[Task], jobs: int) -> Finished:
    from joblib import Parallel, delayed

    with closing(Pool(_search_paths())) as pool:
        parallel = Parallel(jobs, backend="threading", return_as="generator_unordered")
        calls = (delayed(lambda task: (task, pool.run(_packed(task))))(task) for task in tasks)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*tasks (which|have been).*", UserWarning)
            yield from parallel(calls)


def _run_on_worker(task: Task, batch: str, paths: list[str]) -> Record:
    return _cluster_pools.setdefault(batch, Pool(paths)).run(task)


def _close_on_worker(batch: str) -> None:
    if pool := _cluster_pools.pop(batch, None):
        pool.close()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs Dask; in your clone of farmsim, run pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f'no Dask scheduler answers at "{address}": {error}') from None
    if not client.nthreads():
        _log.warning("the cluster has no workers yet; waiting for one")
    return client


def _on_cluster(tasks: Sequence[Task], address: str) -> Finished:
    batch, paths = uuid.uuid4().hex, _search_paths()
    with _connect(address) as client:
        from distributed import KilledWorker, as_completed

        futures = {
            client.submit(_run_on_worker, _packed(task), batch, paths, pure=False): task
            for task in tasks
        }
        try:
            for future in as_completed(futures, loop=client.loop):
                task = futures.pop(future)
                try:
                    record = future.result()
                except KilledWorker:
                    record = failed(task, "crashed", "every worker that tried it died")
                except Exception as error:
                    raise InputError(
                        f'the cluster at "{address}" failed: {error!r}; check that it is up and '
                        "that its workers have farmsim, then run the same command to resume"
                    ) from error
                yield task, record
        finally:
            if client.status == "running":
                with suppress(Exception):
                    client.cancel(list(futures))
                    client.run(_close_on_worker, batch)


def _describe(task: Task, run: Run) -> str:
    result = run.result
    if run.failure:
        verdict = f"{run.failure}: {result.message}"
    elif result.value is None:
        verdict = "no feasible plan"
    else:
        verdict = f"{measure(run.day)} {result.value:,.2f}"
    solver = " ".join([result.solver, *(f"{name}={v}" for name, v in task.params.items())])
    return f"{run.scenario}, {solver}, seed {run.seed}: {verdict} ({result.seconds:.1f} s)"


def run_tasks(
    tasks: Sequence[Task],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    out: Path | None = None,
    retry: bool = False,
) -> list[Run]:
    """Each task's run, in order. Those stored in `out` are reused, but failures not on `retry`."""
    store = Store(out) if out is not None and tasks else None
    distinct = {task.key: task for task in tasks}
    done: dict[str, Run] = {}
    if store:
        for key, task in distinct.items():
            if (run := store.load(task)) and not (retry and run.failure):
                done[key] = run
    if done:
        _log.info("%d of %d runs are already in %s", len(done), len(distinct), out)
    if todo := [task for key, task in distinct.items() if key not in done]:
        if store:
            check_writable(store.path(todo[0]))
        with closing(_on_cluster(todo, scheduler) if scheduler else _here(todo, jobs)) as finished:
            for task, record in finished:
                run = store.save(task, record) if store else run_of(task, record, stored=False)
                done[task.key] = run
                _log.info("[%d/%d] %s", len(done), len(distinct), _describe(task, run))
    return [replace(done[task.key], scenario=task.case.label) for task in tasks]
