"""One line that shows how far the sampler has come, in a terminal or a notebook."""

import sys
import time

_PATIENCE = 1.0
"""Seconds before the line first appears, so that a quick fit prints nothing."""


class Progress:
    def __init__(self, *, shown: bool) -> None:
        self._from = time.monotonic() + _PATIENCE if shown else float("inf")
        self._label, self._done, self._total, self._width = "", 0, 1, 0

    def begin(self, label: str, iterations: int) -> None:
        self._label, self._done, self._total = label, 0, iterations

    def advance(self, iterations: int) -> None:
        self._done += iterations
        if time.monotonic() > self._from:
            self._write(f"{self._label}: {self._done / self._total:.0%}")

    def clear(self) -> None:
        if self._width:
            self._write("")

    def _write(self, line: str) -> None:
        print(f"\r{line:{self._width}}", end="" if line else "\r", file=sys.stderr, flush=True)
        self._width = len(line)
