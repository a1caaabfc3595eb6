"""Run one task for each site: here, in worker processes, or on Dask."""

import contextvars
import os
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import Any

import psutil
from prefect.task_runners import ProcessPoolTaskRunner

from longwind.errors import LongwindError

Job = dict[str, Any]
MIN_SITES_FOR_WORKERS = 4  # a worker takes as long to start as a site or two to assess
WORKER_BYTES = 1.5 * 2**30
MAX_WORKERS = 8  # more would only queue at the server's database


def usual_workers(sites: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    by_memory = int(psutil.virtual_memory().available // WORKER_BYTES)
    return max(min(cores, by_memory, MAX_WORKERS), 1) if sites >= MIN_SITES_FOR_WORKERS else 1


def here(task: Any, jobs: list[Job]) -> Iterator[Any]:
    """One after another. Like the others, it yields a result or an exception for each job, in order."""
    for job in jobs:
        try:
            yield task(**job)
        except Exception as error:
            yield error


def in_processes(task: Any, jobs: list[Job], workers: int) -> Iterator[Any]:
    """Each worker is a pool of its own, so that one which dies takes only its own site with it."""
    waiting: SimpleQueue[tuple[Job, Future[Any]]] = SimpleQueue()
    outcomes: list[Future[Any]] = [Future() for _ in jobs]
    for pair in zip(jobs, outcomes, strict=True):
        waiting.put(pair)

    def work_until_broken() -> None:
        with ProcessPoolTaskRunner(max_workers=1) as runner:
            while True:
                job, outcome = waiting.get_nowait()
                try:
                    outcome.set_result(runner.submit(task, job | {"is_own_process": True}).result())
                except BrokenExecutor:
                    outcome.set_result(LongwindError("Its worker died, or hung and was stopped. Check the memory."))
                    return
                except BaseException as error:
                    outcome.set_result(error)

    def work() -> None:
        try:
            while True:
                work_until_broken()
        except Empty:
            pass
        except Exception as error:  # no worker could be started
            while not waiting.empty():
                waiting.get()[1].set_result(error)

    with ThreadPoolExecutor(workers) as threads:
        for _ in range(workers):
            threads.submit(contextvars.copy_context().run, work)
        try:
            yield from (outcome.result() for outcome in outcomes)
        finally:  # after Ctrl-C, nothing more is begun
            while not waiting.empty():
                waiting.get()


def on_dask(task: Any, jobs: list[Job], address: str) -> Iterator[Any]:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise LongwindError("Dask needs its extra. Install with: pip install '.[dask]'") from None
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with DaskTaskRunner(cluster_kwargs=local) if address == "local" else DaskTaskRunner(address=address) as runner:
        for future in [runner.submit(task, job) for job in jobs]:
            try:
                yield future.result()
            except Exception as error:
                yield error
