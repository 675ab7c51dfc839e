"""Work done in other processes."""

import multiprocessing
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any
from unittest.mock import patch

import bayesfish as bf

ONE_CORE = {"BAYESFISH_CORES": "1", "OMP_NUM_THREADS": "1"}


def silence_warnings() -> None:
    """The studies count the fits that go wrong, so the package need not warn of each."""
    warnings.simplefilter("ignore", bf.AssessmentWarning)


def _pool(workers: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), silence_warnings)


def in_processes(work: Callable[[Any], Any], items: Iterable[Any], workers: int) -> Iterator[Any]:
    """The results in order, from workers of one core each. A single worker is this process."""
    if workers == 1:
        yield from map(work, items)
        return
    pool = _pool(workers)
    try:
        with patch.dict(os.environ, ONE_CORE):
            results = pool.map(work, items)
        yield from results
    finally:
        pool.shutdown(cancel_futures=True)


def in_new_process(work: Callable[..., Any], *arguments: Any) -> Any:
    with _pool(1) as pool:
        return pool.submit(work, *arguments).result()
