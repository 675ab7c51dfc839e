"""The time and memory of a command, and work shared between two processes."""

import multiprocessing
import os
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple

import psutil


class Run(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of the memory of the process and all its children. What they share counts once."""
    status: int


def measured(command: Sequence[Any], **options: Any) -> Run:
    started, peak = time.perf_counter(), 0.0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen(list(map(str, command)), **quiet | options)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(one.memory_full_info().pss for one in family) / 1e6)
            process.wait(0.5 if time.perf_counter() - started < 60 else 2)
    return Run(time.perf_counter() - started, peak, process.returncode)


def seconds_of(command: Sequence[Any], **options: Any) -> float:
    """With no watch on its memory, which would take part of a core from it."""
    started = time.perf_counter()
    status = subprocess.run(list(map(str, command)), capture_output=True, **options).returncode
    if status not in (0, 3):
        raise subprocess.CalledProcessError(status, command)
    return time.perf_counter() - started


def in_two_processes(work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    os.environ |= {"BAYESFISH_CORES": "1", "OMP_NUM_THREADS": "1"}
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(work, items)
