"""The user's cache folder. An entry is one file, written atomically, with a checksum."""

import contextlib
import hashlib
import os
from pathlib import Path

import platformdirs

from bayesfish.core.files import write_file

_DIGEST_SIZE = 32
_MOST_OF_A_KIND = 200


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def entry(kind: str, *identity: object) -> Path:
    """``identity`` is everything that the content depends on."""
    folder = os.environ.get("BAYESFISH_CACHE") or platformdirs.user_cache_dir("bayesfish")
    return Path(folder) / f"{kind}-{digest(*identity)}.bin"


def _checksum(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()


def read(path: Path) -> bytes | None:
    """``None`` if the entry is absent or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, body = content[:_DIGEST_SIZE], content[_DIGEST_SIZE:]
    return body if checksum == _checksum(path, body) else None


def write(path: Path, body: bytes) -> None:
    """Only time is lost if it cannot be written. The oldest entries of its kind make room."""
    with contextlib.suppress(Exception):
        write_file(path, _checksum(path, body) + body)
        alike = path.parent.glob(f"{path.name.partition('-')[0]}-{'[0-9a-f]' * 32}.bin")
        for old in sorted(alike, key=os.path.getmtime)[:-_MOST_OF_A_KIND]:
            old.unlink()
