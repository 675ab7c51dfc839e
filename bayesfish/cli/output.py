"""Where a command runs, and the folder that it writes to."""

import argparse
import json
import os
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from bayesfish.core import folders
from bayesfish.core.files import write_text
from bayesfish.errors import InputError

NOT_CONVERGED = 3
WRITTEN_ELSEWHERE = 4


def add_running_arguments(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("running")
    add = group.add_argument
    add("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--quiet", action="store_true", help="print no progress")
    add("--out", type=Path, required=True, metavar="DIR", help="folder to write to")
    return group


def check_folder(folder: Path) -> None:
    """Refuse an unusable folder before any work is done."""
    existing = folders.nearest_existing(folder)
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"--out {folder}: {existing} is not a folder that can be written to.")


def staged(folder: Path, *, outdated: Iterable[str] = ()) -> AbstractContextManager[Path]:
    """Check the folder, and give a scratch one whose files replace its own all together."""
    check_folder(folder)
    return folders.staged(folder, outdated=outdated)


def write_page(page: Any, scratch: Path, out: Path) -> None:
    from bayesfish.report import files

    files.write_page(page, scratch, out)


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")
