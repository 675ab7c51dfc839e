"""One line that shows how far the work has come, in a terminal or a notebook."""

import sys
import time

_PATIENCE = 1.0
"""Seconds before the line first appears, so that a quick fit prints nothing."""
_IN_A_LOG = 30.0
"""Seconds between lines, where they cannot be overwritten."""


def is_watched() -> bool:
    return sys.stderr.isatty() or "ipykernel" in sys.modules


class Progress:
    def __init__(self, *, shown: bool) -> None:
        self._from = time.monotonic() + _PATIENCE if shown else float("inf")
        self._label, self._done, self._total, self._width = "", 0, 1, 0
        self._begun = time.monotonic()

    def begin(self, label: str, iterations: int) -> None:
        self._label, self._done, self._total, self._begun = label, 0, iterations, time.monotonic()

    def advance(self, iterations: int) -> None:
        self._done += iterations
        if (now := time.monotonic()) <= self._from:
            return
        share = self._done / self._total
        minutes = round((now - self._begun) * (1 / share - 1) / 60) * (now - self._begun > 20)
        line = f"{self._label}: {share:.0%}" + f", about {minutes} min left" * bool(minutes)
        if is_watched():
            self._write(line)
        else:
            print(line, file=sys.stderr, flush=True)
            self._from = now + _IN_A_LOG

    def clear(self) -> None:
        if self._width:
            self._write("")

    def _write(self, line: str) -> None:
        print(f"\r{line:{self._width}}", end="" if line else "\r", file=sys.stderr, flush=True)
        self._width = len(line)
