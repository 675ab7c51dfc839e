"""Writing files so that no failure damages earlier ones, and none leaves anything for ever."""

import io
import json
import os
import shutil
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

_TEMPORARY = ".bayesfish-"
_ABANDONED_AFTER = 3600
"""Seconds. A younger temporary file may be another process's, which is still writing it."""
_TOO_LONG_FOR_WINDOWS = 248
"""Characters in the path of a folder. That of a file may have 12 more."""


class NotReplacedError(OSError):
    """A folder's earlier results could not be replaced. The new ones are whole, in ``kept``."""

    kept: Path


def json_bytes(content: Any) -> bytes:
    return (json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()


def read_json(path: Path) -> dict[str, Any]:
    """Empty if the file is absent or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def netcdf_bytes(data: Any) -> bytes:
    """Of a Dataset or DataTree. HDF5 crashes the process if the disk fills while it writes."""
    data.to_netcdf(buffer := io.BytesIO(), engine="h5netcdf")
    return buffer.getvalue()


def write_file(path: Path, content: bytes) -> None:
    """Replace a file only once the new one is complete."""
    temporary = path.with_name(f"{_TEMPORARY}{uuid.uuid4().hex[:12]}.tmp")
    for other in path.parent.glob(f"{_TEMPORARY}*.tmp"):
        with suppress(OSError):
            if time.time() - other.stat().st_mtime > _ABANDONED_AFTER:
                other.unlink()
    try:
        _write(temporary, content, path)
        temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def _write(path: Path, content: bytes, destination: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise OSError(
            f"{destination}: cannot be written ({_cause(error, path)}). "
            "No earlier file was changed."
        ) from None


def _cause(error: OSError, path: Path) -> str:
    """Windows says of a path that is too long only that it was not found."""
    cause, length = str(error.strerror or error), len(str(path.absolute()))
    if isinstance(error, FileNotFoundError) and length >= _TOO_LONG_FOR_WINDOWS:
        return f"{cause}; a path of {length} characters may be too long, so choose a shorter one"
    return cause


@contextmanager
def replacing(
    folder: Path,
    files: Mapping[str, bytes],
    outdated: Iterable[str],
    keep_if_locked: bool,
    scratch: Path,
) -> Iterator[None]:
    """Put files in a folder and remove the ``outdated`` ones, all together or not at all.

    The block runs once the new files are safely on the disk, and before any is in its place.
    Until then they are in a temporary folder within ``scratch``, which is on the same disk.
    """
    for abandoned in scratch.glob(_TEMPORARY + "[0-9a-f]" * 12):  # By a run that was killed.
        shutil.rmtree(abandoned, ignore_errors=True)
    is_new = not folder.exists()
    staging = _temporary_folder(scratch)
    try:
        for name, content in files.items():
            _write(staging / name, content, folder / name)
        yield
        try:
            _exchange(folder, staging, list(files), outdated)
        except OSError as error:
            if not keep_if_locked:
                raise
            kept = _rename_for_the_user(staging, folder, "new")
            failure = NotReplacedError(f"{error} The new results are in {kept}.")
            failure.kept = kept
            raise failure from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if is_new:
            _remove_if_empty(folder)


def _exchange(folder: Path, staging: Path, arriving: list[str], outdated: Iterable[str]) -> None:
    """Every old file leaves before a new one arrives, so that even a kill cannot mix them."""
    leaving = [name for name in dict.fromkeys([*outdated, *arriving]) if (folder / name).exists()]
    aside = _temporary_folder(staging.parent)
    # Windows refuses to move a file that is open, so a lock shows before anything arrives.
    moves = [(folder / name, aside / name) for name in leaving]
    moves += [(staging / name, folder / name) for name in arriving]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException as error:
        state = "is as it was"
        if not _undo(done):
            kept = _rename_for_the_user(aside, folder, "earlier")
            state = f"is incomplete: its earlier files are in {kept}"
        shutil.rmtree(aside, ignore_errors=True)
        if not isinstance(error, OSError):
            raise
        place = source if target.is_relative_to(aside) else target
        raise OSError(
            f"{place}: cannot be replaced ({_cause(error, target)}). "
            f"If another program has it open, close it. {folder} {state}."
        ) from None
    shutil.rmtree(aside, ignore_errors=True)
    for name in leaving:
        for subfolder in Path(name).parents[:-1]:
            _remove_if_empty(folder / subfolder)


def _undo(moves: list[tuple[Path, Path]]) -> bool:
    is_restored = True
    for source, target in reversed(moves):
        try:
            shutil.move(target, source)  # It copies what it cannot rename.
        except OSError:
            is_restored = False
    return is_restored


def _temporary_folder(folder: Path) -> Path:
    # On Windows, files made in tempfile's folders stay private to their owner when moved out.
    return folder / f"{_TEMPORARY}{uuid.uuid4().hex[:12]}"


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _rename_for_the_user(temporary: Path, folder: Path, age: str) -> Path:
    """Give a temporary folder a name that people will find: beside ``folder``, or else in it."""

    def unused(wanted: Path) -> Path:
        numbered = (Path(f"{wanted}-{number}") if number > 1 else wanted for number in count(1))
        return next(path for path in numbered if not os.path.lexists(path))

    folder = folder.resolve()
    if folder != Path.cwd():
        with suppress(OSError):
            return temporary.rename(unused(folder.with_name(f"{folder.name}-{age}")))
    return Path(shutil.move(temporary, unused(folder / f"{age}-results")))
