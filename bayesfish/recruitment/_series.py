"""Checking numbers that are given as a plain list."""

from typing import Any

import numpy as np

from bayesfish.errors import InputError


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
