"""Jobs on a Dask cluster."""

import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from bayesfish import errors
from bayesfish.errors import InputError
from bayesfish.workers.task import Task, carried_out

_JOBS_PER_THREAD = 2


@contextmanager
def connection(scheduler: Any) -> Iterator[Any]:
    """A client for an address. The user's own client is used as it is, and left open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'bayesfish[dask]'.") from None
    if isinstance(scheduler, Client):
        with warnings.catch_warnings():  # Threads that change the filters can restore wrong ones.
            yield scheduler
        return
    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler!r}: {error}") from None
    with client, warnings.catch_warnings():
        yield client


def outcomes(jobs: Iterator[Any], client: Any) -> Generator[tuple[Any, Any], None, None]:
    """Yield each job with its outcome. Few are out at once, so results never pile up."""
    from distributed import KilledWorker, as_completed

    if not client.nthreads():
        errors.warn("The cluster has no workers yet; waiting.")
    running: dict[Any, Task] = {}
    finished = as_completed(loop=client.loop)
    try:
        while True:
            room = _JOBS_PER_THREAD * max(1, sum(client.nthreads().values())) - len(running)
            for job in islice(jobs, max(room, 0)):
                future = client.submit(carried_out, job, pure=False)
                running[future] = job
                finished.add(future)
            if not running:
                return
            future = next(finished)
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = running[future].failed("every worker that took it died.")
            except CancelledError:
                raise ConnectionError(
                    "the Dask scheduler was lost, or cancelled the work. What is finished is "
                    "kept in the output folder: repeat the run to resume."
                ) from None
            job = running.pop(future)
            future.release()
            yield job, outcome
    finally:
        for future in running:
            future.release()
