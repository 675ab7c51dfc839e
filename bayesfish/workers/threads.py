"""Jobs on threads of this process.

A job may have jobs of its own, as a retrospective has its peels. All of them take turns on the same
cores, so that no core stands idle while one long refit finishes.
"""

import contextvars
import functools
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController, threadpool_limits

from bayesfish.core.progress import display
from bayesfish.workers.cores import one_core

_cores: contextvars.ContextVar[threading.Semaphore | None] = contextvars.ContextVar(
    "cores", default=None
)
"""The running job holds one of them."""
_stops: contextvars.ContextVar[tuple[threading.Event, ...]] = contextvars.ContextVar(
    "stops", default=()
)
"""The signals that stop the running job, and each job that it is a part of."""
_libraries = functools.cache(ThreadpoolController)


def is_within_a_job() -> bool:
    return _cores.get() is not None


def outcomes(
    jobs: Iterable[Callable[[], Any]], workers: int
) -> Generator[tuple[Any, Any], None, None]:
    """Yield each job with its result as it finishes. An error in one stops them all."""
    jobs = list(jobs)
    if workers <= 1 or not jobs:
        yield from ((job, job()) for job in jobs)
        return
    pool, stop = ThreadPoolExecutor(len(jobs)), threading.Event()

    def run(job: Callable[[], Any], cores: threading.Semaphore) -> Any:
        _cores.set(cores)
        _stops.set((*_stops.get(), stop))
        with cores, one_core(), display(shown=False):
            raise_if_stopped()
            return job()

    with _shared_cores(workers) as cores:
        try:
            running = {
                pool.submit(contextvars.copy_context().run, run, job, cores): job for job in jobs
            }
            for future in as_completed(running):
                yield running[future], future.result()
        finally:
            stop.set()
            pool.shutdown(wait=False)


@contextmanager
def _shared_cores(count: int) -> Iterator[threading.Semaphore]:
    """Within a job they are that job's cores, and it gives up its own while it waits."""
    if cores := _cores.get():
        cores.release()
        try:
            yield cores
        finally:
            cores.acquire()
    else:
        # A job may change these for a while, and threads could restore them in the wrong order.
        with threadpool_limits(1, "blas"), warnings.catch_warnings():
            yield threading.Semaphore(count)


def raise_if_stopped() -> None:
    """Ctrl-C reaches only the main thread, so the others have to ask."""
    if any(stop.is_set() for stop in _stops.get()):
        raise CancelledError


def one_blas_thread() -> AbstractContextManager[Any]:
    """Rounding in linear algebra depends on the number of threads, and results must not."""
    return _libraries().limit(limits=1, user_api="blas")
