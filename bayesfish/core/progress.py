"""One line that shows how far the work has come, in a terminal or a notebook.

The outermost ``display`` owns the line, and everything within it reports there.
"""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

FIT, CHECKS, REPORT = STAGES = ("Fit", "Checks and advice", "Report")
_PATIENCE = 1.0
"""Seconds before the line first appears, so that quick work prints nothing."""
_IN_A_LOG = 30.0
"""Seconds between lines, where they cannot be overwritten."""
_WIDEST = 79
_open: ContextVar["Progress | None"] = ContextVar("progress", default=None)
_counting: ContextVar["Progress | None"] = ContextVar("counting", default=None)


def is_watched() -> bool:
    return sys.stderr.isatty() or "ipykernel" in sys.modules


class Progress:
    def __init__(self, stages: Sequence[str] = (), *, shown: bool) -> None:
        self._from = time.monotonic() + _PATIENCE if shown else float("inf")
        self._stages, self._stage, self._width = list(stages), "", 0
        self._label, self._done, self._total, self._begun = "", 0, 0, 0.0

    def stage(self, name: str) -> None:
        if name in self._stages:
            self._stage = f"[{self._stages.index(name) + 1}/{len(self._stages)}] {name}"
            self.begin("")

    def begin(self, label: str, steps: int = 0) -> None:
        self._label, self._done, self._total, self._begun = label, 0, steps, time.monotonic()
        self.advance(0)

    def lengthen(self, steps: int) -> None:
        self._total += steps

    def reach(self, step: int) -> None:
        self.advance(step - self._done)

    def advance(self, steps: int) -> None:
        self._done += steps
        if (now := time.monotonic()) <= self._from:
            return
        line = ". ".join(filter(None, [self._stage, self._label]))
        if self._done and self._total:
            share, spent = self._done / self._total, now - self._begun
            minutes = round(spent * (1 / share - 1) / 60) * (spent > 20)
            line += f": {share:.0%}" + f", about {minutes} min left" * bool(minutes)
        if is_watched():
            self._write(line[-_WIDEST:])
        else:
            print(line, file=sys.stderr, flush=True)
            self._from = now + _IN_A_LOG

    def clear(self) -> None:
        if self._width:
            self._write("")

    def _write(self, line: str) -> None:
        print(f"\r{line:{self._width}}", end="" if line else "\r", file=sys.stderr, flush=True)
        self._width = len(line)


@contextmanager
def display(stages: Sequence[str] = (), shown: bool | None = None) -> Iterator[Progress]:
    """The open display, or a new one. With ``shown=False`` nothing within is shown."""
    outer, shown = _open.get(), is_watched() if shown is None and not _open.get() else shown
    own = outer if outer and shown is not False else Progress(stages, shown=bool(shown))
    token = _open.set(own)
    try:
        yield own
    finally:
        _open.reset(token)
        if own is not outer:
            own.clear()


@contextmanager
def counting(label: str, jobs: int) -> Iterator[Progress]:
    """The display for some jobs. Any jobs that they start in turn are counted with them."""
    if outer := _counting.get():
        outer.lengthen(jobs)
        yield outer
        return
    with display() as own:
        own.begin(label, jobs)
        token = _counting.set(own)
        try:
            yield own
        finally:
            _counting.reset(token)


def stage(name: str) -> None:
    if own := _open.get():
        own.stage(name)


def make_way() -> None:
    """Wipe the line, so that something else can be printed."""
    if own := _open.get():
        own.clear()
