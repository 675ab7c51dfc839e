"""Choosing where jobs run. Their results never depend on it."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, TypeVar

from bayesfish.core.checked import whole
from bayesfish.core.progress import counting
from bayesfish.errors import InputError
from bayesfish.workers import cluster, processes, threads
from bayesfish.workers.cores import usable_cores
from bayesfish.workers.task import Task, carried_out

T = TypeVar("T")
Executor = Callable[[Iterator[Any]], Generator[tuple[Any, Any], None, None]]
"""Yields each job with its outcome as it finishes. It can be called again and again."""
_MOST_THREADS = 4
"""More would mostly wait for the GIL."""


def worker_count(workers: int | None, scheduler: Any = None) -> int:
    if workers is None:
        return usable_cores()
    if scheduler is not None:
        raise InputError("workers counts local processes; a cluster has its own. Give only one.")
    return whole("workers", workers, 1)


def in_this_process(jobs: Iterator[Any]) -> Generator[tuple[Any, Any], None, None]:
    return ((job, carried_out(job)) for job in jobs)


@contextmanager
def executor(
    workers: int, scheduler: Any = None, *, on_threads: bool = False
) -> Iterator[Executor]:
    """A job for threads is any function without arguments. One for elsewhere is a ``Task``.

    Local processes start when they are first needed, and last until the block ends.
    """
    if on_threads:
        yield partial(threads.outcomes, workers=workers)
    elif scheduler is None:
        with closing(processes.Pool(workers)) as pool:
            yield pool.outcomes
    else:
        with cluster.connection(scheduler) as client:
            yield partial(cluster.outcomes, client=client)


def in_parallel(label: str, jobs: Sequence[Callable[[], T]], workers: int | None = None) -> list[T]:
    """The results of functions that are run on threads, in order, with their progress shown."""
    if workers is None:
        # Within a job they join its queue, whose threads are the only limit.
        workers = len(jobs) if threads.is_within_a_job() else min(usable_cores(), _MOST_THREADS)
    results = {}
    with (
        counting(label, len(jobs)) as shown,
        executor(workers, on_threads=True) as execute,
        closing(execute(iter(jobs))) as outcomes,
    ):
        for job, result in outcomes:
            results[job] = result
            shown.advance(1)
    return [results[job] for job in jobs]


def with_a_helper(jobs: Iterable[Task]) -> Generator[tuple[int, Any], None, None]:
    """Yield each job's number and outcome. It is for jobs that hold the GIL, as drawing does.

    A helper process starts on the first job while the rest are still being made. This process then
    works back from the last until the two meet. It also does any job that gave the helper nothing,
    so errors are raised here, and nothing is lost where no process can be started.
    """
    if usable_cores() == 1:
        yield from enumerate(job.run() for job in jobs)
        return

    def by_the_helper(job: Task) -> Any:
        ((_, outcome),) = helper.outcomes(iter([job]))
        return outcome

    with closing(processes.Pool(1)) as helper:
        messenger = ThreadPoolExecutor(1)
        try:
            offered = [(job, messenger.submit(by_the_helper, job)) for job in jobs]
            while offered:
                job, offer = offered.pop()
                is_left = offer.cancel() or offer.exception() or not offer.result()
                yield len(offered), job.run() if is_left else offer.result()
        finally:
            messenger.shutdown(cancel_futures=True)
