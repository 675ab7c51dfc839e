"""How many cores a fit may use."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_worker: ContextVar[bool] = ContextVar("is_worker", default=False)


def usable_cores() -> int:
    """Those that this process may use, or as many as ``BAYESFISH_CORES`` says."""
    if _is_worker.get():
        return 1
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limit = os.environ.get("BAYESFISH_CORES", "")
    return max(1, int(limit)) if limit.isdecimal() else allowed or 1


@contextmanager
def one_core() -> Iterator[None]:
    """For this thread only: a batch's worker may be a thread of the user's own process."""
    token = _is_worker.set(True)
    try:
        yield
    finally:
        _is_worker.reset(token)
