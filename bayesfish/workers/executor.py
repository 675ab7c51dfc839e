"""Choosing where jobs run."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

from bayesfish.core.checked import whole
from bayesfish.errors import InputError
from bayesfish.sampling.cores import usable_cores
from bayesfish.workers import cluster, local
from bayesfish.workers.task import carried_out

Executor = Callable[[Iterator[Any]], Generator[tuple[Any, Any], None, None]]
"""Yields each job with its outcome as it finishes. It can be called again and again."""


def worker_count(workers: int | None, scheduler: Any) -> int:
    if workers is None:
        return usable_cores()
    if scheduler is not None:
        raise InputError("workers counts local processes; a cluster has its own. Give only one.")
    return whole("workers", workers, 1)


def in_this_process(jobs: Iterator[Any]) -> Generator[tuple[Any, Any], None, None]:
    return ((job, carried_out(job)) for job in jobs)


@contextmanager
def executor(workers: int, scheduler: Any = None) -> Iterator[Executor]:
    """Local processes start when they are first needed, and last until the block ends."""
    if scheduler is None:
        with closing(local.Pool(workers)) as pool:
            yield pool.outcomes
    else:
        with cluster.connection(scheduler) as client:
            yield partial(cluster.outcomes, client=client)
