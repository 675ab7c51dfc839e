"""SPiCT's input list, from an R file. It becomes a table in SPiCT's text layout."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bayesfish.data import limits
from bayesfish.data._values import LAST_YEAR, Floats
from bayesfish.data.layouts.contents import quoted
from bayesfish.data.layouts.spict import CATCH_FLEET, EFFORT_FLEET
from bayesfish.data.table import Table
from bayesfish.errors import InputError

_HEADER = ["time_start", "time_end", "fleet", "obs", "stdevfac"]
_READ = {"dtc", "dte"} | {part + kind for part in ("time", "obs", "stdevfac") for kind in "CIE"}


def recognises(value: Any) -> bool:
    return isinstance(value, Mapping) and "obsC" in value


def table(given: Mapping[str, Any], origin: str) -> Table:
    """Give each observation a row, labelled with its place in the list."""
    rows: dict[str, list[float]] = {}
    for fleet, kind, position in _series(given, origin):
        name = f"obs{kind}" + (f"[[{position + 1}]]" if kind == "I" else "")
        observed = _vectors(given, f"obs{kind}", origin)[position]
        start = _beside(given, f"time{kind}", position, len(observed), origin)
        if start is None or not ((start >= 0) & (start <= LAST_YEAR)).all():
            raise InputError(f"{origin}: each value of {name} needs its year, in time{kind}.")
        lengths = 0.0 if kind == "I" else _interval_lengths(given, kind, start, origin)
        factors = _beside(given, f"stdevfac{kind}", position, len(observed), origin)
        columns = (start, start + lengths, fleet, observed, 1 if factors is None else factors)
        limits.check("rows", len(rows) + len(observed), origin)
        for at, row in enumerate(np.column_stack(np.broadcast_arrays(*columns)).tolist(), 1):
            rows[f"{name}[{at}]"] = row
    if not rows:
        raise InputError(f"{origin}: obsC is empty.")
    cells = [list(map(repr, row)) for row in rows.values()]
    years = np.array([int(row[0]) for row in rows.values()])
    unapplied = [str(name) for name in given if name not in _READ]
    notes = [f"{origin}: not applied: {quoted(unapplied)}."] if unapplied else []
    return Table(origin, _HEADER, cells, list(rows), 0, years, notes, decimal=".")


def _series(given: Mapping[str, Any], origin: str) -> Iterator[tuple[int, str, int]]:
    """Yield each series' number as a fleet, its letter in SPiCT's names, and its position."""
    for fleet, kind in ((CATCH_FLEET, "C"), (EFFORT_FLEET, "E")):
        vectors = _vectors(given, f"obs{kind}", origin)
        if len(vectors) > 1:
            raise InputError(f"{origin}: obs{kind} must be one series, not {len(vectors)}.")
        yield from [(fleet, kind, 0)] * len(vectors)
    count = len(_vectors(given, "obsI", origin))
    limits.check("indices", count, origin)
    yield from ((CATCH_FLEET + 1 + position, "I", position) for position in range(count))


def _vectors(given: Mapping[str, Any], name: str, origin: str) -> list[Floats]:
    """Return an element that is one vector, or a list of them, as a list."""
    value = given.get(name)
    if isinstance(value, Mapping):
        value = list(value.values())
    vectors = []
    for each in value if isinstance(value, list) else [] if value is None else [value]:
        vector = np.ma.asarray(each)
        if vector.dtype.kind not in "fib" or vector.ndim != 1:
            raise InputError(f"{origin}: {name} must be a vector of numbers, or a list of them.")
        vectors.append(np.ma.filled(vector.astype(float), np.nan))
    return vectors if any(map(len, vectors)) else []


def _beside(
    given: Mapping[str, Any], name: str, position: int, count: int, origin: str
) -> Floats | None:
    """Return what the list gives for each of a series' ``count`` values, if anything."""
    if not (vectors := _vectors(given, name, origin)):
        return None
    own = vectors[position] if position < len(vectors) else np.array([])
    is_one_for_all = len(own) == 1 and not name.startswith("time")
    if len(own) != count and not is_one_for_all:
        raise InputError(f"{origin}: {name} has {len(own)} values for {count} observations.")
    return own


def _interval_lengths(
    given: Mapping[str, Any], kind: str, start: Floats, origin: str
) -> Floats | float:
    """Unless they are stated, all intervals are as long as the shortest step, or a year."""
    stated = _beside(given, f"dt{kind.lower()}", 0, len(start), origin)
    return np.diff(np.unique(start)).min(initial=1.0) if stated is None else stated
