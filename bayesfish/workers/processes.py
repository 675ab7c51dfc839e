"""Jobs on this computer's processes.

The standard library's pools fail every job when one worker dies. Here each worker has its own
pipe, so a death costs only the job that it held.
"""

import contextlib
import gc
import multiprocessing
import signal
import sys
from collections.abc import Generator, Iterator
from multiprocessing.connection import wait
from types import ModuleType
from typing import Any

from bayesfish.workers.task import Task, carried_out

_TRIES = 2
# Windows can wait on only so many pipes at once. The standard library's pools stop here too.
_MOST_WORKERS_ON_WINDOWS = 61


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides when to stop.
    gc.set_threshold(100_000)  # Sweeping PyMC's many objects would take much of the time.
    with contextlib.suppress(EOFError, OSError):  # The parent has gone.
        while True:
            pipe.send(carried_out(pipe.recv()))


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        # Spawning runs the user's script again, which no job needs and few scripts guard against.
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            self.process.start()
        finally:
            sys.modules["__main__"] = script
        theirs.close()

    def give(self, job: Task, tries: int) -> None:
        self.job, self.tries = job, tries
        with contextlib.suppress(OSError):  # A dead worker is found when its answer is read.
            self.pipe.send(job)

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Pool:
    def __init__(self, workers: int) -> None:
        self._most = min(workers, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else workers
        self._idle: list[_Worker] = []
        self._busy: list[_Worker] = []

    def outcomes(self, jobs: Iterator[Any]) -> Generator[tuple[Any, Any], None, None]:
        """Yield each job with its outcome as it finishes, taking jobs only as workers fall free."""
        while True:
            while len(self._busy) < self._most and (job := next(jobs, None)):
                self._start(job, 1)
            if not self._busy:
                return
            ready = wait([worker.pipe for worker in self._busy])
            worker = next(worker for worker in self._busy if worker.pipe in ready)
            try:
                outcome = worker.pipe.recv()
                self._idle.append(worker)
            except (EOFError, OSError):
                worker.stop()
                outcome = None
            self._busy.remove(worker)
            if outcome is not None:
                yield worker.job, outcome
            elif worker.tries < _TRIES:
                self._start(worker.job, worker.tries + 1)
            else:
                reason = (
                    f"its worker died on each of {_TRIES} tries (exit status "
                    f"{worker.process.exitcode}), perhaps for lack of memory."
                )
                yield worker.job, worker.job.failed(reason)

    def _start(self, job: Task, tries: int) -> None:
        self._busy.append(worker := self._idle.pop() if self._idle else _Worker())
        worker.give(job, tries)

    def close(self) -> None:
        for worker in (*self._idle, *self._busy):
            worker.stop()
        self._idle, self._busy = [], []
