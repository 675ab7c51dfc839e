"""Jobs on this computer's processes.

The standard library's pools fail every job when one worker dies. Here each worker has its own
pipe, so a death costs only the job that it held.
"""

import contextlib
import multiprocessing
import signal
import sys
from collections.abc import Generator, Iterator
from multiprocessing.connection import wait
from types import ModuleType
from typing import Any

from bayesfish.batch.job import Job, Outcome, assess

_TRIES = 2
# Windows can wait on only so many pipes at once. The standard library's pools stop here too.
_MOST_WORKERS_ON_WINDOWS = 61


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides when to stop.
    with contextlib.suppress(EOFError, OSError):  # The parent has gone.
        while True:
            pipe.send(assess(pipe.recv()))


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

    def give(self, job: Job, tries: int) -> "_Worker":
        self.job, self.tries = job, tries
        with contextlib.suppress(OSError):  # A dead worker is found when its answer is read.
            self.pipe.send(job)
        return self

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def outcomes(jobs: Iterator[Job], workers: int) -> Generator[tuple[Job, Outcome]]:
    """Yield each job with its outcome as it finishes, taking jobs only as workers fall free."""
    if sys.platform == "win32":
        workers = min(workers, _MOST_WORKERS_ON_WINDOWS)
    busy: list[_Worker] = []
    try:
        while len(busy) < workers and (job := next(jobs, None)):
            busy.append(_Worker().give(job, 1))
        while busy:
            ready = wait([worker.pipe for worker in busy])
            worker = next(worker for worker in busy if worker.pipe in ready)
            job, outcome = worker.job, None
            try:
                outcome = worker.pipe.recv()
            except (EOFError, OSError):
                worker.stop()
                busy.remove(worker)
                tries, status = worker.tries, worker.process.exitcode
                busy.append(worker := _Worker())
                if tries < _TRIES:
                    worker.give(job, tries + 1)
                    continue
                outcome = Outcome(
                    failure=f"its worker died on each of {_TRIES} tries (exit status {status}), "
                    "perhaps for lack of memory."
                )
            yield job, outcome
            if following := next(jobs, None):
                worker.give(following, 1)
            else:
                worker.stop()
                busy.remove(worker)
    finally:
        for worker in busy:
            worker.stop()
