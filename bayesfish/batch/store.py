"""A batch's folder: what is finished, and where each stock's files go."""

import re
import unicodedata
from pathlib import Path
from typing import Any

from bayesfish.batch.job import Outcome
from bayesfish.core.files import json_bytes, read_json
from bayesfish.core.folders import ResultsFolder
from bayesfish.data.sources import BATCH_RECORD
from bayesfish.fit.refits import digest

_FAILURE = "failed.txt"
_STOCKS = "stocks"


def folder_name(name: str) -> str:
    """A name safe on every file system. The digest tells ``Cod`` from ``cod`` and ``cod.``."""
    latin = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    readable = re.sub(r"[^a-z0-9]+", "-", latin.lower())[:48].strip("-")
    return f"{readable or 'stock'}-{digest(name)[:10]}"


def plain_name(label: str) -> str:
    """The label itself, where that is safe."""
    is_plain = re.fullmatch(r"[a-z][a-z0-9-]{0,47}", label) and not re.fullmatch(
        r"con|prn|aux|nul|com\d|lpt\d", label
    )
    return label if is_plain else folder_name(label)


def place(stock: str, label: str) -> Path:
    """Where one fit's files are, within the batch's folder."""
    return Path(_STOCKS, folder_name(stock), plain_name(label))


def finished_in(folder: Path, key: str, needs_draws: bool) -> dict[str, Any] | None:
    """The summary that an earlier run left under this key, if all its files are there."""
    summary = read_json(folder / "summary.json")
    needed = ["summary.csv", "fit.nc"] if needs_draws else ["summary.csv"]
    is_same_fit = key and summary.get("batch", {}).get("key") == key
    return summary if is_same_fit and all((folder / x).is_file() for x in needed) else None


def earlier_seed(out: Path) -> int | None:
    return read_json(out / BATCH_RECORD).get("seed")


class Store:
    """Each fit has a folder of results to itself, within the one for the table of them all."""

    def __init__(self, out: Path, seed: int, inputs: list[Any]) -> None:
        self._folder = ResultsFolder(out, inputs)
        self._folder.check([BATCH_RECORD, "summary.csv", "overview.html"], replaces=["batch"])
        self._record = {BATCH_RECORD: json_bytes({"format": 1, "seed": seed})}
        self._has_begun = False

    def keep(self, stock: str, label: str, outcome: Outcome) -> None:
        folder = self._folder_of(stock, label)
        if outcome.summary is not None:
            folder.write("fit", outcome.files, once_staged=self._begin)
            return
        earlier = "Any other files here are from an earlier run, with other data or settings."
        files = {_FAILURE: f"{stock}: {outcome.failure}\n{earlier}\n".encode()}
        folder.write("fit", files, outdated=(), once_staged=self._begin)

    def reuse(self, stock: str, label: str) -> None:
        """A fit that is right after all is no longer marked by a later run's failure."""
        folder = self._folder_of(stock, label)
        if (folder.path / _FAILURE).exists():
            folder.write("fit", {}, outdated=[_FAILURE])

    def finish(self, files: dict[str, bytes]) -> None:
        self._folder.write("batch", self._record | files)

    def _folder_of(self, stock: str, label: str) -> ResultsFolder:
        """Its path is long already, and Windows allows 260 characters."""
        out = self._folder.path
        return ResultsFolder(out / place(stock, label), scratch=out / _STOCKS)

    def _begin(self) -> None:
        """From the first new result on, an earlier run's table must not pass for this one's."""
        if not self._has_begun:
            self._folder.write("batch", self._record, keep_if_locked=False)
            self._has_begun = True
