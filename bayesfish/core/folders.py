"""Replacing the results in a folder all together, or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

SCRATCH_PREFIX = ".bayesfish-"
# It marks a finished run, so it is the first file to go and the last to arrive.
_MARK = "summary.json"


class NotReplacedError(OSError):
    """A folder's earlier results could not be replaced. The new ones are whole, in ``kept``."""

    kept: Path


def nearest_existing(folder: Path) -> Path:
    return next(path for path in (folder, *folder.absolute().parents) if path.exists())


@contextmanager
def staged(folder: Path, *, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into ``folder`` only if the block succeeds.

    ``outdated`` names the files of an earlier run that must not outlive it. Other files stay.
    """
    scratch = _scratch_in(nearest_existing(folder))
    try:
        yield scratch
    except BaseException:
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    try:
        folder.mkdir(parents=True, exist_ok=True)
        exchange(folder, outdated, scratch)
    except OSError as error:
        kept = _keep(scratch, folder)
        failure = NotReplacedError(f"{error} The new results are in {kept}.")
        failure.kept = kept
        raise failure from None
    except BaseException:
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    shutil.rmtree(scratch, ignore_errors=True)


def exchange(folder: Path, outdated: Iterable[str], scratch: Path | None = None) -> None:
    """Remove some files from a folder and move others in; or undo it all, and raise OSError."""
    new = {x.relative_to(scratch).as_posix(): x for x in scratch.rglob("*")} if scratch else {}
    arriving = sorted((name for name in new if new[name].is_file()), key=lambda name: name == _MARK)
    leaving = sorted({*outdated, *arriving}, key=lambda name: (name != _MARK, name))
    aside = _scratch_in(folder)
    # Windows refuses to move a file that is open, so a lock shows before anything arrives.
    moves = [(folder / name, aside / name) for name in leaving if os.path.lexists(folder / name)]
    moves += [(new[name], folder / name) for name in arriving]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            if source.is_dir():
                raise IsADirectoryError(0, "it is a folder")
            target.parent.mkdir(exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException as error:
        restored = _undo(done)
        if restored:
            shutil.rmtree(aside, ignore_errors=True)
        if not isinstance(error, OSError):
            raise
        state = "is as it was" if restored else f"is incomplete: its earlier files are in {aside}"
        place = source if target.is_relative_to(aside) else target
        raise OSError(
            f"{place}: cannot be replaced ({error.strerror or error}). "
            f"If another program has it open, close it. {folder} {state}."
        ) from None
    shutil.rmtree(aside, ignore_errors=True)
    for subfolder in {(folder / name).parent for name in leaving} - {folder}:
        with suppress(OSError):  # Only an empty one goes.
            subfolder.rmdir()


def _undo(moves: list[tuple[Path, Path]]) -> bool:
    restored = True
    for source, target in reversed(moves):
        try:
            shutil.move(target, source)  # It copies what it cannot rename.
        except OSError:
            restored = False
    return restored


def _scratch_in(folder: Path) -> Path:
    # On Windows, files made in tempfile's folders stay private to their owner when moved out.
    scratch = folder / f"{SCRATCH_PREFIX}{uuid.uuid4().hex[:12]}"
    scratch.mkdir()
    return scratch


def _keep(scratch: Path, folder: Path) -> Path:
    """Give the scratch folder a name that people will find: beside ``folder``, or else in it."""
    folder = folder.resolve()
    beside = [folder.parent / f"{folder.name}-new"] * (folder != Path.cwd())
    for wanted in [*beside, folder / "new-results"]:
        numbered = (Path(f"{wanted}-{number}") if number > 1 else wanted for number in count(1))
        with suppress(OSError):
            return scratch.rename(next(path for path in numbered if not os.path.lexists(path)))
    return scratch
