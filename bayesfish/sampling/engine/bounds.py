"""The range of each value on a tape, which shows that most of a density's checks always hold.

Ranges are those of exact arithmetic: an exponential is above zero, though a double underflows.
"""

import math
import sys
from typing import NamedTuple

from bayesfish.sampling.engine.layout import Code

_HUGE, _TINY = sys.float_info.max, math.ulp(0.0)


class Bounds(NamedTuple):
    """Where a value lies, whenever it is finite."""

    low: float = -_HUGE
    high: float = _HUGE
    finite: bool = True
    """It is finite at every point."""


UNKNOWN, TRUTH, POSITIVE = Bounds(finite=False), Bounds(0.0, 1.0), Bounds(low=_TINY)
_RANGES = {
    Code.ABOVE_ZERO: (0.0, _HUGE),
    Code.ABS: (0.0, _HUGE),
    Code.EXP: (_TINY, _HUGE),
    Code.EXPM1: (-1.0, _HUGE),
    Code.SOFTPLUS: (_TINY, _HUGE),
    Code.ERFCX: (_TINY, _HUGE),
    # Short of 1 by enough that, stretched to an interval and rounded, it stays inside.
    Code.SIGMOID: (_TINY, 1 - 2.0**-50),
    Code.ERFC: (_TINY, 2.0),
    **dict.fromkeys((Code.ERF, Code.SIN, Code.COS, Code.TANH), (-1.0, 1.0)),
}
_DEFINED_ABOVE = {Code.LOG: 0.0, Code.LOG1P: -1.0, Code.LOG_GAMMA: 0.0}


def of_constant(value: float) -> Bounds:
    return Bounds(value, value) if math.isfinite(value) else UNKNOWN


def scaled(x: Bounds, scale: float, shift: float = 0.0) -> Bounds:
    if scale == 1 and not shift:
        return x
    low, high = _times(x.low, scale) + shift, _times(x.high, scale) + shift
    return _clipped(low, high, x.finite) if scale > 0 else _clipped(high, low, x.finite)


def of_instruction(code: Code, a: Bounds, b: Bounds, j: float, k: float, *, same: bool) -> Bounds:
    """``same`` says that the two operands are one slot."""
    if code <= Code.DIV:
        finite = a.finite and b.finite
        if code is Code.ADD:
            a, b = scaled(a, j), scaled(b, k)
            return _clipped(a.low + b.low, a.high + b.high, finite)
        a, b = scaled(a, 1.0, j), scaled(b, 1.0, k)
        if code is Code.DIV:
            b = _of_one(Code.RECIPROCAL, b)
        ends = [_times(x, y) for x in a[:2] for y in b[:2]]
        is_square = same and j == k and code is Code.MUL
        return _clipped(max(min(ends), 0.0 if is_square else -_HUGE), max(ends), finite & b.finite)
    if code <= Code.SINGLE:
        return _of_one(code, scaled(a, j, k))
    if code is Code.KEEP:
        a, b = of_constant(k), scaled(b, j)
        return Bounds(min(a.low, b.low), max(a.high, b.high), a.finite and b.finite)
    if code is Code.MAX:
        return Bounds(max(a.low, b.low), max(a.high, b.high), a.finite and b.finite)
    if code is Code.POW:
        return Bounds(_TINY, _HUGE, a.finite and b.finite) if a.low > 0 else UNKNOWN
    return of_constant(k) if code is Code.CONSTANT else TRUTH


def _of_one(code: Code, x: Bounds) -> Bounds:
    if code is Code.SAME:
        return x
    if code is Code.SQRT:  # Zero counts as not finite, since the slope there is not.
        low, high = (math.sqrt(max(end, _TINY)) for end in x[:2])
        return Bounds(low, high, x.finite and x.low > 0)
    if code is Code.RECIPROCAL:
        return UNKNOWN if x.low <= 0 <= x.high else _clipped(1 / x.high, 1 / x.low, x.finite)
    is_defined = (
        x.high < 0 if code is Code.LOG1MEXP else x.low > _DEFINED_ABOVE.get(code, -math.inf)
    )
    return Bounds(*_RANGES.get(code, (-_HUGE, _HUGE)), x.finite and is_defined)


def _times(a: float, b: float) -> float:
    product = a * b
    return math.copysign(_TINY, product) if a and b and not product else product


def _clipped(low: float, high: float, finite: bool) -> Bounds:
    return Bounds(
        low if -_HUGE < low < _HUGE else -_HUGE, high if -_HUGE < high < _HUGE else _HUGE, finite
    )
