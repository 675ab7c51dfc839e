"""A batch's folder: what is finished, and where each stock's files go."""

import json
import re
import shutil
import unicodedata
from pathlib import Path
from typing import Any

from bayesfish.batch.job import Job, Outcome
from bayesfish.core.files import write_text
from bayesfish.core.folders import SCRATCH_PREFIX, exchange, staged
from bayesfish.data.sources import BATCH_RECORD
from bayesfish.errors import InputError
from bayesfish.fit.refits import digest

_FAILURE = "failed.txt"
_OF_ALL_STOCKS = ("summary.csv", "overview.html")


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
    return Path("stocks", folder_name(stock), plain_name(label))


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def earlier_seed(out: Path) -> int | None:
    return read_json(out / BATCH_RECORD).get("seed")


def check_unclaimed(out: Path) -> None:
    """Refuse to write over files that an earlier batch did not make."""
    for name in _OF_ALL_STOCKS:
        if (out / name).exists() and not (out / BATCH_RECORD).exists():
            raise InputError(f"{out / name}: is not from a batch. Choose another output folder.")


def begin(out: Path, seed: int) -> None:
    out.mkdir(parents=True, exist_ok=True)
    # If this run is killed, the table of an earlier one must not pass for its result.
    exchange(out, _OF_ALL_STOCKS)
    write_text(out / BATCH_RECORD, json.dumps({"format": 1, "seed": seed}) + "\n")


def finished_in(folder: Path, job: Job) -> dict[str, Any] | None:
    """The summary that an earlier run left for this very job, if all its files are there."""
    summary = read_json(folder / "summary.json")
    needed = ["summary.csv", *["fit.nc"] * job.save_fit]
    if not job.key or summary.get("batch", {}).get("key") != job.key:
        return None
    if not all((folder / name).is_file() for name in needed):
        return None
    (folder / _FAILURE).unlink(missing_ok=True)
    return summary


def keep_in(folder: Path, name: str, outcome: Outcome) -> None:
    """Write an outcome. A fit's files replace the earlier ones all together, or not at all."""
    if outcome.summary is None:
        earlier = "Any other files here are from an earlier run, with other data or settings."
        write_text(folder / _FAILURE, f"{name}: {outcome.failure}\n{earlier}\n")
        return
    folder.mkdir(parents=True, exist_ok=True)
    for leftover in folder.glob(f"{SCRATCH_PREFIX}*"):  # From a run that was killed.
        shutil.rmtree(leftover, ignore_errors=True)
    with staged(folder, outdated=("fit.nc", _FAILURE)) as scratch:
        for name, content in outcome.files.items():
            (scratch / name).write_bytes(content)
        text = json.dumps(outcome.summary, indent=1, ensure_ascii=False, allow_nan=False)
        write_text(scratch / "summary.json", text + "\n")
