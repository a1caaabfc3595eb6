"""Assess a nightly run's sites in this process, in a pool of worker processes, or on Dask.

Each of the three yields one result for each site, in order: its outcome, or the exception that ended it.
"""

import multiprocessing
import os
from collections.abc import Generator
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, suppress

import cloudpickle
import psutil
from pebble import ProcessExpired, ProcessPool
from prefect.context import serialize_context

from flows.abandoned_runs import crash_abandoned_runs
from flows.nightly_site import SiteJob, assess_site
from flows.worker_process import run_site
from longwind.errors import LongwindError
from tasks.portfolio import SiteOutcome
from tasks.step import as_task

SiteResults = Generator[SiteOutcome | Exception, None, None]
MIN_SITES_FOR_WORKERS = 4  # a worker takes as long to start as a site or two to assess
WORKER_BYTES = 1.5 * 2**30
MAX_WORKERS = 8  # more would only queue at the server's database
POOL_ATTEMPTS = 2  # Pebble gives up if a worker dies while none is at work, as can happen at the start
GRACE_SECONDS = 60.0  # past a site's own timeout, for a worker to load its libraries and to stop by itself


def default_worker_count(sites: int) -> int:
    """Return how many sites the cores and the free memory allow side by side."""
    if sites < MIN_SITES_FOR_WORKERS:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    by_memory = int(psutil.virtual_memory().available // WORKER_BYTES)
    return max(min(cores, by_memory, MAX_WORKERS), 1)


def run_in_this_process(jobs: list[SiteJob]) -> SiteResults:
    """Assess the sites one after another."""
    for job in jobs:
        try:
            yield as_task(assess_site)(job)
        except Exception as error:
            yield error


def run_in_workers(jobs: list[SiteJob], workers: int) -> SiteResults:
    """Assess the sites side by side. Pebble replaces a worker that dies or hangs, and fails only that worker's site."""
    done = 0
    for _ in range(POOL_ATTEMPTS):
        with suppress(BrokenProcessPool), closing(_run_in_pool(jobs[done:], workers)) as results:
            for result in results:
                done += 1
                yield result
            return
    for _ in jobs[done:]:
        yield LongwindError("No worker process could be started. Check the memory, or use one worker.")


def _run_in_pool(jobs: list[SiteJob], workers: int) -> SiteResults:
    context = cloudpickle.dumps(serialize_context())
    pool = ProcessPool(workers, context=multiprocessing.get_context("spawn"))
    try:
        futures = [
            pool.schedule(run_site, (cloudpickle.dumps(job), context), timeout=job.timeout_s + GRACE_SECONDS)
            for job in jobs
        ]
        for future in futures:
            try:
                yield future.result()
            except ProcessExpired:
                yield LongwindError("Its worker process died. Check that the machine has enough memory.")
            except BrokenProcessPool:
                raise
            except Exception as error:
                yield error
    finally:
        pool.stop()  # after Ctrl-C this also ends the sites that are under way
        pool.join()
        crash_abandoned_runs()


def run_on_dask(jobs: list[SiteJob], address: str) -> SiteResults:
    """Assess the sites on the Dask scheduler at `address`, or on a new cluster here if that is "local"."""
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise LongwindError("Dask needs its extra. Install with: pip install '.[dask]'") from None
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with DaskTaskRunner(cluster_kwargs=local) if address == "local" else DaskTaskRunner(address=address) as runner:
        futures = [runner.submit(assess_site, {"job": job}) for job in jobs]
        for future in futures:
            try:
                yield future.result()
            except Exception as error:
                yield error
