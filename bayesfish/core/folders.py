"""A folder of results. Every command, and the library, writes through it.

A hidden manifest lists each file that bayesfish wrote there, with its checksum. Only those are ever
replaced or removed, and only while they are unchanged and are not an input of the run.
"""

import hashlib
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import NamedTuple

from bayesfish import errors
from bayesfish.core import own_files
from bayesfish.core.files import json_bytes, read_json, replacing, write_file
from bayesfish.core.interrupts import deferred_interrupt
from bayesfish.errors import InputError

MANIFEST = ".bayesfish.json"
WRITTEN_ALONE = ("fit.nc", "report.html")
"""The library may add these to a folder without listing them."""
_FROM_A_FIT = ("fit", "report", "project", "mse")
_MOST_NAMED = 5


class _Entry(NamedTuple):
    kind: str
    """Either "fit", or the command that wrote it."""
    fit: str | None
    """The identity of the fit that it comes from, if there is one and it is known."""
    checksum: str


class ResultsFolder:
    """``inputs`` are the files that the run reads. ``figures`` is the subfolder for those.

    Temporary files go in the folder itself, or in ``scratch``, where their paths may be shorter.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        inputs: Iterable[str | os.PathLike[str]] = (),
        figures: str = "figures",
        scratch: Path | None = None,
    ) -> None:
        self.path, self._figures = Path(path).expanduser(), figures
        self._scratch = scratch or self.path
        self._inputs = {Path(one).expanduser().resolve() for one in inputs}

    def check(
        self, names: Iterable[str], replaces: Collection[str], fit: str | None = None
    ) -> None:
        """Refuse, before any work, a folder that cannot take these files.

        ``replaces`` are the kinds of result that will go. Any others must come from this ``fit``.
        """
        self._check_writable()
        own = self._own()
        taken = [name for name in names if os.path.lexists(self.path / name)]
        if read := [name for name in taken if self._is_input(name)]:
            raise InputError(
                f"{self._listed(read)}: is read by this run, whose results would replace it. "
                "Choose another folder for them."
            )
        if foreign := [name for name in taken if name not in own]:
            raise InputError(
                f"{self._listed(foreign)}: not written by bayesfish, or changed since, and the "
                "results would replace it. Move it, or choose another folder."
            )

        def may_stay(name: str, entry: _Entry) -> bool:
            if "compare" in (entry.kind, *replaces):  # Its table names the fits that it is of.
                return name not in taken
            is_same_fit = fit is not None and entry.fit in (fit, None)
            return entry.kind in _FROM_A_FIT and is_same_fit and name not in taken

        if others := [k for k, x in own.items() if x.kind not in replaces and not may_stay(k, x)]:
            raise InputError(
                f"{self._listed(others)}: from another run, and a folder holds the results of "
                "only one. Choose another folder."
            )

    def names_of(self, *kinds: str) -> list[str]:
        """The results of these kinds that may be replaced."""
        return [name for name, entry in self._own().items() if entry.kind in kinds]

    def is_free(self, name: str) -> bool:
        return not os.path.lexists(self.path / name) or name in self._own()

    def write(
        self,
        kind: str,
        files: Mapping[str, bytes],
        fit: str | None = None,
        outdated: Collection[str] | None = None,
        once_staged: Callable[[], None] = lambda: None,
        keep_if_locked: bool = True,
    ) -> None:
        """Replace the ``outdated`` results, by default all of this kind, with these files.

        Either all of that happens or none. ``once_staged`` is called when the disk has had room.
        If an old file is in use, the new ones are kept in another folder, which the error names.
        """
        own = self._own()
        if outdated is None:
            outdated = [name for name, entry in own.items() if entry.kind == kind]
        files = {self._unclaimed(name, own): content for name, content in files.items()}
        entries = self._listed_in_manifest()
        if entries is None:
            entries = {k: x for k, x in self._recognised().items() if k not in WRITTEN_ALONE}
        entries = {
            k: x for k, x in entries.items() if k not in outdated and (self.path / k).exists()
        }
        entries |= {name: _Entry(kind, fit, _checksum(content)) for name, content in files.items()}
        # The manifest is the last to leave and the first to arrive, so it covers every file.
        arriving = {MANIFEST: _manifest(entries), **files}
        leaving = [name for name in own if name in outdated or name in files]
        exchange = replacing(self.path, arriving, leaving, keep_if_locked, self._scratch)
        with deferred_interrupt(), exchange:
            once_staged()

    def check_alone(self, name: str, fit: str | None) -> None:
        """As ``check``, for a fit or a page whose name the user has chosen."""
        self._check_writable()
        path, entry = self.path / name, (self._listed_in_manifest() or {}).get(name)
        if not path.exists() or (path.is_file() and not path.stat().st_size):
            return
        if entry:
            is_ours = name in self._own()
        else:
            is_ours = bool(own_files.kind_of_page(path) or own_files.identity_of_saved_fit(path))
        if not is_ours:
            raise InputError(
                f"{path}: not written by bayesfish, or changed since. Move it, or choose another "
                "name."
            )
        if entry and entry.fit not in (fit, None):
            raise InputError(
                f"{path}: is one of the results of another fit in that folder. Choose another name "
                "or folder."
            )

    def write_alone(self, name: str, content: bytes) -> None:
        """Write a file that has passed ``check_alone``."""
        if entry := (self._listed_in_manifest() or {}).get(name):
            self.write(entry.kind, {name: content}, entry.fit, outdated=())
        else:
            write_file(self.path / name, content)

    def _check_writable(self) -> None:
        existing = next(x for x in (self.path, *self.path.absolute().parents) if x.exists())
        if not existing.is_dir() or not os.access(existing, os.W_OK):
            raise InputError(f"{self.path}: {existing} is not a folder that can be written to.")

    def _own(self) -> dict[str, _Entry]:
        listed = self._listed_in_manifest()
        unchanged = {
            name: entry
            for name, entry in (listed or {}).items()
            if entry.checksum == _checksum_of_file(self.path / name)
        }
        unlisted = self._recognised(only_single_files=listed is not None)
        found = unchanged | {k: x for k, x in unlisted.items() if k not in (listed or {})}
        return {name: entry for name, entry in found.items() if not self._is_input(name)}

    def _listed_in_manifest(self) -> dict[str, _Entry] | None:
        """``None`` if there is none that can be read."""
        try:
            listed = read_json(self.path / MANIFEST)["files"]
            return {name: _Entry(**entry) for name, entry in listed.items() if _is_inside(name)}
        except (KeyError, TypeError, AttributeError):
            return None

    def _recognised(self, only_single_files: bool = False) -> dict[str, _Entry]:
        fit = own_files.identity_of_saved_fit(self.path / "fit.nc")
        kinds = {
            "fit.nc": fit and "fit",
            "report.html": own_files.kind_of_page(self.path / "report.html"),
        }
        if not only_single_files:
            kinds |= own_files.recognised(self.path, figures=self._figures)
        return {
            name: _Entry(kind, fit, _checksum_of_file(self.path / name))
            for name, kind in kinds.items()
            if kind
        }

    def _unclaimed(self, name: str, own: Collection[str]) -> str:
        """The name, or a longer one if a file of the user's has it. Finished work is never lost."""
        free = PurePosixPath(name)
        while os.path.lexists(self.path / free) and str(free) not in own:
            free = free.with_stem(f"{free.stem}-new")
        if str(free) != name:
            errors.warn(f"Your own {self.path / name} is as it was; the new one is {free.name}.")
        return str(free)

    def _is_input(self, name: str) -> bool:
        return (self.path / name).resolve() in self._inputs

    def _listed(self, names: list[str]) -> str:
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        return ", ".join(str(self.path / name) for name in names[:_MOST_NAMED]) + more


def _manifest(entries: Mapping[str, _Entry]) -> bytes:
    return json_bytes({"format": 1, "files": {k: x._asdict() for k, x in entries.items()}})


def _is_inside(name: str) -> bool:
    """A folder may have come from anyone, and its manifest must not reach beyond it."""
    path = PureWindowsPath(name)  # It knows both kinds of separator, and drives.
    return not path.anchor and ".." not in path.parts


def _checksum(content: bytes) -> str:
    # Git on Windows changes the ends of lines, which is no edit.
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:32]


def _checksum_of_file(path: Path) -> str:
    try:
        return _checksum(path.read_bytes())
    except OSError:
        return ""
