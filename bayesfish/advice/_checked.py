"""Refusing options that make no sense."""

import math
from numbers import Integral, Real
from typing import Any

from bayesfish.errors import InputError


def amount(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} must be a finite number, 0 or more; got {value!r}.")
    return float(value)


def probability(value: Any) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"probability must lie between 0 and 1, such as 0.6; got {value!r}.")
    return float(value)


def whole(name: str, value: Any, lowest: int, highest: int) -> int:
    if not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise InputError(
            f"{name} must be a whole number from {lowest} to {highest}; got {value!r}."
        )
    return int(value)
