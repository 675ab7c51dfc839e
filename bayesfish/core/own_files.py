"""The workbook and the figures carry their maker's name, so that a user's own are never lost."""

import zipfile
from pathlib import Path

MAKER = "Written by bayesfish"
WORKBOOK, FIGURES = "tables.xlsx", "figures"
_HEADER = 1500


def is_ours(path: Path) -> bool:
    """A workbook that has been saved again, perhaps with changes, is the user's."""
    try:
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as book:
                about = book.getinfo("docProps/core.xml")
                return about.date_time[0] == 1980 and _is_unedited(book.read(about))
        with path.open("rb") as file:
            return path.suffix in (".png", ".svg") and MAKER.encode() in file.read(_HEADER)
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


def _is_unedited(properties: bytes) -> bool:
    return MAKER.encode() in properties and b"lastModifiedBy" not in properties


def free_name(folder: Path, name: str) -> str:
    """The name, or a longer one if a user's file has it."""
    path = folder / name
    while path.exists() and not is_ours(path):
        path = path.with_stem(f"{path.stem}-new")
    return path.name


def in_folder(folder: Path, *patterns: str) -> list[str]:
    """Those that an earlier run left, relative to the folder."""
    found = (path for pattern in patterns for path in folder.glob(pattern) if is_ours(path))
    return [path.relative_to(folder).as_posix() for path in found]


def beside_a_report(folder: Path) -> list[str]:
    return in_folder(folder, "tables*.xlsx", f"{FIGURES}/*")
