"""Jobs on threads of this process."""

import contextvars
import functools
import threading
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager
from typing import Any

from threadpoolctl import ThreadpoolController, threadpool_limits

from bayesfish.core.progress import display
from bayesfish.workers.cores import one_core

_stop: contextvars.ContextVar[threading.Event | None] = contextvars.ContextVar("stop", default=None)
_libraries = functools.cache(ThreadpoolController)


def outcomes(
    jobs: Iterable[Callable[[], Any]], workers: int
) -> Generator[tuple[Any, Any], None, None]:
    """Yield each job with its result as it finishes. An error in one stops them all."""
    if workers <= 1:
        yield from ((job, job()) for job in jobs)
        return
    pool, stop = ThreadPoolExecutor(workers), threading.Event()

    def run(job: Callable[[], Any]) -> Any:
        _stop.set(stop)
        with one_core(), display(shown=False):
            return job()

    # A job may change these for a while, and threads could restore them in the wrong order.
    with threadpool_limits(1, "blas"), warnings.catch_warnings():
        try:
            running = {pool.submit(contextvars.copy_context().run, run, job): job for job in jobs}
            for future in as_completed(running):
                yield running[future], future.result()
        finally:
            stop.set()
            pool.shutdown(wait=False, cancel_futures=True)


def raise_if_stopped() -> None:
    """Ctrl-C reaches only the main thread, so the others have to ask."""
    if (stop := _stop.get()) and stop.is_set():
        raise CancelledError


def one_blas_thread() -> AbstractContextManager[Any]:
    """Rounding in linear algebra depends on the number of threads, and results must not."""
    return _libraries().limit(limits=1, user_api="blas")
