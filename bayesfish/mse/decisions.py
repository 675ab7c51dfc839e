"""A procedure's answer, and the file that keeps reassessments' answers for a resumed run."""

import contextlib
import json
import math
from pathlib import Path
from typing import Any, NamedTuple

FILE = "reassessments.jsonl"


class Decision(NamedTuple):
    catch: float = math.nan
    failure: str = ""
    """Why there is no catch."""
    memory: Any = None
    """Plain values for the same replicate's next decision."""
    is_repeatable: bool = True
    """False after a mishap, such as a worker's death, which another run might not have."""


class Kept:
    """By a digest of everything that a decision depends on. Each is written as it arrives."""

    def __init__(self, folder: Path | None) -> None:
        self._path = None if folder is None else folder / FILE
        self._known: dict[str, Decision] = {}
        if self._path and self._path.is_file():
            for line in self._path.read_bytes().splitlines():
                # A kill can cut a line short.
                with contextlib.suppress(ValueError, TypeError):
                    key, catch, failure, memory = json.loads(line)
                    self._known[key] = Decision(float(catch), str(failure), memory)

    def get(self, key: str) -> Decision | None:
        return self._known.get(key)

    def add(self, key: str, decision: Decision) -> None:
        if not decision.is_repeatable:
            return
        self._known[key] = decision
        if self._path:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps([key, *decision[:3]]))
