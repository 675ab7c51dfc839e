"""Jobs on threads of this process.

A job may have jobs of its own, as a retrospective has its peels. All of them join one queue, so
that no core stands idle while one long refit finishes. A job that waits for its own jobs works on
them too. So there is only one thread for each core, which matters because a thread keeps the memory
that it has used.
"""

import contextvars
import functools
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController, threadpool_limits

from bayesfish.core.progress import display
from bayesfish.workers.cores import one_core

_queue: contextvars.ContextVar["_Queue | None"] = contextvars.ContextVar("queue", default=None)
"""The running job came from it."""
_stops: contextvars.ContextVar[tuple[threading.Event, ...]] = contextvars.ContextVar(
    "stops", default=()
)
"""The signals that stop the running job, and each job that it is a part of."""
_libraries = functools.cache(ThreadpoolController)


class _Job:
    def __init__(self, function: Callable[[], Any], queue: "_Queue", stop: threading.Event) -> None:
        self.function = function
        self.outcome: Future[Any] = Future()
        self.stops = (*_stops.get(), stop)
        self.context = contextvars.copy_context()
        self.context.run(_queue.set, queue)
        self.context.run(_stops.set, self.stops)

    def run(self) -> None:
        try:
            with one_core(), display(shown=False):
                raise_if_stopped()
                result = self.function()
        except BaseException as error:
            self.outcome.set_exception(error)
        else:
            self.outcome.set_result(result)


class _Queue:
    """The jobs that no thread has started yet, oldest first."""

    def __init__(self) -> None:
        self._waiting: list[_Job] = []
        self._changed = threading.Condition()

    def add(self, jobs: Iterable[_Job]) -> None:
        with self._changed:
            self._waiting += jobs
            self._changed.notify_all()

    def wake_threads(self) -> None:
        with self._changed:
            self._changed.notify_all()

    def work(self, stop: threading.Event, until: Callable[[], bool]) -> None:
        """Run the jobs that have this stop signal, which include the jobs of those jobs."""
        while job := self._next(stop, until):
            job.context.run(job.run)
            self.wake_threads()

    def _next(self, stop: threading.Event, until: Callable[[], bool]) -> _Job | None:
        with self._changed:
            while not until():
                if job := next((job for job in self._waiting if stop in job.stops), None):
                    self._waiting.remove(job)
                    return job
                self._changed.wait()
        return None


def is_within_a_job() -> bool:
    return _queue.get() is not None


def outcomes(
    jobs: Iterable[Callable[[], Any]], workers: int
) -> Generator[tuple[Any, Any], None, None]:
    """Yield each job with its result as it finishes. An error in one stops them all."""
    jobs = list(jobs)
    if workers <= 1 or len(jobs) <= 1:
        yield from ((job, job()) for job in jobs)
        return
    stop = threading.Event()
    with _queue_with_threads(workers, stop) as queue:
        added = [_Job(job, queue, stop) for job in jobs]
        pending = {job.outcome: job.function for job in added}
        queue.add(added)
        while pending:
            if is_within_a_job():
                queue.work(stop, until=lambda: any(outcome.done() for outcome in pending))
            for outcome in wait(pending, return_when=FIRST_COMPLETED).done:
                yield pending.pop(outcome), outcome.result()


@contextmanager
def _queue_with_threads(count: int, stop: threading.Event) -> Iterator[_Queue]:
    """Within a job it is that job's queue, which has its threads already."""
    queue = _queue.get() or _Queue()
    try:
        if is_within_a_job():
            yield queue
        else:
            # A job may change these for a while, and threads could restore them in the wrong order.
            with threadpool_limits(1, "blas"), warnings.catch_warnings():
                for _ in range(count):
                    threading.Thread(target=queue.work, args=(stop, stop.is_set)).start()
                yield queue
    finally:
        stop.set()
        queue.wake_threads()


def raise_if_stopped() -> None:
    """Ctrl-C reaches only the main thread, so the others have to ask."""
    if any(stop.is_set() for stop in _stops.get()):
        raise CancelledError


def one_blas_thread() -> AbstractContextManager[Any]:
    """Rounding in linear algebra depends on the number of threads, and results must not."""
    return _libraries().limit(limits=1, user_api="blas")
