"""Refusing numbers that make no sense."""

import contextlib
import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from bayesfish.errors import InputError

_MOST_BYTES = 16e9


def amount(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} must be a finite number, 0 or more; got {value!r}.")
    return float(value)


def probability(value: Any) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"probability must lie between 0 and 1, such as 0.6; got {value!r}.")
    return float(value)


def whole(name: str, value: Any, lowest: int, highest: float = math.inf) -> int:
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not is_whole or not lowest <= int(value) <= highest:
        span = f", {lowest} or more" if math.isinf(highest) else f" from {lowest} to {highest}"
        raise InputError(f"{name} must be a whole number{span}; got {value!r}.")
    return int(value)


def fits_in_memory(what: str, numbers: float, remedy: str) -> None:
    """Refuse work that would hold so many floating-point numbers, before any of it is done."""
    needed = 8 * numbers
    with contextlib.suppress(MemoryError):
        if needed <= _MOST_BYTES:
            np.empty(int(numbers))  # Reserving memory is instant, and fails if there is too little.
            return
    gigabytes = f"{needed // 10**8 / 10:,g}" if needed < 1e18 else "over a billion"
    raise InputError(f"{what} would need {gigabytes} GB of memory, which is too much. {remedy}")


def as_series(name: str, given: Any) -> np.ndarray:
    """A number or a list of numbers as a one-dimensional array, none of them missing."""
    try:
        values = np.array(given, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers: {error}.") from None
    if values.ndim > 1 or not values.size:
        raise InputError(f"{name} must be a number or a flat list of numbers.")
    _refuse(name, values, ~np.isfinite(values), "is missing or infinite")
    return values


def not_negative(name: str, given: Any) -> np.ndarray:
    values = as_series(name, given)
    _refuse(name, values, values < 0, "cannot be negative")
    return values


def positive(name: str, given: Any) -> np.ndarray:
    values = as_series(name, given)
    _refuse(name, values, values <= 0, "must be above 0")
    return values


def _refuse(name: str, values: np.ndarray, wrong: np.ndarray, cause: str) -> None:
    if wrong.any():
        first = int(wrong.argmax())
        place = f" at position {first + 1} of {len(values)}" if len(values) > 1 else ""
        raise InputError(f"{name}{place} {cause}; got {values[first]:g}.")
