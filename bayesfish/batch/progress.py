"""Telling the user how far a batch has come."""

import sys
import time
from typing import Any

from bayesfish.batch.table import FAILED


class Progress:
    """One line for each fit as it ends, which suits a terminal, a notebook and a log alike."""

    def __init__(self, total: int, *, shown: bool) -> None:
        self.total, self.shown = total, shown
        self.done = self.fitted = 0
        self.started = time.monotonic()

    def advance(self, row: dict[str, Any], *, reused: bool) -> None:
        self.done += 1
        self.fitted += not reused and row["outcome"] != FAILED
        line = f"[{self.done}/{self.total}] {row['stock']} ({row['model']}): {row['outcome']}"
        if reused:
            line += ", kept from an earlier run"
        elif row["outcome"] == FAILED:
            line += f": {row['reason']}"
        elif self.fitted >= 5 and self.done < self.total:
            pace = (time.monotonic() - self.started) / self.fitted
            line += f"; about {max(1, round(pace * (self.total - self.done) / 60))} min left"
        if self.shown:
            print(line, file=sys.stderr, flush=True)
