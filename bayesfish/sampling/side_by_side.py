"""Several fits at once: in ``forks``, or else on threads."""

import contextvars
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from typing import TypeVar

from threadpoolctl import threadpool_limits

from bayesfish.sampling.cores import usable_cores
from bayesfish.sampling.forks import can_fork, in_background
from bayesfish.sampling.progress import display

T = TypeVar("T")
_MOST_AT_ONCE = 3
_stop: contextvars.ContextVar[threading.Event | None] = contextvars.ContextVar("stop", default=None)


def side_by_side(label: str, work: Sequence[Callable[[], T]], at_once: bool = True) -> list[T]:
    """The results in order. They are the same however many run at once."""
    count = min(_MOST_AT_ONCE, usable_cores(), len(work)) if at_once else 1
    if count > 1 and can_fork():
        with in_background(work) as finish:
            return finish(label)
    with display() as shown:
        shown.begin(label, len(work))
        if count <= 1:
            results = []
            for one in work:
                results.append(one())
                shown.advance(1)
            return results
        pool, token = ThreadPoolExecutor(count), _stop.set(stop := threading.Event())
        try:
            # Each fit sets this limit and then lifts it, which would reach into the others.
            with threadpool_limits(1, "blas"):
                futures = [pool.submit(contextvars.copy_context().run, one) for one in work]
                for future in as_completed(futures):
                    future.result()
                    shown.advance(1)
            return [future.result() for future in futures]
        finally:
            stop.set()
            _stop.reset(token)
            pool.shutdown(wait=False, cancel_futures=True)


def raise_if_stopped() -> None:
    """Ctrl-C reaches only the main thread, so the others have to ask."""
    if (stop := _stop.get()) and stop.is_set():
        raise CancelledError
