"""R's .rds and .RData files. `rdata` only parses them, so no code in a file is ever run."""

import bz2
import gzip
import io
import lzma
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesfish.core.text import LARGEST_FILE, read_bytes, read_to_the_limit, starts_with
from bayesfish.data import limits
from bayesfish.data.layouts import spict_list
from bayesfish.errors import InputError

SUFFIXES = (".rds", ".rda", ".rdata")
_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
# What `save` writes first. `saveRDS` writes no such mark.
_WORKSPACES = tuple(f"RD{form}{version}\n".encode() for form in "XAB" for version in (2, 3))
_DEEPEST_LIST = 2
_FIRST_CALENDAR_YEAR = 1500


def is_r_file(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES or starts_with(path, (*_UNPACKERS, *_WORKSPACES))


def objects(path: Path, encoding: str | None) -> dict[str, Any]:
    """Return a file's objects by name, with the members of lists as ``list.member``.

    A file's only list, or an .rds file's one object, has no name. An object that cannot be
    converted is given as the error that this raised.
    """
    import rdata

    packed = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About R's classes, which are read as what they wrap.
            data = _unpacked(packed, path)
            sequences = dict(rdata.parser.DEFAULT_ALTREP_MAP)
            for name in (b"compact_intseq", b"compact_realseq"):
                sequences[name] = partial(_sequence, sequences[name], str(path))
            parsed = rdata.parser.parse_data(data, altrep_constructor_dict=sequences)
            convert = partial(_converted, encoding=encoding or parsed.extra.encoding or "utf-8")
            saved = _saved(parsed.object) if data.startswith(_WORKSPACES) else {"": parsed.object}
            found = {name: convert(each) for name, each in saved.items()}
    except InputError:
        raise
    except Exception as error:  # The parser passes on whatever a damaged file makes it raise.
        raise InputError(
            f"{path}: is not an .rds or .RData file, or is damaged, or holds an object that cannot "
            f"be read outside R ({error}). Save the data alone with saveRDS or write.csv."
        ) from None
    if len(found) == 1 and isinstance(only := next(iter(found.values())), dict):
        found = {"": only}  # The name of the only list tells none of its members apart.
    members = dict(member for name, value in found.items() for member in _members(name, value))
    limits.check("sheets", len(members), str(path))
    return members


def _unpacked(data: bytes, path: Path) -> bytes:
    for signature, unpack in _UNPACKERS.items():
        if data.startswith(signature):
            with unpack(io.BytesIO(data)) as file:
                data = read_to_the_limit(file)
            break
    if len(data) > LARGEST_FILE:
        raise InputError(f"{path}: unpacked, it is beyond the limit of {LARGEST_FILE // 10**6} MB.")
    return data


def _sequence(expand: Callable[[Any], Any], origin: str, state: Any) -> tuple[Any, np.ndarray]:
    """Expand R's ``1990:2020``, whose length has no limit, and which `rdata` cuts if it falls."""
    count, first, step = state.value
    limits.check("rows", int(count), origin)
    kind, values = expand(state)
    return kind, (first + step * np.arange(int(count))).astype(values.dtype)


def _saved(entry: Any) -> dict[str, Any]:
    """Part a workspace, so that one object that cannot be read does not spoil the rest."""
    found = {}
    while entry.value is not None:
        symbol = entry.tag.referenced_object or entry.tag
        found[symbol.value.value.decode(errors="replace")], entry = entry.value
    return {name: each for name, each in found.items() if not name.startswith(".")}


def _converted(parsed: Any, encoding: str) -> Any:
    from rdata.conversion import DEFAULT_CLASS_MAP, convert

    classes: dict[Any, Any] = {
        **DEFAULT_CLASS_MAP,
        "data.frame": partial(_frame, DEFAULT_CLASS_MAP["data.frame"]),
        "Date": _dates,
        "POSIXct": _times,
        "integer64": _long_integers,
    }
    try:
        return convert(_data_only(parsed), classes, default_encoding=encoding)
    except Exception as error:
        return error


def _data_only(parsed: Any) -> Any:
    """Blank the functions and environments in a list, such as those of a SPiCT fit."""
    from rdata.parser import RObjectType as Kind

    if parsed.info.type == Kind.VEC:
        return replace(parsed, value=list(map(_data_only, parsed.value)))
    if parsed.info.type in (Kind.LGL, Kind.INT, Kind.REAL, Kind.STR):
        return parsed
    nothing = replace(parsed.info, type=Kind.NILVALUE, object=False, attributes=False)
    return replace(parsed, info=nothing, value=None, attributes=None)


def _frame(make: Callable[..., pd.DataFrame], columns: Any, attributes: Any) -> pd.DataFrame:
    if len(columns) < len(attributes["names"]):
        raise ValueError("two of its columns have the same name")
    return make(columns, attributes)


def _dates(days: Any, _: Any) -> np.ndarray:
    dates = pd.to_datetime(np.ma.filled(days.astype(float), np.nan), unit="D")
    return dates.strftime("%Y-%m-%d").fillna("").to_numpy(str)


def _times(seconds: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    """Without its time zone, a New Year's midnight could be in either year."""
    zone = str(next(iter(attributes.get("tzone", [])), ""))
    if not zone:
        return np.full(len(seconds), "a time with no zone: use as.Date")
    times = pd.to_datetime(np.ma.filled(seconds.astype(float), np.nan), unit="s", utc=True)
    return times.tz_convert(zone).strftime("%Y-%m-%d").fillna("").to_numpy(str)


def _long_integers(stored: np.ndarray, _: Any) -> np.ndarray:
    """Database drivers keep these in the bits of a float."""
    numbers = np.asarray(stored, dtype=np.float64).view(np.int64)
    return np.where(numbers == np.iinfo(np.int64).min, np.nan, numbers)


def _members(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict) and spict_list.recognises(value.get("inp")):
        value = value["inp"]  # A SPiCT fit keeps its data there.
    if getattr(value, "ndim", 0) == 2 and hasattr(value, "to_pandas"):
        value = value.to_pandas()  # A matrix with named columns.
    if isinstance(value, pd.DataFrame):
        # R's row names are most often row numbers, which must not pass for years.
        labels = pd.to_numeric(value.index, errors="coerce")
        are_years = len(labels) and (labels >= _FIRST_CALENDAR_YEAR).all()
        yield name, value.rename_axis(None) if are_years else value.reset_index(drop=True)
    elif isinstance(value, dict) and not spict_list.recognises(value) and depth < _DEEPEST_LIST:
        if not any(isinstance(member, dict | pd.DataFrame) for member in value.values()):
            yield name, value
            return
        for key, member in value.items():
            yield from _members(f"{name}.{key}".removeprefix("."), member, depth + 1)
    else:
        yield name, value
