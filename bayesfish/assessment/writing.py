"""The assessment file that repeats a call of ``assess``."""

import argparse
import os
import zlib
from pathlib import Path

import tomli_w

from bayesfish.assessment import keys
from bayesfish.priors import available

_NAMES = ("assessment.toml", "assessment-repeat.toml")


def _heading(body: str) -> str:
    checksum = zlib.crc32(body.encode())
    return f"# For `bayesfish run`. Once edited, `assess` will not replace it. ({checksum:08x})\n"


def _is_free(path: Path) -> bool:
    if not path.is_file():
        return not path.exists()
    heading, _, body = path.read_text(encoding="utf-8", errors="replace").partition("\n")
    return heading + "\n" == _heading(body)


def file_name(out: Path) -> str:
    """The first that holds nothing of the user's own."""
    numbered = (f"assessment-repeat-{number}.toml" for number in range(2, 10_000))
    return next(name for names in (_NAMES, numbered) for name in names if _is_free(out / name))


def text(args: argparse.Namespace, seed: int) -> str:
    content = {section: keys.stated(section, args) for section in keys.SECTIONS}
    data, model = content["data"], content["model"]
    model["seed"] = seed
    if "files" in data:
        data["files"] = [_seen_from(args.out, path) for path in data["files"]]
    if model.get("priors", "default") not in available():
        model["priors"] = _seen_from(args.out, model["priors"])
    body = tomli_w.dumps(content)
    return _heading(body) + body


def _seen_from(folder: Path, path: str) -> str:
    whole = Path(path).expanduser().resolve()
    try:
        return Path(os.path.relpath(whole, folder.resolve())).as_posix()
    except ValueError:  # It is on another drive.
        return whole.as_posix()
