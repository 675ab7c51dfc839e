"""exp and log of all ``lanes`` at once, to within a few units in the last place.

C's would take the lanes one by one, which slows a gradient (`benchmarks/speed.py exp-log`).
"""

import math
from collections.abc import Sequence
from typing import Any

_LN2_HIGH, _LN2_LOW = float.fromhex("0x1.62e42feep-1"), 1.9082149292705877e-10
"""The first is short enough that its product with any exponent is exact."""
_FRACTION, _BIAS = 52, 1023
"""Of a double: the bits below its exponent, and what is added to that."""
_WHOLE = 2.0**_FRACTION
"""Added to this, a whole number lies in the lowest bits."""
_SMALLEST_NORMAL = 2.0 ** (1 - _BIAS)


def _polynomial(x: Any, coefficients: Sequence[float]) -> Any:
    """By Estrin's scheme, whose steps overlap in the processor."""
    terms = list(coefficients)
    while len(terms) > 1:
        pairs = [a + b * x for a, b in zip(terms[::2], terms[1::2], strict=False)]
        terms, x = pairs + terms[2 * len(pairs) :], x * x
    return terms[0]


def _two_to_the(n: Any) -> Any:
    return (n + (_WHOLE + _BIAS)).bits(("shl", _FRACTION))


def _reduced(x: Any) -> tuple[Any, Any, Any]:
    """expm1(r), and two factors of 2^n that are each finite, where x = n·log(2) + r."""
    x = (x < -750.0).pick(-750.0, (x > 750.0).pick(750.0, x))
    n = (x * (1 / math.log(2)) + 0.5).floor()
    r, half = x + n * -_LN2_HIGH + n * -_LN2_LOW, (n * 0.5).floor()
    series = _polynomial(r, [1 / math.factorial(power) for power in range(2, 14)])
    return r + r * r * series, _two_to_the(half), _two_to_the(n - half)


def exp(x: Any) -> Any:
    small, first, second = _reduced(x)
    return (first + first * small) * second


def expm1(x: Any) -> Any:
    small, first, second = _reduced(x)
    power = first * second
    return (x > 40.0).pick((first + first * small) * second, power * small + (power - 1.0))


def log(x: Any) -> Any:
    """With x = (1 + f)·2^n, by the series of 2·artanh(s), where s = f / (2 + f)."""
    is_tiny = x < _SMALLEST_NORMAL
    normal = is_tiny.pick(x * _WHOLE, x)
    n = normal.bits(("lshr", _FRACTION), ("or", (_BIAS + _FRACTION) << _FRACTION))
    rest = normal.bits(("and", (1 << _FRACTION) - 1), ("or", _BIAS << _FRACTION))
    is_high = rest > math.sqrt(2)
    n = n - is_tiny.pick(_WHOLE + _BIAS + _FRACTION, _WHOLE + _BIAS) + is_high.pick(1.0, 0.0)
    f = is_high.pick(rest * 0.5, rest) - 1.0
    s = f / (2.0 + f)
    series = s * s * _polynomial(s * s, [2 / odd for odd in range(3, 23, 2)])
    found = n * _LN2_HIGH + (f - s * (f - series) + n * _LN2_LOW)
    outside = (x == 0.0).pick(-math.inf, math.nan)
    return (x > 0.0).pick((x < math.inf).pick(found, x), outside)


def log1p(x: Any) -> Any:
    """What rounding takes from 1 + x is put back, to first order."""
    rounded = 1.0 + x
    lost = (x - (rounded - 1.0)) / rounded
    return log(rounded) + (lost == lost).pick(lost, 0.0)
