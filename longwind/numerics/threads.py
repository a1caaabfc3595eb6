"""Work in threads, and the locks and limits that make native libraries safe and reproducible across them."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from functools import cache
from multiprocessing.pool import ThreadPool
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

NETCDF_LOCK = threading.Lock()  # the NetCDF library is not thread-safe

_lock = threading.Lock()
_limit = ExitStack()
_users = 0


@contextmanager
def side_by_side(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Iterator[Result]]:
    """Yield the results in order, of work that frees Python while it runs, such as hashing, Arrow or the disk.

    Leaving the block drops the work that has not begun. Unlike an executor, it does not wait for the rest, so a disk
    that hangs cannot outlast a run's time limit.
    """

    def attempt(item: Item) -> Future[Result]:
        outcome: Future[Result] = Future()
        try:
            outcome.set_result(work(item))
        except BaseException as error:  # the pool passes on only an Exception, and would wait for ever after any other
            outcome.set_exception(error)
        return outcome

    with ThreadPool(threads) as pool:
        yield map(Future.result, pool.imap(attempt, items))


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)

    return ThreadpoolController()


@contextmanager
def single_threaded() -> Iterator[None]:
    """Limit BLAS to one thread within the block, so that sums give the same digits on any number of cores."""
    # The limit is global to the process, so it is removed only when the last thread leaves.
    global _users
    with _lock:
        if _users == 0:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limit.close()
