"""Reading a text file however it was saved."""

import codecs
import os
import re
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from bayesfish.errors import InputError

LARGEST_FILE = 200_000_000
_PIECE = 250_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 950)),
    *("gb18030", "mac_roman", "cp850"),
]


def is_workbook(path: str | os.PathLike[str]) -> bool:
    """Whether a file starts as Excel's do, whatever its name."""
    return starts_with(path, _WORKBOOKS)


def starts_with(path: str | os.PathLike[str], signatures: tuple[bytes, ...]) -> bool:
    """Whether a file can be read, and its first bytes are one of these."""
    try:
        if not Path(path).is_file():  # A pipe can be read only once.
            return False
        with Path(path).open("rb") as file:
            return file.read(max(map(len, signatures))).startswith(signatures)
    except OSError:
        return False


def read_to_the_limit(file: Any) -> bytes:
    """All of an open binary file, or enough to show that it is larger than ``LARGEST_FILE``."""
    # One read would set aside memory for the largest file, which Windows hands over at once.
    pieces = iter(partial(file.read, _PIECE), b"")
    return b"".join(islice(pieces, LARGEST_FILE // _PIECE + 1))


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return a file's content, unless it is too large."""
    try:
        with Path(path).open("rb") as file:
            data = read_to_the_limit(file)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {(error.strerror or '').lower()}.") from None
    if len(data) > LARGEST_FILE:
        raise InputError(f"{path}: is larger than the limit of {LARGEST_FILE // 10**6} MB.")
    return data


def read_text(path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """Return a file's text, with no byte-order mark and every line end a plain newline.

    A byte-order mark outranks ``encoding``. With neither, the encoding is guessed.
    """
    data = read_bytes(path)
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{path}: is a workbook or an archive, not text. Save it as CSV.")
    try:
        text = _decode(data, encoding)
        del data
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: byte {error.start + 1} is not valid {encoding or error.encoding} text. Save "
            "it as UTF-8, or name a data file's encoding with --encoding (encoding= in Python)."
        ) from None
    # Old Windows programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path}: is not a text file.")
    if "\r" in text:  # A regular expression would take gigabytes for millions of lines.
        text = text.replace("\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _decode(data: bytes, stated: str | None) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if stated:
        return data.decode(stated)
    start = data[:2000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2 and start.count(0) <= len(start) * 0.6:
            return data.decode(encoding)
    text = data.decode("utf-8", errors="replace")
    # Text in a code page is seldom valid UTF-8 by chance, so a few bad bytes are only strays.
    invalid = text.count("\ufffd")
    if not invalid or len(text) - len(text.encode("ascii", "ignore")) >= 2 * invalid:
        return text
    return data.decode(_code_page(data))


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Rows of digits say nothing of the code page and drown the few words that do.
    phrases = re.finditer(rb"[\x80-\xff][^\r\n]{0,1000}", data)
    sample = b"\n".join(phrase[0] for phrase in islice(phrases, 200))
    # A stray accent among Latin letters fits many code pages; Western European is the likeliest.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    if best is None:
        return "cp1252"
    # A few Cyrillic words are also valid East Asian text, which seldom has capitals in order.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    cyrillic = all(re.fullmatch(rb"[\xa8\xc0-\xdf]?[\xb8\xe0-\xff]*", run) for run in runs)
    return "cp1251" if cyrillic and best.multi_byte_usage else best.encoding
