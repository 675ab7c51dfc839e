"""Work shared with copies of this process, which need no imports and are sent no data.

Forking is safe only on Linux, and with no other thread running. Elsewhere this process does all.
"""

import contextlib
import os
import pickle
import signal
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any, NoReturn, TypeVar

from threadpoolctl import threadpool_limits

from bayesfish.sampling.cores import one_core, usable_cores
from bayesfish.sampling.progress import display

T = TypeVar("T")
_MOST_COPIES = 3
_TICKET_SIZE, _MOST_TICKETS = 2, 2048
"""A pipe holds so many without a reader."""


def can_fork() -> bool:
    threads = len(sys._current_frames())  # `threading` counts only those that it knows of.
    return sys.platform == "linux" and threads == 1 and usable_cores() > 1


@contextlib.contextmanager
def in_background(work: Sequence[Callable[[], T]]) -> Iterator[Callable[[str], list[T]]]:
    """Begin the work, and give a function that helps to finish it under a label of progress.

    That gives the results in order. Whatever a copy fails to deliver is done again here, so errors
    are raised as usual. Nothing but its result and its warnings leaves a copy.
    """
    copies: dict[int, IO[bytes]] = {}
    with contextlib.ExitStack() as stack:
        tickets: Iterator[int] = iter(range(len(work)))
        if can_fork() and len(work) <= _MOST_TICKETS:
            stack.enter_context(threadpool_limits(1))
            stack.callback(_end, copies)
            with contextlib.suppress(OSError):  # The system has no room for more.
                tickets = _tickets(len(work), stack)
                for _ in range(min(usable_cores() - 1, _MOST_COPIES, len(work))):
                    _fork(work, tickets, stack.enter_context(tempfile.TemporaryFile()), copies)

        def finish(label: str) -> list[T]:
            found: dict[int, T] = {}
            with display() as shown:
                shown.begin(label, len(work))
                for number in tickets:
                    found[number] = work[number]()
                    shown.reach(number + 1)
            for pid, file in list(copies.items()):
                with contextlib.suppress(ChildProcessError):  # The program reaps them itself.
                    os.waitpid(pid, 0)
                del copies[pid]
                found |= _delivered(file)
            return [found[i] if i in found else one() for i, one in enumerate(work)]

        yield finish


def _tickets(count: int, stack: contextlib.ExitStack) -> Iterator[int]:
    """Each number goes to whichever process asks first."""
    source, sink = os.pipe()
    stack.callback(os.close, source)
    with os.fdopen(sink, "wb") as file:
        file.write(b"".join(number.to_bytes(_TICKET_SIZE) for number in range(count)))
    return map(int.from_bytes, iter(lambda: os.read(source, _TICKET_SIZE), b""))


def _fork(
    work: Sequence[Callable[[], Any]],
    tickets: Iterator[int],
    file: IO[bytes],
    copies: dict[int, Any],
) -> None:
    # Ctrl-C never reaches the copy, which would unwind through its parent's code.
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # It counts BLAS's idle threads.
            pid = os.fork()
        if not pid:
            _serve(work, tickets, file)
        copies[pid] = file
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def _serve(work: Sequence[Callable[[], Any]], tickets: Iterator[int], file: IO[bytes]) -> NoReturn:
    try:
        parent = os.getppid()
        with one_core(), display(shown=False):
            for number in tickets:
                with warnings.catch_warnings(record=True) as raised:
                    result = work[number]()
                said = [(x.message, x.category, x.filename, x.lineno) for x in raised]
                pickle.dump((number, result, said), file, pickle.HIGHEST_PROTOCOL)
                file.flush()
                if os.getppid() != parent:
                    break
    finally:
        os._exit(0)


def _delivered(file: IO[bytes]) -> dict[int, Any]:
    entries = []
    file.seek(0)
    with contextlib.suppress(Exception):  # It has ended, perhaps in the middle of an entry.
        while True:
            entries.append(pickle.load(file))
    for warning in (one for *_, said in entries for one in said):
        warnings.warn_explicit(*warning)
    return {number: result for number, result, _ in entries}


def _end(copies: dict[int, Any]) -> None:
    for pid in copies:
        with contextlib.suppress(OSError):
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
