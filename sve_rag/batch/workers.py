"""Run chunks of trips in other processes, and yield their records in order."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from sve_rag.batch.job import Job, Record, run_job
from sve_rag.batch.trips import TripRow
from sve_rag.errors import InputError, SveRagError
from sve_rag.text import clean, quoted

Chunks = Iterable[list[TripRow]]

_CHUNKS_PER_WORKER = 4
_CONNECT_TIMEOUT_S = 15
_WORKER_TIMEOUT_S = 300
_RESUME = "What was finished is kept: run it again with resume."
_local_jobs: list[Job] = []


def on_processes(job: Job, chunks: Chunks, worker_count: int) -> Iterator[list[Record]]:
    """loky, unlike multiprocessing, neither forks a process that has threads nor needs a `__main__` guard."""
    from loky import BrokenProcessPool, ProcessPoolExecutor

    pool = ProcessPoolExecutor(worker_count, initializer=_start_worker, initargs=(job, os.getpid()))
    try:
        yield from _in_order(lambda trips: pool.submit(_run_local_job, trips), chunks, lambda: worker_count)
    except BrokenProcessPool:
        raise SveRagError(f"A worker process died, perhaps for lack of memory. {_RESUME}") from None
    finally:
        pool.shutdown(kill_workers=True)


def on_dask(job: Job, chunks: Chunks, scheduler: str) -> Iterator[list[Record]]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("A scheduler needs an extra: pip install 'sve-rag[dask]'.") from None
    try:
        client: Any = Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {quoted(scheduler)}: {clean(str(error), 200)}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_TIMEOUT_S)
            # Unlike scattered data, a task's result is made again if its worker dies.
            sent = client.submit(lambda: job, pure=False)
            yield from _in_order(
                lambda trips: client.submit(_run_packed, sent, _Packed(trips), pure=False),
                chunks,
                lambda: client.scheduler_info(n_workers=0)["total_threads"],
            )
        except (KilledWorker, TimeoutError) as error:
            raise SveRagError(f"The cluster could not finish: {clean(str(error), 200)}. {_RESUME}") from None


class _Packed:
    """Dask searches lists and tuples for tasks and keys, and would take a user's text for one."""

    def __init__(self, trips: list[TripRow]) -> None:
        self.trips = trips


def _run_packed(job: Job, packed: _Packed) -> list[Record]:
    return run_job(job, packed.trips)


def _start_worker(job: Job, parent_pid: int) -> None:
    # Ctrl-C reaches the terminal's whole process group, and is for the parent to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(parent_pid,), daemon=True).start()
    _local_jobs.append(job)


def _exit_with(parent_pid: int) -> None:
    """A parent that is killed cannot stop its workers."""
    while os.getppid() == parent_pid:
        time.sleep(1)
    os._exit(1)


def _run_local_job(trips: list[TripRow]) -> list[Record]:
    return run_job(_local_jobs[-1], trips)


def _in_order(
    submit: Callable[[list[TripRow]], Any], chunks: Chunks, worker_count: Callable[[], int]
) -> Iterator[list[Record]]:
    """Keep only a few chunks under way, so that memory does not grow with the file."""
    pending: deque[Any] = deque()
    for trips in chunks:
        pending.append(submit(trips))
        while pending and (pending[0].done() or len(pending) > _CHUNKS_PER_WORKER * worker_count()):
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
