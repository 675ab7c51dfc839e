"""Checks on yearly values, shared by arrays and files.

A check takes ``places``, one phrase per value, so that its error can point into a file.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesfish import errors
from bayesfish.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

LAST_YEAR = 9999
_EVERY_YEAR = (
    "Every year between two catches needs one: give it, have it estimated with --missing-catch "
    "estimate, or choose the years on one side with --years. A catch of 0 means that there was no "
    "fishing."
)


def as_floats(values: Any, what: str) -> Floats:
    """Copy a sequence to a float array. None, NA and masked values become NaN."""
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    items = np.asarray(values, dtype=object)
    if items.ndim != 1:
        raise InputError(f"{what} must be a flat sequence of numbers.")
    numbers = np.empty(len(items))
    for position, item in enumerate(items):
        try:
            numbers[position] = np.nan if item is None or item is pd.NA else float(item)
        except (TypeError, ValueError):
            raise InputError(f"{what}, value {position + 1}: {item!r} is not a number.") from None
        if np.isinf(numbers[position]):
            raise InputError(f"{what}, value {position + 1}: the value is infinite.")
    return numbers


def as_years(values: Any, what: str) -> Ints:
    """Copy a sequence of whole years to an integer array."""
    if isinstance(values, pd.DatetimeIndex | pd.PeriodIndex):
        values = values.year
    numbers = as_floats(values, what)
    for number in numbers:
        if not (0 <= number <= LAST_YEAR and number.is_integer()):
            raise InputError(f"{what}: {number:g} is not a whole year from 0 to {LAST_YEAR}.")
    return numbers.astype(np.int64)


def with_years(values: Any, years: Any, what: str) -> tuple[Ints, Floats]:
    """Pair values with their own years if they carry any, and otherwise with ``years``."""
    if isinstance(values, Mapping):
        values = pd.Series(values)
    if isinstance(values, pd.Series) and _is_indexed_by_year(values, years):
        return as_years(values.index, f"the years of {what}"), as_floats(values, what)
    whole_years, numbers = as_years(years, "years"), as_floats(values, what)
    if len(numbers) != len(whole_years):
        raise InputError(f"{what} has {len(numbers)} values for {len(whole_years)} years.")
    return whole_years, numbers


def _is_indexed_by_year(values: pd.Series, years: Any) -> bool:
    if isinstance(years, pd.Series) and years.index.equals(values.index):
        return False  # Two columns of one frame, whose labels are only row numbers.
    return list(values.index) != list(range(len(years)))


def years_and_fractions(times: Floats) -> tuple[Ints, Floats]:
    """Part decimal times such as 1990.25, without the rounding error of subtracting."""
    years = np.floor(times)
    return years.astype(np.int64), np.round(times - years, 9)


def on_years(years: Ints, own_years: Ints, values: Floats) -> Floats:
    """Look values up by year, with NaN for a year that has none."""
    by_year = dict(zip(own_years.tolist(), values.tolist(), strict=True))
    return np.array([by_year.get(year, np.nan) for year in years.tolist()], dtype=float)


def check_unique(years: Ints, places: Sequence[str]) -> None:
    seen: set[int] = set()
    for year, place in zip(years.tolist(), places, strict=True):
        if year in seen:
            raise InputError(f"{place}: the year {year} is repeated. Give each year once.")
        seen.add(year)


def check_consecutive(years: Ints, places: Sequence[str]) -> None:
    check_unique(years, places)
    order = np.argsort(years)
    for step in np.flatnonzero(np.diff(years[order]) > 1):
        before, after = years[order[step]], years[order[step + 1]]
        skipped = f"{before + 1}" if after - before == 2 else f"{before + 1}–{after - 1}"
        raise InputError(
            f"{places[order[step + 1]]}: the years jump from {before} to {after}, so the catch "
            f"for {skipped} is missing. {_EVERY_YEAR}"
        )


def check_not_negative(what: str, years: Ints, values: Floats, places: Sequence[str]) -> None:
    for at in np.flatnonzero(values < 0).tolist():
        raise InputError(f"{places[at]}: the {what} for {years[at]} is negative ({values[at]:g}).")


def check_catch(years: Ints, catch: Floats, places: Sequence[str], *, gaps: bool = False) -> None:
    """``gaps`` allows a missing catch between two others."""
    check_consecutive(years, places)
    check_not_negative("catch", years, catch, places)
    for at in np.flatnonzero(np.isnan(catch)).tolist():
        is_late = np.isnan(catch[years >= years[at]]).all()
        is_early = np.isnan(catch[years <= years[at]]).all()
        if gaps and not is_late and not is_early:
            continue
        advice = "Start the years after it; an index may start earlier." if gaps else _EVERY_YEAR
        advice = "If it is not yet reported, end the years before it." if is_late else advice
        raise InputError(f"{places[at]}: the catch for {years[at]} is missing. {advice}")


def spans(years: Iterable[int]) -> str:
    """Write years compactly, as in ``1950–1953, 1960``."""
    ordered = np.unique(list(years))
    if not len(ordered):
        return "no year"
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ", ".join(f"{run[0]}" if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)


def announce(found: Iterable[str], known: Iterable[str] = ()) -> tuple[str, ...]:
    """Warn of each note that is new, and return the known and the new together."""
    notes = dict.fromkeys(known)
    for note in found:
        if note not in notes:
            notes[note] = None
            errors.warn(note)
    return tuple(notes)


def freeze(instance: object, **attributes: Any) -> None:
    """Set the attributes of a frozen dataclass, making its arrays read-only."""
    for name, value in attributes.items():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        object.__setattr__(instance, name, value)
