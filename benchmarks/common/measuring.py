"""The time and memory of a command."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import psutil

BAYESFISH = [sys.executable, "-m", "bayesfish"]
_FINISHED = (0, 3)
"""The command exits with 3 when it has done its work but a fit has not converged."""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of the memory of the process and all its children. What they share counts once."""


def machine() -> str:
    limit = os.environ.get("BAYESFISH_CORES")
    cores = f"{os.cpu_count()} cores" + (f" (BAYESFISH_CORES={limit})" if limit else "")
    return f"{cores}, {platform.machine()}, Python {platform.python_version()}."


def _require_finished(command: Sequence[Any], status: int, errors: bytes) -> None:
    if status not in _FINISHED:
        line = " ".join(map(str, command))
        raise RuntimeError(f"{line} exited with {status}:\n{errors.decode(errors='replace')}")


def measured(command: Sequence[Any], **options: Any) -> Run:
    with tempfile.TemporaryFile() as errors:
        started, peak = time.perf_counter(), 0.0
        streams = {"stdout": subprocess.DEVNULL, "stderr": errors}
        process = subprocess.Popen(list(map(str, command)), **streams, **options)
        while process.poll() is None:
            with suppress(psutil.Error):
                parent = psutil.Process(process.pid)
                family = [parent, *parent.children(recursive=True)]
                peak = max(peak, sum(one.memory_full_info().pss for one in family) / 1e6)
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5 if time.perf_counter() - started < 60 else 2)
        seconds = time.perf_counter() - started
        errors.seek(0)
        _require_finished(command, process.returncode, errors.read())
    return Run(seconds, peak)


def seconds_of(command: Sequence[Any], **options: Any) -> float:
    """With no watch on its memory, which would take part of a core from it."""
    started = time.perf_counter()
    process = subprocess.run(list(map(str, command)), capture_output=True, **options)
    _require_finished(command, process.returncode, process.stderr)
    return time.perf_counter() - started
