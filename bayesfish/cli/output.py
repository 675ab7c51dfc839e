"""The output folder of a command."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bayesfish.core.files import write_text
from bayesfish.errors import InputError

NOT_CONVERGED = 3


def check_folder(folder: Path) -> Path:
    """Refuse an unusable folder before any work is done; give its nearest existing ancestor."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"--out {folder}: {existing} is not a folder that can be written to.")
    return existing


@contextmanager
def staged(folder: Path, *, outdated: tuple[str, ...] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into ``folder`` only if the block succeeds.

    ``outdated`` names the files of an earlier run that must not outlive it.
    """
    scratch = Path(tempfile.mkdtemp(prefix=".bayesfish-", dir=check_folder(folder)))
    try:
        yield scratch
        folder.mkdir(parents=True, exist_ok=True)
        for name in outdated:
            (folder / name).unlink(missing_ok=True)
        for path in sorted(path for path in scratch.rglob("*") if path.is_file()):
            target = folder / path.relative_to(scratch)
            target.parent.mkdir(exist_ok=True, parents=True)
            path.replace(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")
